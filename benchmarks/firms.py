"""``python -m benchmarks.firms [SECTION ...]``: the managers in worlds written apart from the simulator."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from fastcab.applications import InventoryManager, NetworkManager

from .report import Table, main


class Store(NamedTuple):
    """One product. Demand is Poisson, or negative binomial with the shape ``lumpiness``."""

    mean: Callable[[Any], Any]
    prices: tuple[float, float]
    present: float
    unit_cost: float
    lumpiness: float | None = None
    holding: float = 1.0
    lost_sale: float = 5.0

    def demand(self, price: Any) -> Any:
        """The distribution of a period's demand."""
        mean = np.maximum(self.mean(price), 1e-9)
        shape = self.lumpiness
        return stats.poisson(mean) if shape is None else stats.nbinom(shape, shape / (shape + mean))

    def profit(self, prices: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Each period's expected profit."""
        units = np.arange(levels.max())[:, None]
        sold = (self.demand(prices).sf(units) * (units < levels)).sum(axis=0)
        missed = self.demand(prices).mean() - sold
        return (
            (prices - self.unit_cost) * sold
            - self.holding * (levels - sold)
            - self.lost_sale * missed
        )

    def best(self, prices: np.ndarray) -> np.ndarray:
        """The expected profit at each price's best level."""
        stake = prices - self.unit_cost + self.lost_sale
        return self.profit(
            prices, self.demand(prices).ppf((stake / (stake + self.holding)).clip(0.01))
        )


STORES = {
    "Poisson, mean 6": Store(lambda p: 30 * np.exp(-p / 12), (8, 70), 28, 6),
    "Poisson, mean 45": Store(lambda p: 110 - 4.5 * p, (3, 40), 10, 4),
    "negative binomial, mean 9": Store(
        lambda p: 16 / (1 + np.exp((p - 30) / 6)), (10, 100), 35, 8, 5
    ),
    "negative binomial, mean 35": Store(lambda p: 120 * np.exp(-p / 20), (5, 120), 15, 5, 8),
}


def _two_kinds(thrifty: float, spending: float) -> Callable[[Any], Any]:
    return lambda p: thrifty * special.expit(12 - p) + spending * special.expit((30 - p) / 1.5)


TWO_PEAKS = {  # the present price is on the lesser one
    "higher": Store(_two_kinds(20, 14), (5, 45), 10, 3, 25),
    "lower": Store(_two_kinds(60, 9), (5, 45), 26, 3, 25),
}


def _play(store: Store, horizon: int, started: bool, seed: int, **keywords: Any) -> np.ndarray:
    """Each period's price and level, and whether it ordered."""
    rng = np.random.default_rng(seed)
    played = []
    costs = store.holding, store.lost_sale, store.unit_cost
    x0 = [store.present] if started else None
    manager = InventoryManager([store.prices], horizon, *costs, rng=seed, x0=x0, **keywords)
    stock = np.zeros(1)
    while plan := manager.ask(stock):
        factor = 1 if store.lumpiness is None else rng.gamma(store.lumpiness) / store.lumpiness
        sales = np.minimum(rng.poisson(factor * np.maximum(store.mean(plan.price), 0)), plan.level)
        manager.tell(sales)
        played.append((*plan.price, *plan.level, *(plan.level > stock)))
        stock = plan.level - sales
    return np.transpose(played)


def store_run(store: Store, horizon: int, started: bool, seed: int, **keywords: Any) -> float:
    """The share of the best expected profit that was lost."""
    prices, levels, _ = _play(store, horizon, started, seed, **keywords)
    return 1 - store.profit(prices, levels).mean() / _top(store)


def ordering_run(store: Store, order_cost: float, horizon: int, seed: int) -> float:
    """The same with a fixed cost an order, beside the best policy of any form."""
    prices, levels, ordered = _play(store, horizon, True, seed, order_cost=order_cost)
    earned = (store.profit(prices, levels) - order_cost * ordered).mean()
    return 1 - earned / _top_with_orders(store, order_cost, int(1.3 * levels[horizon // 2 :].max()))


def _top_with_orders(store: Store, order_cost: float, most: int) -> float:
    """By relative value iteration over stocks up to ``most``, with a price for each."""
    prices = np.linspace(*store.prices, 300)
    units = np.arange(most + 1)
    chances = store.demand(prices[:, None]).pmf(units)
    profits = np.array([store.profit(np.full(len(units), price), units) for price in prices])
    left = np.maximum(units - units[:, None], 0)
    values = np.zeros(len(units))
    while True:
        kept = (profits + chances @ values[left]).max(axis=0)
        gains = np.maximum(kept, np.maximum.accumulate(kept[::-1])[::-1] - order_cost) - values
        if np.ptp(gains) < 1e-4:
            return float(gains.mean())
        values += (gains - gains[0]) / 2


def _top(store: Store) -> float:
    return float(store.best(np.linspace(*store.prices, 1000)).max())


class Airline(NamedTuple):
    """Three itineraries on two legs."""

    rates: Callable[[np.ndarray], np.ndarray]
    capacity: tuple[float, float]
    present: tuple[float, float, float]

    def best(self) -> float:
        """The fluid bound a period."""
        found = optimize.minimize(
            lambda p: -p @ self.rates(p),
            self.present,
            method="SLSQP",
            bounds=FARES,
            constraints={"type": "ineq", "fun": lambda p: self.capacity - LEGS @ self.rates(p)},
            options={"ftol": 1e-10, "maxiter": 1000},
        )
        return -float(found.fun)


def _shared_market(fares: np.ndarray) -> np.ndarray:
    appeal = np.exp(np.array([1.0, 0.8, 1.4]) - fares / [70, 90, 140])
    return 14 * appeal / (1 + appeal.sum())


LEGS = np.array([[1, 0, 1], [0, 1, 1]])
FARES = [(30, 600), (30, 700), (60, 1200)]
AIRLINES = {
    "exponential, tight": Airline(
        lambda p: [9, 7, 6] * np.exp(-p / [80, 110, 180]), (2.5, 2), (170, 220, 400)
    ),
    "linear, loose": Airline(
        lambda p: np.maximum([8, 7, 5] - p / [30, 45, 100], 0), (9, 8), (90, 200, 300)
    ),
    "logit, with substitution": Airline(_shared_market, (3, 3), (200, 240, 400)),
}


def airline_run(name: str, horizon: int, started: bool | None, seed: int) -> float:
    """The share of the fluid bound that was lost. With ``started`` None, the present fares are kept."""
    airline = AIRLINES[name]
    rng = np.random.default_rng(seed)
    revenue = 0.0
    seats = np.array(airline.capacity, float) * horizon

    def sell(fares: np.ndarray, periods: int) -> np.ndarray:
        wanted = rng.poisson(airline.rates(fares) * periods).astype(float)
        sold = np.zeros(3)
        for _ in LEGS:  # demand arrives evenly, and a full leg stops the products that use it
            room = (seats - LEGS @ sold) / np.maximum(LEGS @ wanted, 1e-9)
            share = room[LEGS @ wanted > 0].min(initial=1.0)
            sold += share * wanted
            wanted *= (1 - share) * ((seats - LEGS @ sold < 1e-6) @ LEGS == 0)
            if not wanted.any():
                break
        seats[:] -= LEGS @ np.floor(sold)
        return np.floor(sold)

    if started is None:
        revenue = float(airline.present @ sell(np.array(airline.present), horizon))
    else:
        x0 = airline.present if started else None
        manager = NetworkManager(FARES, LEGS, airline.capacity, horizon, rng=seed, x0=x0)
        while offer := manager.ask():
            manager.tell(sales := sell(offer.prices, offer.periods))
            revenue += offer.prices @ sales
    return 1 - revenue / horizon / airline.best()


def stores() -> Table:
    """Expected profit lost under stationary demand, with wide, off-centre price ranges and a poor
    current price `x0` (mean of ten seeds).
    """
    yield [
        "demand",
        "10⁴ periods",
        "with `x0`",
        "365 periods",
        "with `x0`",
        "keeping `x0`",
    ]
    for name, store in STORES.items():
        cases = [(horizon, started) for horizon in (10_000, 365) for started in (False, True)]
        losses = [np.mean([store_run(store, *case, seed) for seed in range(10)]) for case in cases]
        kept = 1 - store.best(np.array([store.present], float))[0] / _top(store)
        yield [name, *(100 * loss for loss in (*losses, kept))]


def orders() -> Table:
    """Profit lost with a fixed cost per order, against the optimal policy from dynamic programming
    (mean of three seeds).
    """
    yield ["demand", "order cost", "10³ periods", "10⁴ periods"]
    for (name, store), cost in zip(STORES.items(), (30, 120, 80, 300), strict=True):
        runs = (
            [ordering_run(store, cost, horizon, s) for s in range(3)] for horizon in (1000, 10_000)
        )
        yield [name, str(cost), *(100 * np.mean(losses) for losses in runs)]


def peaks() -> Table:
    """Profit lost over 10⁴ periods when `x0` lies on the lower of two peaks (mean of three seeds)."""
    yield ["better price", "manager", "keeping `x0`"]
    for name, store in TWO_PEAKS.items():
        kept = 1 - store.best(np.array([store.present], float))[0] / _top(store)
        yield [
            name,
            100 * np.mean([store_run(store, 10_000, True, s) for s in range(3)]),
            100 * kept,
        ]


def airlines() -> Table:
    """The share of the fluid bound that `NetworkManager` loses on three itineraries and two legs,
    with and without the current fares `x0` (mean of ten seeds).
    """
    yield [
        "demand",
        "10⁶ periods",
        "with `x0`",
        "365 periods",
        "with `x0`",
        "keeping `x0`",
    ]
    cases = (10**6, False), (10**6, True), (365, False), (365, True), (365, None)
    for name in AIRLINES:
        yield [
            name,
            *(100 * np.mean([airline_run(name, *case, s) for s in range(10)]) for case in cases),
        ]


if __name__ == "__main__":
    main(stores, orders, peaks, airlines)
