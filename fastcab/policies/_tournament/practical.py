"""A round's search under the practical preset (rules T2 and T3)."""

from collections.abc import Callable

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._shared import TIE
from fastcab.kernels._threads import slices, spread
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import Task

from . import tuning
from .cells import Cells, features
from .constants import PracticalConstants
from .refine import Findings, refine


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
        self._carry(np.full(len(cells), -1))

    def begin(self, periods: int, candidates: int) -> None:
        """Start a round, with ``periods`` (N) for each cell."""
        self.offsets, self.table = self.cells.tables(self.task.domain, candidates)
        self.features = features(self.task, self.constants.degree, self.offsets)
        self.epochs = self.constants.batches(periods)
        self.best = np.zeros(len(self.cells), np.int64)

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return not self.epochs

    def propose(self) -> Wave:
        """Every cell's queries of the next epoch."""
        n = self.epochs[0]
        plan = self.task._kernels.plan
        count = len(self.cells)
        self.picks = np.zeros((count, 1 + len(n)), np.int64)
        self._for_cells(lambda *own: plan(*own, n, self.constants.c1), len(n), self.picks)
        points = self.cells.place(self.offsets[self.table[:, None], self.picks])
        pairs = np.empty((count, len(n), 2, points.shape[2]))
        pairs[:, :, 0] = points[:, :1]
        pairs[:, :, 1] = points[:, 1:]
        return Wave(pairs.reshape(count * len(n), 2, -1), n[None].repeat(count, axis=0).ravel())

    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to what was proposed."""
        kernels = self.task._kernels
        shape = (len(self.cells), len(self.epochs.pop(0)))
        answers = self.picks, wave.n.reshape(shape), y.reshape(shape)
        self._for_cells(kernels.tally, 0, self.totals, *answers)
        if self.finished:
            self.theta = np.empty_like(self.moment)
            self._for_cells(kernels.fit, 1, self.theta, self.best)

    def points(self) -> Floats:
        """Each cell's best point."""
        return self.cells.centres + self.cells.halves * self.offsets[self.table, self.best]

    def eliminate(self, gaps: Floats, margin: float) -> None:
        """Drop the cells that trail the winner by more than the margin, and refine the others."""
        if not self.constants.refines:
            kept = (gaps <= margin).nonzero()[0]
            self.cells.keep(kept)
            self._carry(kept)
            return
        misfit = self._misfit()
        room = margin + misfit - np.maximum(gaps, 0.0)  # a cell that fits badly may hide more
        order = gaps.argsort(kind="stable")
        kept = order[room[order] >= 0]
        table = self.table[kept]
        theta = self.theta[kept]
        mean = theta @ self.features[0]
        for row in table.nonzero()[0]:  # these have candidates of their own
            mean[row] = theta[row] @ self.features[table[row]]

        def polynomial(cells: Ints, offsets: Floats) -> Floats:
            joined = offsets.reshape(1, -1, offsets.shape[2])
            phi = features(self.task, self.constants.degree, joined)[0]
            return np.einsum("cf,fcx->cx", theta[cells], phi.reshape(len(phi), len(cells), -1))

        found = Findings(
            offsets=self.offsets[table],
            best=self.offsets[table, self.best[kept]],
            near=mean >= (mean.max(axis=1) - room[kept] - TIE)[:, None],
            misfits=misfit[kept] >= tuning.MISFIT * margin,
            polynomial=polynomial,
        )
        self.cells.keep(kept)
        self.cells, origins = refine(self.task.domain, self.cells, found)
        self._carry(np.where(origins < 0, -1, kept[origins]))

    def _misfit(self) -> Floats:
        """Rule T3: the root mean square of each cell's residuals, beyond what noise explains."""
        queries, periods, squares = self.totals.T
        size = self.moment.shape[1]
        explained = np.vecdot(self.theta, self.moment + self.constants.ridge * self.theta)
        variance = (squares - explained) / np.maximum(queries - size, 1)
        excess = np.maximum(variance - (tuning.NOISE_DOUBT * self.constants.noise) ** 2, 0)
        return np.sqrt(excess * queries / np.maximum(periods, 1))

    def _carry(self, origins: Ints) -> None:
        """Give each cell the regression of the one that it was, or a new one for -1."""
        old = origins >= 0
        size = self.moment.shape[1]
        gram = np.empty((len(origins), size, size))
        gram[:] = self.constants.ridge * np.eye(size)
        moment = np.zeros((len(origins), size))
        totals = np.zeros((len(origins), 3))
        if len(rows := origins[old]):
            gram[old] = self.gram[rows]
            moment[old] = self.moment[rows]
            totals[old] = self.totals[rows]
        self.gram = gram
        self.moment = moment
        self.totals = totals

    def _for_cells(self, kernel: Callable[..., None], passes: int, *arrays: np.ndarray) -> None:
        """Run a kernel that makes so many passes over the features, on each cell's own rows."""
        own = (self.table, self.gram, self.moment, *arrays)
        _, size, count = self.features.shape
        if size:  # a constant has nothing to fit, and its cell plays its centre
            spread(
                lambda cells: kernel(self.features, *(rows[cells] for rows in own)),
                slices(len(self.table), size * (count * passes + size * size)),
            )
