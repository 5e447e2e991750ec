"""A round's search under the practical preset (rules R2 and R3)."""

import numpy as np

from fastcab._data.wave import Wave, total
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._paper.cells import Cells, candidate_count, candidates
from fastcab.policies._task import Task

from .backend import Kernels, kernels_of
from .constants import PracticalConstants
from .fits import Fits
from .threads import Threaded


class PracticalSearch:
    """Each cell keeps one regression, and each epoch of Algorithm 1 is asked as one wave."""

    def __init__(self, task: Task, constants: PracticalConstants, cells: Cells) -> None:
        self.backend = task.backend
        self.constants = constants
        self.cells = cells
        self.candidates = candidates(constants.dim, constants.most_candidates)
        self.offsets = np.empty((0, 0, 0))  # [table, candidate, axis]
        self.features = np.empty((0, 0, 0))  # [table, feature, candidate]
        self.table = np.empty(0, np.int64)
        self.n = np.empty(0, np.int64)  # of each query that a cell has left in this round
        self.queries = 0  # of those, in the present epoch
        self.picks = np.empty((0, 0), np.int64)
        size = constants.terms - 1
        self.gram = np.empty((0, size, size))
        self.moment = np.empty((0, size))
        self.totals = np.empty((0, 3))  # a cell's queries between distinct points, Σ n and Σ n y²
        self.theta = np.empty((0, size))
        self.best = np.empty((0, constants.dim))  # in half-widths
        self.points = np.empty((0, constants.dim))
        self._carry(np.full(cells.count(), -1))

    @property
    def kernels(self) -> Kernels:
        """Those of the run's backend."""
        return kernels_of(self.backend)

    @property
    def threaded(self) -> Threaded:
        """The same, where threads can share the work."""
        return Threaded(self.backend)

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return len(self.n) == 0

    def begin(self, periods: int, most: int) -> None:
        """Start a round, with ``periods`` (N) and at ``most`` so many candidates for each cell."""
        constants = self.constants
        shared = self.candidates[: candidate_count(constants.dim, most)]
        offsets, self.table = self.cells.tables(shared)
        if len(offsets) > 1 or offsets.shape != self.offsets.shape:
            self.offsets = offsets
            self.features = self.cells.features(offsets, constants.degree, constants.terms - 1)
        self.n, self.queries = constants.batches(periods)

    def propose(self) -> Wave:
        """Every cell's queries of the next epoch."""
        cells = self.cells
        n = self.n[: self.queries]
        self.picks = np.zeros((len(self.table), 1 + len(n)), np.int64)
        self.threaded.plan(
            self.features, self.table, self.gram, self.moment, self.picks, n, self.constants.c1
        )
        pairs, periods = self.kernels.place(
            cells.centres, cells.halves, self.offsets, self.table, self.picks, n
        )
        return Wave(pairs, periods)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to what was proposed."""
        shape = len(self.table), self.queries
        n = wave.n.reshape(shape)
        answers = y.reshape(shape)
        self.threaded.tally(
            self.features, self.table, self.gram, self.moment, self.totals, self.picks, n, answers
        )
        self.n = self.n[self.queries :]
        self.queries = len(self.n)
        if self.finished:
            self.theta = np.empty(self.moment.shape)
            best = np.zeros(len(self.table), np.int64)
            self.threaded.fit(self.features, self.table, self.gram, self.moment, self.theta, best)
            _, count, dim = self.offsets.shape
            self.best = self.offsets.reshape((-1, dim))[self.table * count + best]
            self.points = self.cells.centres + self.cells.halves * self.best

    def eliminate(self, gaps: Floats, margin: float) -> None:
        """Drop the cells that trail the winner by more than the margin, and refine the others."""
        constants = self.constants
        cells = self.cells
        if not constants.refines:
            self._keep(np.nonzero(gaps <= margin)[0])
            return
        kept, room, misfits = self.kernels.survivors(
            self.theta, self.moment, self.totals, constants.ridge, constants.noise, gaps, margin
        )
        fits = Fits(
            constants.degree, self.theta, self.features, self.offsets, self.table, self.best
        )
        centres = cells.centres.copy()
        halves = cells.halves.copy()
        grain = cells.grain(self.points)
        due = self.kernels.close_in(fits, centres, halves, grain, kept, room, misfits)
        if total(due):
            centres, halves, origins = self.kernels.regroup(
                self.points, centres, halves, cells.halves, kept, due, misfits
            )
            self._carry(cells.move(centres, halves, origins))
        else:
            self._keep(kept)

    def enter(self, point: Floats, reach: Floats) -> None:
        """Add a cell about a point, no wider than the first cells were."""
        cells = self.cells
        origins = np.arange(cells.count() + 1)
        origins[-1] = 0  # a copy of any cell makes room for the new one
        centres = cells.centres[origins]
        halves = cells.halves[origins]
        origins[-1] = -1
        for axis in range(len(point)):
            half = halves[-1, axis] = min(reach[axis], 0.5 / self.constants.per_axis)
            centres[-1, axis] = min(max(point[axis], half), 1 - half)
        self._carry(cells.move(centres, halves, origins))

    def _keep(self, kept: Ints) -> None:
        self.cells.keep(kept)
        self._carry(kept)

    def _carry(self, origins: Ints) -> None:
        self.gram, self.moment, self.totals = self.kernels.carry(
            self.gram, self.moment, self.totals, origins, self.constants.ridge
        )
