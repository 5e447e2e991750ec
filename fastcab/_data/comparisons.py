"""The table of comparisons that the core, the policies and the studies share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._types import Bools, Floats, Ints

from .history import History
from .wave import Wave

# A comparison's role: part of the search or of the closing check, or made elsewhere at no cost.
SEARCH, CHECK, ADDED = range(3)


class Comparison(NamedTuple):
    """One row of `Comparisons`."""

    pair: Floats
    n: float
    y: float
    error: float
    row: int

    def ranked(self) -> Floats:
        """The loser and the winner."""
        return self.pair if self.y > 0 else self.pair[::-1]


@dataclass(eq=False)
class Comparisons:
    """Answers with their full details, as columns with a row for each comparison.

    Attributes
    ----------
    pairs : ndarray [row, side, axis]
        The points that were played, on the unit cube.
    n : ndarray [row] of int
        The number of periods.
    y : ndarray [row]
        The answers. Larger favours side 1, also when the user minimises.
    error : ndarray [row]
        The standard error that came with each answer, or NaN.
    role : ndarray [row] of int
        0 if the search asked for it, 1 if the closing check did, and 2 if it was made elsewhere.
    failed : ndarray [row, side] of bool
        The sides that could not run. Such a row spent no periods, and has no answer.
    rows : ndarray [row] of int
        Each answer's place in the run's history.
    time : ndarray [row]
        The periods that the run had spent before it, or NaN if it was made elsewhere.
    metrics : ndarray [row, metric, 2]
        The secondary metrics' differences and their standard errors, with NaN for what was not
        reported.
    names : tuple of str
        The names of those metrics.

    Examples
    --------
    >>> answers = Comparisons.of(Wave.of(np.zeros(1), np.ones((2, 1)), 50), np.array([0.2, 0.4]))
    >>> answers.time, answers.take(answers.y > 0.3).rows
    (array([ 0., 50.]), array([1]))
    """

    pairs: Floats
    n: Ints
    y: Floats
    error: Floats
    role: Ints
    failed: Bools
    rows: Ints
    time: Floats
    metrics: Floats
    names: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, wave: Wave, y: Floats, role: int = SEARCH, first_row: int = 0, spent: int = 0
    ) -> Comparisons:
        """Answers that came in order, with no errors, failures or secondary metrics.

        Parameters
        ----------
        wave : Wave
            The queries.
        y : ndarray [query]
            Their answers.
        role, first_row, spent : int
            The role of all of them, and the first one's place in the history and its time.

        Returns
        -------
        Comparisons
            A row for each query.
        """
        count = len(y)
        error = np.empty(count)  # filling takes a third of the time of numpy.full
        error.fill(np.nan)
        roles = np.empty(count, np.int64)
        roles.fill(role)
        first_time = np.nan if role == ADDED else float(spent)
        return cls(
            wave.pairs,
            wave.n,
            y,
            error,
            roles,
            np.zeros((count, 2), bool),
            np.arange(first_row, first_row + count),
            np.array([*accumulate(wave.n.tolist(), initial=first_time)][:-1]),
            np.empty((count, 0, 2)),
        )

    def __len__(self) -> int:
        return len(self.n)

    def __iter__(self) -> Iterator[Comparison]:
        columns = self.n.tolist(), self.y.tolist(), self.error.tolist(), self.rows.tolist()
        return map(Comparison, self.pairs, *columns)

    @property
    def wave(self) -> Wave:
        """The queries."""
        return Wave(self.pairs, self.n)

    @property
    def checking(self) -> bool:
        """Whether these belong to the closing check."""
        return CHECK in self.role.tolist()

    @property
    def any_failed(self) -> bool:
        """Whether some side failed."""
        return bool(np.count_nonzero(self.failed))

    @property
    def cost(self) -> int:
        """The periods that came out of the run's budget."""
        return sum(self.n[self.role != ADDED].tolist())

    def take(self, which: Any) -> Comparisons:
        """Select rows.

        Parameters
        ----------
        which : mask, slice or indices
            The rows to keep.

        Returns
        -------
        Comparisons
            Those rows.
        """
        return self._with(column[which] for column in self._columns())

    def join(self, later: Comparisons) -> Comparisons:
        """Append rows.

        Parameters
        ----------
        later : Comparisons
            Rows of the same run.

        Returns
        -------
        Comparisons
            These rows, and then those.
        """
        count = max(self.metrics.shape[1], later.metrics.shape[1])
        parts = (table._widened(count)._columns() for table in (self, later))
        named = later if later.names else self
        return named._with(map(np.concatenate, zip(*parts, strict=True)))

    def about(self, metric: int | str) -> Comparisons:
        """Treat a secondary metric as the objective.

        Parameters
        ----------
        metric : int or str
            Its place or its name.

        Returns
        -------
        Comparisons
            The rows that reported it, with its differences as ``y`` and its errors as ``error``.
        """
        if isinstance(metric, str):
            metric = self.names.index(metric) if metric in self.names else self.metrics.shape[1]
        y, error = self._widened(metric + 1).metrics[:, metric].T
        return replace(self, y=y, error=error).take(~np.isnan(y))

    def moved(self) -> Comparisons:
        """Leave out the batches that stayed put.

        Returns
        -------
        Comparisons
            The rows whose sides differ.
        """
        return self.take((self.pairs[:, 0] != self.pairs[:, 1]).any(axis=1))

    def ran(self) -> Comparisons:
        """Leave out the failures.

        Returns
        -------
        Comparisons
            The rows in which neither side failed.
        """
        return self.take(~self.failed.any(axis=1)) if self.any_failed else self

    def _columns(self) -> list[Any]:
        return [*vars(self).values()][:-1]

    def _with(self, columns: Iterable[Any]) -> Comparisons:
        fields: list[Any] = [*columns, self.names]
        return Comparisons(*fields)

    def _widened(self, count: int) -> Comparisons:
        """With room for at least so many metrics."""
        if (missing := count - self.metrics.shape[1]) <= 0:
            return self
        blank = np.full((len(self), missing, 2), np.nan)
        return replace(self, metrics=np.concatenate([self.metrics, blank], axis=1))


def blank_rows(dim: int, count: int = 0) -> Comparisons:
    """A table for settings with ``dim`` axes."""
    wave = Wave(np.zeros((count, 2, dim)), np.zeros(count, np.int64))
    return Comparisons.of(wave, np.zeros(count))


def set_metrics(table: Comparisons, row: int, metrics: Floats) -> None:
    """Write one row's ``[metric, 2]``."""
    table.metrics = table._widened(len(metrics)).metrics
    table.metrics[row] = np.nan
    table.metrics[row, : len(metrics)] = metrics


def history_of(table: Comparisons, count: int | None = None, names: Sequence[str] = ()) -> History:
    """A read-only view of the first rows, or of all. ``names`` are those of the metrics."""
    columns = table.pairs[:count, 0], table.pairs[:count, 1], table.n[:count], table.y[:count]
    added = table.role[:count] == ADDED
    values = table._widened(len(names)).metrics[:count, :, 0]
    metrics = dict(zip(names, values.T, strict=False))
    for column in (*columns, *metrics.values()):
        column.flags.writeable = False
    return History(*columns, added if added.any() else None, metrics or None)
