"""A shop under the model of demand."""

import json
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from fastcab._demand import planning, tuning
from fastcab._demand.layout import HOLDING_COST, ORDER_COST, UNIT_COST, Exploration
from fastcab._demand.model import DemandModel, Forecast, Prior, log_range
from fastcab._formats.calendar import Calendar
from fastcab._managers.base import Details, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import record
from .settings import CHANGEABLE, COSTS, DEFAULTS, RELEARNED, column

_BLOCK = 64  # periods that are learned at once in a replay, so that each filter stays in cache


class ShopState(ManagerState):
    """Its beliefs follow from the recorded prices, stock and sales, whichever release chose them."""

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self._adopt(DEFAULTS | settings)
        count = len(self.bounds)
        self.started = settings["x0"] is not None
        self.old_prices = np.array(
            settings["x0"] or planning.middle(self.bounds, self.costs[:, UNIT_COST])
        )
        self.prices = self.old_prices  # those last charged
        self.model = self._new_model(np.empty((0, count)))
        self.calendar: Calendar | None = None
        self.on_hand = column(settings, "stock")  # as expected for the next plan
        self.on_order: dict[int, Floats] = {}  # by the period in which it arrives
        self.stocked = np.zeros(count)  # periods in which the manager had it on sale
        self.sold_out = np.zeros(count)
        self.unlearned: list[tuple[Floats, Floats, Floats]] = []

    @classmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> Self:
        kept = record.corrected(events)
        first = json.loads(settings)
        for event in (event for event in kept if event.kind == "change"):
            first |= {key: value for key, value in event.details.items() if key in RELEARNED}
        state = cls(first)
        for event in kept:
            state._take(event)
            if len(state.unlearned) >= _BLOCK:
                state._learn()
        state._learn()
        return state

    def follows(self, event: Event) -> bool:
        self._take(event)
        self._learn()
        return True

    def apply(self, event: Event) -> Event:
        if event.kind == "ask":
            event = Event("ask", details=self._plan(np.array(event.details["given"])))
        self.follows(event)
        return event

    def best(
        self,
        forecast: Forecast,
        exploration: Exploration = planning.NO_EXPLORATION,
        costs: Floats | None = None,
    ) -> planning.Prices:
        """The best prices, and those that so much ``exploration`` would try."""
        last = np.log(self.prices.clip(*np.exp(self.log_bounds.T)))
        costs = self.costs if costs is None else costs
        return planning.shop_prices(
            forecast, self.log_bounds, costs, self.settings["lead_time"], last, exploration
        )

    def recommend(self) -> tuple[Floats, Floats]:
        """The best prices so far, and the levels to order up to at them."""
        forecast = Forecast(self.model)
        prices = self._on_steps(
            planning.in_bounds(self.best(forecast).best, self.bounds), self.bounds, 0.5
        )
        log_prices = np.log(prices.clip(1e-300))
        ahead = np.tile(log_prices, (self.settings["lead_time"] + 1, 1))
        supply = self._supply(self.on_hand if self.pending is None else self.pending["given"])
        orders = planning.orders(
            forecast, ahead, supply, self.costs, self.packs, later=self.horizon
        )
        return prices, orders.level

    def _adopt(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.horizon = settings["horizon"]
        self.bounds = np.array(settings["price_bounds"])
        self.log_bounds = log_range(self.bounds)
        self.costs = np.column_stack([column(settings, key) for key in COSTS])
        self.packs = column(settings, "pack")
        self.steps = np.where(np.ptp(self.bounds, axis=1) > 0, column(settings, "price_step"), 0.0)
        self.max_change = column(settings, "max_change")

    def _new_model(self, sales: Floats) -> DemandModel:
        """Before any learning. The user's guess at the level counts as one more of these ``sales``."""
        guess = column(self.settings, "initial_level")
        seen = np.isfinite(sales).sum(axis=0)
        prices = self.old_prices.clip(*np.exp(self.log_bounds.T))
        cost = self.costs[:, UNIT_COST] + tuning.HOLDING_SHARE * self.costs[:, HOLDING_COST]
        margins = 1 - cost / prices
        prior = Prior(
            price=prices,
            demand=(np.nansum(sales, axis=0) + guess) / (seen + tuning.GUESS_OVER_MEAN),
            guessed=(guess != 1) | (seen > 0),  # 1 is the default
            elasticity=planning.elasticity(margins),
            started=self.started,
            horizon=self.horizon,
        )
        return DemandModel(self.bounds, self.settings["cycle"], prior)

    def _plan(self, on_hand: Floats) -> Details:
        forecast = Forecast(self.model)
        lead_time = self.settings["lead_time"]
        remaining = self.horizon - self.periods
        change = np.where(self.max_change > 0, self.max_change, tuning.MAX_CHANGE)
        longest = np.log1p(change)
        found = self.best(forecast, planning.exploration_at(self.periods, remaining))
        wanted, middle = planning.trial(found, longest, self.settings["seed"], self.periods)
        settled = None if self.outdated else self.pending  # asking again changes only the orders
        prices = np.array(settled["prices"]) if settled else self._allowed(wanted, change)
        today = np.log(prices.clip(1e-300))
        reach = longest * np.arange(lead_time + 1)[:, None]
        ahead = today + (middle - today).clip(-reach, reach)
        later = remaining - lead_time - 1
        orders = planning.orders(
            forecast, ahead, self._supply(on_hand), self.costs, self.packs, later
        )
        if not settled and self.costs[:, ORDER_COST].any():
            shift = self._heeding_stock(forecast, orders.marginal) - found.best
            prices = self._allowed(
                wanted + shift.clip(-longest, longest) * (self.costs[:, ORDER_COST] > 0), change
            )
        levels = on_hand if lead_time else on_hand + orders.quantity
        return {
            "given": on_hand,
            "prices": prices,
            "levels": levels,
            "orders": orders.quantity,
            "periods": 1,
        }

    def _heeding_stock(self, forecast: Forecast, marginal: Floats) -> Floats:
        """The best log prices, if ``marginal`` stands for all costs of stock where orders cost (Eq. O4)."""
        costs = self.costs.copy()
        fixed = costs[:, ORDER_COST] > 0
        costs[fixed, UNIT_COST] += marginal[fixed]
        costs[fixed, HOLDING_COST:] = 0.0
        return self.best(forecast, costs=costs).best

    def _allowed(self, wanted: Floats, change: Floats) -> Floats:
        """From log prices to prices within the bounds, on the steps, and near the last ones."""
        last = self.prices.clip(*np.exp(self.log_bounds.T))
        # Unless the user limits the change, one step is always allowed.
        step = np.where(self.max_change > 0, 0.0, self.steps)
        lowest = np.minimum(last / (1 + change), last - step)
        highest = np.maximum(last * (1 + change), last + step)
        window = np.column_stack([lowest, highest]).clip(self.bounds[:, :1], self.bounds[:, 1:])
        wanted = planning.in_bounds(wanted, window)
        if not self.steps.any():
            return wanted
        uniforms = np.random.default_rng([self.settings["seed"], self.periods, 1]).random(len(last))
        return self._on_steps(wanted, window, uniforms)

    def _on_steps(self, prices: Floats, window: Floats, uniforms: Floats | float) -> Floats:
        """Round up or down by these ``uniforms``, to a step within the window or else to the nearest."""
        step = np.where(self.steps > 0, self.steps, 1.0)
        count = np.floor(prices / step + uniforms)
        for low, high in (window.T, self.bounds.T):
            first = np.maximum(np.ceil(low / step - 1e-9), 1)
            last = np.floor(high / step + 1e-9)
            count = np.where(first <= last, count.clip(first, last), np.rint(prices / step))
        return np.where(self.steps > 0, (count * step).round(10), prices)

    def _supply(self, on_hand: Floats) -> Floats:
        """``[product, period]``: the stock on hand, and what arrives before an order placed now."""
        supply = np.zeros((len(on_hand), max(self.settings["lead_time"], 1)))
        supply[:, 0] = on_hand
        for arrival, units in self.on_order.items():
            supply[:, min(arrival - self.periods, supply.shape[1] - 1)] += units
        return supply

    def _take(self, event: Event) -> None:
        details = event.details
        if "calendar" in details:
            self.calendar = Calendar(*details["calendar"])
        if event.kind == "ask":
            self.pending = details | {"arrival": self.periods + self.settings["lead_time"]}
            self.outdated = False
        elif event.kind in ("tell", "skip"):
            self._close(record.close(self.periods, self.pending, details, len(self.bounds)))
        elif event.kind == "add":
            self._add(*(np.asarray(details[key], float) for key in ("prices", "levels", "sales")))
        elif event.kind == "change":
            kept = {key: self.settings[key] for key in RELEARNED}
            changed = {key: value for key, value in details.items() if key in CHANGEABLE}
            self._adopt(self.settings | changed | kept)
            self.outdated = True

    def _close(self, period: record.Period) -> None:
        seen = ~np.isnan(period.sales)
        levels = np.where(np.isnan(period.levels), self.on_hand, period.levels)
        self.prices = np.where(seen, period.prices, self.prices)
        self.unlearned.append((self.prices, period.sales, period.levels))
        self.stocked += seen
        self.sold_out += period.sales >= levels
        if self.pending is not None and self.pending["arrival"] > self.periods:
            arrival = self.pending["arrival"]
            self.on_order[arrival] = self.on_order.get(arrival, 0.0) + period.orders
        self.periods += 1
        self.pending = None
        left = np.maximum(levels - np.where(seen, period.sales, 0.0), 0.0)
        self.on_hand = left + self.on_order.pop(self.periods, 0.0)

    def _add(self, prices: Floats, levels: Floats, sales: Floats) -> None:
        """Learn from past periods. The first of them also replace the guesses in the prior."""
        latest = prices[-1]  # a price that was given is carried forward
        if self.settings["x0"] is None and np.isfinite(latest).any():
            self.prices = self.old_prices = np.where(np.isnan(latest), self.old_prices, latest)
            self.started = True
        if not self.model.periods:
            self.model = self._new_model(sales[:_BLOCK])
        for first in range(0, len(sales), _BLOCK):
            rows = slice(first, first + _BLOCK)
            charged = np.where(np.isnan(prices[rows]), self.old_prices, prices[rows])
            self.model.observe(charged, sales[rows], levels[rows])

    def _learn(self) -> None:
        if self.unlearned:
            prices, sales, levels = map(np.array, zip(*self.unlearned, strict=True))
            self.model.observe(prices, sales, levels)
            self.unlearned = []
