"""What a shop's events add up to, once corrections are made and what was undone is left out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastcab._managers.base import Details
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from .columns import padded

_UNDOABLE = "add", "tell", "skip", "correct", "change", "schedule"
_CORRECTED = "prices", "levels", "sales"


class Period(NamedTuple):
    """One selling period, with an entry for each product. What is not known is NaN."""

    number: int  # from 0; those of the history are negative
    prices: Floats
    levels: Floats
    sales: Floats
    orders: Floats
    regressors: dict[str, Floats]


def standing(events: Sequence[Event]) -> list[Event]:
    """The events that were not undone. An undo also takes back the asks since."""
    kept: list[Event] = []
    for event in events:
        if event.kind == "undo":
            while kept.pop().kind not in _UNDOABLE:
                pass
        else:
            kept.append(event)
    return kept


def last_undoable(events: Sequence[Event]) -> Event | None:
    """The event that an undo would take back."""
    return next((event for event in reversed(standing(events)) if event.kind in _UNDOABLE), None)


def corrected(kept: Sequence[Event], count: int) -> list[Event]:
    """The standing events of ``count`` products, with each correction made where it belongs."""
    corrections = {e.details["period"]: e.details for e in kept if e.kind == "correct"}
    number = -_history_length(kept)
    found = []
    for event in kept:
        details = event.details
        if event.kind == "add":
            details = details | {key: padded(details[key], count) for key in _CORRECTED}
            length = len(details["sales"])
            if rows := [row for row in range(length) if number + row in corrections]:
                details = details | {key: np.array(details[key]) for key in _CORRECTED}
            for row in rows:
                for key in _CORRECTED:
                    details[key][row] = padded(corrections[number + row][key], count)
            number += length
        elif event.kind in ("tell", "skip"):
            if number in corrections:
                details = details | {key: corrections[number][key] for key in _CORRECTED}
            number += 1
        found.append(event._replace(details=details))
    return found


def close(number: int, asked: Details | None, told: Details, count: int) -> Period:
    """A period from its plan, if it had one, and from what was told of it."""
    known = (asked or {}) | told
    prices, levels, sales = (padded(known.get(key, []), count) for key in _CORRECTED)
    ordered = padded(orders(asked) if asked else [], count, 0.0)
    regressors = {
        name: padded(values, count) for name, values in (asked or {}).get("regressors", ())
    }
    for name, given in told.get("regressors", ()):
        values = padded(given, count).ravel()
        regressors[name] = np.where(np.isnan(values), regressors.get(name, np.nan), values)
    return Period(number, prices, levels, sales, ordered, regressors)


def orders(asked: Details) -> Floats:
    """What a plan orders. The paper's oracle records only its levels."""
    if "orders" in asked:
        return np.array(asked["orders"], float)
    return np.subtract(asked["levels"], asked["given"])


def periods(events: Sequence[Event], count: int) -> Iterator[Period]:
    """All the periods so far, as they now stand."""
    kept = corrected(standing(events), count)
    number = -_history_length(kept)
    asked = None
    for event in kept:
        if event.kind == "add":
            regressors = [
                (name, padded(v, count)) for name, v in event.details.get("regressors", ())
            ]
            for row in range(len(event.details["sales"])):
                prices, levels, sales = (event.details[key][row] for key in _CORRECTED)
                values = {name: column[row] for name, column in regressors}
                yield Period(number, prices, levels, sales, np.full(count, np.nan), values)
                number += 1
        elif event.kind == "ask":
            asked = event.details
        elif event.kind in ("tell", "skip"):
            yield close(number, asked, event.details, count)
            number += 1
            asked = None


def _history_length(events: Sequence[Event]) -> int:
    return sum(len(event.details["sales"]) for event in events if event.kind == "add")
