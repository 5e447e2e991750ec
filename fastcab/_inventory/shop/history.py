"""The events that tables make: past sales, one period's sales, and what is scheduled."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab._formats.calendar import Calendar
from fastcab._formats.columns import Till
from fastcab._managers.base import Details
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import experience, grid
from .grid import Grid, Reading
from .knowledge import Knowledge


def past(
    source: Any, present: Mapping[str, Any], known: Calendar | None, till: Till, reading: Reading
) -> Event:
    """The event that adds these past periods after any earlier ones."""
    found = grid.read(source, present, known, till, reading)
    sales = found.amounts["sales"]
    receipts = found.table.columns.receipts
    for name in (name for name in found.table.regressors if name not in found.amounts):
        raise ValueError(f"{found.table.title} has no column for the regressor {name!r}")
    if not reading.confirm:
        check_experience(found, experience.usual_sales(sales), present)
    told = ~np.isnan(sales)
    if not told.any():
        raise ValueError(f"{found.table.title} holds no sales of the shop's products")
    listed = found.period_lines >= 0
    if not (reading.closed or listed.all() or (receipts and reading.zeros)):
        gap = int(listed.argmin())
        raise found.error(
            gap + int(listed[gap:].argmax()),
            f"{found.name(gap)} is skipped; if the shop was closed on days without rows, pass --closed "
            f"(in Python, closed=True){', and if it sold nothing, --zeros' * receipts}",
        )
    opened = (
        (listed if receipts else told.any(axis=1)) if reading.closed else np.ones(len(told), bool)
    )
    # A product is not on sale before its first entry.
    fill(found, reading, np.logical_or.accumulate(told) & np.asarray(opened)[:, None])
    details = {
        "prices": _carried_forward(found.column("price")),
        "levels": found.column("stock"),
        "sales": sales,
    } | remembered(found, till)
    if calendar := check_due(found, known, 0):
        details["calendar"] = list(calendar._replace(step=calendar.step or 1).shifted(len(sales)))
    return Event("add", details=details)


def one_period(source: Any, state: Knowledge, reading: Reading) -> Grid:
    """A table that may hold no more."""
    found = grid.read(source, state.settings, state.calendar, state.till, reading, single=True)
    if len(found.lines) > 1:
        later = 1 + int((found.period_lines[1:] >= 0).argmax())
        raise found.error(
            later, f"this is {found.name(later)}, but a file may hold only one period"
        )
    if not reading.confirm:
        check_experience(found, state.usual_sales(), state.settings)
    return found


def coming(source: Any, state: Knowledge, reading: Reading) -> Event:
    """The event that schedules prices or regressors."""
    found = grid.read(source, state.settings, state.calendar, state.till, reading, sold=False)
    title = found.table.title
    if found.calendar is None:
        raise ValueError(f"{title} needs a column 'date' or 'period'")
    if not found.amounts:
        wanted = " or ".join(map(repr, ["price", *found.table.regressors]))
        raise ValueError(f"{title} sets nothing; it needs a column {wanted}")
    calendar = state.calendar or Calendar()
    if found.calendar.dated and not calendar.dated:
        raise found.error(
            0, "this shop's periods have no dates; give their numbers in a column 'period'"
        )
    calendar = calendar if calendar.dated == found.calendar.dated else Calendar()
    first = calendar.period(found.calendar.origin)
    if first < state.periods:
        raise found.error(0, f"{found.name(0)} is past; {calendar.label(state.periods)} is due")
    if first + (last := len(found.lines) - 1) >= state.horizon:
        raise found.error(
            last, f"{found.name(last)} lies beyond the horizon; raise that with change"
        )
    if not reading.confirm:
        check_experience(found, state.usual_sales(), state.settings)
    rows = np.flatnonzero(found.period_lines >= 0)
    details = {
        "periods": (first + rows).tolist(),
        "listed": found.lines[rows] >= 0,
        "columns": [(key, values[rows]) for key, values in found.amounts.items()],
    }
    return Event("schedule", details=details)


def remembered(found: Grid, till: Till) -> Details:
    """What an event keeps of a table beside its sales: its regressors, and its layout if that is new."""
    details: Details = {"till": list(found.till)} if found.till != till else {}
    return details | ({"regressors": found.regressors()} if found.regressors() else {})


def check_experience(found: Grid, usual: Floats, present: Mapping[str, Any]) -> None:
    """Refuse the first entry that is far from all that the shop knows."""
    bounds = np.array(present["price_bounds"])
    for key in (key for key in ("sales", "stock", "price") if key in found.amounts):
        values = found.amounts[key]
        for period, j in np.argwhere(experience.wild(key, values, usual, bounds))[:1].tolist():
            name = found.table.known.names[j]
            cause = experience.describe(key, name, values[period, j], usual[j], bounds[j])
            raise found.error(period, f"{cause}; {experience.ADVICE}", j)


def fill(found: Grid, reading: Reading, due: np.ndarray) -> None:
    """Count as 0 the sales that are ``due`` and missing, or else refuse them."""
    missing = due & np.isnan(found.amounts["sales"])
    if missing.any() and not (reading.zeros or found.table.columns.receipts):
        period, product = map(int, np.unravel_index(missing.argmax(), missing.shape))
        raise found.error(
            period,
            f"{found.name(period)} has no sales of {found.table.known.names[product]!r}; if none were "
            "sold, pass --zeros (in Python, zeros=True)",
            product,
        )
    found.amounts["sales"][missing] = 0.0


def check_due(found: Grid, calendar: Calendar | None, period: int) -> Calendar | None:
    """The shop's calendar, if these periods begin with that one. A new shop takes on theirs."""
    own = found.calendar
    if own is None:
        return calendar
    if calendar is None:
        calendar = own.shifted(-period)
    elif calendar.dated and not calendar.step:  # the second date shows how long a period is
        guesses = [calendar._replace(step=7), Calendar.of("month", calendar.origin, calendar.order)]
        fitting = (each for each in guesses if each.time(period) == own.origin and period)
        calendar = next(fitting, calendar._replace(step=1))
    due = calendar.label(period)
    if own.dated != calendar.dated:
        raise found.error(0, f"{found.name(0)} is not in the form of {due}, which is due")
    if own.origin < calendar.time(period):
        raise found.error(0, f"{found.name(0)} was already recorded; {due} is due")
    if own.origin > calendar.time(period):
        raise found.error(
            0,
            f"{due} would be skipped, as this is {found.name(0)}; record it first with tell, or use "
            "skip if the shop was closed",
        )
    return calendar._replace(order=own.order or calendar.order)


def _carried_forward(prices: Floats) -> Floats:
    """A price that is not given is the last that was."""
    for period in (
        np.flatnonzero(np.isnan(prices[1:]).any(axis=1)) if prices.flags.writeable else ()
    ):
        np.copyto(prices[period + 1], prices[period], where=np.isnan(prices[period + 1]))
    return prices
