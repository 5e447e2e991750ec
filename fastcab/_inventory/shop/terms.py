"""What suppliers and shelves allow: lead times, order days, packs, least orders, room and shelf life."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab._demand.layout import Terms
from fastcab._formats.calendar import WEEK, Calendar
from fastcab.kernels._types import Bools

from .columns import column

_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"


def parse_days(text: str, cycle: int) -> tuple[list[int], bool]:
    """The places in the cycle on which orders can be placed, and whether they are weekdays."""
    words = re.findall(r"[^\s,;/]+", text.lower())
    if all(word.isdecimal() for word in words):
        for place in (place for place in map(int, words) if place >= cycle):
            raise ValueError(
                f"order_days has the place {place}, but the cycle of {cycle} has only 0 to {cycle - 1}"
            )
        return sorted(set(map(int, words))), False
    days = set()
    for word in words:
        ends = [_weekday(end, text) for end in word.split("-", 1)]
        days |= {(ends[0] + day) % WEEK for day in range((ends[-1] - ends[0]) % WEEK + 1)}
    return sorted(days), True


def _weekday(word: str, text: str) -> int:
    for day, name in enumerate(_WEEKDAYS):
        if len(word) > 1 and name.startswith(word.rstrip(".")):
            return day
    raise ValueError(
        f"order_days must be weekdays such as 'Mon Thu', or places in the cycle such as '0 3', "
        f"not {text!r:.80}"
    )


class SupplyTerms:
    """Those of all products, from a shop's settings."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.lead_time = column(settings, "lead_time").astype(np.int64)
        self.shelf_life = column(settings, "shelf_life").astype(np.int64)
        self.pack = column(settings, "pack")
        self.minimum = column(settings, "minimum_order")
        self.room = column(settings, "max_stock", np.inf)
        self.cycle: int = settings["cycle"]
        texts, self.kind = np.unique(
            settings["order_days"] or [""] * len(self.pack), return_inverse=True
        )
        self.days = [parse_days(str(text), self.cycle) for text in texts]

    @property
    def names_weekdays(self) -> bool:
        """Whether any order days need a calendar."""
        return any(named for _, named in self.days)

    def at(self, period: int, calendar: Calendar | None) -> tuple[Terms, Bools]:
        """Those of an order in this period, and for which products one can be placed."""
        reviews = np.array([self._review(*days, period, calendar) for days in self.days])[self.kind]
        cover = reviews[:, 0].astype(np.int64)
        usual = reviews[:, 1].copy()
        terms = Terms(
            self.lead_time, cover, usual, self.shelf_life, self.pack, self.minimum, self.room
        )
        return terms, reviews[:, 2] > 0

    def _review(
        self, places: list[int], named: bool, period: int, calendar: Calendar | None
    ) -> tuple[int, float, bool]:
        """The periods from the next order to the one after it, their mean, and whether the next is now.

        Without dates, period 0 is a Monday. A week or a month holds every weekday.
        """
        dated = calendar is not None and calendar.dated
        if not places or (named and calendar and dated and not calendar.daily):
            return 1, 1.0, True
        length = WEEK if named else self.cycle
        today = calendar.time(period) - 1 if named and calendar and dated else period
        waits = sorted((place - today) % length for place in places)
        waits.append(waits[0] + length)
        return waits[1] - waits[0], length / len(places), not waits[0]


def periods_ahead(terms: Terms) -> tuple[int, int]:
    """How many periods an order needs a forecast for, and over how many it needs the supply.

    Beyond a week after its arrival, the chance that it expires follows from the usual demand.
    """
    near = np.maximum(terms.cover, np.minimum(terms.shelf_life, WEEK))
    far = np.maximum(terms.cover, terms.shelf_life)
    return int((terms.lead_time + near).max()), int((terms.lead_time + far).max())
