"""Whole runs in yardsticks, and other costs as ratios, which carry over between machines.

A yardstick is the time that NumPy takes to draw and sum 2×10⁷ uniforms, in the same process.
"""

import inspect
import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial
from statistics import fmean, geometric_mean, median

import numba
import numpy as np

import fastcab
from fastcab import problems, simulate

PERIODS = 10**7
SEEDS = range(7)
PEAK = (0.62, 0.27, 0.71, 0.45, 0.33, 0.58)
HIGHER = {
    f"{name}, d = {dim}": (name, {"peak": PEAK[:dim]}, "tournament")
    for name in ("wendland1", "quadratic")
    for dim in (4, 5, 6)
}
RUNS = {
    "wendland1, d = 3": ("wendland1", {}, "tournament"),
    **HIGHER,
    "wendland1, d = 3, auto": ("wendland1", {}, "auto"),
    "quadratic, d = 10, auto": ("quadratic", {"dim": 10}, "auto"),
    "inventory, auto": ("inventory", {}, "auto"),
    "network, auto": ("network", {}, "auto"),
}
THREADED = {
    "wendland1, 10⁹ periods": ("wendland1", {}, 10**9, None),
    "quadratic, 5⁵ fixed cells": ("quadratic", {"peak": PEAK[:5]}, PERIODS, {"cells_per_axis": 5}),
    "wendland1, 5⁵ fixed cells": ("wendland1", {"peak": PEAK[:5]}, PERIODS, {"cells_per_axis": 5}),
}
_MEMORY = """
import fastcab
history = fastcab.simulate(fastcab.problems.get("quadratic", dim=1000), 1e7, rng=0).history
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], 2 * history.a.nbytes)
"""


def yardstick() -> None:
    rng = np.random.default_rng(0)
    for _ in range(200):  # in pieces that stay in cache, which is NumPy's fastest way
        rng.random(100_000).sum()


def in_turn(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least seconds of each call. They take turns, so that all meet the same noise."""
    readings = [[timeit.timeit(call, number=1) for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*readings, strict=True)]


def measure(run: str, **keywords: bool) -> tuple[float, float, float]:
    """The median seconds and yardsticks over the seeds, and the mean relative regret."""
    name, settings, method = RUNS[run]
    problem = problems.get(name, **settings)
    simulate(problem, 10**5, method, 0, **keywords)
    done = [
        (simulate(problem, PERIODS, method, s, **keywords), timeit.timeit(yardstick, number=1))
        for s in SEEDS
    ]
    return (
        median(each.seconds for each, _ in done),
        median(each.seconds / unit for each, unit in done),
        fmean(each.relative_regret for each, _ in done),
    )


def threaded(run: str) -> list[float]:
    """The seconds on one thread and on two."""
    name, settings, horizon, options = THREADED[run]
    call = partial(
        simulate, problems.get(name, **settings), horizon, "tournament", 0, options=options
    )
    if horizon > PERIODS and "every_period" in inspect.signature(simulate).parameters:
        call = partial(call, every_period=True)  # or else there is no noise to share
    return in_turn(partial(call, threads=1), partial(call, threads=2), rounds=4)


def own_function() -> list[float]:
    """The seconds of 10⁷ periods of an njit function: in `oracles.values`, and in a bare loop."""

    @numba.njit
    def function(x: np.ndarray) -> float:
        return np.random.random() - (x[0] - 0.3) ** 2 - x[1] * x[2]  # noqa: NPY002

    @numba.njit
    def bare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        total = 0.0
        for _ in range(n):
            total += function(b) - function(a)
        return total / n

    loops = fastcab.oracles.values(function), bare
    return in_turn(*(partial(loop, np.zeros(3), np.ones(3), PERIODS) for loop in loops))


def help_time() -> list[float]:
    """The seconds of ``fastcab --help``, and of importing NumPy, each in a new process."""
    commands = ["-m", "fastcab", "--help"], ["-c", "import numpy"]
    calls = (partial(subprocess.check_output, [sys.executable, *words]) for words in commands)
    return in_turn(*calls, rounds=9)


def memory() -> tuple[float, float]:
    """The peak megabytes of ``auto`` with 1,000 parameters, and its history's. It needs Linux."""
    peak, history = subprocess.check_output([sys.executable, "-c", _MEMORY]).split()
    return int(peak) * 1024 / 1e6, int(history) / 1e6


class Yardsticks:
    params = (list(RUNS),)
    param_names = ("run",)
    unit = "yardsticks"
    timeout = 300

    def track_time(self, run: str) -> float:
        return measure(run)[1]


class Threads:
    params = (list(THREADED),)
    param_names = ("run",)
    unit = "ratio"
    timeout = 300

    def setup(self, run: str) -> None:
        if "threads" not in inspect.signature(simulate).parameters:
            raise NotImplementedError  # which asv takes as a skip

    def track_two_over_one(self, run: str) -> float:
        one, two = threaded(run)
        return two / one


class Ratios:
    unit = "ratio"
    timeout = 600

    def track_regret_above_three_dimensions(self) -> float:
        return geometric_mean(measure(run)[2] for run in HIGHER) / 100

    def track_own_function(self) -> float:
        ours, bare = own_function()
        return ours / bare

    def track_help(self) -> float:
        ours, numpy = help_time()
        return ours / numpy

    def track_memory_over_history(self) -> float:
        peak, history = memory()
        return peak / history
