"""Each kernel at several sizes, ready to call. asv, pytest-benchmark and `benchmarks.speed` share them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

try:
    from fastcab._worlds import backend as noise
    from fastcab.kernels import CellModel
    from fastcab.kernels._backends import kernels_of
    from fastcab.policies._practical.tournament import backend as practical
except ImportError:  # asv also runs this suite on commits that lack them
    CellModel = kernels_of = noise = practical = None

Call = Callable[[], object]
SIZES = ("small", "medium", "large")


def feature_table(degree: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Random points in three dimensions, and their monomials: 9, 19, 34 or 55 from degree 2 to 5."""
    points = np.random.default_rng(0).uniform(-1, 1, (3, count))
    table = np.empty((math.comb(degree + 3, 3) - 1, count))
    kernels_of("numpy").polynomial_features(points, degree, table)
    return points, table


def regressions(degree: int, count: int, cells: int) -> CellModel:
    """Cells that have seen nothing yet."""
    table = feature_table(degree, count)[1]
    gram = np.tile(np.eye(len(table)), (cells, 1, 1))
    zeros = np.zeros(cells, np.int64)
    moment = np.zeros(gram.shape[:2])
    mean, variance = np.empty((2, cells, count))
    model = CellModel(table[None], zeros, zeros, gram, gram.copy(), moment, mean, variance)
    kernels_of("numpy").cell_refresh(model)
    return model


def polynomial_features(backend: str, degree: int, count: int) -> Call:
    points, table = feature_table(degree, count)
    return partial(kernels_of(backend).polynomial_features, points, degree, table)


def cell_update(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    ones = np.ones(cells, np.int64)
    model = regressions(degree, count, cells)
    return partial(kernels_of(backend).cell_update, model, np.arange(cells), ones, ones, 0.1 * ones)


def cell_select(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    model = regressions(degree, count, cells)
    return partial(
        kernels_of(backend).cell_select, model, np.arange(cells), 1.0, np.full(cells, 1000)
    )


def plan(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    model = regressions(degree, count, cells)
    model.moment[:] = np.random.default_rng(0).normal(0, 0.1, model.moment.shape)  # no two alike
    n = np.full(model.moment.shape[1], 10)
    regression = model.features, model.table, model.gram, model.moment
    return partial(
        practical.kernels_of(backend).plan,
        *regression,
        np.zeros((cells, 1 + len(n)), np.int64),
        n,
        1.0,
    )


def sherman_morrison(backend: str, size: int) -> Call:
    phi = np.random.default_rng(0).normal(size=size)
    return partial(kernels_of(backend).sherman_morrison, np.eye(size), phi, 1.0, np.empty(size))


def ucb_argmax(backend: str, count: int) -> Call:
    mean, variance = np.random.default_rng(0).random((2, count))
    return partial(kernels_of(backend).ucb_argmax, mean, variance, 1.0)


def pairing(backend: str, cells: int) -> Call:
    kernels = kernels_of(backend)
    players = np.arange(cells)
    y = np.random.default_rng(0).normal(size=cells // 2)
    return lambda: (kernels.pair_up(players), kernels.winners(players, y))


def every_period(name: str, backend: str, periods: int) -> Call:
    chance = [np.array([0.4])] if name == "wins" else []
    kernel = getattr(noise.kernels_of(backend), name)
    return partial(kernel, 0, 0, 0, np.array([periods]), *chance)


def batch_sums(name: str, backend: str, periods: int, queries: int = 100) -> Call:
    more = {"uniform_batches": [0], "duel_batches": [np.full(queries, 0.4)]}.get(name, [])
    kernel = getattr(noise.kernels_of(backend), name)
    return partial(kernel, 0, 0, np.full(queries, periods), *more)


class Kernel(NamedTuple):
    """``build`` takes a backend and one of ``sizes``."""

    build: Callable[..., Call]
    sizes: tuple[tuple[int, ...], ...]

    def at(self, size: str, backend: str) -> Call:
        """The call, compiled already."""
        if kernels_of is None:
            raise NotImplementedError  # which asv takes as a skip
        call = self.build(backend, *self.sizes[SIZES.index(size)])
        call()
        return call


_TABLES = ((2, 729), (3, 729), (5, 4913))
_PERIODS = ((10**3,), (10**5,), (10**7,))
_PLAYERS = ((27,), (1000,), (100_000,))
_BATCHES = ((10**3,), (10**7,), (10**15,))
BATCH_SUMS = "uniform_batches", "normal_batches", "duel_batches"
KERNELS = {
    "polynomial_features": Kernel(polynomial_features, _TABLES),
    "sherman_morrison": Kernel(sherman_morrison, ((9,), (19,), (55,))),
    "ucb_argmax": Kernel(ucb_argmax, ((729,), (4913,), (100_000,))),
    "pairing": Kernel(pairing, _PLAYERS),
    "cell_update": Kernel(cell_update, _TABLES),
    "cell_select": Kernel(cell_select, _TABLES),
    "plan": Kernel(plan, _TABLES),
    **{
        name: Kernel(partial(every_period, name), _PERIODS)
        for name in ("uniform_sums", "normal_sums", "wins")
    },
    **{name: Kernel(partial(batch_sums, name), _BATCHES) for name in BATCH_SUMS},
}
