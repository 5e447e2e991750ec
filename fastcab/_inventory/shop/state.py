"""A shop's decisions under the model of demand."""

import numpy as np

from fastcab._demand import planning
from fastcab._demand.forecast import Forecast
from fastcab._demand.layout import HOLDING_COST, ORDER_COST, UNIT_COST, Exploration
from fastcab._demand.periods import Periods
from fastcab._managers.base import Details
from fastcab._store.log import Event
from fastcab.kernels._types import Bools, Floats

from .knowledge import Knowledge
from .pairs import Trial
from .terms import periods_ahead


class ShopState(Knowledge):
    """A *turn* is the ``hold`` periods for which a price stands, and two turns make a trial."""

    def apply(self, event: Event) -> Event:
        if event.kind == "ask":
            event = Event("ask", details=event.details | self._plan(event.details))
        self.follows(event)
        return event

    def economics(self, forecast: Forecast) -> tuple[Floats, Floats]:
        """The costs and the noise that Eq. P1 takes. What does not outlast its order's cover is lost."""
        terms = self.terms.at(self.periods, self.calendar)[0]
        costs = self.costs.copy()
        perishes = (terms.shelf_life > 0) & (terms.shelf_life <= terms.usual_cover)
        costs[:, HOLDING_COST] += perishes * costs[:, UNIT_COST]
        return costs, forecast.noise_terms * (terms.lead_time + terms.usual_cover)[:, None]

    def best(
        self,
        forecast: Forecast,
        exploration: Exploration = planning.NO_EXPLORATION,
        marginal: Floats | None = None,
    ) -> planning.Prices:
        """The best prices, and those that so much ``exploration`` would try.

        Where orders cost, the ``marginal`` cost of demand may stand for all costs of stock (Eq. O4).
        """
        costs, noise_terms = self.economics(forecast)
        if marginal is not None:
            fixed = costs[:, ORDER_COST] > 0
            costs[fixed, UNIT_COST] += marginal[fixed]
            costs[fixed, HOLDING_COST:] = 0.0
        last = np.log(self.rules.within(self.prices))
        bounds = np.where(self.retired[:, None], last[:, None], self.rules.log_bounds)
        return planning.shop_prices(forecast, bounds, costs, noise_terms, last, exploration)

    def recommend(self) -> tuple[Floats, Floats]:
        """The best prices so far, and the levels to order up to at them once no stock runs out."""
        forecast = Forecast(self.model)
        prices = self.rules.nearest(self.best(forecast).best)
        terms = self.terms.at(self.periods, self.calendar)[0]
        near, far = periods_ahead(terms)
        coming = Periods.of(
            self.periods, np.tile(prices, (near, 1)), regressors=self.regressors(near)
        )
        later = np.full(len(prices), self.horizon)
        return prices, planning.levels(
            forecast, coming, self.costs, terms, far, later
        ) * ~self.retired

    def regressors(self, count: int) -> Floats:
        """``[period, product, regressor]``, as scheduled for so many periods from now."""
        names = self.settings["regressors"] or ()
        values = np.empty((count, len(self.prices), len(names)))
        for place, name in enumerate(names):
            values[..., place] = self.scheduled(name, self.periods, count)
        return values

    def coming(self, chosen: Floats) -> Periods:
        """The next periods at the ``chosen[period, product]`` prices, or at those that are scheduled."""
        imposed = self.scheduled("price", self.periods, len(chosen))
        prices = np.where(np.isnan(imposed), chosen, imposed)
        return Periods.of(
            self.periods, prices, chosen=chosen, regressors=self.regressors(len(chosen))
        )

    def _plan(self, asked: Details) -> Details:
        forecast = Forecast(self.model)
        rules = self.rules
        hold = self.settings["hold"]
        turn = self.periods // hold
        remaining = self.horizon - self.periods
        found = self.best(forecast, planning.exploration_at(self.periods, remaining))
        wanted, middle = planning.trial(found, rules.longest, self.settings["seed"], turn)
        free = self._free_to_change()
        settled = None if self.outdated else self.pending  # asking again changes only the orders

        def allowed(log_prices: Floats) -> Floats:
            # A trial's two prices are rounded alike, so that they differ as the coin says.
            prices = rules.next(log_prices, self.prices, [self.settings["seed"], turn // 2, 1])
            return np.where(free, prices, self.chosen.clip(*rules.bounds.T))

        chosen = np.array(settled.get("chosen", settled["prices"])) if settled else allowed(wanted)
        orders = self._orders(forecast, asked, chosen, middle)
        if not settled and hold == 1 and self.costs[:, ORDER_COST].any():
            shift = self.best(forecast, marginal=orders.marginal).best - found.best
            shift = shift.clip(-rules.longest, rules.longest) * (self.costs[:, ORDER_COST] > 0)
            chosen = allowed(wanted + shift)

        today = self.coming(chosen[None])
        levels = asked["given"] + orders.quantity * (self.terms.lead_time == 0)
        plan = {
            "prices": today.prices[0],
            "levels": levels,
            "orders": orders.quantity,
            "periods": 1,
        }
        if (today.prices[0] != chosen).any():
            plan["chosen"] = chosen
        if names := self.settings["regressors"]:
            plan["regressors"] = list(zip(names, today.regressors[0].T, strict=True))
        if (
            not turn % 2
            and self.planned // hold < turn
            and (offset := (wanted - middle) * free).any()
        ):
            plan["trial"] = self._trial(forecast, turn * hold, middle, offset)._asdict()
        return plan

    def _free_to_change(self) -> Bools:
        """A price changes with the first plan of a turn, if it has stood for a whole one."""
        hold = self.settings["hold"]
        start = self.periods - self.periods % hold
        imposed = ~np.isnan(self.scheduled("price", self.periods, 1)[0])
        free = (start - self.since >= hold) & ~imposed & ~self.retired
        return np.asarray(free & (self.planned < start))

    def _orders(
        self, forecast: Forecast, asked: Details, chosen: Floats, middle: Floats
    ) -> planning.Orders:
        """Later prices are expected to move toward the ``middle`` log prices, a turn at a time."""
        terms, due = self.terms.at(self.periods, self.calendar)
        near, far = periods_ahead(terms)
        hold = self.settings["hold"]
        today = np.log(np.maximum(chosen, 1e-300))
        reach = self.rules.longest * ((self.periods % hold + np.arange(near)) // hold)[:, None]
        coming = self.coming(chosen * np.exp((middle - today).clip(-reach, reach)))
        supply = self.counted(asked).supply(far, terms.shelf_life)
        later = self.horizon - self.periods - terms.lead_time - 1
        left = np.maximum(later, 0)
        orders = planning.orders(forecast, coming, self.costs, terms, supply, left, self.sell_outs)
        return orders._replace(quantity=orders.quantity * (due & (later >= 0) & ~self.retired))

    def _trial(self, forecast: Forecast, first: int, middle: Floats, offset: Floats) -> Trial:
        """What is expected of the two turns from the period ``first``, whichever price comes first."""
        hold = self.settings["hold"]
        rules = self.rules
        last = np.log(rules.within(self.prices))
        middle = middle.clip(last - rules.longest, last + rules.longest)
        closed = self.periods - first
        coming = self.coming(np.tile(np.exp(middle), (2 * hold - closed, 1)))
        centre, variance = forecast.outlook(coming._replace(prices=coming.chosen))
        expected = np.vstack(
            [np.zeros((closed, len(last))), forecast.expected(centre, 0 * variance).T]
        )
        elasticity = forecast.elasticity(middle)[0]
        return Trial(first, hold, middle, offset, expected, elasticity, forecast.noise_terms.T)
