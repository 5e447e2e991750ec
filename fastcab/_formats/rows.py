"""A run of a table's rows. Plain ones are split all at once, with no list for each."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

Rows = Sequence[list[str]]


class _Split(Rows):
    """All the cells in one list, with a line end after each row's."""

    def __init__(self, cells: list[str], width: int) -> None:
        self.cells = cells
        self.stride = width + 1

    def __len__(self) -> int:
        return len(self.cells) // self.stride

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        first = range(len(self))[index] * self.stride
        return self.cells[first : first + self.stride - 1]


def split_plain(lines: list[str], delimiter: str, width: int) -> Rows | None:
    """The rows of these lines, if they have no quotes and are all of this width."""
    text = "".join(lines)
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if '"' in text or "\r" in text:
        return None
    cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    ends = cells[width :: width + 1]
    if ends.count("\n") != len(lines) or len(cells) != len(lines) * (width + 1) + 1:
        return None
    return _Split(cells[:-1], width)


def column_of(rows: Rows, place: int) -> list[str]:
    """One cell of each row."""
    if isinstance(rows, _Split):
        return rows.cells[place :: rows.stride]
    return list(map(itemgetter(place), rows))
