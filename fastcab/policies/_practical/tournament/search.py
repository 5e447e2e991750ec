"""A round's search under the practical preset (rules T2 and T3)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._threads import is_small, map_pieces, slices
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._paper.cells import Cells, features
from fastcab.policies._task import Task

from .backend import kernels_of
from .constants import PracticalConstants
from .fits import Fits


class PracticalSearch:
    """Each cell keeps one regression, and each epoch of Algorithm 1 is asked as one wave."""

    def __init__(self, task: Task, constants: PracticalConstants, cells: Cells) -> None:
        self.task = task
        self.constants = constants
        self.cells = cells
        size = constants.terms - 1
        self.gram = np.empty((0, size, size))
        self.moment = np.empty((0, size))
        self.totals = np.empty((0, 3))  # a cell's queries between distinct points, Σ n and Σ n y²
        self.offsets = np.empty((0, 0, 0))
        self._carry(np.full(len(cells), -1))

    def begin(self, periods: int, candidates: int) -> None:
        """Start a round, with ``periods`` (N) for each cell."""
        offsets, self.table = self.cells.tables(self.task.domain, candidates)
        if len(offsets) > 1 or offsets.shape != self.offsets.shape:
            self.offsets = offsets
            self.features = features(self.task, self.constants.degree, offsets)
        self.epochs = self.constants.batches(periods)

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return not self.epochs

    def propose(self) -> Wave:
        """Every cell's queries of the next epoch."""
        n = self.epochs[0]
        cells = self.cells
        self.picks = picks = np.zeros((len(self.table), 1 + len(n)), np.int64)
        self._for_cells(kernels_of(self.task.backend).plan, len(n), (picks,), n, self.constants.c1)
        place = kernels_of(self.task.backend).place
        return Wave(*place(cells.centres, cells.halves, self.offsets, self.table, picks, n))

    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to what was proposed."""
        kernels = kernels_of(self.task.backend)
        shape = (len(self.table), len(self.epochs.pop(0)))
        answers = self.totals, self.picks, wave.n.reshape(shape), y.reshape(shape)
        self._for_cells(kernels.tally, 0, answers)
        if not self.epochs:
            self.theta = np.empty(self.moment.shape)
            best = np.zeros(len(self.table), np.int64)
            self._for_cells(kernels.fit, 1, (self.theta, best))
            self.best = self.offsets[self.table, best]
            self.points = self.cells.centres + self.cells.halves * self.best

    def eliminate(self, gaps: Floats, margin: float) -> None:
        """Drop the cells that trail the winner by more than the margin, and refine the others."""
        constants = self.constants
        cells = self.cells
        if not constants.refines:
            kept = (gaps <= margin).nonzero()[0]
            cells.keep(kept)
            self._carry(kept)
            return
        kernels = kernels_of(self.task.backend)
        domain = self.task.domain
        regressions = self.theta, self.moment, self.totals, constants.ridge, constants.noise
        kept, room, misfits = kernels.survivors(*regressions, gaps, margin)
        fits = Fits(
            constants.degree, self.theta, self.features, self.offsets, self.table, self.best
        )
        boxes = cells.centres.copy(), cells.halves.copy()
        grain = np.ascontiguousarray(domain.grain(self.points))
        due = kernels.close_in(fits, *boxes, grain, kept, room, misfits)
        if True in due.tolist():
            centres, halves, origins = kernels.regroup(
                self.points, *boxes, cells.halves, kept, due, misfits
            )
            self.cells = Cells(domain, centres, halves)
            self._carry(np.append(origins, -1)[self.cells.sources])
        elif kept.tolist() != list(range(len(cells))):
            cells.keep(kept)
            self._carry(kept)

    def enter(self, point: Floats, reach: Floats) -> None:
        """Add a cell about a point, no wider than the first cells were."""
        cells = self.cells
        domain = self.task.domain
        half = np.minimum(np.maximum(reach, domain.grain(point)), 1 / (2 * self.constants.per_axis))
        centres = np.vstack([cells.centres, point.clip(half, 1 - half)])
        self.cells = Cells(domain, centres, np.vstack([cells.halves, half]))
        self._carry(np.append(np.arange(len(cells)), [-1, -1])[self.cells.sources])

    def _carry(self, origins: Ints) -> None:
        self.gram, self.moment, self.totals = kernels_of(self.task.backend).carry(
            self.gram, self.moment, self.totals, origins, self.constants.ridge
        )

    def _for_cells(
        self, kernel: Callable[..., None], passes: int, rows: tuple[np.ndarray, ...], *shared: Any
    ) -> None:
        """Run a kernel that makes so many passes over the features, on each cell's own ``rows``."""
        own = (self.table, self.gram, self.moment, *rows)
        _, size, count = self.features.shape
        if not size:  # a constant has nothing to fit, and its cell plays its centre
            return
        cost = size * (count * passes + size * size)
        if is_small(len(self.table) * cost):
            kernel(self.features, *own, *shared)
            return
        map_pieces(
            lambda cells: kernel(self.features, *(array[cells] for array in own), *shared),
            slices(len(self.table), cost),
        )
