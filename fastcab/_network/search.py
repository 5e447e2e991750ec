"""A network under the paper's oracle (Section 5.2)."""

import math
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.scheduler import Scheduler
from fastcab._core.space import Space
from fastcab._managers.base import Details
from fastcab._managers.search import SearchState
from fastcab.kernels._types import Floats

from .oracle import NetworkOracle
from .supply import Supply


class NetworkSearch(SearchState):
    """Searches over demand rates, once it knows those of the current prices if there are any."""

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self.supply = Supply(
            settings["price_bounds"], settings["consumption"], settings["capacity"]
        )
        self.seed = settings["seed"]
        self.stock = self.supply.capacity * self.horizon
        self.x0 = settings["x0"]
        self.oracle = NetworkOracle(
            self.supply.price_bounds, self.supply.typical, _checks.seed(self.seed)
        )
        self.scheduler = None if self.x0 else self._search(None)
        self.stays = False  # whether the search starts at the present prices' own rates

    def ask(self, given: Any) -> Details:
        if self.scheduler is None:
            return {"prices": self.x0, "periods": max(math.isqrt(self.horizon) // 4, 1)}
        if not self.oracle.busy and (query := self.next_query()):
            self.oracle.begin(query.a, query.b, query.n)
        left = self.horizon - self.periods
        prices, periods = self.oracle.offer() if self.oracle.busy else (self.best_prices(), left)
        return {"prices": prices.tolist(), "periods": periods}

    def count(self, asked: Details, sales: Floats) -> None:
        super().count(asked, sales)
        self.stock = np.maximum(self.stock - self.supply.consumption @ sales, 0.0)
        rates = sales / asked["periods"]
        if self.scheduler is None:
            self.scheduler = self._search(rates)
        if not (self.oracle.busy or self.supply.sold_out(self.stock)):
            self.oracle.remember(np.array(asked["prices"]), rates, asked["periods"])

    def learn(self, asked: Details, sales: Floats) -> float | None:
        if not self.oracle.busy:
            return None
        self.oracle.record(None if self.supply.sold_out(self.stock) else sales / asked["periods"])
        return None if self.oracle.busy else self.oracle.answer

    def best_prices(self) -> Floats:
        """Those that are believed to give the recommended rates."""
        if self.scheduler is None:
            return np.array(self.x0)
        rates = self.scheduler.experiment.recommend()
        if self.stays and (rates == self.scheduler.experiment.space.x0).all():
            return np.array(self.x0)
        return self.oracle.price(rates)

    def _search(self, present: Floats | None) -> Scheduler:
        space = Space(self.supply.bounds, self.supply.constraints)
        start = None
        if present is not None:
            unit = space.domain.project(space.to_unit(present), np.zeros(len(present)))
            start = space.to_user(unit)
            self.stays = bool(np.allclose(start, present))
            space = Space(self.supply.bounds, self.supply.constraints, start)
        choices = SearchSettings(method=self.settings["method"], rng=self.seed)
        return Scheduler(Experiment(space, self.horizon // 2, choices))
