"""Algorithm 2, the iterated BatchLinUCB: on its own, and in every cell of the tournament."""

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats
from fastcab.policies._task import Task

from .algorithm1_batch_linucb import BatchLinUCB, Epoch, Epochs
from .cells import Cells, candidates
from .constants import PrintedConstants


def doubling_epochs(periods: int) -> list[int]:
    """The lengths of Algorithm 2's calls to Algorithm 1."""
    return [2**beta for beta in range(1, (periods + 1).bit_length() - 1)]


class IteratedLinUCB(BatchLinUCB):
    """Algorithm 2: Algorithm 1 for 2, 4, 8, … periods, each time from the last result as baseline.

    The periods left over go to the final result, on both sides.

    Parameters
    ----------
    features, periods, baseline, width, ridge, radius, backend
        As for `BatchLinUCB`. ``baseline`` is the first one.

    Examples
    --------
    >>> f = np.array([0.1, 0.9, 0.5])
    >>> search = IteratedLinUCB(np.eye(3), 1000)
    >>> while not search.done:
    ...     a, b, n = search.ask()
    ...     search.tell(f[b] - f[a])
    >>> search.recommend()
    1
    """

    _lengths = staticmethod(doubling_epochs)


class PrintedSearch:
    """Algorithm 2 on polynomial features, in every cell, for one round of the tournament at a time."""

    def __init__(self, task: Task, constants: PrintedConstants, cells: Cells) -> None:
        self.task = task
        self.constants = constants
        self.cells = cells

    def begin(self, periods: int, most: int) -> None:
        """Start Algorithm 2, with ``periods`` (N) and at ``most`` so many candidates for each cell."""
        constants = self.constants
        cells = self.cells
        offsets, self.table = cells.tables(candidates(constants.dim, most))
        self.offsets = offsets * cells.halves[0]  # all are alike, and the paper's φ is unscaled
        lengths = doubling_epochs(periods) if constants.degree else []
        self.spare = periods - sum(lengths)
        self.epochs = Epochs(
            cells.features(self.offsets, constants.degree, constants.terms - 1),
            self.table,
            np.zeros(cells.count(), np.int64),
            [Epoch(n, constants.width(n)) for n in lengths],
            ridge=1.0,
            radius=constants.radius,
            backend=self.task.backend,
        )

    @property
    def finished(self) -> bool:
        """Whether every cell has had its periods."""
        return not len(self.epochs.busy) and not self.spare

    def propose(self) -> Wave:
        """Each busy cell's challenger against its baseline; at the end, Algorithm 2's line 6."""
        busy = self.epochs.busy
        if not len(busy):
            return Wave.of(self.points, self.points, self.spare)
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

    @property
    def points(self) -> Floats:
        """Each cell's best point."""
        return self.cells.centres + self.offsets[self.table, self.epochs.best]

    def eliminate(self, gaps: Floats, margin: float) -> None:
        """Drop the cells that trail the winner by more than the margin."""
        self.cells.keep(np.flatnonzero(gaps <= margin))
