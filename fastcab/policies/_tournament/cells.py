"""The cubes 𝒳_j of Section 3.1, and the candidate points within them."""

from functools import lru_cache

import numpy as np

from fastcab.kernels._types import Floats, Ints
from fastcab.policies._domain import Domain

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
        points, steps = np.zeros((1, dim)), 1
        while (2 * steps + 1) ** dim <= count:
            grid = np.indices((2 * steps + 1,) * dim).reshape(dim, -1).T - steps
            new = (grid % 2 != 0).any(axis=1)
            points, steps = np.vstack([points, grid[new] / steps]), 2 * steps
    points.flags.writeable = False
    return points


class Cells:
    """The cells still in play, in the order of ``numpy.ndindex``."""

    def __init__(self, domain: Domain, per_axis: int) -> None:
        self.half = 0.5 / per_axis
        places = per_axis ** np.arange(domain.dim - 1, -1, -1)
        corners = np.arange(per_axis**domain.dim)[:, None] // places % per_axis
        self.centres: Floats = (corners + 0.5) / per_axis
        self.anchors = self.centres.copy()  # a feasible point of each
        self.cut = np.zeros(len(corners), bool)  # whether a constraint passes through
        if domain.constrained:
            self._fit(domain)

    def __len__(self) -> int:
        return len(self.centres)

    def keep(self, kept: np.ndarray) -> None:
        """Drop the cells where the mask is false."""
        self.centres, self.anchors, self.cut = (
            self.centres[kept],
            self.anchors[kept],
            self.cut[kept],
        )

    def tables(self, domain: Domain, count: int) -> tuple[Floats, Ints]:
        """Candidates' offsets from their centres, ``[table, candidate, axis]``, and each cell's table.

        Table 0 is the shared set. A cell in which not all of it can be played has its own.
        """
        shared = self.half * candidates(domain.dim, count)
        own = np.flatnonzero(self.cut | (domain.snap is not None))
        table = np.zeros(len(self), np.int64)
        table[own] = 1 + np.arange(len(own))
        offsets = np.empty((1 + len(own), *shared.shape))
        offsets[0] = shared
        for cell in own:
            centre, anchor = self.centres[cell], self.anchors[cell]
            points = centre + shared
            if self.cut[cell]:
                points = domain.pull(points, anchor, centre - self.half, centre + self.half)
            offsets[table[cell]] = (points if domain.snap is None else domain.snap(points)) - centre
        return offsets, table

    def _fit(self, domain: Domain) -> None:
        excess = self.centres @ domain.normals.T - domain.limits
        reach = self.half * np.abs(domain.normals).sum(axis=1)
        feasible = (excess - reach <= 1e-9).all(axis=1)
        self.cut = feasible & (excess + reach > 0).any(axis=1)
        for cell in np.flatnonzero(self.cut):
            point = domain.interior(self.centres[cell] - self.half, self.centres[cell] + self.half)
            feasible[cell] = point is not None
            if point is not None:
                self.anchors[cell] = point
        if not feasible.any():  # the region lies in the walls between cells: use the whole cube
            self.half, self.centres = 0.5, np.full((1, domain.dim), 0.5)
            self.anchors, self.cut = domain.centre[None].copy(), np.ones(1, bool)
        else:
            self.keep(feasible)
