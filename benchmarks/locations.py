"""``python -m benchmarks.locations``: how often ``x_interval`` holds the best setting on all axes."""

import warnings
from collections.abc import Callable

import numpy as np

import fastcab

from .report import Table, main

RUNS = 100
# A shape of the offsets from the optimum, and whether its axes are turned.
SHAPES: dict[str, tuple[Callable[[np.ndarray], float], bool]] = {
    "bowl": (lambda z: -4 * z @ z, False),
    "ridge": (lambda z: -8 * np.geomspace(1, 0.1, len(z)) @ z**2, True),
    "bell": (lambda z: np.exp(-6 * z @ z / len(z)), False),
    "skewed": (lambda z: -np.sum(np.exp(-4 * z) + 4 * z) / 2, False),
    "one axis matters": (lambda z: -4 * z[0] ** 2, False),
}
CASES = (  # the shape, the axes, the periods and the shortest batch
    ("bowl", 1, 10**4, 200),
    ("skewed", 1, 10**6, 1),
    ("bell", 2, 10**5, 200),
    ("one axis matters", 2, 10**5, 200),
    ("ridge", 3, 10**5, 200),
    ("skewed", 5, 10**6, 1000),
    ("bowl", 10, 10**6, 1000),
)


def trial(shape: str, dim: int, horizon: int, batch: int, seed: int) -> tuple[bool, float]:
    """Whether the box held the optimum on each axis that matters, and its mean width on those."""
    rng = np.random.default_rng(seed)
    best = rng.uniform(0.2, 0.8, dim)
    form, turned = SHAPES[shape]
    turn = np.linalg.qr(rng.normal(size=(dim, dim)))[0] if turned else np.eye(dim)

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        return form(turn @ (b - best)) - form(turn @ (a - best)) + rng.normal() / n**0.5

    start = rng.uniform(0.2, 0.8, dim) if seed % 4 < 2 else None
    aim = ("cumulative", "final")[seed % 2]
    with warnings.catch_warnings(action="ignore", category=fastcab.DriftWarning):
        result = fastcab.maximize(
            compare, [(0, 1)] * dim, horizon, x0=start, min_batch=batch, aim=aim, rng=seed
        )
    axes = slice(1 if shape == "one axis matters" else dim)
    low, high = result.x_interval[axes].T
    return bool(((low <= best[axes]) & (best[axes] <= high)).all()), float((high - low).mean())


def coverage() -> Table:
    """How often `x_interval` contains the optimum on all axes at once, in 100 runs with random
    optima and both aims. Widths are fractions of a parameter's range.
    """
    yield ["objective", "axes", "periods", "coverage", "median width"]
    for case in CASES:
        held, widths = np.array([trial(*case, seed) for seed in range(RUNS)]).T
        yield [
            case[0],
            str(case[1]),
            f"{case[2]:,}",
            f"{held.mean():.0%}",
            f"{np.median(widths):.2g}",
        ]


if __name__ == "__main__":
    main(coverage)
