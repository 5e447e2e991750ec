"""The table of comparisons that the core, the policies and the studies share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
    """Columns with a row for each comparison. Policies get them on the unit cube."""

    pairs: Floats  # [row, side, axis]
    n: Ints  # the periods
    y: Floats  # side 1 less side 0; 0 where a side failed
    error: Floats  # the standard error that came with the answer, or NaN
    role: Ints
    failed: Bools  # [row, side]; a query with a failed side spent no periods
    rows: Ints  # each answer's place in the history
    time: Floats  # the periods that the run had spent before it; NaN if it was made elsewhere
    metrics: Floats  # [row, metric, 2]: further differences and their errors; NaN if not told

    @classmethod
    def of(
        cls, wave: Wave, y: Floats, role: int = SEARCH, first_row: int = 0, spent: int = 0
    ) -> Comparisons:
        """Answers that came in order, with no errors and no failures, after ``spent`` periods."""
        count = len(y)
        return cls(
            wave.pairs,
            wave.n,
            y,
            np.full(count, np.nan),
            np.full(count, role),
            np.zeros((count, 2), bool),
            np.arange(first_row, first_row + count),
            wave.n.cumsum() - wave.n + (np.nan if role == ADDED else float(spent)),
            np.empty((count, 0, 2)),
        )

    @classmethod
    def empty(cls, dim: int, count: int = 0) -> Comparisons:
        """Blank rows for settings with ``dim`` axes."""
        return cls.of(Wave(np.zeros((count, 2, dim)), np.zeros(count, np.int64)), np.zeros(count))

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
        """Some of the rows, by a mask, a slice or indices."""
        return Comparisons(*(column[which] for column in vars(self).values()))

    def join(self, later: Comparisons) -> Comparisons:
        """These rows, and then those."""
        count = max(self.metrics.shape[1], later.metrics.shape[1])
        parts = (vars(table.widened(count)).values() for table in (self, later))
        return Comparisons(*map(np.concatenate, zip(*parts, strict=True)))

    def widened(self, count: int) -> Comparisons:
        """With room for at least so many metrics."""
        if (missing := count - self.metrics.shape[1]) <= 0:
            return self
        blank = np.full((len(self), missing, 2), np.nan)
        return replace(self, metrics=np.concatenate([self.metrics, blank], axis=1))

    def set_metrics(self, row: int, metrics: Floats) -> None:
        """Write one row's ``[metric, 2]``."""
        self.metrics = self.widened(len(metrics)).metrics
        self.metrics[row] = np.nan
        self.metrics[row, : len(metrics)] = metrics

    def about(self, metric: int) -> Comparisons:
        """The rows that told a metric, with that as their answer."""
        y, error = self.widened(metric + 1).metrics[:, metric].T
        return replace(self, y=y, error=error).take(~np.isnan(y))

    def moved(self) -> Comparisons:
        """Those whose sides differ."""
        return self.take((self.pairs[:, 0] != self.pairs[:, 1]).any(axis=1))

    def ran(self) -> Comparisons:
        """Those in which neither side failed."""
        return self.take(~self.failed.any(axis=1)) if self.any_failed else self

    def history(self, count: int | None = None, names: Sequence[str] = ()) -> History:
        """A read-only view of the first rows, or of all. ``names`` are those of the metrics."""
        columns = [self.pairs[:count, 0], self.pairs[:count, 1], self.n[:count], self.y[:count]]
        added = self.role[:count] == ADDED
        values = self.widened(len(names)).metrics[:count, :, 0]
        metrics = dict(zip(names, values.T, strict=False))
        for column in (*columns, *metrics.values()):
            column.flags.writeable = False
        return History(*columns, added if added.any() else None, metrics or None)  # type: ignore[arg-type, call-arg]
