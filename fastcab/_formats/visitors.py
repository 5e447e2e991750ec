"""A file with a row for each visitor, read as a stream."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fastcab.kernels._types import Floats

from . import tables

MAX_BYTES = 2**32


@dataclass
class Side:
    """The running count, mean and sum of squared deviations of one side's values."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return math.sqrt(self.squares / (self.count - 1) / self.count)

    def add(self, values: Floats) -> None:
        """Merge more values, by the formula of Chan, Golub and LeVeque."""
        if not len(values):
            return
        mean = float(values.mean())
        share = len(values) / (self.count + len(values))
        shift = mean - self.mean
        self.squares += float(((values - mean) ** 2).sum()) + shift * shift * self.count * share
        self.count = self.count + len(values)
        self.mean = self.mean + shift * share


def read_rows(
    path: Path,
    side_column: str = "side",
    value_column: str = "value",
    label_a: str = "a",
    label_b: str = "b",
) -> tuple[Side, Side]:
    """The values of side a, and those of side b."""
    labels = [tables.name(str(label)) for label in (label_a, label_b)]
    if labels[0] == labels[1]:
        raise ValueError(f"the two sides need different labels, not both {label_a!r}")
    sides = Side(), Side()
    with tables.opened(path, MAX_BYTES) as text:
        reader = tables.Reader(text, path, tables.having([side_column, value_column]))
        side_at = reader.column(side_column, "; name yours with --side-column")
        value_at = reader.column(value_column, "; name yours with --value-column")
        numbers = tables.Numbers(reader)
        for lines, rows in reader.chunks():
            marks = [row[side_at] for row in rows]
            meaning = {mark: tables.name(mark) for mark in dict.fromkeys(marks)}
            for mark in (mark for mark, label in meaning.items() if label not in labels):
                raise reader.error(
                    lines[marks.index(mark)],
                    f"the side is {mark[:40]!r}, not {label_a!r} or {label_b!r}; name your own "
                    "labels with --label-a and --label-b",
                )
            is_b = {mark: label == labels[1] for mark, label in meaning.items()}
            second = np.fromiter(map(is_b.__getitem__, marks), bool, len(marks))
            values = numbers.read(
                [row[value_at] for row in rows], lines, "the value (0 for no sale)"
            )
            for place in np.flatnonzero(np.abs(values) > 1e100)[:1]:
                raise reader.error(lines[place], "the value is too large")
            sides[0].add(values[~second])
            sides[1].add(values[second])
        numbers.close()
    for side, label in zip(sides, (label_a, label_b), strict=True):
        if not side.count:
            raise ValueError(f"{path} has no row for the side {label!r}")
    return sides
