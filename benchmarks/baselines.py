"""``python -m benchmarks.baselines [SECTION ...]``: compiled methods and the baselines."""

import time
from functools import partial
from typing import Any

import numpy as np
from PyXAB.algos.HCT import HCT as Tree
from PyXAB.algos.Zooming import Zooming

import fastcab
from fastcab.policies._baselines import BASELINES

from .report import Table, main
from .suite.own_method import NOISE, Baselines, OwnMethod
from .timing import times

PERIODS = 10**4  # each of PyXAB's pulls visits its whole tree, so longer runs take minutes
SEEDS = 20
HCT = {"nu": 1.0, "rho": 0.5, "c": 0.1, "delta": 0.01}  # PyXAB's defaults
ZOOMING = {"nu": 1.0, "rho": 0.5}  # gives its cells the sizes that ours have, in one dimension


class MendedTree(Tree):
    """Expands only leaves, as the paper says. PyXAB's expands a node again, and loses what was below."""

    def expand(self, parent: Any) -> None:
        if parent.get_children() is None:
            super().expand(parent)


class MendedZooming(Zooming):
    """Has the last phase's radius throughout, and covers both halves of a cell that it splits.

    PyXAB's takes an arm on the boundary to cover both, and then keeps only one.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.phase = np.ceil(np.log2(2 * PERIODS))
        self.next_end_time = np.inf

    def make_active(self, node: Any) -> None:
        super().make_active(node)
        arm = next(reversed(self.active_points))
        arm.p = [x + 1e-12 for x in arm.p]


def pyxab_run(make: Any, problem: Any, periods: int, seed: int) -> tuple[float, float]:
    """The regret and the seconds. The time of the objective and its noise is left out."""
    np.random.seed(seed)  # noqa: NPY002  PyXAB draws from the global generator
    algorithm = make(domain=problem.bounds.tolist())
    noise = np.random.default_rng(seed).normal(0, NOISE / 2**0.5, 2 * periods).tolist()
    regret = 0.0
    seconds = 0.0
    for t, error in enumerate(noise, 1):
        began = time.perf_counter()
        point = algorithm.pull(t)
        seconds += time.perf_counter() - began
        value = problem.value(point)
        regret += problem.optimum - value
        began = time.perf_counter()
        algorithm.receive_reward(t, value + error)
        seconds += time.perf_counter() - began
    return regret, seconds


def _hill(peak: np.ndarray) -> Any:
    return fastcab.problems.get("wendland1", peak=peak, noise=NOISE, feedback="normal")


def pyxab() -> Table:
    """Mean regret over 10⁴ periods on f₁ in one dimension, at 20 random peaks, with the standard
    error of the difference from fastcab's.
    """
    yield ["method", "fastcab", "PyXAB", "PyXAB, corrected", "speed-up"]
    cases = [_hill(peak) for peak in np.random.default_rng(1).uniform(0.1, 0.9, (SEEDS, 1))]
    for name, options, peers, constants in [
        ("hct", HCT, (Tree, MendedTree), HCT),
        ("zooming", {"lipschitz": 1.0, "c": 1.0}, (Zooming, MendedZooming), ZOOMING),
    ]:
        runs = [
            fastcab.simulate(case, PERIODS, name, seed, options=options)
            for seed, case in enumerate(cases)
        ]
        ours = np.array([run.regret for run in runs])
        row = [f"`{name}`", f"{ours.mean():,.0f}"]
        seconds = []
        for peer in peers:
            make = partial(peer, **constants)
            theirs, spent = np.transpose(
                [pyxab_run(make, case, PERIODS, seed) for seed, case in enumerate(cases)]
            )
            error = np.std(ours - theirs, ddof=1) / SEEDS**0.5
            row.append(f"{theirs.mean():,.0f} ± {error:.0f}")
            seconds.append(np.median(spent))
        yield [*row, times(seconds[0], np.median([run.seconds for run in runs]))]


def own_method() -> Table:
    """The time of a gradient method through `policies.compiled`, divided by that of one bare njit
    loop with the same arithmetic (10⁷ periods).
    """
    yield ["objective", "noise", "d = 2", "d = 10"]
    measure = OwnMethod().track_times_the_bare_loop
    for label, built_in in ("built-in", True), ("njit function", False):
        for feedback in ("uniform", "normal"):
            yield [label, feedback, *(f"{measure(dim, feedback, built_in):.1f}" for dim in (2, 10))]


def methods() -> Table:
    """The baselines' time as a multiple of that bare loop's, and the slope of their regret from 10⁵
    to 10⁷ periods on eight random bowls in two dimensions.
    """
    yield ["", *(f"`{name}`" for name in BASELINES)]
    suite = Baselines()
    suite.setup("dbgd")
    yield ["time", *(f"{suite.track_times_the_bare_loop(name):.1f}" for name in BASELINES)]
    yield ["slope", *(f"{suite.track_slope(name):.2f}" for name in BASELINES)]


if __name__ == "__main__":
    main(own_method, methods, pyxab)
