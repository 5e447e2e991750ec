"""The cubes 𝒳_j of Section 3.1, and the candidate points within them."""

import math
from functools import lru_cache

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Bools, Floats, Ints
from fastcab.policies._domain import Domain
from fastcab.policies._task import Task

_MAX_GRID_DIM = 4


@lru_cache(maxsize=16)
def candidates(dim: int, count: int) -> Floats:
    """At most ``count`` points of [-1, 1]^dim, the centre first.

    They form a grid of 2^l + 1 points an axis, or a Sobol set where grids would be too coarse.
    A smaller set is a prefix of a larger one, so an index keeps its meaning as the set grows.
    """
    if dim > _MAX_GRID_DIM:
        from scipy.stats import qmc

        sobol = qmc.Sobol(dim, scramble=False).random_base2(count.bit_length())[1 : count + 1]
        points = (2.5 * sobol - 1.25).clip(-1, 1)  # stretched, so that faces are reached
    else:
        points = np.zeros((1, dim))
        steps = 1
        while (2 * steps + 1) ** dim <= count:
            grid = np.indices((2 * steps + 1,) * dim).reshape(dim, -1).T - steps
            new = (grid % 2 != 0).any(axis=1)
            points = np.vstack([points, grid[new] / steps])
            steps = 2 * steps
    points.flags.writeable = False
    return points


def features(task: Task, degree: int, offsets: Floats) -> Floats:
    """φ of ``offsets[table, candidate, axis]``, as ``[table, feature, candidate]``."""
    count, dim = offsets.shape[1:]
    tables = np.empty((len(offsets), math.comb(degree + dim, dim) - 1, count))
    for points, out in zip(offsets, tables, strict=True):
        kernels_of(task.backend).polynomial_features(np.ascontiguousarray(points.T), degree, out)
    return tables


class Cells:
    """The cells still in play: boxes with ``centres`` and half-widths ``halves``, [cell, axis]."""

    def __init__(self, domain: Domain, centres: Floats, halves: Floats) -> None:
        self.centres = centres
        self.halves = halves
        self.anchors = centres.copy()  # a feasible point of each
        self.cut: Bools = np.zeros(len(centres), bool)  # whether a constraint passes through
        self.sources = np.arange(len(centres))  # its row among those given, or -1
        if domain.constrained:
            self._fit(domain)

    @classmethod
    def grid(cls, domain: Domain, per_axis: int) -> "Cells":
        """The paper's J^d cubes, in the order of ``numpy.ndindex``."""
        places = per_axis ** np.arange(domain.dim - 1, -1, -1)
        corners = np.arange(per_axis**domain.dim)[:, None] // places % per_axis
        return cls(domain, (corners + 0.5) / per_axis, np.full(corners.shape, 0.5 / per_axis))

    def __len__(self) -> int:
        return len(self.centres)

    def keep(self, kept: np.ndarray) -> None:
        """Keep only the cells that a mask or their indices pick."""
        self.centres = self.centres[kept]
        self.halves = self.halves[kept]
        self.anchors = self.anchors[kept]
        self.cut = self.cut[kept]
        self.sources = self.sources[kept]

    def tables(self, domain: Domain, count: int) -> tuple[Floats, Ints]:
        """Candidates' offsets in half-widths, ``[table, candidate, axis]``, and each cell's table.

        Table 0 is the shared set. A cell in which not all of it can be played has its own.
        """
        shared = candidates(domain.dim, count)
        table = np.zeros(len(self), np.int64)
        if not domain.constrained and domain.snap is None:
            return shared[None].copy(), table
        own = (self.cut | (domain.snap is not None)).nonzero()[0]
        table[own] = 1 + np.arange(len(own))
        offsets = np.empty((1 + len(own), *shared.shape))
        offsets[0] = shared
        for cell in own:
            centre = self.centres[cell]
            half = self.halves[cell]
            points = centre + half * shared
            if self.cut[cell]:
                points = domain.pull(points, self.anchors[cell], centre - half, centre + half)
            points = points if domain.snap is None else domain.snap(points)
            offsets[table[cell]] = (points - centre) / half
        return offsets, table

    def _fit(self, domain: Domain) -> None:
        excess = self.centres @ domain.normals.T - domain.limits
        reach = self.halves @ np.abs(domain.normals).T
        feasible = np.asarray((excess - reach <= 1e-9).all(axis=1))
        self.cut = feasible & (excess + reach > 0).any(axis=1)
        for cell in np.flatnonzero(self.cut):
            centre = self.centres[cell]
            half = self.halves[cell]
            point = domain.interior(centre - half, centre + half)
            feasible[cell] = point is not None
            if point is not None:
                self.anchors[cell] = point
        if not feasible.any():  # the region lies in the walls between cells: use the whole cube
            self.centres, self.halves = np.full((2, 1, domain.dim), 0.5)
            self.anchors = domain.centre[None].copy()
            self.cut = np.ones(1, bool)
            self.sources = np.full(1, -1)
        else:
            self.keep(feasible)
