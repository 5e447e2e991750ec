"""Test objectives on the unit cube, scaled so that the maximum is 1 and the mean is 0.

The methods were tuned on STANDARD. FURTHER was written afterwards, and serves only as a check.
Each function maps ``[..., axis]`` to values.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special, stats

from fastcab import problems

Function = Callable[[np.ndarray], Any]


def _axes(x: np.ndarray, low: Any, high: Any) -> np.ndarray:
    return np.moveaxis(np.add(low, x * np.subtract(high, low)), -1, 0)


def _bumps(heights: Any, centres: Any, sharpness: Any, x: np.ndarray) -> Any:
    rows = zip(heights, np.array(centres), np.array(sharpness), strict=True)
    return sum(height * np.exp(-((x - at) ** 2 * sharp).sum(-1)) for height, at, sharp in rows)


def _hartmann(centres: list[str], sharpness: list[list[float]]) -> Function:
    places = np.array([row.split() for row in centres], float) / 10_000
    return partial(_bumps, (1, 1.2, 3, 3.2), places, sharpness)


def _wendland(power: int, polynomial: list[int], peak: list[float], x: np.ndarray) -> Any:
    distance = np.sqrt(((x - peak) ** 2).sum(-1)).clip(max=1)
    return (1 - distance) ** power * np.polyval(polynomial, distance)


def _price(x: np.ndarray) -> Any:
    (price,) = _axes(x, 1, 10)
    return 5 * price * (special.ndtr((4.5 - price) / 0.81) + special.ndtr((8.5 - price) / 1.44))


def _garland(x: np.ndarray) -> Any:
    (t,) = _axes(x, 0, 1)
    return (t - t * t) * (4 - abs(np.sin(60 * t)) ** 0.5)


def _branin(x: np.ndarray) -> Any:
    u, v = _axes(x, (-5, 0), (10, 15))
    parabola = np.polyval([5.1 / 4 / np.pi**2, -5 / np.pi, 6], u)
    return (1.25 / np.pi - 10) * np.cos(u) - (v - parabola) ** 2


def _himmelblau(x: np.ndarray) -> Any:
    u, v = _axes(x, -5, 5)
    return -(np.hypot(u**2 + v - 11, v**2 + u - 7) ** 2)


def _ackley(x: np.ndarray) -> Any:
    u, v = _axes(x - (0.37, 0.69), 0, 8)
    ripples = (np.cos(2 * np.pi * u) + np.cos(2 * np.pi * v)) / 2
    return np.exp(ripples) + 20 * np.exp(-np.hypot(u, v) / 50**0.5)


def _ellipsoid(x: np.ndarray) -> Any:
    normal = np.arange(1, 9) / 204**0.5
    offset = x - np.array([30, 70, 42, 61, 25, 77, 36, 58]) / 100
    reflected = offset - 2 * (offset @ normal)[..., None] * normal
    return -(reflected**2) @ 30 ** (np.arange(8) / 7)


_HARTMANN3 = _hartmann(
    ["3689 1170 2673", "4699 4387 7470", "1091 8732 5547", "381 5743 8828"],
    [[3, 10, 30], [0.1, 10, 35]] * 2,
)
_HARTMANN6 = _hartmann(
    [
        "1312 1696 5569 124 8283 5886",
        "2329 4135 8307 3736 1004 9991",
        "2348 1451 3522 2883 3047 6650",
        "4047 8828 8732 5743 1091 381",
    ],
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
)

STANDARD: dict[str, tuple[int, Function]] = {
    "price1": (1, _price),
    "garland1": (1, _garland),
    "quad2": (2, lambda x: (x * (0.5 - x)).sum(-1)),
    "branin": (2, _branin),
    "himmel": (2, _himmelblau),
    "ackley2": (2, _ackley),
    "lin3": (3, lambda x: (1 - x).sum(-1)),
    "wend1": (3, partial(_wendland, 4, [4, 1], [0.62, 0.27, 0.71])),
    "wend2": (3, partial(_wendland, 6, [35, 18, 3], [0.23, 0.58, 0.81])),
    "hart3": (3, _HARTMANN3),
    "hart6": (6, _HARTMANN6),
    "ellip8": (8, _ellipsoid),
}


def _forrester(x: np.ndarray) -> Any:
    (t,) = _axes(x, -2, 4)
    return -(t**2) * np.sin(2 * t)


def _cliff(x: np.ndarray) -> Any:
    """Revenue that collapses just above a rival's price."""
    return x[..., 0] * (0.25 + special.expit(60 * (0.68 - x[..., 0])))


def _camel(x: np.ndarray) -> Any:
    u, v = _axes(x, (-1.7, -1.2), (2.2, 0.9))
    return -(4 - 2.1 * u**2 + u**4 / 3) * u**2 - u * v - 4 * (v**2 - 1) * v**2


def _rosenbrock(x: np.ndarray) -> Any:
    u, v = _axes(x, (-2, -1), (2, 3))
    return -np.log1p(100 * (v - u**2) ** 2 + (1 - u) ** 2)


def _rastrigin(x: np.ndarray) -> Any:
    z = 4 * (x - (0.71, 0.22))
    return (3 * np.cos(2 * np.pi * z) - z**2).sum(-1)


def _levy(x: np.ndarray) -> Any:
    w = _axes(x, -1.2, 2.3)
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum(0)
    return (
        -(np.sin(np.pi * w[0]) ** 2)
        - middle
        - (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    )


def _styblinski(x: np.ndarray) -> Any:
    return -np.polyval([1, 0, -16, 5, 0], _axes(x, -5, 5)).sum(0)


def _basket(x: np.ndarray) -> Any:
    """Profit from five products under multinomial logit choice."""
    prices = 1 + 11 * x
    appeal = np.exp([3, 4, 2.5, 5, 3.5] - prices * [0.9, 0.7, 1.1, 0.6, 0.5])
    return ((prices - [1, 2, 0.5, 4, 3]) * appeal).sum(-1) / (1 + appeal.sum(-1))


def _yield(x: np.ndarray) -> Any:
    """Diminishing returns less costs; two inputs are best at a bound."""
    return (
        np.sqrt(x + 0.02) * [1, 2, 0.6, 1.5, 0.2, 1.2, 0.9] - x * [1, 0.8, 0.7, 0.9, 1, 0.8, 1.3]
    ).sum(-1)


FURTHER: dict[str, tuple[int, Function]] = {
    "forrester1": (1, _forrester),
    "cliff1": (1, _cliff),
    "camel2": (2, _camel),
    "rosenbrock2": (2, _rosenbrock),
    "rastrigin2": (2, _rastrigin),
    "pyramid3": (3, lambda x: -abs(x - (0.15, 0.8, 0.55)) @ [1, 2, 4]),
    "levy3": (3, _levy),
    "styblinski4": (4, _styblinski),
    "peaks4": (
        4,
        partial(
            _bumps,
            (1, 0.75, 0.6),
            [[0.2, 0.7, 0.85, 0.3], [0.7, 0.3, 0.4, 0.6], [0.3, 0.2, 0.2, 0.9]],
            (9, 6, 12),
        ),
    ),
    "basket5": (5, _basket),
    "yield7": (7, _yield),
    "sparse10": (
        10,
        partial(_bumps, [1], [np.linspace(0.85, 0.1, 10)], [[0.1, 6, 0, 0.3, 0, 0, 4, 0, 0.1, 3]]),
    ),
}


def scaled(function: Function, mean: float, top: float, x: np.ndarray) -> Any:
    """The function, with ``mean`` moved to 0 and ``top`` to 1."""
    return (function(x) - mean) / (top - mean)


@cache
def objective(name: str) -> tuple[int, Function]:
    """The dimension and the scaled function."""
    dim, function = (STANDARD | FURTHER)[name]
    top = problems.Problem(function, [(0, 1)] * dim, vectorized=True).optimum
    mean = function(stats.qmc.Sobol(dim, rng=0).random_base2(16)).mean()
    return dim, partial(scaled, function, mean, top)


def problem(
    name: str, noise: float, feedback: str = "normal", factor: float = 1.0
) -> problems.Problem:
    """Its relative regret is 0% for always playing the optimum, and 100% for playing at random."""
    dim, function = objective(name)
    return problems.Problem(
        lambda x: factor * function(x),
        [(0, 1)] * dim,
        optimum=factor,
        noise=factor * noise,
        feedback=feedback,
        vectorized=True,
        name=name,
    )
