"""What a user calls, through public names alone. ``.ci/speed`` guards it, and its history is kept.

Each time is taken in turns with a yardstick and given as a multiple of it, since a shared machine's
own speed changes by more than a regression does. A commit that lacks a name is skipped.
"""

import inspect
import timeit
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import fastcab

from . import own_method

Call = Callable[[], object]
CELLS = 27
_READING = 0.005  # seconds
_TURNS = 60  # at most
_PATIENCE = 2.0  # seconds after which three turns are enough


def yardstick() -> None:
    """NumPy draws and sums 2×10⁵ uniforms, which is a hundredth of the yardstick of whole runs."""
    rng = np.random.default_rng(0)
    for _ in range(2):
        rng.random(100_000).sum()


def in_yardsticks(call: Call) -> float:
    """The fastest reading of the call over the yardstick's fastest."""
    call()  # compiles
    once = timeit.timeit(call, number=1)
    number = max(int(_READING / once), 1)
    turns = int(min(max(_PATIENCE / (number * once), 3), _TURNS))
    readings = [
        (timeit.timeit(call, number=number) / number, min(timeit.repeat(yardstick, number=1)))
        for _ in range(turns)
    ]
    ours, theirs = np.min(readings, axis=0)
    return float(ours / theirs)


def _kernel_calls() -> dict[str, Call]:
    """At 9 features and 729 candidates, as the tournament has them in three dimensions."""
    kernels = fastcab.kernels
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (729, 3))
    features = kernels.polynomial_features(points, 2)
    theta = rng.normal(size=9)
    model = kernels.cell_model(features, CELLS, 1.0, 0)
    cells = np.arange(CELLS)
    ones = np.ones(CELLS, np.int64)
    players = np.arange(1000)
    y = rng.normal(size=500)
    return {
        "polynomial_features": partial(kernels.polynomial_features, points, 2),
        "sherman_morrison": partial(kernels.sherman_morrison, np.eye(9), features[0], 1),
        "ucb_argmax": partial(kernels.ucb_argmax, features, theta, np.eye(9), 1.0),
        "cell_select": partial(kernels.cell_select, model, cells, 1.0, 1000 * ones),
        "cell_update": partial(kernels.cell_update, model, cells, ones, ones, 0.1 * ones),
        "pairing": lambda: (kernels.pair_up(players), kernels.winners(players, y)),
    }


class PublicKernels:
    params = (
        "polynomial_features",
        "sherman_morrison",
        "ucb_argmax",
        "cell_select",
        "cell_update",
        "pairing",
    )
    param_names = ("kernel",)
    unit = "yardsticks"
    timeout = 300

    def setup(self, name: str) -> None:
        if not hasattr(getattr(fastcab, "kernels", None), "cell_model"):
            raise NotImplementedError  # which asv takes as a skip

    def track_call(self, name: str) -> float:
        return in_yardsticks(_kernel_calls()[name])


# The problem, the horizon, the method and further keywords.
RUNS = {
    "tournament": ("wendland1", 10**7, "tournament", {}),
    "paper preset": ("wendland1", 10**6, "tournament", {"options": {"preset": "paper"}}),
    "proximal": ("quadratic", 10**7, "proximal", {}),
    "default": ("wendland1", 10**7, "auto", {}),
    "drift": ("moving", 10**3, "auto", {"drift": True}),
    "own method": ("quadratic", 10**6, None, {}),
}


class WholeRuns:
    params = tuple(RUNS)
    param_names = ("run",)
    unit = "yardsticks"
    timeout = 600

    def setup(self, name: str) -> None:
        problem, horizon, method, keywords = RUNS[name]
        if not keywords.keys() <= inspect.signature(fastcab.simulate).parameters.keys():
            raise NotImplementedError
        case = fastcab.problems.get(problem)
        self.run = partial(
            fastcab.simulate, case, horizon, method or own_method.method(), **keywords
        )

    def track_run(self, name: str) -> float:
        """The mean over three seeds."""
        with warnings.catch_warnings(action="ignore"):  # the paper's preset does not learn
            return in_yardsticks(lambda: [self.run(rng=seed) for seed in range(3)]) / 3
