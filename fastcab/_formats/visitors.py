"""A file with a row for each visitor, or for each order, read as a stream."""

import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Bools, Floats

from . import tables
from .moments import Moments, Units
from .numbers import Numbers
from .rows import Rows, column_of

MAX_BYTES = 2**32
_MAY_BE_TOTAL = "total", "sum", "gesamt", "итого", "合"  # a quick test before `_is_total`
_MOST_ARMS = 100


class Layout(NamedTuple):
    """A file's columns and labels. Once a label is given, rows of other arms are left out."""

    side_column: str = "side"
    value_column: str = "value"
    label_a: str | None = None
    label_b: str | None = None
    unit_column: str | None = None
    per_column: str | None = None
    metric_columns: Sequence[str] = ()

    @property
    def labels(self) -> list[str]:
        """Of the two sides."""
        given = zip((self.label_a, self.label_b), "ab", strict=True)
        return [usual if label is None else str(label) for label, usual in given]


class Sides(NamedTuple):
    """Each side's units, with the columns: the value, each metric, and perhaps what the value is per."""

    a: Moments
    b: Moments
    is_ratio: bool
    digest: str  # of the sides and the values in their order, however the file was saved
    metrics: list[str]

    def difference(self, column: int) -> tuple[float, float | None]:
        """The mean of side b less that of side a, and its standard error if that shows."""
        per = -1 if self.is_ratio and not column else None
        (a, error_a), (b, error_b) = (side.ratio(column, per) for side in (self.a, self.b))
        error = math.hypot(error_a, error_b)
        return b - a, error if error > 0 else None


def read_rows(path: Path, layout: Layout, optional: Sequence[str] = ()) -> Sides:
    """With a ``unit_column``, the rows of one unit are summed, and it counts once.

    The ``optional`` metrics are read too, if the file has their columns.
    """
    labels = layout.labels
    if tables.name(labels[0]) == tables.name(labels[1]):
        raise ValueError(f"the two sides need different labels, not both {labels[0]!r}")
    digests = hashlib.sha1(usedforsecurity=False), hashlib.sha1(usedforsecurity=False)
    fit = tables.having([layout.side_column, layout.value_column])
    known = [*labels, layout.side_column, layout.value_column, *optional, *layout.metric_columns]
    known += [] if layout.per_column is None else [layout.per_column]
    with ExitStack() as stack:
        reader = stack.enter_context(tables.opened(path, MAX_BYTES, fit, known))
        header = set(map(tables.name, reader.header))
        present = [name for name in optional if tables.name(name) in header]
        metrics = list(dict.fromkeys([*present, *layout.metric_columns]))
        named = _columns(layout._replace(metric_columns=metrics))
        sides = Moments(len(named)), Moments(len(named))
        units = stack.enter_context(Units(len(named)))
        side_at = reader.column(layout.side_column, "; name yours with --side-column")
        places = {what: reader.column(name, f"; {hint}") for what, (name, hint) in named.items()}
        unit_at = None if layout.unit_column is None else reader.column(layout.unit_column)
        numbers = Numbers(reader, {what: [place] for what, place in places.items()})
        for lines, rows, second in _two_arms(reader, side_at, layout):
            values = _values(numbers, places, lines, rows)
            digests[0].update(second.tobytes())
            digests[1].update((values[0] + 0.0).tobytes())
            if unit_at is None:
                sides[0].add(values[:, ~second])
                sides[1].add(values[:, second])
                continue
            names = list(map(str.strip, column_of(rows, unit_at)))
            if "" in names:
                raise reader.error(lines[names.index("")], f"{layout.unit_column!r} is empty")
            units.add(names, second, values)
        if both := units.sum_into(sides):
            warnings.warn(
                f"{both:,} of the units in {path} are on both sides, which shrinks the difference",
                stacklevel=2,
            )
    for side, label in zip(sides, labels, strict=True):
        if not side.count:
            raise ValueError(f"{path} has no row for the side {label!r}")
        if layout.per_column is not None and side.mean[-1] <= 0:
            raise ValueError(
                f"{layout.per_column!r} must add up to more than 0 on the side {label!r}"
            )
    digest = "".join(each.hexdigest()[:8] for each in digests)
    return Sides(*sides, layout.per_column is not None, digest, metrics)


def _columns(layout: Layout) -> dict[str, tuple[str, str]]:
    """What each column of numbers holds, with its name and the advice if it is missing."""
    named = {"the value (0 for no sale)": (layout.value_column, "name yours with --value-column")}
    named |= {
        f"the metric {name!r}": (name, "see --metric-column") for name in layout.metric_columns
    }
    if layout.per_column is not None:
        named[repr(layout.per_column)] = layout.per_column, "see --per-column"
    return named


def _values(numbers: Numbers, places: dict[str, int], lines: Sequence[int], rows: Rows) -> Floats:
    """``[column, row]``."""
    values = np.array(
        [numbers.read(what, column_of(rows, at), lines) for what, at in places.items()]
    )
    if np.abs(values).max() > 1e100:
        raise numbers.reader.error(
            lines[np.abs(values).max(axis=0).argmax()], "a value is too large"
        )
    return values


def _two_arms(
    reader: tables.Reader, side_at: int, layout: Layout
) -> Iterator[tuple[Sequence[int], Rows, Bools]]:
    """The rows of the two sides with their lines, and which are b's. It warns of any others."""
    labels = list(map(tables.name, layout.labels))
    chosen = layout.label_a is not None or layout.label_b is not None
    arms: Counter[str] = Counter()
    totals: list[int] = []
    for lines, rows in reader.chunks():
        marks = column_of(rows, side_at)
        meaning = {mark: tables.name(mark) for mark in set(marks)}
        heads = "\n".join(column_of(rows, 0)).lower() if side_at else ""
        if set(meaning.values()) - set(labels) or any(map(heads.__contains__, _MAY_BE_TOTAL)):
            kept = []
            for place, (line, row, mark) in enumerate(zip(lines, rows, marks, strict=True)):
                ours = meaning[mark] in labels
                if _is_total([row[0]] * bool(side_at) if ours else row):
                    totals += [line][: 4 - len(totals)]
                elif ours:
                    kept.append(place)
                elif chosen and meaning[mark] and len(arms) < _MOST_ARMS:
                    arms[mark.strip()[:40]] += 1
                else:
                    raise reader.error(
                        line,
                        f"the side is {mark[:40]!r}, not {layout.labels[0]!r} or {layout.labels[1]!r}; "
                        "name the two that you compare with --label-a and --label-b",
                    )
            lines = [lines[place] for place in kept]
            rows = [rows[place] for place in kept]
            marks = [marks[place] for place in kept]
        if rows:
            is_b = {mark: label == labels[1] for mark, label in meaning.items()}
            yield lines, rows, np.fromiter(map(is_b.__getitem__, marks), bool, len(marks))
    if totals:
        listed = ", ".join(map(str, totals[:3])) + ", …" * (len(totals) > 3)
        warnings.warn(f"rows of totals in {reader.where} are left out: line {listed}", stacklevel=2)
    if arms:
        listed = ", ".join(f"{count:,} of {arm!r}" for arm, count in arms.most_common(5))
        warnings.warn(f"rows of other arms in {reader.where} are left out: {listed}", stacklevel=2)


def _is_total(cells: list[str]) -> bool:
    """Whether a cell heads a total, perhaps with one word for what it is of, as in "a Total"."""
    return any(
        tables.is_total(cell)
        or (len(words := cell.split()) == 2 and any(map(tables.is_total, words)))
        for cell in cells
    )
