"""A file or a mapping of columns, some rows at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from fastcab.kernels._types import Bools, Floats, Ints

from .numbers import Numbers
from .rows import Rows, column_of

_ROWS = 2**16  # entries of a mapping that are converted at a time


class Block(ABC):
    """Some rows of a table."""

    lines: Ints

    @abstractmethod
    def text(self, place: int) -> list[str]:
        """A column's cells."""

    @abstractmethod
    def amounts(self, place: int, what: str) -> Floats:
        """A column's numbers, and NaN for empty cells."""

    @abstractmethod
    def take(self, kept: Bools) -> Self:
        """Some of the rows."""


class FileBlock(Block):
    """Each row has one cell in each column."""

    def __init__(self, numbers: Numbers, lines: Sequence[int] | Ints, rows: Rows) -> None:
        self.numbers = numbers
        self.lines = np.array(lines, np.int32)
        self.rows = rows

    def text(self, place: int) -> list[str]:
        return column_of(self.rows, place)

    def amounts(self, place: int, what: str) -> Floats:
        return self.numbers.optional(what, self.text(place), self.lines, what != "price")  # type: ignore[arg-type]

    def take(self, kept: Bools) -> Self:
        rows = [self.rows[row] for row in np.flatnonzero(kept).tolist()]
        return type(self)(self.numbers, self.lines[kept], rows)


class ArrayBlock(Block):
    """A column may have an entry for each product in each row."""

    def __init__(self, lines: Ints, columns: list[np.ndarray]) -> None:
        self.lines = lines
        self.columns = columns

    def text(self, place: int) -> list[str]:
        column = self.columns[place]
        return list(
            map(str, (column.astype("M8[D]") if column.dtype.kind == "M" else column).tolist())
        )

    def amounts(self, place: int, what: str) -> Floats:
        try:
            return np.asarray(self.columns[place], float)
        except (TypeError, ValueError):
            raise ValueError(
                f"the column {what!r} must hold numbers, in rows {self.lines[0]} to {self.lines[-1]}"
            ) from None

    def take(self, kept: Bools) -> Self:
        return type(self)(self.lines[kept], [column[kept] for column in self.columns])


def array_blocks(source: Mapping[str, Any], title: str, limit: int) -> Iterator[Block]:
    """Those of a mapping whose columns have at most ``limit`` entries."""
    columns = [np.atleast_1d(column) for column in source.values()]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of {title} must all have the same length")
    if columns and max(column.size for column in columns) > limit:
        raise ValueError(f"{title} holds more entries than the limit of {limit:,}")
    length = len(columns[0]) if columns else 0
    step = max(_ROWS // max((column[:1].size for column in columns if column.size), default=1), 1)
    for first in range(0, length, step):
        lines = np.arange(first, min(first + step, length))
        yield ArrayBlock(lines, [column[first : first + step] for column in columns])
