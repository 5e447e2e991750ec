"""``python -m benchmarks.baselines``: the baselines' speed and slopes, and two of them beside PyXAB's."""

import sys
import time
from functools import partial
from typing import Any

import numpy as np
from PyXAB.algos.HCT import HCT as Tree
from PyXAB.algos.Zooming import Zooming

import fastcab
from fastcab.policies._baselines import BASELINES

from .suite.own_method import NOISE, Baselines, OwnMethod, OwnMethodMemory

PERIODS = 10**4  # each of PyXAB's pulls visits its whole tree, so longer runs take minutes
SEEDS = 20
HCT = {"nu": 1.0, "rho": 0.5, "c": 0.1, "delta": 0.01}  # PyXAB's defaults
ZOOMING = {
    "nu": 1.0,
    "rho": 0.5,
}  # under which its cells have the sizes that ours do, in one dimension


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


def beside_pyxab() -> None:
    """In one dimension, where both split their cells alike."""
    cases = [hill(peak) for peak in np.random.default_rng(1).uniform(0.1, 0.9, (SEEDS, 1))]
    for name, options, peers, constants in [
        ("hct", HCT, (Tree, MendedTree), HCT),
        ("zooming", {"lipschitz": 1.0, "c": 1.0}, (Zooming, MendedZooming), ZOOMING),
    ]:
        ours = [
            fastcab.simulate(case, PERIODS, name, seed, options=options).regret
            for seed, case in enumerate(cases)
        ]
        for peer in peers:
            make = partial(peer, **constants)
            theirs = [pyxab_run(make, case, PERIODS, seed)[0] for seed, case in enumerate(cases)]
            error = np.std(np.subtract(ours, theirs), ddof=1) / SEEDS**0.5
            print(
                f"{name} {np.mean(ours):.0f}, {peer.__name__} {np.mean(theirs):.0f} ± {error:.0f}"
            )


def speed_beside_pyxab() -> None:
    case = hill(np.array([0.8, 0.3]))
    ours = min(fastcab.simulate(case, PERIODS, "hct", 0, options=HCT).seconds for _ in range(3))
    print(f"hct is {pyxab_run(partial(Tree, **HCT), case, PERIODS, 0)[1] / ours:.0f} times as fast")


def hill(peak: np.ndarray) -> Any:
    return fastcab.problems.get("wendland1", peak=peak, noise=NOISE, feedback="normal")


def beside_the_bare_loop() -> None:
    for dim in (2, 10):
        for feedback in ("uniform", "normal"):
            ratios = [
                OwnMethod().track_times_the_bare_loop(dim, feedback, own) for own in (True, False)
            ]
            print(f"d = {dim}, {feedback}: {ratios[0]:.2f}, and {ratios[1]:.2f} on your objective")
    suite = Baselines()
    for name in BASELINES:
        suite.setup(name)
        print(
            f"{name}: {suite.track_times_the_bare_loop(name):.1f}, slope {suite.track_slope(name):.2f}"
        )


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    print(f"memory grows by {OwnMethodMemory().track_growth_from_1e5_to_1e7():.1f} MB")
    beside_the_bare_loop()
    beside_pyxab()
    speed_beside_pyxab()
