"""Joint pricing and inventory control with lost, unobserved sales (Sections 5.1 and 6.3)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.space import Space
from fastcab._inventory.censoring.oracle import CHUNK, MAX_PRODUCTS, Costs, InventoryOracle
from fastcab._worlds.base import Outcome, Scenario, World, checked_demand
from fastcab._worlds.truth import find_maximum
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import StayPut

from .baselines import ConstantCells, Trisection
from .demand import Noise
from .ordering import OrderingMarket, best_rules

_ONE_PRICE = 512, 3  # the samples and starts that find the best of one price; more only cost time


class Clairvoyant(NamedTuple):
    """The best prices p* and order-up-to levels y*, and their expected profit a period."""

    price: Floats
    level: Floats
    profit: float


class Inventory(Scenario):
    """Products whose demand is ``demand(prices)`` plus noise. Stock carries over; unmet demand is lost.

    The method chooses prices, and the oracle learns the order-up-to levels from sales. The horizon
    counts selling periods, two for each period of comparison. As in the paper, uniform and normal
    noise may make demand negative, which returns stock. Costs, ``noise_scale`` and
    ``initial_level`` are numbers, or one per product.

    Parameters
    ----------
    demand
        Maps an array of prices, one per product, to the mean demands.
    bounds
        The ``(low, high)`` price of each product.
    holding, lost_sale
        The cost of a unit left over (h) and of a unit of unmet demand (b).
    unit_cost
        The cost of a unit ordered (c).
    order_cost
        The fixed cost of each order of a product (K). If any is positive, stock follows (s, S) policies,
        whose S is the level, and negative demand counts as none.
    noise, noise_scale
        ``"uniform"`` on ± ``noise_scale``; ``"normal"`` with that standard deviation; or whole
        units that are ``"poisson"``, or ``"negative_binomial"`` with the variance
        ``mean + (noise_scale × mean)²``.
    correlation
        Of the noise across products, as a number or a matrix.
    initial_level
        The firm's first guess at the level. A poor one costs some periods.
    constraints
        Linear constraints on the prices.

    Examples
    --------
    >>> shop = Inventory(lambda p: 20 - p, [(5, 15)], holding=1, lost_sale=2, noise_scale=2)
    >>> shop.clairvoyant.price.round(1)
    array([10.])
    """

    _stateful = True
    _periods_per_pair = 2
    order_cost: Floats = np.zeros(1)  # for one that an earlier release pickled
    _baselines: ClassVar = {
        "trisection": Trisection,
        "constant-cells": ConstantCells,
        "middle": StayPut,
    }

    def __init__(
        self,
        demand: Callable[[Floats], ArrayLike],
        bounds: Any,
        *,
        holding: ArrayLike,
        lost_sale: ArrayLike,
        noise_scale: ArrayLike | None = None,
        noise: str = "normal",
        initial_level: ArrayLike = 1.0,
        constraints: Any = None,
        name: str = "inventory",
        unit_cost: ArrayLike = 0.0,
        correlation: ArrayLike = 0.0,
        order_cost: ArrayLike = 0.0,
    ) -> None:
        self._space = space = Space(bounds, constraints)
        count = _checks.whole("the number of products", space.dim, high=MAX_PRODUCTS)
        self.name = name
        self.constraints = constraints
        self.bounds = np.column_stack([_checks.amounts("prices", space.low, count), space.high])
        self._costs = Costs.parse(count, holding, lost_sale, unit_cost)
        self.holding, self.lost_sale, self.unit_cost = self._costs
        self.order_cost = _checks.amounts("order_cost", order_cost, count)
        self._noise = Noise(noise, noise_scale, correlation, count)
        self.noise = noise
        self.noise_scale = self._noise.scale
        self._initial_level = _checks.amounts("initial_level", initial_level, count, or_zero=False)
        self._demand = checked_demand(demand, self.bounds)

    @cached_property
    def clairvoyant(self) -> Clairvoyant:
        """The optimum for a firm that knows the demand."""
        effort = _ONE_PRICE if self._space.dim == 1 else ()
        price, profit, _ = find_maximum(lambda prices: self._best(prices)[1], self._space, *effort)
        return Clairvoyant(price, self._best(price[None])[0][0], profit)

    @property
    def optimum(self) -> float:
        """R(p*, y*)."""
        return self.clairvoyant.profit

    def value(self, x: ArrayLike) -> float:
        """Return the expected profit per period, with the best levels for these prices.

        Parameters
        ----------
        x : array_like [product]
            The prices.

        Returns
        -------
        float
            G(p).
        """
        return float(self._best(_checks.array("x", x, (self._space.dim,))[None])[1][0])

    def _best(self, prices: Floats) -> tuple[Floats, Floats]:
        """The best levels and their profit, for each row of prices."""
        if self.order_cost.any():
            rules = np.array([best_rules(self, row) for row in prices])
            return rules[..., 1], rules[..., 2].sum(axis=1)
        noise = self._noise
        levels = np.empty(prices.shape)
        profits = np.zeros(len(prices))
        stakes = prices - self.unit_cost + self.lost_sale + self.holding
        for row, (means, own) in enumerate(
            zip(map(self._means, prices), stakes.tolist(), strict=True)
        ):
            for j, (mean, stake, holding) in enumerate(
                zip(means, own, self.holding.tolist(), strict=True)
            ):
                levels[row, j] = level = noise.best_level(
                    j, mean, 1 - holding / max(stake, holding)
                )
                lost = float(noise.shortfall(j, mean, np.array(level)))
                profits[row] += stake * (mean - lost) - holding * level - self.lost_sale[j] * mean
        return levels, profits

    def _means(self, prices: Floats) -> list[float]:
        means = self._demand(prices)
        return (np.maximum(means, 0.0) if self._noise.whole else means).tolist()

    def world(self, horizon: int, seed: int, backend: str) -> World:
        market = OrderingMarket if self.order_cost.any() else Market
        return market(self, horizon, seed, backend)

    def _outcome(
        self, x: Floats, n: Ints, horizon: int, profits: list[float], details: dict[str, Any]
    ) -> Outcome:
        """From the cumulative profit after each query. The last one includes an odd period."""
        periods = 2 * n.cumsum()
        periods[-1] = horizon
        best = self.optimum
        regret = periods * best - profits
        return Outcome(x, periods, regret, horizon * best, details, best - self.value(x))


class Market(World):
    """Draws demand, hides it from the oracle, and adds up the expected profit of what was played."""

    def __init__(self, problem: Inventory, horizon: int, seed: int, backend: str) -> None:
        self.problem = problem
        self.horizon = horizon
        self.seed = seed
        self.backend = backend
        self.streams = 0
        self.profit = 0.0
        self.profits: list[float] = []  # cumulative, after each query
        self.buffer = np.empty((problem._space.dim, CHUNK))
        self.means = lru_cache(256)(lambda prices: problem._means(np.array(prices)))
        widths = problem._space.width
        whole = problem._noise.whole
        self.oracle = InventoryOracle(
            widths, problem._costs, problem._initial_level, whole, backend
        )

    def draw(self, means: list[float], periods: int) -> Floats:
        """Demand, as ``[product, period]``."""
        demand = self.buffer[:, :periods]
        self.problem._noise.draw(means, self.seed, self.streams, self.backend, demand)
        self.streams += len(means)
        return demand

    def sell(self, prices: Floats, records: Floats) -> None:
        """Trade for some periods, writing ``records[levels or sales, product, period]``."""
        kernels = self.oracle.kernels
        noise = self.problem._noise
        periods = records.shape[2]
        listed = tuple(prices.tolist())
        means = self.means(listed)
        for j, demand in enumerate(self.draw(means, periods)):
            holding, lost_sale, cost = self.oracle.costs[j]
            levels = records[0, j]
            mean = means[j]
            kernels.sell(demand, self.oracle.shelves[j], levels, records[1, j])
            if noise.whole:
                stocked = levels.sum()
                lost = noise.shortfall(j, mean, levels).sum()
            else:
                stocked, lost = kernels.totals(levels, mean, noise.scale[j], noise.kind == "normal")
            stake = listed[j] - cost + lost_sale + holding
            self.profit += (
                stake * (periods * mean - lost) - holding * stocked - lost_sale * periods * mean
            )

    def play(self) -> float:
        """Make the visits that the oracle has planned, and give its answer."""
        while self.oracle.queue:
            self.sell(self.oracle.open_visit(), self.oracle.visit_records)
            self.oracle.close_visit()
        return self.oracle.answer

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        y = np.empty(len(n))
        for query, periods in enumerate(n.tolist()):
            self.oracle.begin(pairs[query, 0], pairs[query, 1], periods)
            y[query] = self.play()
            self.profits.append(self.profit)
        return y

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        self.oracle.begin_trade(x, self.horizon % 2)
        self.play()
        self.profits[-1] = self.profit
        details = {"price": x, "level": self.oracle.level(x)}
        return self.problem._outcome(x, n, self.horizon, self.profits, details)
