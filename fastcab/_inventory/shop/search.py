"""A shop under the paper's oracle (Section 5.1)."""

from typing import Any

import numpy as np

from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.scheduler import Scheduler
from fastcab._core.space import Space
from fastcab._inventory.censoring import counts, shelf
from fastcab._inventory.censoring.oracle import Costs, InventoryOracle
from fastcab._managers.base import Details
from fastcab._managers.search import SearchState
from fastcab.kernels._types import Floats


class InventorySearch(SearchState):
    """Feeds the oracle's visits and blocks a period at a time, where a simulation feeds them whole."""

    scheduler: Scheduler

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self.has_sold = False
        self._begin_search()

    def _begin_search(self) -> None:
        settings = self.settings
        self.query = None
        space = Space(settings["price_bounds"], x0=settings["x0"])
        self.scheduler = Scheduler(
            Experiment(
                space,
                self.horizon // 2,
                SearchSettings(method=settings["method"], rng=settings["seed"]),
            )
        )
        costs = Costs(*(np.array(settings[name]) for name in Costs._fields))
        level = np.array(settings["initial_level"])
        self.oracle = InventoryOracle(space.width, costs, level, True, "numba")
        self.elapsed = 0  # within the visit
        self.prices: Floats | None = None  # of the visit, if one is under way
        self.blocks = [(0.0, 0, 0)] * space.dim  # each product's target, first period and end

    def ask(self, given: Any) -> Details:
        oracle = self.oracle
        if not oracle.queue:
            if query := self.next_query():
                oracle.begin(query.a, query.b, query.n)
            else:
                oracle.begin_trade(
                    self.scheduler.experiment.recommend(), self.horizon - self.periods
                )
        if self.prices is None:
            self.prices = oracle.open_visit()
            self.elapsed = 0
            self.blocks = [(0.0, 0, 0)] * len(self.blocks)
        for j, (_, _, end) in enumerate(self.blocks):
            if end == self.elapsed:
                target, length = oracle.kernels.open_block(oracle.shelves[j])
                self.blocks[j] = target, end, min(end + length, oracle.visit_records.shape[2])
        levels = [
            max(float(block[0]), stock) for block, stock in zip(self.blocks, given, strict=True)
        ]
        return {"prices": self.prices.tolist(), "levels": levels, "periods": 1}

    def recommend(self) -> tuple[Floats, Floats]:
        """The best prices so far, and their levels."""
        prices = self.scheduler.experiment.recommend()
        return prices, self.oracle.level(prices)

    def learn(self, asked: Details, sales: Floats) -> float | None:
        first_sale = not self.has_sold and bool(sales.any())
        self.has_sold |= first_sale
        if first_sale and self.scheduler.rows:
            # The shop may not have been open yet, and then its comparisons said nothing of prices.
            self._begin_search()
            return None
        oracle = self.oracle
        records = self.oracle.visit_records
        records[:, :, self.elapsed] = asked["levels"], sales
        self.elapsed += 1
        for j, ((target, first, end), sold) in enumerate(
            zip(self.blocks, sales.tolist(), strict=True)
        ):
            if oracle.shelves[j, shelf.WHOLE] and (sold % 1 or sold > counts.LARGEST):
                oracle.stop_counting(j)
            if end == self.elapsed:
                oracle.kernels.close_block(oracle.shelves[j], target, *records[:, j, first:end])
        if self.elapsed < records.shape[2]:
            return None
        oracle.close_visit()
        self.prices = None
        return None if oracle.queue else oracle.answer
