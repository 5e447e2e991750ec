"""The table of comparisons that the core, the policies and the studies share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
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
    metrics: Floats  # [row, metric]: further differences, besides y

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
            np.empty((count, 0)),
        )

    @classmethod
    def empty(cls, dim: int, count: int = 0) -> Comparisons:
        """Blank rows for settings with ``dim`` axes."""
        return cls.of(Wave(np.zeros((count, 2, dim)), np.zeros(count, np.int64)), np.zeros(count))

    def __len__(self) -> int:
        return len(self.n)

    def __iter__(self) -> Iterator[Comparison]:
        columns = self.n.tolist(), self.y.tolist(), self.error, self.rows.tolist()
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
    def cost(self) -> int:
        """The periods that came out of the run's budget."""
        return sum(self.n[self.role != ADDED].tolist())

    def take(self, which: Any) -> Comparisons:
        """Some of the rows, by a mask, a slice or indices."""
        return Comparisons(*(column[which] for column in vars(self).values()))

    def join(self, later: Comparisons) -> Comparisons:
        """These rows, and then those."""
        return Comparisons(
            *map(np.concatenate, zip(vars(self).values(), vars(later).values(), strict=True))
        )

    def ran(self) -> Comparisons:
        """Those in which neither side failed."""
        return self.take(~self.failed.any(axis=1)) if self.failed.any() else self

    def history(self, count: int | None = None) -> History:
        """A read-only view of the first rows, or of all."""
        columns = [self.pairs[:count, 0], self.pairs[:count, 1], self.n[:count], self.y[:count]]
        added = self.role[:count] == ADDED
        for column in columns:
            column.flags.writeable = False
        return History(*columns, added if added.any() else None)  # type: ignore[arg-type, call-arg]
