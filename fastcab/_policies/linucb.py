"""BatchLinUCB (Algorithm 1) and its iterated form (Algorithm 2), in all cells side by side."""

import numpy as np

from .._kernels import Floats, features, linucb
from .base import Task, Wave
from .cells import Cells
from .tournament_constants import Constants


class IteratedLinUCB:
    """Finds a good point in each cell, one round of the tournament at a time."""

    def __init__(self, task: Task, constants: Constants, cells: Cells) -> None:
        self.task, self.constants, self.cells = task, constants, cells
        count, size = len(cells), constants.terms - 1
        self.best = np.zeros(count, np.int64)  # each cell's candidate x_β
        self.gram = np.tile(constants.ridge * np.eye(size), (count, 1, 1))
        self.moment = np.zeros((count, size))
        self.busy = np.empty(0, np.int64)  # the cells with periods left in this epoch

    def begin(self, periods: int, candidates: int) -> None:
        """Start Algorithm 2, with ``periods`` (N) for each cell."""
        constants, cells = self.constants, self.cells
        self.offsets, table = cells.tables(self.task.domain, candidates)
        count, size = self.offsets.shape[1], constants.terms - 1
        tables = np.empty((len(self.offsets), size, count))
        stretch = 1 / cells.half if constants.carries_data else 1.0
        for offsets, out in zip(self.offsets, tables, strict=True):
            points = np.multiply(offsets.T, stretch, order="C")
            features.monomials[self.task.backend](points, constants.degree, out)
        if not constants.carries_data:
            self.best[:] = 0
        mean, variance = np.empty((2, len(cells), count))
        inverse = np.empty_like(self.gram)
        self.model = linucb.Model(
            tables, table, self.best.copy(), self.gram, inverse, self.moment, mean, variance
        )
        self.epochs = constants.epochs(periods) if size else []
        self.spare = periods - sum(self.epochs)
        self._next_epoch()

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return not len(self.busy) and not self.spare

    def propose(self) -> Wave:
        """Each busy cell's challenger against its baseline; at the end, Algorithm 2's line 6."""
        if not len(self.busy):
            return Wave.of(self.points(), self.points(), self.spare)
        model, busy = self.model, self.busy
        self.chosen, n = linucb.select[self.task.backend](model, busy, self.width, self.left)
        pairs = np.empty((len(busy), 2, self.task.domain.dim))
        pairs[:, 0] = self.baselines[busy]
        pairs[:, 1] = self.cells.centres[busy] + self.offsets[model.table[busy], self.chosen]
        return Wave(pairs, n)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Update the regressions, and move on when the epoch is over."""
        if not len(self.busy):
            self.spare = 0
            return
        model, busy, backend = self.model, self.busy, self.task.backend
        linucb.update[backend](model, busy, self.chosen, wave.n, y)
        if not self.constants.carries_data:
            linucb.confine[backend](model, busy, self.constants.radius)
            longer = wave.n > self.longest[busy]  # Algorithm 1 returns its longest batch's point
            self.longest[busy[longer]], self.best[busy[longer]] = (
                wave.n[longer],
                self.chosen[longer],
            )
        self.left[busy] -= wave.n
        self.busy = (self.left > 0).nonzero()[0]
        if not len(self.busy):
            if self.constants.carries_data:
                everyone = np.arange(len(self.best))
                self.best = linucb.select[backend](model, everyone, 0.0, self.left)[0]
            self._next_epoch()

    def points(self) -> Floats:
        """Each cell's best point."""
        return self.cells.centres + self.offsets[self.model.table, self.best]

    def keep(self, kept: np.ndarray) -> None:
        """Forget the cells where the mask is false. ``begin`` must come next."""
        self.cells.keep(kept)
        self.best, self.gram, self.moment = self.best[kept], self.gram[kept], self.moment[kept]

    def _next_epoch(self) -> None:
        """Start Algorithm 1 again, with the last epoch's result as the baseline."""
        if not self.epochs:
            return
        periods, count = self.epochs.pop(0), len(self.best)
        if not self.constants.carries_data:
            self.gram[:], self.moment[:] = np.eye(self.moment.shape[1]), 0.0
            self.longest = np.zeros(count, np.int64)
        self.model.baseline[:] = self.best
        linucb.refresh[self.task.backend](self.model)
        self.baselines, self.width = self.points(), self.constants.width(periods)
        self.left, self.busy = np.full(count, periods), np.arange(count)
