"""A user's compiled method that decides every period, beside a bare njit loop with its arithmetic."""

import resource
import sys
import timeit
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

import fastcab

HORIZON = 10**7
NOISE = 0.1
PEAK = 0.25  # on each axis, as in the problem "quadratic"


@numba.njit
def objective(x: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(x)):
        total += (x[axis] - PEAK) ** 2
    return 1 - total / 2


@numba.njit
def start(dim: int, horizon: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.full(dim, 0.5), np.empty(dim), np.array([horizon**-0.25, horizon**-0.5])


@numba.njit
def propose(state: tuple, a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> int:
    x, direction, sizes = state
    for axis in range(len(x)):
        direction[axis] = rng.standard_normal()
        a[axis] = x[axis]
        b[axis] = min(max(x[axis] + sizes[0] * direction[axis], 0.0), 1.0)
    return 1


@numba.njit
def observe(state: tuple, a: np.ndarray, b: np.ndarray, n: int, y: float) -> None:
    x, direction, sizes = state
    for axis in range(len(x)):
        x[axis] = min(max(x[axis] + sizes[1] * y * direction[axis], 0.0), 1.0)


@numba.njit
def recommend(state: tuple) -> np.ndarray:
    return state[0]


@numba.njit
def bare_loop(dim: int, horizon: int, normal: bool, rng: np.random.Generator) -> float:
    """The same method, objective, noise and regret, written out in one function."""
    x = np.full(dim, 0.5)
    b = np.empty(dim)
    direction = np.empty(dim)
    probe = horizon**-0.25
    step = horizon**-0.5
    regret = 0.0
    for _ in range(horizon):
        for axis in range(dim):
            direction[axis] = rng.standard_normal()
            b[axis] = min(max(x[axis] + probe * direction[axis], 0.0), 1.0)
        first = objective(x)
        second = objective(b)
        noise = rng.standard_normal() if normal else 6**0.5 * (rng.random() - rng.random())
        y = second - first + NOISE * noise
        regret += 2 - first - second
        for axis in range(dim):
            x[axis] = min(max(x[axis] + step * y * direction[axis], 0.0), 1.0)
    return regret


def method() -> object:
    if not hasattr(getattr(fastcab, "policies", None), "compiled"):
        raise NotImplementedError  # which asv takes as a skip
    return fastcab.policies.compiled(start, propose, observe, recommend)


def problem(dim: int, feedback: str, built_in: bool) -> fastcab.problems.Problem:
    if built_in:
        return fastcab.problems.get("quadratic", dim=dim, noise=NOISE, feedback=feedback)
    bounds = [(0, 1)] * dim
    return fastcab.problems.Problem(objective, bounds, optimum=1, noise=NOISE, feedback=feedback)


def time_ratio(run: Callable[[], object], dim: int, feedback: str) -> float:
    """Its time over the bare loop's. They take turns, and each one's fastest counts."""
    bare = partial(bare_loop, dim, HORIZON, feedback == "normal", np.random.default_rng(0))
    ours, theirs = np.min([[timeit.timeit(f, number=1) for f in (run, bare)] for _ in range(4)], 0)
    return float(ours / theirs)


class OwnMethod:
    params = ([2, 10], ["uniform", "normal"], [True, False])
    param_names = ("dim", "feedback", "built_in")
    timeout = 300

    def setup(self, *case: object) -> None:
        method()

    def track_times_the_bare_loop(self, dim: int, feedback: str, built_in: bool) -> float:
        run = partial(fastcab.simulate, problem(dim, feedback, built_in), HORIZON, method(), 0)
        return time_ratio(run, dim, feedback)

    track_times_the_bare_loop.unit = "ratio"


class OwnMethodMemory:
    timeout = 300

    def setup(self) -> None:
        method()

    def track_growth_from_1e5_to_1e7(self) -> float:
        """Of the process's peak, which the run at 10⁵ has set."""
        peaks = []
        for horizon in (10**5, HORIZON):
            fastcab.simulate(problem(2, "uniform", built_in=True), horizon, method(), 0)
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return (peaks[1] - peaks[0]) / (2**20 if sys.platform == "darwin" else 2**10)

    track_growth_from_1e5_to_1e7.unit = "MB"


class Baselines:
    params = ("dbgd", "kumagai", "spsa", "flaxman", "ucb", "zooming", "hct")
    param_names = ("method",)
    timeout = 300

    def setup(self, name: str) -> None:
        method()
        self.bowl = problem(2, "uniform", built_in=True)

    def track_times_the_bare_loop(self, name: str) -> float:
        return time_ratio(partial(fastcab.simulate, self.bowl, HORIZON, name, 0), 2, "uniform")

    def track_slope(self, name: str) -> float:
        """Of the mean regret from 10⁵ to 10⁷ periods, on bowls whose peaks are drawn at random."""
        peaks = np.random.default_rng(1).uniform(0.1, 0.9, (8, 2))
        bowls = [fastcab.problems.get("quadratic", peak=peak, noise=NOISE) for peak in peaks]
        short, long = (
            sum(
                fastcab.simulate(bowl, horizon, name, seed).regret
                for seed, bowl in enumerate(bowls)
            )
            for horizon in (10**5, HORIZON)
        )
        return float(np.log10(long / short) / 2)

    track_times_the_bare_loop.unit = "ratio"
    track_slope.unit = "slope"
