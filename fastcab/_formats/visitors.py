"""A file with a row for each visitor, read as a stream."""

import math
from collections.abc import Sequence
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


Sides = tuple[Side, Side]


def read_rows(
    path: Path,
    side_column: str = "side",
    value_column: str = "value",
    label_a: str = "a",
    label_b: str = "b",
    metric_columns: Sequence[str] = (),
) -> list[Sides]:
    """For the column of values, and then for each metric's, those of side a and those of side b."""
    labels = [tables.name(str(label)) for label in (label_a, label_b)]
    if labels[0] == labels[1]:
        raise ValueError(f"the two sides need different labels, not both {label_a!r}")
    found = [(Side(), Side()) for _ in range(1 + len(metric_columns))]
    with tables.opened(path, MAX_BYTES) as text:
        reader = tables.Reader(text, path, tables.having([side_column, value_column]))
        side_at = reader.column(side_column, "; name yours with --side-column")
        columns = [(reader.column(value_column, "; name yours with --value-column"), "the value")]
        for name in metric_columns:
            columns.append((reader.column(name, "; each metric needs one"), f"the metric {name!r}"))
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
            for sides, (column, what) in zip(found, columns, strict=True):
                values = numbers.read(
                    [row[column] for row in rows], lines, f"{what} (0 for no sale)"
                )
                for place in np.flatnonzero(np.abs(values) > 1e100)[:1]:
                    raise reader.error(lines[place], f"{what} is too large")
                sides[0].add(values[~second])
                sides[1].add(values[second])
        numbers.close()
    for side, label in zip(found[0], (label_a, label_b), strict=True):
        if not side.count:
            raise ValueError(f"{path} has no row for the side {label!r}")
    return found


def difference(sides: Sides) -> tuple[float, float | None]:
    """The mean of side b less that of side a, and its standard error if that shows."""
    a, b = sides
    error = math.hypot(a.error, b.error) if min(a.count, b.count) > 1 else 0.0
    return b.mean - a.mean, error or None
