"""``python -m benchmarks.terms``: a shop's orders under each term, beside dynamic programming.

Demand is stationary, and both policies face the same customers.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from fastcab.applications import InventoryManager

from .report import Table, main

PRICE = 10.0
UNIT_COST = 5.0
YEAR = 364


class Case(NamedTuple):
    """One product. A lost sale costs its margin, and a unit that expires its cost."""

    mean: float
    holding: float
    top: int  # more than any good policy holds or orders
    shape: float = 1e7  # of the negative binomial; this one makes it Poisson
    lead_time: int = 0
    days: tuple[int, ...] = (0,)
    cycle: int = 1
    minimum_order: int = 0
    max_stock: int | None = None
    shelf_life: int | None = None
    pack: int = 1
    order_cost: float = 0.0

    @property
    def slots(self) -> int:
        """A state has the stock of each age, from the oldest on, and then what is on order."""
        return (self.shelf_life or 1) + self.lead_time

    def demand(self) -> Any:
        return stats.nbinom(self.shape, self.shape / (self.shape + self.mean))

    def step(
        self, state: np.ndarray, order: np.ndarray, demand: np.ndarray
    ) -> tuple[Any, Any, Any]:
        """The next state, the period's cost and its sales. The slots are the first axis."""
        lots = [*state[:-1], state[-1] + order]
        wanted = demand
        for slot in range(self.shelf_life or 1):
            sold = np.minimum(lots[slot], wanted)
            lots[slot] = lots[slot] - sold
            wanted = wanted - sold
        cost = self.holding * sum(lots[: self.shelf_life or 1]) + (PRICE - UNIT_COST) * wanted
        cost = cost + self.order_cost * (order > 0) + UNIT_COST * lots[0] * bool(self.shelf_life)
        following = [*lots[1:], 0 * cost.astype(int)]
        following[0] = following[0] + lots[0] * (not self.shelf_life)
        return np.array(np.broadcast_arrays(*following)), cost, demand - wanted

    def best_policy(self) -> np.ndarray:
        """``[place in the cycle, *state]``: the order, by relative value iteration."""
        sizes = [self.top + 1] * (self.slots - 1) + [self.top + 1 if self.slots == 1 else 1]
        states = np.indices(sizes).reshape(self.slots, -1, 1, 1)
        orders = np.arange(0, self.top + 1, self.pack)
        orders = orders[(orders == 0) | (orders >= self.minimum_order)]
        demands = np.arange(self.demand().ppf(1 - 1e-6) + 1).astype(int)
        chances = self.demand().pmf(demands) / self.demand().cdf(demands[-1])
        following, cost, _ = self.step(states, orders[:, None], demands)
        places = np.ravel_multi_index(following, sizes, mode="clip")
        fits = states.sum(axis=0)[..., 0] + orders <= (self.max_stock or np.inf)
        cost = np.where(fits | (orders == 0), np.broadcast_to(cost, places.shape) @ chances, np.inf)
        values = np.zeros(len(cost))
        policy = np.zeros((self.cycle, len(cost)), int)
        for _ in range(5000):
            later = values
            for place in reversed(range(self.cycle)):
                totals = (cost + later[places] @ chances)[:, : None if place in self.days else 1]
                policy[place] = orders[totals.argmin(axis=1)]
                later = totals.min(axis=1)
            if np.ptp(change := later - values) < 1e-4:
                return policy.reshape(self.cycle, *sizes)
            values += 0.7 * (change - change[0])
        raise RuntimeError("value iteration did not settle")

    def excess(self, products: int = 200, seed: int = 0) -> float:
        """The manager's cost over the best policy's, less 1, for so many products at once."""
        terms = self._asdict()
        keywords = {key: terms[key] for key in terms if key not in ("mean", "top", "shape", "days")}
        keywords |= {"order_days": " ".join(map(str, self.days)), "x0": [PRICE] * products}
        bounds = [(PRICE, PRICE)] * products
        shop = InventoryManager(
            bounds, 10 * YEAR, lost_sale=0, unit_cost=UNIT_COST, rng=0, **keywords
        )
        policy = self.best_policy()
        ours = best = np.zeros((self.slots, products), int)
        costs = []
        for period, demand in enumerate(self.demand().rvs((2 * YEAR, products), random_state=seed)):
            plan = shop.ask(ours[: self.shelf_life or 1].sum(axis=0))
            ours, our_cost, sales = self.step(ours, plan.order.round().astype(int), demand)
            shop.tell(sales)
            order = policy[period % self.cycle, *np.minimum(best, self.top)]
            best, best_cost, _ = self.step(best, order, demand)
            costs.append((our_cost.sum(), best_cost.sum()))
        return float(np.divide(*np.sum(costs[YEAR:], axis=0))) - 1


CASES = {
    "none": Case(20, 0.5, 50),
    "lead time 1": Case(20, 0.5, 60, lead_time=1),
    "lead time 2": Case(5, 1.25, 20, lead_time=2),
    "lead time 3, lumpy demand": Case(2, 0.3, 14, shape=3, lead_time=3),
    "Mondays and Thursdays": Case(20, 0.2, 130, days=(0, 3), cycle=7),
    "Mondays, lead time 2": Case(2, 0.2, 28, days=(0,), cycle=7, lead_time=2),
    "minimum 48": Case(20, 0.2, 110, minimum_order=48),
    "minimum 24, lumpy demand": Case(5, 0.3, 70, shape=4, minimum_order=24),
    "packs of 12": Case(8, 0.3, 50, pack=12),
    "room for 23": Case(20, 0.2, 50, max_stock=23),
    "minimum 48, room for 66": Case(20, 0.2, 90, minimum_order=48, max_stock=66),
    "shelf life 1": Case(20, 0.1, 45, shelf_life=1),
    "shelf life 2": Case(6, 0.1, 30, shape=4, shelf_life=2),
    "shelf life 3": Case(2, 0.05, 14, shape=3, shelf_life=3),
    "shelf life 2, lead time 1": Case(5, 0.1, 20, shelf_life=2, lead_time=1),
    "shelf life 3, minimum 10": Case(4, 0.1, 20, shelf_life=3, minimum_order=10),
    "fixed order cost": Case(20, 0.2, 130, order_cost=30),
}


def costs() -> Table:
    """The cost of orders in the second year at a fixed price, above that of the optimal policy for
    the true demand from dynamic programming (200 products).
    """
    yield ["terms", "excess cost"]
    for name, case in CASES.items():
        yield [name, 100 * case.excess()]


if __name__ == "__main__":
    main(costs)
