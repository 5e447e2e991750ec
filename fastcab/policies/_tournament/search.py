"""A round's search: Algorithm 2 in every cell, on polynomial features of its candidates."""

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import Task, Wave
from fastcab.policies._linucb import Epoch, Epochs

from .cells import Cells
from .constants import Constants


class CellSearch:
    """Finds a good point in each cell, one round of the tournament at a time."""

    def __init__(self, task: Task, constants: Constants, cells: Cells) -> None:
        self.task, self.constants, self.cells = task, constants, cells
        self.epochs = Epochs(
            cells=len(cells),
            size=constants.terms - 1,
            ridge=constants.ridge,
            radius=constants.radius,
            carries_data=constants.carries_data,
            backend=task.backend,
        )

    def begin(self, periods: int, candidates: int) -> None:
        """Start Algorithm 2, with ``periods`` (N) for each cell."""
        constants, cells = self.constants, self.cells
        self.offsets, self.table = cells.tables(self.task.domain, candidates)
        count, size = self.offsets.shape[1], constants.terms - 1
        tables = np.empty((len(self.offsets), size, count))
        stretch = 1 / cells.half if constants.carries_data else 1.0
        for offsets, out in zip(self.offsets, tables, strict=True):
            points = np.multiply(offsets.T, stretch, order="C")
            self.task._kernels.monomials(points, constants.degree, out)
        if not constants.carries_data:
            self.epochs.best[:] = 0
        lengths = constants.epochs(periods) if size else []
        self.spare = periods - sum(lengths)
        self.epochs.begin(tables, self.table, [Epoch(n, constants.width(n)) for n in lengths])

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return not len(self.epochs.busy) and not self.spare

    def propose(self) -> Wave:
        """Each busy cell's challenger against its baseline; at the end, Algorithm 2's line 6."""
        busy = self.epochs.busy
        if not len(busy):
            return Wave.of(self.points(), self.points(), self.spare)
        rows = np.empty((len(busy), 2), np.int64)
        rows[:, 0] = self.epochs.model.baseline[busy]
        rows[:, 1], n = self.epochs.propose()
        pairs = self.offsets[self.table[busy, None], rows]
        pairs += self.cells.centres[busy, None]
        return Wave(pairs, n)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to what was proposed."""
        if len(self.epochs.busy):
            self.epochs.observe(wave.n, y)
        else:
            self.spare = 0

    def points(self) -> Floats:
        """Each cell's best point."""
        return self.cells.centres + self.offsets[self.table, self.epochs.best]

    def keep(self, kept: np.ndarray) -> None:
        """Forget the cells where the mask is false. ``begin`` must come next."""
        self.cells.keep(kept)
        self.epochs.keep(kept)
