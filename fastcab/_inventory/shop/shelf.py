"""The stock on hand by its age, and the stock on order. The oldest units sell first."""

import numpy as np

from fastcab._demand.layout import Supply
from fastcab.kernels._types import Floats, Ints


class Shelf:
    """``lots[product, age]`` is on hand. ``deliveries[k]`` arrives k periods from now."""

    def __init__(self, lots: Floats, deliveries: dict[int, Floats]) -> None:
        self.lots = lots
        self.deliveries = deliveries

    @property
    def on_hand(self) -> Floats:
        """Of each product."""
        return self.lots.sum(axis=1)

    def counted(self, on_hand: Floats, on_order: Floats | None = None) -> "Shelf":
        """A copy that agrees with a count. What is missing was the oldest, and what is extra is fresh.

        ``on_order[product, k]`` arrives in k + 1 periods. Where it is NaN, the record stands.
        """
        shelf = Shelf(_newest(self.lots, on_hand), dict(self.deliveries))
        shelf.lots[:, 0] += on_hand - shelf.on_hand
        if on_order is not None:
            told = ~np.isnan(on_order).any(axis=1)
            shelf.deliveries = {wait: units * ~told for wait, units in self.deliveries.items()}
            for place in np.flatnonzero(on_order[told].any(axis=0)).tolist():
                shelf._expect(place + 1, np.where(told, on_order[:, place], 0.0))
        return shelf

    def order(self, units: Floats, lead_time: Ints) -> None:
        """What has no lead time is on hand at once."""
        self.lots[:, 0] += units * (lead_time == 0)
        for wait in set(lead_time[units > 0].tolist()) - {0}:
            self._expect(wait, units * (lead_time == wait))

    def close(self, sales: Floats, shelf_life: Ints) -> Floats:
        """End a period. Returns what has expired. A life of 0 has no end."""
        self.lots = _newest(self.lots, np.maximum(self.on_hand - sales, 0.0))
        ages = self.lots.shape[1] > 1 or shelf_life.any()
        wasted = self._age(shelf_life) if ages else np.zeros(len(sales))
        self.lots[:, 0] += self.deliveries.get(1, 0.0)
        self.deliveries = {wait - 1: units for wait, units in self.deliveries.items() if wait > 1}
        return wasted

    def supply(self, periods: int, shelf_life: Ints) -> Supply:
        """Over so many periods from now."""
        arriving = np.zeros((len(self.lots), periods))
        arriving[:, 0] = self.on_hand
        expiring = np.zeros_like(arriving)
        for wait in (wait for wait in self.deliveries if wait < periods):
            arriving[:, wait] = self.deliveries[wait]
        perishable = np.flatnonzero(shelf_life)
        lots = [(-age, units) for age, units in enumerate(self.lots.T)]
        for arrival, units in [*lots, *self.deliveries.items()] if len(perishable) else ():
            last = np.maximum(arrival + shelf_life[perishable] - 1, 0)
            soon = last < periods
            expiring[perishable[soon], last[soon]] += units[perishable[soon]]
        return Supply(arriving.cumsum(axis=1), expiring.cumsum(axis=1))

    def _age(self, shelf_life: Ints) -> Floats:
        """Make the stock a period older, and return what expires. The last age holds all older stock."""
        lots = self.lots
        ages = np.arange(1, lots.shape[1] + 1)
        expiring = (ages >= shelf_life[:, None]) & (shelf_life > 0)[:, None]
        places = np.minimum(ages, max(shelf_life.max() - 1, 0))
        self.lots = np.zeros((len(lots), places[-1] + 1))
        for place, units in zip(places.tolist(), (lots * ~expiring).T, strict=True):
            self.lots[:, place] += units
        return np.vecdot(lots, expiring)

    def _expect(self, wait: int, units: Floats) -> None:
        self.deliveries[wait] = self.deliveries.get(wait, 0.0) + units


def _newest(lots: Floats, total: Floats) -> Floats:
    if lots.shape[1] == 1:
        return np.minimum(lots, total[:, None])
    kept = np.minimum(lots.cumsum(axis=1), total[:, None])
    kept[:, 1:] -= kept[:, :-1].copy()
    return kept
