"""Each kernel at several sizes, ready to call. asv, pytest-benchmark and `benchmarks.speed` share them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

try:
    from fastcab.kernels import CellModel
    from fastcab.kernels._backends import kernels_of
except ImportError:  # asv also runs this suite on commits that lack them
    CellModel = kernels_of = None

Call = Callable[[], object]
SIZES = ("small", "medium", "large")


def feature_table(degree: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Random points in three dimensions, and their monomials: 9, 19, 34 or 55 from degree 2 to 5."""
    points = np.random.default_rng(0).uniform(-1, 1, (3, count))
    table = np.empty((math.comb(degree + 3, 3) - 1, count))
    kernels_of("numpy").monomials(points, degree, table)
    return points, table


def regressions(degree: int, count: int, cells: int) -> CellModel:
    """Cells that have seen nothing yet."""
    table = feature_table(degree, count)[1]
    gram = np.tile(np.eye(len(table)), (cells, 1, 1))
    zeros = np.zeros(cells, np.int64)
    moment = np.zeros(gram.shape[:2])
    mean, variance = np.empty((2, cells, count))
    model = CellModel(table[None], zeros, zeros, gram, gram.copy(), moment, mean, variance)
    kernels_of("numpy").refresh(model)
    return model


def monomials(backend: str, degree: int, count: int) -> Call:
    points, table = feature_table(degree, count)
    return partial(kernels_of(backend).monomials, points, degree, table)


def rank_one_update(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    ones = np.ones(cells, np.int64)
    model = regressions(degree, count, cells)
    return partial(kernels_of(backend).update, model, np.arange(cells), ones, ones, 0.1 * ones)


def ucb_argmax(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    model = regressions(degree, count, cells)
    return partial(kernels_of(backend).select, model, np.arange(cells), 1.0, np.full(cells, 1000))


def epoch(backend: str, degree: int, count: int, cells: int = 27) -> Call:
    model = regressions(degree, count, cells)
    model.moment[:] = np.random.default_rng(0).normal(0, 0.1, model.moment.shape)  # no two alike
    n = np.full(model.moment.shape[1], 10)
    regression = model.features, model.table, model.gram, model.moment
    return partial(
        kernels_of(backend).plan, *regression, np.zeros((cells, 1 + len(n)), np.int64), n, 1.0
    )


def duel_noise(backend: str, periods: int) -> Call:
    return partial(kernels_of(backend).wins, 0, 0, 0, np.array([periods]), np.array([0.4]))


def pairing(backend: str, cells: int) -> Call:
    rng = np.random.default_rng(0)
    pair_up = kernels_of(backend).pair_up
    winners = kernels_of(backend).winners
    players = np.arange(cells)
    y = rng.normal(size=cells // 2)
    return lambda: (pair_up(players), winners(players, y))


def uniform_noise(backend: str, periods: int) -> Call:
    return partial(kernels_of(backend).uniform_sums, 0, 0, 0, np.array([periods]))


def normal_noise(backend: str, periods: int) -> Call:
    return partial(kernels_of(backend).normal_sums, 0, 0, 0, np.array([periods]))


def batch_sums(name: str, backend: str, periods: int, queries: int = 100) -> Call:
    if (kernel := getattr(kernels_of(backend), f"{name}_batches", None)) is None:
        raise NotImplementedError  # which asv takes as a skip
    more = {"uniform": [0], "normal": [], "duel": [np.full(queries, 0.4)]}[name]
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
KERNELS = {
    "monomials": Kernel(monomials, _TABLES),
    "rank_one_update": Kernel(rank_one_update, _TABLES),
    "ucb_argmax": Kernel(ucb_argmax, _TABLES),
    "epoch": Kernel(epoch, _TABLES),
    "pairing": Kernel(pairing, ((27,), (1000,), (100_000,))),
    "uniform_noise": Kernel(uniform_noise, _PERIODS),
    "normal_noise": Kernel(normal_noise, _PERIODS),
    "duel_noise": Kernel(duel_noise, _PERIODS),
    **{
        f"{name}_sums": Kernel(partial(batch_sums, name), ((10**3,), (10**7,), (10**15,)))
        for name in ("uniform", "normal", "duel")
    },
}
