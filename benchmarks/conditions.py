"""Experiments as they really are: dirty answers, careless bounds, few rounds, games and workers.

Each function plays one seeded run through the public API, and returns what it lost.
"""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

import fastcab

from .objectives import objective

Loss = Callable[[np.ndarray], Any]


def loss_of(name: str) -> tuple[int, Loss]:
    """An objective's dimension and its loss: 0 at the best setting, and 1 at a random one."""
    if name == "bowl14":
        weights = np.linspace(0.1, 1, 14)
        best = 0.5 + 0.25 * np.cos(np.arange(14))
        typical = weights @ (1 / 12 + (best - 0.5) ** 2)
        return 14, lambda x: (x - best) ** 2 @ weights / typical
    dim, function = objective(name)
    return dim, lambda x: 1 - function(x)


def mean_loss(loss: Loss, result: fastcab.Result) -> float:
    """The loss of the average action."""
    history = result.history
    losses = [loss(a) + loss(b) for a, b in zip(history.a, history.b, strict=True)]
    return float(np.average(losses, weights=history.n)) / 2


DIRT = ("outliers", "typo", "penalty", "rare sales")


def dirty_run(name: str, dirt: str, dirty: bool, seed: int) -> float:
    """The mean loss over 10⁵ periods in batches of 100 or more, with the dirt or in its clean twin."""
    dim, loss = loss_of(name)
    rng = np.random.default_rng([seed, 1])
    answers = []

    def takings(x: np.ndarray, n: int) -> float:
        rate = 0.04 * np.exp(-loss(x))  # of visitors who buy, for a gamma amount of mean square 3
        if dirty:
            return rng.gamma(0.5 * rng.binomial(n, rate), 2) / n
        return rng.normal(rate, np.sqrt((3 - rate) * rate / n))

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        if dirt == "rare sales":
            return takings(b, n) - takings(a, n)
        y = loss(a) - loss(b) + rng.normal() / n**0.5
        chance = rng.random()
        answers.append(y)
        flaws = {
            "outliers": 4 * np.sign(chance - 0.02) * (chance < 0.04),
            "typo": 99 * y * (len(answers) == 20),
            "penalty": 1e9 * (int(a[-1] < 0.12) - int(b[-1] < 0.12)),
        }
        return y + dirty * flaws[dirt]

    return mean_loss(loss, fastcab.maximize(compare, [(0, 1)] * dim, 1e5, min_batch=100, rng=seed))


class Start(NamedTuple):
    """A present setting, with bounds that were given little thought."""

    loss: Loss
    x0: list[float]
    bounds: tuple[float | None, float | None]
    noise: float
    horizon: int
    min_batch: int = 1


STARTS = {
    "a price, 30 rounds": Start(
        lambda x: 1 - x[0] / 30 * np.exp(1 - x[0] / 30), [20], (1, 1000), 8, 300_000, 10_000
    ),
    "a queue, with a pole": Start(
        lambda x: 1 / (x[0] - 1) + x[0] / 4 - 1.25, [6], (1.001, 900), 1, 2000
    ),
    "a well in a plain": Start(
        lambda x: 1 - np.exp(-((x - 40) @ (x - 40)) / 900), [25, 55, 30], (0, 5000), 0.5, 3000
    ),
    "twelve lot sizes": Start(lambda x: (9 / x + x - 6).sum(), [12] * 12, (0.01, 1000), 2, 5000),
    "a far, higher peak": Start(
        lambda x: 1 - 0.5 / (1 + (x[0] - 3) ** 2) ** 2 - 1 / (1 + (x[0] - 14) ** 2) ** 2,
        [3.5],
        (0, 20),
        0.3,
        100_000,
    ),
    "no bounds": Start(
        lambda x: np.log1p((x[0] / 200 - 1) ** 2 + (x[1] + 3) ** 2),
        [50, 0],
        (None, None),
        0.2,
        5000,
    ),
}


CLIFFS = {  # beyond each, a period loses hundreds of times what the start does
    "a cliff behind the start": Start(
        lambda x: (x[0] - 30) ** 2 / 400 + 500 * (x[0] > 70), [50], (0, 5000), 0.3, 600
    ),
    "a cliff past the peak": Start(
        lambda x: (x[0] - 8) ** 2 / 16 + 200 * (x[0] < 6), [12], (0, 900), 0.3, 600
    ),
    "the peak on a cliff's edge": Start(
        lambda x: (9 - x[0]) / 3 if x[0] <= 9 else 150, [6], (0, 400), 0.3, 1000
    ),
    "a cliff among three": Start(
        lambda x: (x - [12, 24, 18]) @ (x - [12, 24, 18]) / 84 + 300 * (x.sum() > 76),
        [20, 20, 20],
        (0, 2000),
        0.4,
        2000,
    ),
}


def start_run(name: str, seed: int) -> tuple[float, float]:
    """The loss on the way and that of the recommendation, as shares of the loss of staying put."""
    case = (STARTS | CLIFFS)[name]
    rng = np.random.default_rng([seed, 2])
    result = fastcab.minimize(
        lambda a, b, n: case.loss(b) - case.loss(a) + case.noise * rng.normal() / n**0.5,
        [case.bounds] * len(case.x0),
        case.horizon,
        x0=case.x0,
        min_batch=case.min_batch,
        rng=seed,
    )
    staying = case.loss(np.array(case.x0, float))
    return mean_loss(case.loss, result) / staying, case.loss(result.x) / staying


ROUNDS = [(name, n) for name in ("forrester1", "camel2", "hart3", "basket5") for n in (12, 40)]
ROUND_NOISE = 0.1  # of one round's difference


def rounds_run(name: str, rounds: int, aim: str, seed: int) -> tuple[float, float]:
    """The loss on the way, and that of the recommendation."""
    dim, loss = loss_of(name)
    rng = np.random.default_rng([seed, 3])

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        return loss(a) - loss(b) + ROUND_NOISE * rng.normal() / n**0.5

    result = fastcab.maximize(compare, [(0, 1)] * dim, rounds, rng=seed, aim=aim)
    return mean_loss(loss, result), float(loss(result.x))


ENGINES = {5: 60_000, 20: 100_000, 80: 200_000}  # parameters: games
GAMES_A_REPORT = 64
ELO_AT_STAKE = 25.0
DRAWS = 0.6


def engine(dim: int, seed: int) -> Loss:
    """Elo below the best. Sensitivities are unequal, lopsided, and coupled to the next parameter."""
    rng = np.random.default_rng([seed, dim, 4])
    best = rng.uniform(0.33, 0.67, dim)
    weights = np.exp(1.4 * rng.standard_normal(dim))
    lean = rng.uniform(-0.45, 0.45, dim)
    coupling = rng.uniform(-0.3, 0.3, dim)

    def raw(x: np.ndarray) -> Any:
        u = x - best + coupling * np.roll(x - best, 1)
        return weights @ (u**2 * (1 + lean * np.tanh(4 * u)))

    return lambda x: ELO_AT_STAKE * raw(x) / raw(np.full(dim, 0.5))


def score(lead: float, games: int, rng: np.random.Generator) -> float:
    """The points of the side that leads by so much Elo."""
    decided = rng.binomial(games, 1 - DRAWS)
    return rng.binomial(decided, expit(lead / 173.7 / (1 - DRAWS))) + (games - decided) / 2


def engine_run(dim: int, seed: int) -> float:
    """The share of the Elo at stake that is still missing at the end."""
    loss = engine(dim, seed)
    rng = np.random.default_rng([seed, 5])
    compare = fastcab.oracles.duels(lambda a, b, n: score(loss(a) - loss(b), n, rng))
    settings: dict[str, Any] = {"x0": [0.5] * dim, "min_batch": GAMES_A_REPORT, "rng": seed}
    result = fastcab.maximize(compare, [(0, 1)] * dim, ENGINES[dim], **settings, aim="final")
    return float(loss(result.x)) / ELO_AT_STAKE


def step_run(dim: int, height: float, seed: int) -> float:
    """The mean loss over 100 rounds without noise, as a share of a step up that a fifth of the box has."""

    def loss(x: np.ndarray) -> float:
        return float(np.mean((x - 0.6) ** 2) / height + (x[0] > 0.2))

    result = fastcab.minimize(lambda a, b, n: loss(b) - loss(a), [(0, 1)] * dim, 100, rng=seed)
    return mean_loss(loss, result)


TWO_PEAKS = (1, 0.015), (2, 0.06), (3, 0.1), (5, 0.2)  # the axes, and the higher peak's width
HILL = 0.75


def two_peaks(dim: int, width: float, seed: int) -> fastcab.problems.Problem:
    """A hill, and in the opposite corner a narrow peak of height 1."""
    rng = np.random.default_rng([seed, dim, 9])
    side = rng.choice([-1, 1], dim)
    hill = 0.5 - side * rng.uniform(0.1, 0.35, dim)
    peak = 0.5 + side * rng.uniform(0.1, 0.35, dim)

    def f(x: np.ndarray) -> Any:
        broad = HILL * np.exp(-((x - hill) ** 2).sum(axis=-1) / (2 * 0.22**2))
        return np.maximum(broad, np.exp(-((x - peak) ** 2).sum(axis=-1) / (2 * width**2)))

    return fastcab.problems.Problem(f, [(0, 1)] * dim, optimum=1, noise=0.1, vectorized=True)


def two_peaks_run(
    dim: int, width: float, horizon: float, method: str, seed: int
) -> tuple[float, bool]:
    """The regret in per cent, and whether the run ends no higher than the hill."""
    case = two_peaks(dim, width, seed)
    run = fastcab.simulate(case, horizon, method, seed)
    return run.relative_regret, case.value(run.x) <= HILL


def kink(dim: int, noise: float) -> fastcab.problems.Problem:
    """A top that no parabola fits at any scale, and that is steeper on one side."""
    peak = 0.45 + 0.2 * np.sin(1 + np.arange(dim))
    return fastcab.problems.Problem(
        lambda x: 1 - np.maximum(x - peak, 2 * (peak - x)).mean(axis=-1),
        [(0, 1)] * dim,
        optimum=1,
        noise=noise,
        vectorized=True,
    )


def _rotated(dim: int, seed: int) -> Callable[[np.ndarray], np.ndarray]:
    rng = np.random.default_rng([seed, dim, 7])
    rotation = np.linalg.qr(rng.standard_normal((dim, dim)))[0]
    best = rng.uniform(-2, 2, dim)
    return lambda x: rotation @ (x - best)


VALLEYS: dict[str, Loss] = {  # each is 0 at the origin
    "ellipsoid": lambda z: np.geomspace(1, 1e4, len(z)) @ z**2,
    "rosenbrock": lambda z: 100 * np.sum((z[1:] - z[:-1] * (z[:-1] + 2)) ** 2) + z[:-1] @ z[:-1],
    "ripples": lambda z: z @ z + 3 * np.sum(1 - np.cos(2 * np.pi * z)),
}
LEAST_GAP = 1e-8


def valley_run(name: str, dim: int, noise: float, seed: int) -> float:
    """The share of the start's gap that is left of a rotated valley, with noise in proportion to f."""
    place = _rotated(dim, seed)
    rng = np.random.default_rng([seed, 8])

    def loss(x: np.ndarray) -> float:
        return float(VALLEYS[name](place(x)))

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        return loss(b) - loss(a) + noise * np.hypot(loss(a), loss(b)) * rng.normal() / n**0.5

    x0 = np.full(dim, 3.0)
    result = fastcab.minimize(compare, [(-5, 5)] * dim, 150 * dim, x0=x0, rng=seed, aim="final")
    return max(loss(result.x) / loss(x0), LEAST_GAP)


def workers_run(name: str, workers: int, seed: int) -> float:
    """The recommendation's loss after 10⁵ periods, when so many queries are always open."""
    dim, loss = loss_of(name)
    rng = np.random.default_rng([seed, 6])
    optimizer = fastcab.Optimizer([(0, 1)] * dim, 1e5, min_batch=100, rng=seed)
    queue: deque[fastcab.Query] = deque()
    while not optimizer.done:
        if len(queue) < workers and (query := optimizer.ask()):
            queue.append(query)
        else:
            query = queue.popleft()
            optimizer.tell(query, loss(query.a) - loss(query.b) + rng.normal() / query.n**0.5)
    return float(loss(optimizer.recommend()))
