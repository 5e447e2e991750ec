"""Replays a shop's record at its recorded prices, and costs the model's orders beside two plain rules.

Recorded sales stand for demand. Each policy learns from the record up to the day before, and keeps its
own stock under the shop's terms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._demand import patterns, planning
from fastcab._demand.forecast import Forecast
from fastcab._demand.layout import Supply, Terms
from fastcab._demand.periods import Periods
from fastcab._formats.calendar import Calendar
from fastcab.kernels._types import Floats

from .knowledge import Knowledge
from .shelf import Shelf
from .terms import periods_ahead

COSTS = "holding", "lost_sales", "waste", "ordering"
LEAST_PERIODS = 8  # to learn from, and to play
_USUAL_PERIODS = 364  # that are played, if the record has twice as many
_RECENT = 8  # periods or cycles that the plain rules look back over
_SAFETY = 1.5  # times the mean demand, a common rule of thumb


class _Replay:
    """The policies. Each gives its orders in the row ``now`` of the record."""

    def __init__(self, state: Knowledge, table: Periods, start: int) -> None:
        self.state = state
        self.table = table
        self.now = self.fitted = start
        self.model = state.learned(table.rows(0, start), start)
        self.prices = np.where(np.isnan(table.prices), state.first_prices, table.prices)

    def advance(self) -> None:
        """Learn the present period."""
        state = self.state
        self.now += 1
        if self.now >= patterns.next_fit(
            self.fitted, state.settings["cycle"], state.calendar or Calendar()
        ):
            self.fitted = self.now
            self.model = state.learned(self.table.rows(0, self.now), self.now)
        else:
            self.model.observe(self.table.rows(self.now - 1, self.now))

    def modelled(self, terms: Terms, supply: Supply) -> Floats:
        """The prices and regressors of the record count as scheduled."""
        table = self.table
        rows = np.minimum(self.now + np.arange(periods_ahead(terms)[0]), table.length - 1)
        chosen = np.where(np.isnan(table.chosen[rows]), self.state.first_prices, table.chosen[rows])
        coming = Periods.of(
            table.first + self.now,
            self.prices[rows],
            chosen=chosen,
            regressors=table.regressors[rows],
        )
        later = np.full(len(terms.cover), table.length)
        return planning.orders(
            Forecast(self.model), coming, self.state.costs, terms, supply, later
        ).quantity

    def average(self, terms: Terms, supply: Supply) -> Floats:
        """Up to the recent mean until the next delivery, and half as much again."""
        sales = self.table.sales[
            max(self.now - _RECENT * self.state.settings["cycle"], 0) : self.now
        ]
        mean = np.nansum(sales, axis=0) / np.maximum(np.isfinite(sales).sum(axis=0), 1)
        return _up_to(_SAFETY * mean * (terms.lead_time + terms.cover), terms, supply)

    def quantile(self, terms: Terms, supply: Supply) -> Floats:
        """Up to the newsvendor's quantile of what sold in the same stretch of the last cycles."""
        cycle = self.state.settings["cycle"]
        spans = terms.lead_time + terms.cover
        back = cycle * (-(-spans // cycle) + np.arange(_RECENT)[:, None])
        low = max(self.now - int(back.max()), 0)
        totals = np.nan_to_num(self.table.sales[low : self.now]).cumsum(axis=0)
        totals = np.vstack([np.zeros(len(spans)), totals])
        starts = np.maximum(self.now - low - back, 0)
        ends = np.minimum(starts + spans, len(totals) - 1)
        products = np.arange(len(spans))
        sold = np.sort(totals[ends, products] - totals[starts, products], axis=0)
        unit_cost, holding, lost_sale, _ = self.state.costs.T
        stake = np.maximum(self.prices[self.now] - unit_cost + lost_sale, 0)
        perishes = (terms.shelf_life > 0) & (terms.shelf_life <= terms.cover)
        service = stake / (stake + holding * terms.cover + perishes * unit_cost)
        rank = np.minimum((service * _RECENT).astype(int), _RECENT - 1)
        return _up_to(sold[rank, products], terms, supply)


def _up_to(level: Floats, terms: Terms, supply: Supply) -> Floats:
    """The least order that the terms allow and that reaches the level, as far as there is room."""
    position = supply.arrived[np.arange(len(level)), terms.lead_time + terms.cover - 1]
    pack = np.where(terms.pack > 0, terms.pack, 1.0)
    wanted = np.ceil(np.maximum(level - position, terms.minimum) / pack - 1e-9) * (level > position)
    units = pack * np.minimum(wanted, np.floor((terms.room - position) / pack + 1e-9))
    return np.where((units >= terms.minimum) & (units > 0), units, 0.0)


def run(state: Knowledge, count: int, advance: Callable[[int], object]) -> dict[str, Any]:
    """Play the last ``count`` periods of a state that still has its whole table. Each policy is a row."""
    table = state.table()
    replay = _Replay(state, table, table.length - count)
    policies = {
        "fastcab": replay.modelled,
        "moving average": replay.average,
        "recent quantile": replay.quantile,
    }
    shelves = [Shelf(np.zeros((len(state.prices), 1)), {}) for _ in policies]
    costs = np.zeros((len(policies), len(COSTS)))
    met = np.zeros(len(policies))
    wanted = 0.0
    unit_cost, holding, lost_sale, order_cost = state.costs.T
    for step in range(count):
        terms, due = state.terms.at(table.first + replay.now, state.calendar)
        demand = np.nan_to_num(table.sales[replay.now])
        stake = np.maximum(replay.prices[replay.now] - unit_cost + lost_sale, 0)
        # All begin with empty shelves, so a product counts once its first order can have arrived.
        counts = step >= terms.lead_time + np.ceil(terms.usual_cover) - 1
        for place, (policy, shelf) in enumerate(zip(policies.values(), shelves, strict=True)):
            orders = policy(terms, shelf.supply(periods_ahead(terms)[1], terms.shelf_life)) * due
            shelf.order(orders, terms.lead_time)
            sales = np.minimum(demand, shelf.on_hand)
            left = shelf.on_hand - sales
            wasted = shelf.close(sales, terms.shelf_life)
            parts = (
                holding * left,
                stake * (demand - sales),
                unit_cost * wasted,
                order_cost * (orders > 0),
            )
            costs[place] += np.array(parts) @ counts
            met[place] += sales @ counts
        wanted += demand @ counts
        replay.advance()
        advance(1)
    columns = {
        "orders": list(policies),
        "cost": costs.sum(axis=1),
        **dict(zip(COSTS, costs.T, strict=True)),
    }
    return columns | {"demand_met": met / (wanted or 1)}


def played(length: int, periods: int | None) -> int:
    """How many of a record's periods are played: by default the later half, up to a year of days."""
    if length < 2 * LEAST_PERIODS:
        raise ValueError(
            f"a backtest needs a record of {2 * LEAST_PERIODS} periods, and this one has {length}"
        )
    if periods is None:
        return min(length // 2, _USUAL_PERIODS)
    return _checks.whole("periods", periods, high=length - LEAST_PERIODS)
