"""``python -m benchmarks.bbob``: the SciPy drop-in beside pycma, on the 24 BBOB functions.

The functions are those of Hansen, Finck, Ros and Auger, as the package ``ioh`` supplies them. Values
are scaled so that the optimum is 0 and the start is 1.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from itertools import product

import cma
import ioh
import numpy as np
from scipy import stats
from scipy.optimize import minimize

from fastcab.compat import scipy_method

from .report import Table, main

FUNCTIONS = range(1, 25)
INSTANCES = range(1, 6)
DIMENSIONS = 2, 5, 10, 20
EVALUATIONS = 200  # for each parameter
SOLVED = 1e-8  # a smaller gap earns nothing more
BOX = -5, 5
Noise = Callable[[float, float], float]  # of the gap and a standard normal draw
NOISES: dict[str, Noise | None] = {
    "none": None,
    "additive, 1% of the first gap": lambda gap, z: gap + 0.01 * z,
    "log-normal, σ = 0.3": lambda gap, z: gap * np.exp(0.3 * z),
}


class BudgetSpentError(Exception):
    """Stops a solver in the middle of a generation."""


class Trial:
    """One function from a random start. It keeps each point and the value that was seen there."""

    def __init__(self, function: int, instance: int, dim: int, noise: Noise | None) -> None:
        self.problem = ioh.get_problem(function, instance, dim)
        self.noise = noise
        self.rng = np.random.default_rng([function, instance, dim])
        self.start = self.rng.uniform(-4, 4, dim)
        self.unit = self.problem(self.start) - self.problem.optimum.y
        self.budget = EVALUATIONS * dim
        self.seen: list[tuple[float, np.ndarray]] = []

    def gap(self, x: np.ndarray) -> float:
        return (self.problem(x) - self.problem.optimum.y) / self.unit

    def observe(self, x: np.ndarray) -> float:
        if len(self.seen) == self.budget:
            raise BudgetSpentError
        value = self.noise(self.gap(x), self.rng.normal()) if self.noise else self.gap(x)
        self.seen.append((value, np.copy(x)))
        return value


def _fastcab(trial: Trial) -> np.ndarray:
    options = {"maxfev": trial.budget, "rng": trial.rng.spawn(1)[0]}
    bounds = [BOX] * len(trial.start)
    return minimize(
        trial.observe, trial.start, method=scipy_method, bounds=bounds, options=options
    ).x


def _pycma(trial: Trial) -> np.ndarray:
    """The best point of all restarts or, with noise, the mean after the last whole generation."""
    means = [trial.start]
    options = {"bounds": list(BOX), "seed": 1, "verbose": -9, "verb_log": 0}
    if trial.noise:
        handler = cma.NoiseHandler(len(trial.start), maxevals=[1, 1, 30])
        keywords = {
            "noise_handler": handler,
            "callback": lambda s: means.append(s.result.xfavorite),
        }
    else:
        keywords = {"restarts": 9}
    with suppress(BudgetSpentError):
        cma.fmin2(trial.observe, trial.start, (BOX[1] - BOX[0]) / 5, options, **keywords)
    return means[-1] if trial.noise else min(trial.seen, key=lambda pair: pair[0])[1]


def final_gap(solver: Callable[[Trial], np.ndarray], *case: object) -> float:
    trial = Trial(*case)
    with warnings.catch_warnings(action="ignore"):
        return max(trial.gap(solver(trial)), SOLVED)


def _log_ratio(*case: object) -> float:
    return np.log(final_gap(_fastcab, *case) / final_gap(_pycma, *case))


def gaps() -> Table:
    """fastcab's final gap divided by pycma's, as a geometric mean over the 24 BBOB functions of
    Hansen, Finck, Ros and Auger, with a 95% interval over their first five instances. Each run has
    a random start and 200 evaluations per parameter, and gaps are floored at 10⁻⁸ of the first.
    pycma uses restarts or its noise handler.
    """
    yield ["noise", *(f"d = {dim}" for dim in DIMENSIONS), "all"]
    for name, noise in NOISES.items():
        logs = [_log_ratio(*case, noise) for case in product(FUNCTIONS, INSTANCES, DIMENSIONS)]
        by_instance = np.reshape(logs, (len(FUNCTIONS), len(INSTANCES), -1)).mean(axis=0)
        cells = (f"{ratio:.2f}" for ratio in np.exp(by_instance.mean(axis=0)))
        low, high = np.exp(stats.ttest_1samp(by_instance.mean(axis=1), 0).confidence_interval())
        yield [name, *cells, f"{np.exp(by_instance.mean()):.2f} ({low:.2f}–{high:.2f})"]


if __name__ == "__main__":
    main(gaps)
