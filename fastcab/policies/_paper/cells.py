"""The cubes 𝒳_j of Section 3.1, and the candidate points within them."""

from functools import lru_cache

import numpy as np

from fastcab.kernels._backends import Kernels, kernels_of
from fastcab.kernels._types import Bools, Floats, Ints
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
        while len(points) < candidate_count(dim, count):
            grid = np.indices((2 * steps + 1,) * dim).reshape(dim, -1).T - steps
            new = (grid % 2 != 0).any(axis=1)
            points = np.vstack([points, grid[new] / steps])
            steps = 2 * steps
    points.flags.writeable = False
    return points


def candidate_count(dim: int, most: int) -> int:
    """How many points `candidates` gives, if it may give so many."""
    if dim > _MAX_GRID_DIM:
        return most
    steps = 1
    count = 1
    while (2 * steps + 1) ** dim <= most:
        count = (2 * steps + 1) ** dim
        steps *= 2
    return count


class Cells:
    """The cells still in play: boxes with ``centres`` and half-widths ``halves``, [cell, axis].

    They begin as the paper's J^d cubes, in the order of ``numpy.ndindex``.
    """

    def __init__(self, task: Task, per_axis: int) -> None:
        self.backend = task.backend
        dim = task.domain.dim
        places = per_axis ** np.arange(dim - 1, -1, -1)
        corners = np.arange(per_axis**dim)[:, None] // places % per_axis
        halves = np.full(corners.shape, 0.5 / per_axis)
        self.move((corners + 0.5) / per_axis, halves, np.arange(len(corners)))

    @property
    def kernels(self) -> Kernels:
        """Those of the run's backend."""
        return kernels_of(self.backend)

    def count(self) -> int:
        """How many there are."""
        return len(self.centres)

    def move(self, centres: Floats, halves: Floats, labels: Ints) -> Ints:
        """Replace them by these boxes. Returns the labels of those that became cells."""
        self.centres = centres
        self.halves = halves
        return labels

    def keep(self, kept: Ints) -> None:
        """Keep only the cells with these indices."""
        self.centres = self.centres[kept]
        self.halves = self.halves[kept]

    def grain(self, points: Floats) -> Floats:
        """The length of each axis's step at these points."""
        return np.zeros(points.shape)

    def tables(self, shared: Floats) -> tuple[Floats, Ints]:
        """Candidates' offsets in half-widths, ``[table, candidate, axis]``, and each cell's table."""
        count, dim = shared.shape
        return shared.copy().reshape((1, count, dim)), np.zeros(len(self.centres), np.int64)

    def features(self, offsets: Floats, degree: int, size: int) -> Floats:
        """The ``size`` features φ of those offsets, as ``[table, feature, candidate]``."""
        tables = np.empty((len(offsets), size, offsets.shape[1]))
        for table in range(len(offsets)):
            self.kernels.polynomial_features(offsets[table].T.copy(), degree, tables[table])
        return tables


class RestrictedCells(Cells):
    """Cells in a domain that has constraints, or axes that move in steps."""

    def __init__(self, task: Task, per_axis: int) -> None:
        self.domain = task.domain
        super().__init__(task, per_axis)

    def move(self, centres: Floats, halves: Floats, labels: Ints) -> Ints:
        """A box becomes a cell if it has a feasible part."""
        domain = self.domain
        super().move(centres, halves, labels)
        self.anchors = centres.copy()  # a feasible point of each
        excess = centres @ domain.normals.T - domain.limits
        reach = halves @ np.abs(domain.normals).T
        feasible = np.asarray((excess - reach <= 1e-9).all(axis=1))
        self.cut: Bools = feasible & (excess + reach > 0).any(axis=1)  # by a constraint
        for cell in np.flatnonzero(self.cut):
            point = domain.interior(centres[cell] - halves[cell], centres[cell] + halves[cell])
            feasible[cell] = point is not None
            if point is not None:
                self.anchors[cell] = point
        if feasible.any():
            self.keep(feasible.nonzero()[0])
            return labels[feasible]
        # The region lies in the walls between the boxes, so the whole cube takes their place.
        self.centres, self.halves = np.full((2, 1, domain.dim), 0.5)
        self.anchors = domain.centre[None].copy()
        self.cut = np.ones(1, bool)
        return np.full(1, -1)

    def keep(self, kept: Ints) -> None:
        super().keep(kept)
        self.anchors = self.anchors[kept]
        self.cut = self.cut[kept]

    def grain(self, points: Floats) -> Floats:
        return np.ascontiguousarray(self.domain.grain(points))

    def tables(self, shared: Floats) -> tuple[Floats, Ints]:
        """Table 0 is the shared set. A cell in which not all of it can be played has its own."""
        domain = self.domain
        own = (self.cut | (domain.snap is not None)).nonzero()[0]
        table = np.zeros(self.count(), np.int64)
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


def first_cells(task: Task, per_axis: int) -> Cells:
    """The feasible ones among the J^d cubes."""
    return (Cells if task.domain.is_cube else RestrictedCells)(task, per_axis)
