"""The inventory oracle: sells at two prices, learns the stock levels, and compares the sales.

It is driven from outside, a *visit* at a time, by a simulated market or by a real firm's manager.
"""

from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab.kernels._types import Floats

from . import counts, shelf
from .backend import Kernels, kernels_of
from .censored import compare_counts, compare_records

CHUNK = 1 << 15  # the most periods whose records are held at once
MAX_PRODUCTS = 100


class Costs(NamedTuple):
    """Of a unit left over (h), of one of unmet demand (b), and of one ordered (c), by product."""

    holding: Floats
    lost_sale: Floats
    unit_cost: Floats

    @classmethod
    def parse(cls, count: int, holding: Any, lost_sale: Any, unit_cost: Any) -> "Costs":
        """Each is a number, or one per product."""
        return cls(
            _checks.amounts("holding", holding, count, or_zero=False),
            _checks.amounts("lost_sale", lost_sale, count),
            _checks.amounts("unit_cost", unit_cost, count),
        )


@lru_cache(maxsize=1024)
def _rule(rate: float, whole: bool) -> tuple[float, float]:
    """A stock-out rate and its normal quantile or, for amounts, its leftover per mean deviation."""
    normal = NormalDist()
    z = -normal.inv_cdf(min(max(rate, 1e-9), 1 - 1e-9))
    return rate, z if whole else (normal.pdf(z) + z * (1 - rate)) / (2 * normal.pdf(0))


class InventoryOracle:
    """Sees prices, stock levels and sales, and never demand."""

    def __init__(
        self, widths: Floats, costs: Costs, level: Floats, whole: bool, backend: str
    ) -> None:
        self.backend = backend
        self.costs = np.column_stack(costs).tolist()
        self.widths = np.where(widths > 0, widths, 1.0)
        self.shelves = np.zeros((len(widths), shelf.FIELDS))
        self.shelves[:, shelf.MEAN] = level / 2
        self.shelves[:, shelf.SCALE] = level / 4
        self.shelves[:, shelf.CORRECTION] = 1.0
        self.shelves[:, shelf.TOP] = level / 2
        self.shelves[:, shelf.WHOLE] = whole
        self.tried = np.empty((16, 3, len(widths)))  # prices, mean sales and their weights
        self.visits = 0
        self.records = np.zeros((2, 2, len(widths), 0))  # [side, levels or sales, product, period]
        self.queue: list[
            tuple[Floats, int, int | None]
        ] = []  # prices, periods and side, last first
        self.misfits: set[str] = set()  # of the estimator's assumptions

    def begin(self, a: Floats, b: Floats, n: int) -> None:
        """Plan to spend ``n`` selling periods on each price, and so to estimate G(b) - G(a)."""
        if a.tolist() == b.tolist():
            self.begin_trade(a, 2 * n)
            return
        self.pair = (a, b)
        self.n = n
        self.answer = 0.0
        parts = -(-n // CHUNK)
        sizes = [(n + part) // parts for part in reversed(range(parts))]
        self.queue = [(self.pair[side], size, side) for size in sizes for side in (1, 0)]

    def begin_trade(self, prices: Floats, periods: int) -> None:
        """Plan to sell at one price."""
        starts = reversed(range(0, periods, CHUNK))
        self.queue = [(prices, min(CHUNK, periods - start), None) for start in starts]
        self.answer = 0.0

    def open_visit(self) -> Floats:
        """Begin the next visit. Returns its prices."""
        prices, periods, _ = self.queue[-1]
        if (short := periods - self.records.shape[3]) > 0:
            self.records = np.concatenate(
                [self.records, np.zeros((*self.records.shape[:3], short))], 3
            )
        self.slot = self._prepare(prices, self.shelves)
        return prices

    @property
    def visit_records(self) -> Floats:
        """The open visit's ``[levels or sales, product, period]``, to be filled."""
        _, periods, side = self.queue[-1]
        return self.records[side or 0, ..., :periods]

    def close_visit(self) -> None:
        """Once the queue is empty, ``answer`` is the estimate."""
        prices, periods, side = self.queue.pop()
        shelves = self.shelves
        np.maximum(shelves[:, shelf.TOP], shelves[:, shelf.MEAN], out=shelves[:, shelf.TOP])
        if self.slot == len(self.tried):
            self.tried = np.concatenate([self.tried, self.tried])
        self.tried[self.slot, 0] = prices
        self.tried[self.slot, 1:] = shelves.T[shelf.MEAN : shelf.WEIGHT + 1]
        self.visits = max(self.visits, self.slot + 1)
        if side == 1:
            self.answer += periods / self.n * self._gain(self.records[..., :periods])

    def stop_counting(self, product: int) -> None:
        """Treat a product's sales as amounts from now on, and not as whole units."""
        self.shelves[product, shelf.WHOLE] = 0.0
        self.shelves[product, shelf.CORRECTION] = 1.0
        self._set_rules(self.queue[-1][0], self.shelves)

    def level(self, prices: Floats) -> Floats:
        """The order-up-to levels that it would use at these prices."""
        shelves = self.shelves.copy()
        self._prepare(prices, shelves)
        return np.array([self.kernels.open_block(row)[0] for row in shelves])

    @property
    def kernels(self) -> Kernels:
        return kernels_of(self.backend)

    def _gain(self, records: Floats) -> float:
        total = 0.0
        for j, (holding, lost_sale, cost) in enumerate(self.costs):
            margins = self.pair[0][j] - cost, self.pair[1][j] - cost
            sales = records[:, 1, j]
            levels = records[:, 0, j]
            own = self.shelves[j]
            terms = margins, sales, levels, holding, lost_sale, self.backend
            if own[shelf.WHOLE] and sales.max() <= counts.LARGEST:
                found = compare_counts(*terms, ratio=own[shelf.CORRECTION])
            else:
                found = compare_records(*terms, quick=True)
            total += found.gain
            self.misfits |= (
                {f"the sales of product {j} {found.warning}"} if found.warning else set()
            )
        return total

    def _set_rules(self, prices: Floats, shelves: Floats) -> None:
        """Each product's best stock-out rate, and the safety stock that goes with it."""
        for own, price, (holding, lost, cost) in zip(
            shelves, prices.tolist(), self.costs, strict=True
        ):
            rate = holding / (max(price - cost + lost, 1e-3 * holding) + holding)
            own[shelf.RATE], own[shelf.SAFETY] = _rule(rate, bool(own[shelf.WHOLE]))

    def _prepare(self, prices: Floats, shelves: Floats) -> int:
        """Start from the tried price that says most about this one. Returns this one's slot."""
        self._set_rules(prices, shelves)
        tried = self.tried[: self.visits]
        return self.visits and self.kernels.recall(tried, prices, self.widths, shelves)
