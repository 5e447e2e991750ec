"""A network under the model of demand: it solves the fluid problem anew for the stock that is left."""

import json
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from fastcab._demand import planning, tuning
from fastcab._demand.design import log_range
from fastcab._demand.forecast import Forecast
from fastcab._demand.layout import Exploration
from fastcab._demand.model import DemandModel
from fastcab._demand.periods import Periods
from fastcab._demand.prior import Prior
from fastcab._managers.base import Details, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from .supply import Supply


class NetworkState(ManagerState):
    """Its beliefs follow from the recorded prices and sales, whichever release chose them."""

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self.supply = Supply(
            settings["price_bounds"], settings["consumption"], settings["capacity"]
        )
        self.stock = self.supply.capacity * self.horizon
        self.log_bounds = log_range(self.supply.price_bounds)
        self.prices = np.array(settings["x0"] or planning.middle(self.supply.price_bounds, 0.0))
        self.shadow = np.zeros(len(self.stock))  # each resource's price, in the last offer's plan
        self.offers = 0
        self.model = DemandModel(self.supply.price_bounds, settings.get("cycle", 1), self._prior())

    @classmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> Self:
        state = cls(json.loads(settings))
        for event in events:
            state.follows(event)
        return state

    def follows(self, event: Event) -> bool:
        if event.kind == "ask":
            self.pending = event.details
        elif event.kind == "tell" and self.pending is not None:
            self._learn(self.pending, np.array(event.details["sales"]))
        return True

    def apply(self, event: Event) -> Event:
        if event.kind == "ask":
            event = Event("ask", details=self._offer())
        self.follows(event)
        return event

    def best_prices(self) -> Floats:
        """Those that are believed to earn most from the stock that is left."""
        if not self.offers:
            return self.prices.copy()
        return self._in_bounds(self._plan(self.shadow.copy(), planning.NO_EXPLORATION).best)

    def _offer(self) -> Details:
        remaining = self.horizon - self.periods
        periods = max(int(tuning.OFFER_SHARE * min(self.periods, remaining)), 1)
        if not self.offers:
            return {"prices": self.prices.copy(), "periods": periods}
        shadow = self.shadow.copy()
        plan = self._plan(shadow, planning.exploration_at(self.periods, remaining))
        longest = math.log1p(tuning.MAX_CHANGE)
        wanted = planning.trial(plan, longest, self.settings["seed"], self.offers - 1)[0]
        last = self._last()
        prices = self._in_bounds(wanted.clip(last - longest, last + longest))
        return {"prices": prices, "periods": periods, "shadow": shadow}

    def _plan(self, shadow: Floats, exploration: Exploration) -> planning.Prices:
        supply = self.supply.consumption, self.stock, self.horizon - self.periods
        if self.periods >= self.horizon:  # then the advice is for another season like this one
            supply = self.supply.consumption, self.supply.capacity * self.horizon, self.horizon
        forecast = Forecast(self.model)
        return planning.network_prices(
            forecast, self.log_bounds, *supply, self._last(), shadow, exploration
        )

    def _last(self) -> Floats:
        return np.log(self.prices.clip(*np.exp(self.log_bounds.T)))

    def _in_bounds(self, log_prices: Floats) -> Floats:
        return planning.in_bounds(log_prices, self.supply.price_bounds)

    def _learn(self, offer: Details, sales: Floats) -> None:
        consumption = self.supply.consumption
        self.prices = np.array(offer["prices"])
        self.shadow = np.array(offer.get("shadow", self.shadow))
        self.stock = np.maximum(self.stock - consumption @ sales, 0.0)
        sold_out = (consumption > self.stock[:, None]).any(axis=0)
        available = np.where(sold_out, sales, np.nan)
        row = Periods.of(self.periods, self.prices[None], available, sales)
        self.model.observe_total(row, offer["periods"])
        self.periods += offer["periods"]
        self.offers += 1
        self.pending = None

    def _prior(self) -> Prior:
        """That the first prices are right, and each covers what it uses of the scarce resources."""
        usage = (self.supply.consumption / self.supply.capacity[:, None]).sum(axis=0)
        shares = usage / self.prices.clip(np.exp(self.log_bounds[:, 0]))
        margins = 1 - tuning.COST_SHARE * shares / shares.mean()
        started = self.settings["x0"] is not None
        return Prior(
            self.prices,
            self.supply.typical,
            np.zeros(len(margins), bool),
            planning.elasticity(margins),
            started,
            self.horizon,
        )
