"""The inventory oracle: sells at two prices, learns the stock levels, and compares the sales."""

from functools import lru_cache
from statistics import NormalDist
from typing import Protocol

import numpy as np

from .._kernels import Floats, stock
from ._censored import compare_records

CHUNK = 1 << 15  # the most periods whose records are held at once


class Shop(Protocol):
    """What the oracle can do with a market."""

    def sell(self, prices: Floats, shelves: Floats, rules: Floats, records: Floats) -> None:
        """Trade for some periods, writing ``records[levels or sales, product, period]``."""


@lru_cache(maxsize=1024)
def _safety(rate: float) -> float:
    """Under normal noise, the leftover stock at that stock-out rate per mean absolute deviation."""
    normal = NormalDist()
    z = -normal.inv_cdf(min(max(rate, 1e-9), 1 - 1e-9))
    return (normal.pdf(z) + z * (1 - rate)) / (2 * normal.pdf(0))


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
        self.shop, self.holding, self.lost_sale, self.backend = shop, holding, lost_sale, backend
        self.widths = np.where(widths > 0, widths, 1.0)
        self.shelves = np.zeros((len(widths), 7))
        self.shelves[:, stock.MEAN], self.shelves[:, stock.SPREAD] = level / 2, level / 4
        self.shelves[:, stock.CORRECTION] = 1.0
        self.tried = np.empty((16, 3, len(widths)))  # prices, mean sales and their weights
        self.visits, self.top = 0, level / 2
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
        return np.array(list(map(stock.order_level, self.shelves, self._rules(prices)[:, 1])))

    def _rules(self, prices: Floats) -> Floats:
        """Each product's best stock-out rate, and the safety stock that goes with it."""
        rates = self.holding / (prices + self.lost_sale + self.holding)
        return np.array([(rate, _safety(rate)) for rate in rates.tolist()])

    def _visit(self, prices: Floats, records: Floats) -> None:
        slot = self._recall(prices)
        self.shop.sell(prices, self.shelves, self._rules(prices), records)
        if slot == len(self.tried):
            self.tried = np.concatenate([self.tried, self.tried])
        self.tried[slot, 0], self.tried[slot, 1:] = (
            prices,
            self.shelves.T[stock.MEAN : stock.WEIGHT + 1],
        )
        self.visits = max(self.visits, slot + 1)
        self.top = np.maximum(self.top, self.shelves[:, stock.MEAN])

    def _recall(self, prices: Floats) -> int:
        """Start from the tried price that says most about this one. Returns this one's slot."""
        if not self.visits:
            return 0
        tried = self.tried[: self.visits]
        gaps = (tried[:, 0] - prices) / self.widths
        squared = np.vecdot(gaps, gaps)
        # In units of the noise's variance, as if demand crossed its whole range over the prices'.
        drift = (self.top / self.shelves[:, stock.SPREAD]) ** 2
        doubt = 1 / (tried[:, 2] + 1e-9) + squared[:, None] * drift
        nearest = int(squared.argmin())
        known = squared[nearest] == 0
        best = nearest if known else doubt.sum(axis=1).argmin()
        self.shelves[:, stock.MEAN], self.shelves[:, stock.WEIGHT] = tried[best, 1], 1 / doubt[best]
        return nearest if known else self.visits
