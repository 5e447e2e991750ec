"""Joint pricing and inventory control with lost, unobserved sales (Sections 5.1 and 6.3)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.plan import Method
from fastcab._core.space import Space
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import StayPut
from fastcab.policies._options import Options
from fastcab.problems._truth import find_maximum
from fastcab.problems._world import Outcome, Scenario, World, checked_demand

from . import shelf
from .baselines import Trisection, constant_cells
from .oracle import CHUNK, InventoryOracle

MAX_PRODUCTS = 100


class Clairvoyant(NamedTuple):
    """The best prices p* and order-up-to levels y*, and their expected profit a period."""

    price: Floats
    level: Floats
    profit: float


class Inventory(Scenario):
    """Products whose demand is ``demand(prices)`` plus noise. Stock carries over; unmet demand is lost.

    The method chooses prices, and the oracle learns the order-up-to levels from sales. The horizon
    counts selling periods, two for each period of comparison. As in the paper, the noise may make
    demand negative, which returns stock.

    Parameters
    ----------
    demand
        Maps an array of prices, one per product, to the mean demands.
    bounds
        The ``(low, high)`` price of each product.
    holding, lost_sale
        The cost of a unit left over (h) and of a unit of unmet demand (b).
    noise
        ``"uniform"`` on ± ``noise_scale``, or ``"normal"`` with that standard deviation.
    initial_level
        The firm's first guess at the level. A poor one costs some periods.
    constraints
        Linear constraints on the prices.

    Costs, ``noise_scale`` and ``initial_level`` are numbers, or one per product.

    Examples
    --------
    >>> shop = Inventory(lambda p: 20 - p, [(5, 15)], holding=1, lost_sale=2, noise_scale=2)
    >>> shop.clairvoyant.price.round(1)
    array([10.])
    """

    _periods_per_pair = 2
    _baselines: ClassVar = {
        "trisection": Method(Trisection, Options),
        "constant-cells": Method(constant_cells, Options),
        "middle": Method(lambda task, _: StayPut(task), Options),
    }

    def __init__(
        self,
        demand: Callable[[Floats], ArrayLike],
        bounds: Any,
        *,
        holding: ArrayLike,
        lost_sale: ArrayLike,
        noise_scale: ArrayLike,
        noise: str = "normal",
        initial_level: ArrayLike = 1.0,
        constraints: Any = None,
        name: str = "inventory",
    ) -> None:
        self._space = space = Space(bounds, constraints)
        count = _checks.whole("the number of products", space.dim, high=MAX_PRODUCTS)
        self.name, self.constraints = name, constraints
        self.bounds = np.column_stack([_checks.amounts("prices", space.low, count), space.high])
        self.holding = _checks.amounts("holding", holding, count, or_zero=False)
        self.lost_sale = _checks.amounts("lost_sale", lost_sale, count)
        self.noise = _checks.choice("noise", noise, ("uniform", "normal"))
        self.noise_scale = _checks.amounts("noise_scale", noise_scale, count, or_zero=False)
        self._initial_level = _checks.amounts("initial_level", initial_level, count, or_zero=False)
        self._demand = checked_demand(demand, self.bounds)

    @cached_property
    def clairvoyant(self) -> Clairvoyant:
        """The optimum for a firm that knows the demand."""
        price, profit = find_maximum(lambda prices: self._best(prices)[1], self._space)
        return Clairvoyant(price, self._best(price[None])[0][0], profit)

    @property
    def optimum(self) -> float:
        """R(p*, y*)."""
        return self.clairvoyant.profit

    def value(self, x: ArrayLike) -> float:
        """Give the expected profit a period, with the best levels for these prices.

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
        """The newsvendor's levels and profit, for each row of prices."""
        from scipy.special import ndtri

        mean, normal = np.array([self._demand(row) for row in prices]), self.noise == "normal"
        stake = prices + self.lost_sale + self.holding
        service = 1 - self.holding / stake
        z = ndtri(service) if normal else 2 * service - 1
        level = np.maximum(mean + self.noise_scale * z, 0.0)
        lost = self.noise_scale * shelf.unit_shortfall((level - mean) / self.noise_scale, normal)
        return level, (stake * (mean - lost) - self.holding * level - self.lost_sale * mean).sum(
            axis=1
        )

    def world(self, horizon: int, seed: int, backend: str) -> World:
        return Market(self, horizon, seed, backend)


class Market(World):
    """Draws demand, hides it from the oracle, and adds up the expected profit of what was played."""

    def __init__(self, problem: Inventory, horizon: int, seed: int, backend: str) -> None:
        self.problem, self.horizon, self.seed, self.backend = problem, horizon, seed, backend
        self.normal, self.streams, self.profit = problem.noise == "normal", 0, 0.0
        self.profits: list[float] = []  # cumulative, after each query
        self.buffer = np.empty(CHUNK)
        costs = problem.holding, problem.lost_sale
        self.terms = np.column_stack([problem.noise_scale, *costs]).tolist()
        self.means = lru_cache(256)(lambda prices: problem._demand(np.array(prices)).tolist())
        self.oracle = InventoryOracle(
            self, problem._space.width, *costs, problem._initial_level, backend
        )

    def draw(self, mean: float, scale: float, periods: int) -> Floats:
        """One product's demand."""
        demand = self.buffer[:periods]
        kernels_of(self.backend).shocks(self.seed, self.streams, self.normal, mean, scale, demand)
        self.streams += 1
        return demand

    def sell(self, prices: Floats, shelves: Floats, rules: Floats, records: Floats) -> None:
        """Trade for some periods, writing ``records[levels or sales, product, period]``."""
        periods, listed = records.shape[2], tuple(prices.tolist())
        for j, (mean, (scale, holding, lost_sale)) in enumerate(
            zip(self.means(listed), self.terms, strict=True)
        ):
            levels, demand = records[0, j], self.draw(mean, scale, periods)
            kernels_of(self.backend, __package__).sell(
                demand, shelves[j], rules[j, 0], rules[j, 1], levels, records[1, j]
            )
            stocked, lost = kernels_of(self.backend, __package__).totals(
                levels, mean, scale, self.normal
            )
            stake = listed[j] + lost_sale + holding
            self.profit += (
                stake * (periods * mean - lost) - holding * stocked - lost_sale * periods * mean
            )

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        y = np.empty(len(n))
        for query, periods in enumerate(n.tolist()):
            y[query] = self.oracle.compare(pairs[query, 0], pairs[query, 1], periods)
            self.profits.append(self.profit)
        return y

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        periods, best = 2 * n.cumsum(), self.problem.optimum
        self.oracle.trade(x, self.horizon % 2)
        periods[-1], self.profits[-1] = self.horizon, self.profit
        details = {"price": x, "level": self.oracle.level(x)}
        return Outcome(x, periods, periods * best - self.profits, self.horizon * best, details)
