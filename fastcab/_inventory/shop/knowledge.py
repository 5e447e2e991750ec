"""What a shop's events add up to: its settings, its stock, its model of demand and its pairs of prices."""

import json
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from fastcab._demand import layout, patterns, planning
from fastcab._demand.forecast import Forecast
from fastcab._demand.model import DemandModel
from fastcab._demand.periods import Periods
from fastcab._formats.calendar import Calendar
from fastcab._formats.columns import Till
from fastcab._managers.base import Details, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import learning, record
from .columns import column, padded
from .pairs import Pairs, Trial
from .prices import PriceRules
from .settings import COSTS, DEFAULTS, RELEARNED, STORED
from .shelf import Shelf
from .terms import SupplyTerms


class Knowledge(ManagerState):
    """It follows from the recorded prices, stock and sales, whichever release chose them."""

    decides_again = False
    unlearned: list[Periods]

    def __init__(self, settings: dict[str, Any], events: Sequence[Event] = ()) -> None:
        super().__init__(settings)
        self._replay(settings, events)
        self.model = self.learned(self.table(), self.fitted)
        self.unlearned.clear()

    @classmethod
    def restart(cls, settings: str, events: Sequence[Event]) -> Self:
        return cls(json.loads(settings), events)

    @classmethod
    def recorded(cls, settings: str, events: Sequence[Event]) -> Self:
        """Without a model, and so with all its periods still in its `table`."""
        state = cls.__new__(cls)
        ManagerState.__init__(state, first := json.loads(settings))
        state._replay(first, events)
        return state

    def follows(self, event: Event) -> bool:
        if self.relearns(event):
            return False
        if event.kind == "change":
            self._adopt(self.settings | _settings_in(event))
        self._take(event)
        if self.unlearned:
            self.model.observe(self.table())
            self.unlearned = []
        return True

    @staticmethod
    def relearns(event: Event) -> bool:
        """Whether the model must learn the whole record anew after it."""
        structural = event.kind == "change" and not event.details.keys().isdisjoint(RELEARNED)
        return structural or event.kind == "add" or "fit" in event.details

    def is_due_a_fit(self, told: Details) -> bool:
        """Whether the patterns are out of date once this is told of the present period."""
        calendar = (
            Calendar(*told["calendar"]) if "calendar" in told else self.calendar or Calendar()
        )
        if self.past + self.periods + 1 >= patterns.next_fit(
            self.fitted, self.settings["cycle"], calendar
        ):
            return True
        found = self.model.design.patterns
        assert found is not None
        return not found.covers(self._regressors((self.pending or {}, told), 1)[0])

    def learned(self, table: Periods, fitted: int) -> DemandModel:
        """A model of these periods, with the patterns of the first ``fitted``."""
        known = self.first_prices, self.started, self.calendar
        return learning.learned(self.settings, *known, table, fitted)

    def table(self) -> Periods:
        """The periods that the model has yet to learn."""
        nothing = np.empty((0, len(self.prices)))
        parts = self.unlearned or [Periods.of(0, nothing, regressors=self._regressors((), 0))]
        end = self.periods
        return Periods.joined(parts)._replace(first=end - sum(part.length for part in parts))

    def usual_sales(self) -> Floats:
        """Of a period at the current prices; infinite for a product that has never been on sale."""
        usual = Forecast(self.model).usual(np.log(self.rules.within(self.prices)))
        begun = self.model.beliefs.noise[:, layout.BEGUN] > 0
        return np.where(begun, np.exp(usual.clip(*layout.LOG_MEANS)), np.inf)

    def scheduled(self, key: str, first: int, count: int) -> Floats:
        """``[period, product]``: the price or a regressor, or NaN where none is set."""
        values = np.full((count, len(self.prices)), np.nan)
        for period, row in self.schedule.get(key, {}).items():
            if first <= period < first + count:
                values[period - first] = row
        return values

    def _replay(self, first: dict[str, Any], events: Sequence[Event]) -> None:
        """Everything but the model. Products that were added later have no entries before that."""
        settings = DEFAULTS | first
        kept = record.standing(events)
        for event in (event for event in kept if event.kind == "change"):
            settings |= _settings_in(event)
        self._adopt(settings)
        count = len(self.rules.bounds)
        self.started = settings["x0"] is not None
        middle = planning.middle(self.rules.bounds, self.costs[:, layout.UNIT_COST])
        self._begin_at(np.array(settings["x0"] or middle))
        self.since = np.full(count, -np.inf)  # the period from which each chosen price has stood
        self.planned = -1  # the last period that was closed with a plan
        self.past = 0  # periods of history
        self.fitted = 0  # periods, those included, that the patterns rest on
        self.calendar: Calendar | None = None
        self.till = Till()
        self.schedule: dict[
            str, dict[int, Floats]
        ] = {}  # of the price and each regressor, by period
        self.shelf = Shelf(padded(column(first, "stock"), count, 0.0)[:, None], {})
        self.lead_time = padded(column(first, "lead_time"), count, 0.0).astype(np.int64)  # just now
        self.stocked = np.zeros(count)  # periods in which the manager had it on sale
        self.sold_out = np.zeros(count)
        self.sell_outs = np.zeros(count)  # the latest in a row
        self.unlearned = []
        for event in record.corrected(kept, count):
            self._take(event)

    def _adopt(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.horizon = settings["horizon"]
        self.rules = PriceRules(settings)
        self.terms = SupplyTerms(settings)
        self.costs = np.column_stack([column(settings, key) for key in COSTS])
        self.retired = column(settings, "retired") > 0

    def _begin_at(self, prices: Floats) -> None:
        self.first_prices = prices  # about which the prior lies
        self.old_prices = prices  # against which a gain is measured
        self.prices = prices  # those last charged, unless they were scheduled
        self.chosen = prices  # those last planned, unless they were scheduled
        self.middle = prices  # between the two that now take turns
        self.pairs = Pairs(self.rules.within(prices))

    def _take(self, event: Event) -> None:
        details = event.details
        if "calendar" in details:
            self.calendar = Calendar(*details["calendar"])
        if "till" in details:
            self.till = Till(*details["till"])
        if event.kind == "ask":
            self.pending = details | {"lead_time": self.lead_time}
            self.outdated = False
        elif event.kind in ("tell", "skip"):
            self._close(details)
        elif event.kind == "add":
            self._add(details)
        elif event.kind == "schedule":
            self._schedule(details)
        elif event.kind == "change":
            self._change(details)
        if self.relearns(event):
            self.fitted = self.past + self.periods

    def _regressors(self, sources: Sequence[Details], rows: int) -> Floats:
        """``[period, product, regressor]``. An entry of a later source replaces that of an earlier one."""
        names = self.settings["regressors"] or []
        found = np.full((rows, len(self.prices), len(names)), np.nan)
        for name, given in (pair for source in sources for pair in source.get("regressors", ())):
            if name in names:
                values = padded(given, len(self.prices))
                np.copyto(found[..., names.index(name)], values, where=~np.isnan(values))
        return found

    def _close(self, told: Details) -> None:
        count = len(self.prices)
        asked = self.pending or {}
        period = record.close(self.periods, self.pending, told, count)
        seen = ~np.isnan(period.sales)
        chosen = padded(asked.get("chosen", asked.get("prices", self.chosen)), count)
        chosen = np.where(np.isnan(chosen), self.chosen, chosen)
        imposed = ~np.isnan(self.scheduled("price", self.periods, 1)[0])
        charged = np.where(seen, period.prices, self.prices)
        regressors = self._regressors((asked, told), 1)
        row = Periods.of(
            self.periods, charged[None], period.levels, period.sales, chosen, regressors
        )
        self.unlearned.append(row)

        if "trial" in asked:
            self.pairs.begin(trial := Trial.of(asked["trial"], count))
            self.middle = np.where(trial.offset, np.exp(trial.middle), chosen)
        self.pairs.add(row._replace(sales=np.where(imposed, np.nan, row.sales)))
        if asked:
            began = max(self.periods - self.periods % self.settings["hold"], self.planned + 1)
            self.since = np.where(chosen != self.chosen, began, self.since)
            self.planned = self.periods
        self.since = np.where(imposed, self.periods + 1, self.since)
        self.prices = np.where(imposed, self.prices, charged)
        self.chosen = chosen
        self._sell(period, asked)

        self.periods += 1
        self.pending = None
        for rows in self.schedule.values():
            rows.pop(self.periods - 1, None)

    def _sell(self, period: record.Period, asked: Details) -> None:
        if asked:
            self.shelf = self.counted(asked)
            self.shelf.order(period.orders, asked["lead_time"])
        levels = self.shelf.on_hand
        if (other := np.abs(period.levels - levels) > 0).any():
            levels = np.where(other, period.levels, levels)
            self.shelf = self.shelf.counted(levels)
        self.shelf.close(np.fmax(period.sales, 0.0), self.terms.shelf_life)
        on_sale = ~np.isnan(period.sales) & (levels > 0)
        self.stocked += on_sale
        sold_out = on_sale & (period.sales >= levels)
        self.sold_out += sold_out
        self.sell_outs = np.where(on_sale & ~sold_out, 0.0, self.sell_outs + sold_out)

    def counted(self, asked: Details) -> Shelf:
        """The shelf, given what an ask says is on hand and on order."""
        given = padded(asked["given"], len(self.prices))
        on_order = padded(asked["on_order"], len(given)).T if "on_order" in asked else None
        return self.shelf.counted(np.where(np.isnan(given), self.shelf.on_hand, given), on_order)

    def _add(self, details: Details) -> None:
        prices, levels, sales = (
            np.asarray(details[key], float) for key in ("prices", "levels", "sales")
        )
        if self.settings["x0"] is None and np.isfinite(latest := prices[-1]).any():
            self._begin_at(np.where(np.isnan(latest), self.first_prices, latest))
            self.started = True
        regressors = self._regressors([details], len(sales))
        self.unlearned.append(Periods.of(0, prices, levels, sales, np.nan, regressors))
        self.past += len(sales)

    def _schedule(self, details: Details) -> None:
        count = len(self.prices)
        listed = padded(details["listed"], count, 0.0) > 0
        for key, values in details["columns"]:
            rows = self.schedule.setdefault(key, {})
            for period, given, row in zip(
                details["periods"], listed, padded(values, count), strict=True
            ):
                rows[period] = np.where(given, row, rows.get(period, np.nan))
        self.outdated = True

    def _change(self, details: Details) -> None:
        """What a change does beside the settings. Entries that it leaves as they are are NaN."""
        count = len(self.prices)
        if "lead_time" in details:
            given = np.array(details["lead_time"], float)
            self.lead_time = (
                padded(given, count, 0.0) if given.ndim else given + np.zeros(count)
            ).astype(np.int64)
        if "prices" in details:
            given = ~np.isnan(prices := padded(details["prices"], count))
            for key in ("old_prices", "prices", "chosen", "middle"):
                setattr(self, key, np.where(given, prices, getattr(self, key)))
            self.since = np.where(given, self.periods, self.since)
        if "stock" in details:
            self.shelf = self.counted({"given": details["stock"]})
            if self.pending is not None:
                stock = padded(details["stock"], count)
                self.pending["given"] = np.where(
                    np.isnan(stock), padded(self.pending["given"], count), stock
                )
        self.outdated = True


def _settings_in(event: Event) -> Details:
    return {key: value for key, value in event.details.items() if key in STORED}
