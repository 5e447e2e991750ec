"""The inventory oracle: sells at two prices, learns the stock levels, and compares the sales."""

from functools import lru_cache
from statistics import NormalDist
from typing import Protocol

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats

from . import shelf
from .censored import compare_records

CHUNK = 1 << 15  # the most periods whose records are held at once


class Shop(Protocol):
    """What the oracle can do with a market."""

    def sell(self, prices: Floats, shelves: Floats, rules: Floats, records: Floats) -> None:
        """Trade for some periods, writing ``records[levels or sales, product, period]``."""


@lru_cache(maxsize=1024)
def _rule(rate: float) -> tuple[float, float]:
    """A stock-out rate and, under normal noise, its leftover stock per mean absolute deviation."""
    normal = NormalDist()
    z = -normal.inv_cdf(min(max(rate, 1e-9), 1 - 1e-9))
    return rate, (normal.pdf(z) + z * (1 - rate)) / (2 * normal.pdf(0))


class InventoryOracle:
    """Sees prices, stock levels and sales, and never demand."""

    def __init__(
        self,
        shop: Shop,
        widths: Floats,
        holding: Floats,
        lost_sale: Floats,
        level: Floats,
        backend: str,
    ) -> None:
        self.shop, self.backend = shop, backend
        self.holding, self.lost_sale = holding.tolist(), lost_sale.tolist()
        self.widths = np.where(widths > 0, widths, 1.0)
        self.shelves = np.zeros((len(widths), shelf.FIELDS))
        self.shelves[:, shelf.MEAN], self.shelves[:, shelf.SPREAD] = level / 2, level / 4
        self.shelves[:, shelf.CORRECTION], self.shelves[:, shelf.TOP] = 1.0, level / 2
        self._learned = self.shelves.T[shelf.MEAN : shelf.WEIGHT + 1]  # a view
        self.tried = np.empty((16, 3, len(widths)))  # prices, mean sales and their weights
        self.visits = 0
        self.records = np.empty((2, 2, len(widths), CHUNK))

    def compare(self, a: Floats, b: Floats, n: int) -> float:
        """Spend ``n`` selling periods on each price, and estimate G(b) - G(a)."""
        if a.tolist() == b.tolist():
            self.trade(a, 2 * n)
            return 0.0
        total = 0.0
        parts = -(-n // CHUNK)
        for part in range(parts):
            size = (n + part) // parts
            records = self.records[..., :size]
            self._visit(a, records[0])
            self._visit(b, records[1])
            for j, prices in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
                costs = self.holding[j], self.lost_sale[j]
                gain, _ = compare_records(
                    prices, records[:, 1, j], records[:, 0, j], *costs, self.backend, binned=True
                )
                total += size * gain
        return total / n

    def trade(self, prices: Floats, periods: int) -> None:
        """Sell at one price."""
        for start in range(0, periods, CHUNK):
            self._visit(prices, self.records[0, ..., : min(CHUNK, periods - start)])

    def level(self, prices: Floats) -> Floats:
        """The order-up-to levels that it would use at these prices."""
        self._recall(prices)
        return np.array(list(map(shelf.order_level, self.shelves, self._rules(prices)[:, 1])))

    def _rules(self, prices: Floats) -> Floats:
        """Each product's best stock-out rate, and the safety stock that goes with it."""
        costs = zip(prices.tolist(), self.holding, self.lost_sale, strict=True)
        return np.array(
            [_rule(holding / (price + lost + holding)) for price, holding, lost in costs]
        )

    def _visit(self, prices: Floats, records: Floats) -> None:
        slot = self._recall(prices)
        self.shop.sell(prices, self.shelves, self._rules(prices), records)
        if slot == len(self.tried):
            self.tried = np.concatenate([self.tried, self.tried])
        self.tried[slot, 0], self.tried[slot, 1:] = prices, self._learned
        self.visits = max(self.visits, slot + 1)

    def _recall(self, prices: Floats) -> int:
        """Start from the tried price that says most about this one. Returns this one's slot."""
        tried = self.tried[: self.visits]
        return self.visits and kernels_of(self.backend, __package__).recall(
            tried, prices, self.widths, self.shelves
        )
