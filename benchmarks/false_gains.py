"""``python -m benchmarks.false_gains``: how often intervals err, with a look after every answer."""

import itertools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

import fastcab

from .report import Table, main

RUNS = 1000
CASES = list(
    itertools.product(
        (12, 40, 120), ("cumulative", "final"), ("gp", "gradient", "tournament", "proximal")
    )
)

Compare = Callable[[np.ndarray, np.ndarray, int], Any]
Objective = Callable[[np.ndarray], float]


def _normal(f: Objective, rng: np.random.Generator) -> Compare:
    return lambda a, b, n: f(b) - f(a) + rng.normal() / n**0.5


def _heavy_tails(f: Objective, rng: np.random.Generator) -> Compare:
    return lambda a, b, n: f(b) - f(a) + rng.standard_t(2.5, n).mean()


def _duels(f: Objective, rng: np.random.Generator) -> Compare:
    return fastcab.oracles.duels(lambda a, b, n: rng.binomial(n, expit(f(b) - f(a))))


def _conversions(f: Objective, rng: np.random.Generator) -> Compare:
    return lambda a, b, n: 50 * np.diff(rng.binomial(n, (1 + np.array([f(a), f(b)])) / 50))[0] / n


def _skewed_sales(f: Objective, rng: np.random.Generator) -> Compare:
    """One visitor in twenty buys, for a log-normal amount. Each answer states its error."""

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> tuple[float, float]:
        bought = rng.random((2, n)) < (1 + np.array([[f(a)], [f(b)]])) / 20
        sales = 20 * bought * rng.lognormal(-0.72, 1.2, (2, n))
        return float(np.diff(sales.mean(axis=1))[0]), float(np.sqrt(sales.var(axis=1).sum() / n))

    return compare


FEEDBACK = {  # and the shortest batch
    "normal": (_normal, 1),
    "heavy tails": (_heavy_tails, 1),
    "single duels": (_duels, 1),
    "rare conversions": (_conversions, 50),
    "skewed sales": (_skewed_sales, 100),
}


def looks(kind: str, slope: float, seed: int) -> tuple[bool, bool]:
    """Whether any look showed a gain, and whether any measured interval missed the true one."""
    feedback, batch = FEEDBACK[kind]
    rounds, aim, method = CASES[seed % len(CASES)]

    def f(x: np.ndarray) -> float:
        return slope * float(x[0])

    seen: list[fastcab.Result] = []
    with warnings.catch_warnings(action="ignore", category=fastcab.HorizonWarning):
        fastcab.maximize(
            feedback(f, np.random.default_rng([seed, 9])),
            [(0, 1)] * 2,
            rounds * batch,
            method,
            x0=[0.3, 0.5],
            min_batch=batch,
            rng=seed,
            callback=seen.append,
            aim=aim,
        )
    claimed = False
    missed = False
    for result in seen:
        low, high = result.gain_interval or (0.0, 0.0)
        claimed |= low > 0
        missed |= result.gain_measured and not low <= f(result.x) - 0.3 * slope <= high
    return claimed, missed


def rates() -> Table:
    """The share of 1,000 runs in which the 95% interval, read after every answer, ever shows a gain
    on a flat objective, or ever misses the true gain on a sloped one. Runs cycle through the four
    methods, both aims, and 12, 40 and 120 batches.
    """
    yield ["feedback", "false gain", "interval misses"]
    for kind in FEEDBACK:
        claims = np.mean([looks(kind, 0.0, seed)[0] for seed in range(RUNS)])
        misses = np.mean([looks(kind, 2.0, seed)[1] for seed in range(RUNS)])
        yield [kind, f"{claims:.1%}", f"{misses:.1%}"]


if __name__ == "__main__":
    main(rates)
