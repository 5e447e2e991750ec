"""Dates as people write them, and the calendar that numbers a shop's periods."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import NamedTuple, Self

import numpy as np

from fastcab.kernels._types import Ints

ORDERS = "dmy", "mdy"
WEEK = 7
_TIME = r"(?:(?:T|,?\s+)\d{1,2}:\d\d.*)?"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,?\s+)?"  # its name, in any language
_YEAR_FIRST = re.compile(rf"{_WEEKDAY}(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"{_WEEKDAY}(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}")
_ISO_WEEK = re.compile(r"(\d{4})[- ]?[Ww](\d\d?)")
_MONTH = re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)|(?P<first>\d\d?)[-/.](?P<last>\d{4})")
_NAMED_MONTH = re.compile(r"([A-Za-z]{3,9})[ -](\d{4})")
_TIME_OF_DAY = re.compile(r"(?:T|,?\s+)\d{1,2}:\d\d.*|(?<=^\d{5})[.,]\d+$")
_SERIALS = range(25_569, 73_051)  # how a spreadsheet counts the days from 1970 to 2099
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_STARTS = np.array([date(2000, month, 1).timetuple().tm_yday - 1 for month in range(1, 13)])


class Calendar(NamedTuple):
    """Period 0 is at the time ``origin``: a day's ordinal if ``dated``, and else the user's number."""

    origin: int = 0
    step: int = 1  # from one period to the next; 0 while only one date has been seen
    dated: bool = False
    order: str | None = None  # of day and month, if a file has shown it
    monthly: bool = False  # if so, a step is a month, and a period begins on its first day

    @classmethod
    def of(cls, unit: str, day: int, order: str | None = None) -> Self:
        """Days, weeks or months, of which the first holds this day. Weeks begin on Mondays."""
        start = date.fromordinal(day)
        if unit == "month":
            return cls(start.replace(day=1).toordinal(), 1, True, order, True)
        return (
            cls(day - start.weekday(), WEEK, True, order)
            if unit == "week"
            else cls(day, 1, True, order)
        )

    @property
    def daily(self) -> bool:
        """Whether its periods are days, as far as it knows."""
        return self.dated and self.step <= 1 and not self.monthly

    @property
    def periods_a_year(self) -> float:
        """If it is dated."""
        return 12 if self.monthly else 365.2425 / (self.step or 1)

    @property
    def places(self) -> int:
        """How many a year has."""
        return 12 if self.monthly else 366 if self.daily else 52

    def time(self, period: int) -> int:
        """When a period begins."""
        if not self.monthly:
            return self.origin + period * (self.step or 1)
        year, month = divmod(_month_of(self.origin) + period, 12)
        return date(year, month + 1, 1).toordinal()

    def period(self, time: int) -> int:
        """The period that holds this time."""
        if self.monthly:
            return _month_of(time) - _month_of(self.origin)
        return (time - self.origin) // (self.step or 1)

    def shifted(self, periods: int) -> Self:
        """The same, counted from that period."""
        return self._replace(origin=self.time(periods))

    def label(self, period: int) -> str | int:
        """A period as it is printed."""
        if not self.dated:
            return self.time(period)
        return date.fromordinal(self.time(period)).isoformat()[: 7 if self.monthly else None]

    def places_in_year(self, first: int, count: int) -> Ints:
        """Of so many periods: the month, the day of a leap year, or the week that holds the middle day."""
        if self.monthly:
            return (_month_of(self.time(first)) + np.arange(count)) % 12
        step = self.step or 1
        days = (self.time(first) - _EPOCH + step // 2 + step * np.arange(count)).astype("M8[D]")
        months = days.astype("M8[M]")
        places = _MONTH_STARTS[months.astype(int) % 12] + (days - months).astype(int)
        # Weeks are counted back from the year's end, where the sharpest rush is.
        return places if self.daily else np.maximum(51 - (365 - places) // WEEK, 0)


def _month_of(day: int) -> int:
    found = date.fromordinal(day)
    return 12 * found.year + found.month - 1


class Times(NamedTuple):
    """What the cells of a column of time say."""

    values: list[int]
    dated: bool
    order: str | None
    unit: str | None = None  # "week" or "month", if the cells show that they are no days


def without_time_of_day(cell: str) -> str:
    """A receipt's date alone."""
    return _TIME_OF_DAY.sub("", cell)


def looks_like_date(cell: str) -> bool:
    """Whether it is a date, a week or a month. A bare number is none."""
    text = cell.strip()
    return not re.fullmatch(r"[\d.,]{0,7}", text) and any(_day(text, order) for order in ORDERS)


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
        raise error(place, f"{texts[place][:40]!r} is not a date{how}; write it like 2026-12-31")
    first, *others = valid.values()
    for other in others:
        for place in (place for place, day in enumerate(first) if day != other[place]):
            raise error(
                place,
                f"{texts[place]} could mean {first[place]} or {other[place]}; choose with "
                '--dates dmy or --dates mdy (in Python, dates="dmy")',
            )
    order = None if others else next(iter(valid))
    return Times([day.toordinal() for day in first], True, order, _unit(texts, first))


def _unit(texts: list[str], days: list[date]) -> str | None:
    """Several dates that all begin a month, or all end one, stand for months."""
    if all(map(_ISO_WEEK.fullmatch, texts)):
        return "week"
    if all(_MONTH.fullmatch(text) or _NAMED_MONTH.fullmatch(text) for text in texts):
        return "month"
    for ahead in (0, 1):
        if len(set(days)) > 1 and all(
            date.fromordinal(d.toordinal() + ahead).day == 1 for d in days
        ):
            return "month"
    return None


def _day(text: str, order: str) -> date | None:
    try:
        if found := _ISO_WEEK.fullmatch(text):
            return date.fromisocalendar(int(found[1]), int(found[2]), 1)
        if found := _MONTH.fullmatch(text):
            return date(
                int(found["year"] or found["last"]), int(found["month"] or found["first"]), 1
            )
        if found := _NAMED_MONTH.fullmatch(text):
            return _with_a_named_month(f"1 {found[1]} {found[2]}", order)
        if found := _YEAR_FIRST.fullmatch(text):
            return date(int(found[1]), int(found[3]), int(found[4]))
        if found := _YEAR_LAST.fullmatch(text):
            year = int(found[4]) + 2000 * (len(found[4]) == 2)
            day_first = order == "dmy" or found[2] == "."  # with points it always is
            day, month = (found[1], found[3]) if day_first else (found[3], found[1])
            return date(year, int(month), int(day))
        return _with_a_named_month(text, order)
    except (ValueError, OverflowError):
        return None


def _with_a_named_month(text: str, order: str) -> date | None:
    from dateutil.parser import parse

    if len(text) > 60 or not re.search("[A-Za-z]{3}", text):
        return None
    # A part that the text lacks comes from the default, and so differs between these.
    defaults = (datetime(2000 + k, k, k) for k in (1, 3))
    day_first = order == "dmy" and not re.match(r"\D*\d{4}", text)
    days = {
        parse(text, default=each, ignoretz=True, dayfirst=day_first).date() for each in defaults
    }
    return days.pop() if len(days) == 1 else None
