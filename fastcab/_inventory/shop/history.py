"""From a table of sales to whole periods on the shop's calendar."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab._formats.calendar import ORDERS, Calendar, read_times
from fastcab._formats.sales import AMOUNTS, MAX_CELLS, SalesTable
from fastcab._store.log import Event
from fastcab.kernels._types import Floats, Ints

from .settings import names

WEEK = 7


class Periods(NamedTuple):
    """A table's entries as ``[period, product]``. Where it has none, the line is -1 and all else NaN."""

    table: SalesTable
    calendar: Calendar | None  # whose period 0 is the first of these; None without a column of time
    lines: Ints
    sales: Floats
    price: Floats
    stock: Floats

    def name(self, period: int) -> str:
        """How a message calls one of them."""
        if self.calendar is None:
            return f"period {period}"
        label = self.calendar.label(self.calendar.time(period))
        return str(label) if self.calendar.dated else f"period {label}"

    def error(self, period: int, cause: str, product: int | None = None) -> ValueError:
        """An error that names an entry's row, or else the period's first."""
        lines = self.lines[period] if product is None else self.lines[period, product : product + 1]
        return self.table.error(lines[lines >= 0].min(), cause)


def read_periods(
    source: Any,
    settings: Mapping[str, Any],
    known: Calendar | None,
    dates: str | None,
    single: bool = False,
) -> Periods:
    """Any table of sales.

    Without a column of time, each product's rows are its periods in order, or else a ``single`` one.
    """
    if isinstance(source, (str, os.PathLike)):
        source = Path(source)
    elif hasattr(source, "keys"):  # such as a data frame
        source = {key: source[key] for key in source.keys()}  # noqa: SIM118
    else:
        raise TypeError(
            f"history must be a path or a mapping of columns, not {type(source).__name__}"
        )
    order = (
        known.order if dates is None and known else dates and _checks.choice("dates", dates, ORDERS)
    )
    table = SalesTable(source, names(settings))
    if table.ignored:
        warnings.warn(
            f"{table.title} has columns of no product, which are left out: {table.ignored!s:.200}",
            stacklevel=4,
        )
    calendar, rows = _place_times(table, known, order) if table.times else (None, None)
    count = len(table.names)
    seen = np.zeros(count, np.int64)  # rows of each product so far
    if rows is None:
        for place, part in enumerate(table.entries):
            table.entries[place] = part._replace(times=_ranks(part.products, seen))
        rows = np.arange(seen.max()) * (not single)
    length = int(rows.max()) + 1
    if length * count > MAX_CELLS:
        last = table.time_lines[rows.argmax()] if table.times else table.entries[-1].lines[-1]
        raise table.error(
            last,
            f"{length:,} periods of {count:,} products pass the limit of {MAX_CELLS:,} entries",
        )
    blank = (np.full((length, count), np.nan) for _ in AMOUNTS)
    found = Periods(table, calendar, np.full((length, count), -1, np.int32), *blank)
    table.entries.reverse()
    while table.entries:  # each part is freed as it is copied
        part = table.entries.pop()
        cells = rows[part.times], part.products
        _, firsts, same = np.unique(
            cells[0] * count + cells[1], return_index=True, return_inverse=True
        )
        first = np.where(found.lines[cells] >= 0, found.lines[cells], part.lines[firsts[same]])
        for i in np.flatnonzero(first != part.lines):
            name = table.names[part.products[i]]
            when = f" for {found.name(cells[0][i])}" if calendar else ""
            raise table.error(
                part.lines[i], f"{name!r} is told twice{when}, first in row {first[i]}"
            )
        found.lines[cells] = part.lines
        for key, values in part.amounts.items():
            getattr(found, key)[cells] = values
    for period, product in np.argwhere(found.sales > found.stock * (1 + 1e-9))[:1].tolist():
        raise above_stock(found, period, product, found.stock[period, product])
    return found


def above_stock(
    found: Periods, period: int, product: int, stock: float, advice: str = ""
) -> ValueError:
    """The error of an entry that sold more than there was."""
    sold = f"{found.table.names[product]!r} sold {found.sales[period, product]:g}"
    return found.error(period, f"{sold}, which is above the stock of {stock:g}{advice}", product)


def fill(found: Periods, zeros: bool, due: np.ndarray) -> None:
    """Count as 0 the sales that are ``due`` and missing, or else refuse them."""
    missing = due & np.isnan(found.sales)
    if missing.any() and not zeros:
        period, product = np.unravel_index(missing.argmax(), missing.shape)
        raise found.error(
            int(period),
            f"{found.name(int(period))} has no sales of {found.table.names[product]!r}; if none were sold, "
            "say --zeros (in Python, zeros=True)",
            int(product) if found.lines[period, product] >= 0 else None,
        )
    found.sales[missing] = 0.0


def check_due(found: Periods, calendar: Calendar | None, period: int) -> Calendar | None:
    """The shop's calendar, if these periods begin with that one. A new shop takes on theirs."""
    own = found.calendar
    if own is None:
        return calendar
    if calendar is None or (calendar.dated and not calendar.step):
        weekly = calendar is not None and own.origin == calendar.origin + WEEK * period
        step = own.step or (WEEK if weekly else int(calendar is not None))
        calendar = (calendar or own._replace(origin=own.origin - (step or 1) * period))._replace(
            step=step
        )
    due = calendar.time(period)
    if own.dated != calendar.dated:
        raise found.error(
            0, f"{found.name(0)} is not in the form of {calendar.label(due)}, which is due"
        )
    if own.origin < due:
        raise found.error(0, f"{found.name(0)} was already told; {calendar.label(due)} is due")
    if own.origin > due:
        raise found.error(
            0,
            f"{calendar.label(due)} would be skipped, as this is {found.name(0)}; tell it first or, if "
            "the shop was closed, skip it",
        )
    return calendar._replace(order=own.order or calendar.order)


def read(
    source: Any,
    settings: Mapping[str, Any],
    known: Calendar | None,
    closed: bool,
    zeros: bool,
    dates: str | None,
) -> Event:
    """The event that adds these past periods after any earlier ones."""
    found = read_periods(source, settings, known, dates)
    told = ~np.isnan(found.sales)
    listed = found.lines.max(axis=1) >= 0
    if not (closed or listed.all()):
        gap = int(listed.argmin())
        raise found.error(
            gap + int(listed[gap:].argmax()),
            f"{found.name(gap)} is skipped; if the shop was closed on days without rows, say --closed "
            "(in Python, closed=True)",
        )
    # A product is not on sale before its first entry.
    opened = np.asarray(told.any(axis=1)) if closed else listed
    fill(found, zeros, np.logical_or.accumulate(told) & opened[:, None])
    details: dict[str, Any] = {
        "prices": _carried_forward(found.price),
        "levels": found.stock,
        "sales": found.sales,
    }
    if calendar := check_due(found, known, 0):
        origin = calendar.time(len(found.sales))
        details["calendar"] = list(calendar._replace(origin=origin, step=calendar.step or 1))
    return Event("add", details=details)


def _place_times(
    table: SalesTable, known: Calendar | None, order: str | None
) -> tuple[Calendar, Ints]:
    """The table's own calendar, and the period of each of its times. Periods are days or weeks."""
    times = read_times(
        list(table.times),
        order,
        table.numbered,
        lambda place, cause: table.error(table.time_lines[place], cause),
    )
    gaps = np.array(times.values) - min(times.values)
    step = known.step if known and known.dated == times.dated else 0
    if not step and (gaps.any() or not times.dated):
        step = WEEK if times.dated and not (gaps % WEEK).any() else 1
    for place in np.flatnonzero(gaps % (step or 1)):
        raise table.error(
            table.time_lines[place], "this date is not a whole number of weeks from the first"
        )
    return Calendar(min(times.values), step, times.dated, times.order), gaps // (step or 1)


def _ranks(products: Ints, seen: Ints) -> Ints:
    """How many rows of the same product came before each. It adds these to ``seen``."""
    order = np.argsort(products, kind="stable")
    ranks = np.empty(len(products), np.int64)
    ranks[order] = np.arange(len(products)) - np.searchsorted(products[order], products[order])
    ranks += seen[products]
    seen += np.bincount(products, minlength=len(seen))
    return ranks


def _carried_forward(prices: Floats) -> Floats:
    """A price that is not given is the last that was."""
    for period in np.flatnonzero(np.isnan(prices[1:]).any(axis=1)):
        np.copyto(prices[period + 1], prices[period], where=np.isnan(prices[period + 1]))
    return prices
