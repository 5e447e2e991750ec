"""From a table's rows to whole periods on the shop's calendar."""

import os
import warnings
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab._core.progress import progress_bar
from fastcab._formats import frames, receipts
from fastcab._formats.calendar import ORDERS, WEEK, Calendar, Times, read_times
from fastcab._formats.columns import Till
from fastcab._formats.sales import MAX_CELLS, SalesTable
from fastcab.kernels._types import Floats, Ints

from . import columns, experience

UNITS = "day", "week", "month"


class Reading(NamedTuple):
    """What the user says of a table. The shop remembers ``dates`` and the next three."""

    dates: str | None = None
    receipts: bool | None = None
    columns: Mapping[str, str] | None = None
    where: Mapping[str, Any] | None = None
    closed: bool = False
    zeros: bool = False
    confirm: bool = False
    per: str | None = None  # one of UNITS
    say: Callable[[str], object] | None = (
        None  # is told how it was read; else omissions are warnings
    )


class Grid(NamedTuple):
    """A table's entries as ``[period, product]``. Where it has none, the line is -1 and all else NaN."""

    table: SalesTable
    till: Till
    calendar: Calendar | None  # whose period 0 is the first of these; None without a column of time
    lines: Ints
    period_lines: Ints  # one of each period's, or -1
    amounts: dict[str, Floats]  # of the columns that it has

    def column(self, key: str) -> Floats:
        """Amounts, whether it has them or not."""
        return self.amounts.get(key, np.broadcast_to(np.nan, self.lines.shape))

    def regressors(self) -> list[tuple[str, Floats]]:
        """Those that it has, with their names."""
        return [
            (name, self.amounts[name]) for name in self.table.regressors if name in self.amounts
        ]

    def name(self, period: int) -> str:
        """How a message calls one of them."""
        calendar = self.calendar or Calendar()
        return f"{'' if calendar.dated else 'period '}{calendar.label(period)}"

    def error(self, period: int, cause: str, product: int | None = None) -> ValueError:
        """An error that names an entry's row, or else the period's first."""
        line = -1 if product is None else self.lines[period, product]
        return self.table.error(self.period_lines[period] if line < 0 else line, cause)

    def above_stock(self, period: int, product: int, stock: float, advice: str = "") -> ValueError:
        """The error of an entry that sold more than there was."""
        sold = (
            f"{self.table.known.names[product]!r} sold {self.amounts['sales'][period, product]:g}"
        )
        return self.error(period, f"{sold}, which is above the stock of {stock:g}{advice}", product)


def read(
    source: Any,
    present: Mapping[str, Any],
    known: Calendar | None,
    till: Till,
    reading: Reading,
    single: bool = False,
    sold: bool = True,
) -> Grid:
    """Any table of a shop with the ``present`` settings.

    Without a column of time, each product's rows are its periods in order, or else a ``single`` one.
    """
    regressors = present["regressors"] or ()
    said = reading.receipts, reading.columns, reading.where, regressors
    till = till.updated(*said)
    table = _table(source, columns.names(present), regressors, till, Till().updated(*said), sold)
    count = len(table.known.names)
    calendar = None
    if table.times:
        calendar, rows = _place_times(table, known, reading)
        period_lines = np.array(table.time_lines)
    elif table.columns.receipts and not single:
        raise ValueError(
            f"the receipts in {table.title} need dates; name their column with --column date=NAME"
        )
    else:
        rows, period_lines = _place_in_order(table, single)
    length = int(rows.max()) + 1
    if length * count > MAX_CELLS:
        raise table.error(
            period_lines[rows.argmax()],
            f"{length:,} periods of {count:,} products pass the limit of {MAX_CELLS:,} entries",
        )
    firsts = np.full(length, period_lines.max() + 1)
    np.minimum.at(firsts, rows, period_lines)
    firsts[firsts > period_lines.max()] = -1
    grid = Grid(table, till, calendar, np.full((length, count), -1, np.int32), firsts, {})
    _fill(grid, rows)
    if sold:
        grid.amounts.setdefault("sales", np.full(grid.lines.shape, np.nan))
        for period, product in np.argwhere(
            grid.column("sales") > grid.column("stock") * (1 + 1e-9)
        )[:1].tolist():
            raise grid.above_stock(period, product, grid.column("stock")[period, product])
    _report(table, reading.say)
    return grid


def _table(
    source: Any, names: list[str], regressors: Any, till: Till, insisted: Till, sold: bool
) -> SalesTable:
    if isinstance(source, (str, os.PathLike)):
        source = Path(source)
    elif hasattr(source, "keys"):  # such as a data frame
        source = frames.columns_of(source, names)
    else:
        what = "history" if sold else "table"
        raise TypeError(
            f"{what} must be a path or a mapping of columns, not {type(source).__name__}"
        )
    size = source.stat().st_size if isinstance(source, Path) else 0
    with progress_bar(size, "B", shown=size > 0) as advance:
        return SalesTable(source, names, regressors, till, insisted, sold, advance)


def _report(table: SalesTable, say: Callable[[str], object] | None) -> None:
    omissions = [table.columns.left_out()]
    if table.strangers:
        listed = ", ".join(map(repr, table.strangers))
        listed = listed[:400] + "…" * (len(listed) > 400)
        omissions.append(f"These products are not the shop's, and were left out: {listed}.")
    if say:
        say(table.columns.taken())
    for words in filter(None, omissions):
        if say:
            say(words)
        else:
            warnings.warn(words, stacklevel=5)


def _fill(grid: Grid, rows: Ints) -> None:
    """Copy the table's entries, whose times are in these ``rows``."""
    table = grid.table
    count = grid.lines.shape[1]
    parts = table.entries[::-1]
    table.entries = []
    if table.columns.receipts and parts:
        parts = [part._replace(times=rows[part.times]) for part in parts]
        parts = [receipts.finished(receipts.summed(parts, count))]
        rows = np.arange(len(grid.lines))
    for key in parts[0].amounts if parts else ():
        grid.amounts[key] = np.full(grid.lines.shape, np.nan)
    while parts:  # each is freed as it is copied
        part = parts.pop()
        cells = rows[part.times], part.products
        _, firsts, same = np.unique(
            cells[0] * count + cells[1], return_index=True, return_inverse=True
        )
        first = np.where(grid.lines[cells] >= 0, grid.lines[cells], part.lines[firsts[same]])
        for i in np.flatnonzero(first != part.lines):
            name = table.known.names[part.products[i]]
            when = f" for {grid.name(cells[0][i])}" if grid.calendar else ""
            advice = "; pass --receipts to add up such rows, or --where to select some" * table.sold
            raise table.error(
                part.lines[i], f"{name!r} appears twice{when}, first in row {first[i]}{advice}"
            )
        grid.lines[cells] = part.lines
        for key, values in part.amounts.items():
            grid.amounts[key][cells] = values


def _place_times(
    table: SalesTable, known: Calendar | None, reading: Reading
) -> tuple[Calendar, Ints]:
    """The table's own calendar, and the period of each of its times."""

    def error(place: int, cause: str) -> ValueError:
        return table.error(table.time_lines[place], cause)

    order = (
        known and known.order
        if reading.dates is None
        else _checks.choice("dates", reading.dates, ORDERS)
    )
    times = read_times(list(table.times), order or None, table.columns.numbered, error)
    if (
        times.dated
        and not reading.confirm
        and (place := experience.stray_date(times.values)) is not None
    ):
        day = date.fromordinal(times.values[place])
        raise error(place, f"{day} is far from all the other dates; {experience.ADVICE}")
    sums = table.columns.receipts or not table.sold  # whether a date may lie within a period
    calendar = _calendar_of(times, known, reading.per, table.columns.receipts)
    periods = np.array(list(map(calendar.period, times.values)))
    for place, time in enumerate(times.values if calendar.step == WEEK and not sums else ()):
        if (time - min(times.values)) % WEEK:
            raise error(place, "this date is not a whole number of weeks from the first")
    if calendar.step == WEEK and not sums:  # then a date that is out of step must show
        calendar = calendar._replace(origin=min(times.values))
    return calendar, periods


def _calendar_of(times: Times, known: Calendar | None, per: str | None, receipts: bool) -> Calendar:
    """Periods are the shop's, or those that the user or the dates name. Receipts are by default daily."""
    first = min(times.values)
    if known and known.dated == times.dated and known.step:
        return known.shifted(known.period(first))._replace(order=times.order)
    if not times.dated:
        return Calendar(first, 1, False, times.order)
    if unit := times.unit if per is None else _checks.choice("per", per, UNITS):
        return Calendar.of(unit, first, times.order)
    gaps = np.array(times.values) - first
    step = 0 if not gaps.any() else 1 if receipts or (gaps % WEEK).any() else WEEK
    return Calendar(first, step, True, times.order)


def _place_in_order(table: SalesTable, single: bool) -> tuple[Ints, Ints]:
    """Give each entry its rank among its product's as its time. Returns each time's period, and a line."""
    seen = np.zeros(len(table.known.names), np.int64)
    for place, part in enumerate(table.entries):
        order = np.argsort(part.products, kind="stable")
        ranked = part.products[order]
        ranks = np.empty(len(order), np.int64)
        ranks[order] = np.arange(len(order)) - np.searchsorted(ranked, ranked) + seen[ranked]
        seen += np.bincount(part.products, minlength=len(seen))
        table.entries[place] = part._replace(times=ranks)
    lines = np.full(seen.max(), np.iinfo(np.int32).max)
    for part in table.entries:
        np.minimum.at(lines, part.times, part.lines)
    return np.arange(seen.max()) * (not single), lines
