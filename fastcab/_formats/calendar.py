"""Dates as people write them, and the calendar that numbers a shop's periods."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import NamedTuple

ORDERS = "dmy", "mdy"
_TIME = r"(?:[T\s]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}")
_SERIALS = range(25_569, 73_051)  # how a spreadsheet counts the days from 1970 to 2099
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


class Calendar(NamedTuple):
    """Period 0 is at the time ``origin``: a day's ordinal if ``dated``, and else the user's number."""

    origin: int = 0
    step: int = 1  # from one period to the next; 0 while only one date has been seen
    dated: bool = False
    order: str | None = None  # of day and month, if a file has shown it

    def time(self, period: int) -> int:
        """When a period is."""
        return self.origin + period * (self.step or 1)

    def label(self, time: int) -> str | int:
        """A time as it is printed."""
        return date.fromordinal(time).isoformat() if self.dated else time


class Times(NamedTuple):
    """What the cells of a column of time say."""

    values: list[int]
    dated: bool
    order: str | None


def read_times(
    cells: Sequence[str], order: str | None, numbered: bool, error: Callable[[int, str], ValueError]
) -> Times:
    """Whole numbers or dates. Day and month have one order, which all the cells decide together.

    ``numbered`` says that the column's name promises no dates. ``error`` names a cell's place.
    """
    texts = [cell.strip() for cell in cells]
    if all(re.fullmatch(r"-?\d{1,7}([.,]0+)?", text) for text in texts):
        numbers = [int(re.split("[.,]", text)[0]) for text in texts]
        if numbered or not all(number in _SERIALS for number in numbers):
            return Times(numbers, False, order)
        return Times([number + _SERIAL_ZERO for number in numbers], True, order)
    readings = {
        each: [_day(text, each) for text in texts] for each in ([order] if order else ORDERS)
    }
    valid = {each: [day for day in days if day] for each, days in readings.items() if all(days)}
    if not valid:
        place = max(days.index(None) for days in readings.values())
        how = f" in the order {order}" if order else " in the form of the others" * (len(texts) > 1)
        raise error(place, f"{texts[place][:40]!r} is no date{how}; write it like 2026-12-31")
    first, *others = valid.values()
    for other in others:
        for place in (place for place, day in enumerate(first) if day != other[place]):
            raise error(
                place,
                f"{texts[place]} could mean {first[place]} or {other[place]}; settle it with "
                '--dates dmy or --dates mdy (in Python, dates="dmy")',
            )
    return Times([day.toordinal() for day in first], True, None if others else next(iter(valid)))


def _day(text: str, order: str) -> date | None:
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            return date(int(found[1]), int(found[3]), int(found[4]))
        if found := _YEAR_LAST.fullmatch(text):
            year = int(found[4]) + 2000 * (len(found[4]) == 2)
            day_first = order == "dmy" or found[2] == "."  # with points it always is
            day, month = (found[1], found[3]) if day_first else (found[3], found[1])
            return date(year, int(month), int(day))
        return _with_a_named_month(text)
    except (ValueError, OverflowError):
        return None


def _with_a_named_month(text: str) -> date | None:
    from dateutil.parser import parse

    if len(text) > 60 or not re.search("[A-Za-z]{3}", text):
        return None
    # A part that the text lacks comes from the default, and so differs between these.
    days = {parse(text, default=datetime(2000 + k, k, k), ignoretz=True).date() for k in (1, 3)}
    return days.pop() if len(days) == 1 else None
