"""Network revenue management: products that draw on resources which run out (Section 5.2)."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab._core.space import Space
from fastcab._worlds import backend as noise
from fastcab._worlds.base import Outcome, Scenario, World, checked_demand
from fastcab._worlds.count_tables import count_table
from fastcab.kernels._types import Floats, Ints

from .backend import kernels_of
from .oracle import NetworkOracle
from .supply import Supply

_CHUNK = 1 << 13


class Fluid(NamedTuple):
    """The prices and demand rates of the fluid optimum, and its revenue a period."""

    prices: Floats
    rates: Floats
    revenue: float


def _middle(market: Market) -> Floats:
    """Charges the middle of each price range throughout."""
    prices = market.problem.price_bounds.mean(axis=1)
    market.trade(prices, market.horizon)
    return prices


def _explore_then_commit(market: Market) -> Floats:
    """Tries T^(1/3) price vectors for T^(2/3) periods in all, then plays their best feasible mix."""
    from scipy.optimize import linprog
    from scipy.stats import qmc

    problem = market.problem
    horizon = market.horizon
    count = math.ceil(horizon ** (1 / 3))
    each = max(int(horizon ** (2 / 3)) // count, 1)
    points = qmc.Halton(len(problem.price_bounds), rng=market.seed).random(count)
    prices = qmc.scale(points, *problem.price_bounds.T)
    sales = np.array([market.trade(row, each) for row in prices])
    left = horizon - count * each
    usage = np.vstack([problem.consumption @ sales.T, np.ones(count)])
    shares = linprog(
        -np.vecdot(prices, sales), usage, np.append(market.stock, left) / max(left, 1)
    ).x
    assert shares is not None  # selling nothing is always feasible
    lengths = (shares.clip(0, 1) * left).astype(int)
    lengths[shares.argmax()] += left - lengths.sum()
    for row in np.flatnonzero(lengths):
        market.trade(prices[row], int(lengths[row]))
    return prices[shares.argmax()]


class Network(Scenario):
    """Products with Poisson demand at the rates ``demand(prices)``, which use up shared resources.

    The method chooses demand rates λ within ``consumption @ λ <= capacity``, and the oracle finds
    their prices from sales. The horizon counts selling periods, two for each period of comparison.
    Regret is the fluid bound less the revenue really earned.

    Parameters
    ----------
    demand
        Maps an array of prices to the rates. Negative rates count as zero.
    price_bounds
        The ``(low, high)`` price of each product.
    consumption
        The matrix A, ``[resource, product]``.
    capacity
        γ, each resource's stock per period of the horizon.

    Examples
    --------
    >>> line = Network(lambda p: 10 - p, [(1, 10)], consumption=[[1]], capacity=[3])
    >>> round(line.fluid.revenue, 6)
    21.0
    """

    _stateful = True
    _periods_per_pair = 2
    _scripts: ClassVar = {"middle": _middle, "explore-then-commit": _explore_then_commit}

    def __init__(
        self,
        demand: Callable[[Floats], ArrayLike],
        price_bounds: Any,
        *,
        consumption: ArrayLike,
        capacity: ArrayLike,
        name: str = "network",
    ) -> None:
        self.name = name
        self._supply = (supply := Supply(price_bounds, consumption, capacity))
        self.price_bounds = supply.price_bounds
        self.bounds = supply.bounds
        self.constraints = supply.constraints
        self.consumption = supply.consumption
        self.capacity = supply.capacity
        self._demand = checked_demand(demand, self.price_bounds)

    @cached_property
    def fluid(self) -> Fluid:
        """The most that fixed prices earn if demand always equals its mean, and fits the capacity."""
        from scipy.optimize import minimize
        from scipy.stats import qmc

        space = Space(self.price_bounds)

        def load(point: Floats) -> Floats:
            return self.consumption @ self._rates(space.to_user(point)) / self.capacity

        def revenue(point: Floats) -> float:
            return float(space.to_user(point) @ self._rates(space.to_user(point)))

        points = qmc.Sobol(space.dim, rng=0).random(512)
        merits = np.array([revenue(point) / max(load(point).max(), 1.0) for point in points])
        unit = merits.max() or 1.0
        found = []
        for start in points[np.argsort(-merits)[:6]]:
            point = minimize(
                lambda x: -revenue(x) / unit,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * space.dim,
                constraints={"type": "ineq", "fun": lambda x: 1 - load(x)},
                options={"ftol": 1e-13, "maxiter": 500},
            ).x
            found += [point] if load(point).max() <= 1 + 1e-7 else []
        if not found:
            raise ValueError("no prices within price_bounds bring demand down to the capacity")
        prices = space.to_user(max(found, key=revenue))
        return Fluid(prices, self._rates(prices), float(prices @ self._rates(prices)))

    @property
    def optimum(self) -> float:
        """The fluid bound on revenue per period."""
        return self.fluid.revenue

    def _rates(self, prices: Floats) -> Floats:
        return np.maximum(self._demand(prices), 0.0)

    def world(self, horizon: int, seed: int, backend: str) -> World:
        return Market(self, horizon, seed, backend)


class Market(World):
    """Draws demand, and sells while resources last."""

    def __init__(self, problem: Network, horizon: int, seed: int, backend: str) -> None:
        self.problem = problem
        self.horizon = horizon
        self.seed = seed
        self.backend = backend
        self.stock = problem.capacity * horizon
        self.sold = np.zeros(len(problem.bounds), np.int64)
        self.streams = 0
        self.periods = [0]  # cumulative
        self.revenue = [0.0]  # cumulative
        self.oracle = NetworkOracle(problem.price_bounds, problem._supply.typical, seed)

    def trade(self, prices: Floats, periods: int) -> Floats:
        """Sell at fixed prices, and return the mean sales."""
        tables = [count_table(rate) for rate in self.problem._rates(prices).tolist()]
        sold = np.zeros_like(self.sold)
        for start in range(0, periods, _CHUNK):
            shocks = np.empty(min(_CHUNK, periods - start))
            demand = np.empty((len(tables), len(shocks)), np.int64)
            for table, row in zip(tables, demand, strict=True):
                noise.kernels_of(self.backend).shocks(
                    self.seed, self.streams, False, 0.5, 0.5, shocks
                )
                noise.kernels_of(self.backend).invert(shocks, *table, row)
                self.streams += 1
            sold += kernels_of(self.backend).serve(demand, self.problem.consumption, self.stock)
        self.sold += sold
        self.periods.append(self.periods[-1] + periods)
        self.revenue.append(self.revenue[-1] + float(prices @ sold))
        return sold / periods

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        y = np.empty(len(n))
        oracle = self.oracle
        for query, periods in enumerate(n.tolist()):
            oracle.begin(pairs[query, 0], pairs[query, 1], periods)
            while oracle.busy:
                sales = self.trade(*oracle.offer())
                oracle.record(None if self.problem._supply.sold_out(self.stock) else sales)
            y[query] = oracle.answer
        return y

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        prices = self.oracle.price(x) if len(n) else x
        if self.periods[-1] < self.horizon:
            self.trade(prices, self.horizon - self.periods[-1])
        periods = np.array(self.periods[1:])
        best = self.problem.optimum
        details = {"prices": prices, "sold": self.sold, "resources_left": self.stock}
        return Outcome(
            prices, periods, periods * best - self.revenue[1:], self.horizon * best, details
        )
