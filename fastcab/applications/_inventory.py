"""Prices and stock for a real shop, one selling period at a time."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.scheduler import Scheduler
from fastcab._core.space import Space
from fastcab._store.log import Event
from fastcab.kernels._types import Floats
from fastcab.oracles._inventory import counts, shelf
from fastcab.oracles._inventory.oracle import MAX_PRODUCTS, Costs, InventoryOracle

from ._manager import Details, ManagerState, checked_sales, open_store


@dataclass(frozen=True, eq=False)
class InventoryPlan:
    """What to do in a selling period.

    Attributes
    ----------
    price : ndarray [product]
        What to charge.
    level : ndarray [product]
        The stock to order up to. It is whole as long as the sales have been.

    Examples
    --------
    >>> InventoryManager([(5, 30)], 365, x0=[12]).ask([40]).level
    array([40.])
    """

    price: Floats
    level: Floats


class InventoryManager:
    """Says what to charge and to stock, is told what sold, and never sees demand (Section 5.1).

    Parameters
    ----------
    price_bounds : sequence of (low, high)
        One for each product.
    horizon : int
        The selling periods.
    holding, lost_sale, unit_cost : float or array_like [product]
        The cost of a unit left over after a period, of a unit of unmet demand, and of a unit ordered.
    rng : int or numpy.random.Generator, optional
        The same seed and sales give the same plans.
    x0 : array_like [product], optional
        The present prices. The search begins near them.
    initial_level : float or array_like [product]
        A guess at the stock that a period needs. A poor one costs some periods.
    path : path, optional
        A file that keeps each call before it returns. With the same settings, another manager
        goes on from it.

    Examples
    --------
    >>> shop = InventoryManager([(4, 40)], 3000, rng=0)
    >>> rng = np.random.default_rng(0)
    >>> stock = [0]
    >>> while plan := shop.ask(stock):
    ...     sales = np.minimum(rng.poisson(60 * np.exp(-plan.price / 12)), plan.level)
    ...     shop.tell(sales)
    ...     stock = plan.level - sales
    >>> 9 < float(shop.recommend().price[0]) < 16
    True
    """

    def __init__(
        self,
        price_bounds: Any,
        horizon: float,
        holding: ArrayLike = 1,
        lost_sale: ArrayLike = 5,
        unit_cost: ArrayLike = 0,
        rng: Any = None,
        *,
        x0: ArrayLike | None = None,
        initial_level: ArrayLike = 1,
        path: str | os.PathLike[str] | None = None,
    ) -> None:
        space = Space(price_bounds)
        self._count = count = _checks.whole("the number of products", space.dim, high=MAX_PRODUCTS)
        _checks.amounts("prices", space.low, count)
        costs = Costs.parse(count, holding, lost_sale, unit_cost)
        settings = {
            "price_bounds": space.bounds.tolist(),
            "horizon": _checks.whole("horizon", horizon, low=2),
            **{name: cost.tolist() for name, cost in costs._asdict().items()},
            "x0": None if x0 is None else space.check_bounds("x0", x0).tolist(),
            "initial_level": _checks.amounts(
                "initial_level", initial_level, count, or_zero=False
            ).tolist(),
        }
        self._store = open_store(InventoryState, settings, rng, path)
        self._warned = set[str]()

    @property
    def done(self) -> bool:
        """Whether all the selling periods have been told."""
        with self._store.session() as now:
            return bool(now.state.periods >= now.state.horizon)

    def ask(self, on_hand: ArrayLike) -> InventoryPlan | None:
        """Plan the next selling period. Until it is told, asking again plans the same one.

        Parameters
        ----------
        on_hand : array_like [product]
            The stock that is there before ordering.

        Returns
        -------
        InventoryPlan or None
            None once the horizon is over.
        """
        stock = _checks.amounts(
            "on_hand", _checks.array("on_hand", on_hand, (self._count,)), self._count
        )
        with self._store.session(write=True) as now:
            if now.state.periods >= now.state.horizon:
                return None
            now.append(event := now.state.apply(Event("ask", details={"given": stock.tolist()})))
        return InventoryPlan(np.array(event.details["prices"]), np.array(event.details["levels"]))

    def tell(self, sales: ArrayLike) -> None:
        """Close the period. If the sales are refused, nothing changes.

        Parameters
        ----------
        sales : array_like [product]
            The units sold, which are at most the plan's levels.
        """
        with self._store.session(write=True) as now:
            asked, sold = checked_sales(now.state, sales, self._count)
            levels = np.array(asked["levels"])
            for j in np.flatnonzero(sold > levels * (1 + 1e-9)):
                raise ValueError(f"sales[{j}] = {sold[j]:g} is above the stock of {levels[j]:g}")
            now.append(
                now.state.apply(Event("tell", details={"sales": np.minimum(sold, levels).tolist()}))
            )
            misfits = now.state.oracle.misfits - self._warned
            self._warned = self._warned | now.state.oracle.misfits
        for misfit in sorted(misfits):
            warnings.warn(misfit, stacklevel=2)

    def recommend(self) -> InventoryPlan:
        """Name the best plan so far.

        Returns
        -------
        InventoryPlan
            The prices to keep, and their levels.
        """
        with self._store.session() as now:
            prices = now.state.scheduler.experiment.recommend()
            return InventoryPlan(prices, now.state.oracle.level(prices))


class InventoryState(ManagerState):
    """Feeds the oracle's visits and blocks a period at a time, where a simulation feeds them whole."""

    scheduler: Scheduler

    label = "Shop"

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self.settings = settings
        self.has_sold = False
        self._begin_search()

    def _begin_search(self) -> None:
        settings = self.settings
        self.query = None
        space = Space(settings["price_bounds"], x0=settings["x0"])
        self.scheduler = Scheduler(
            Experiment(space, self.horizon // 2, SearchSettings(rng=settings["seed"]))
        )
        costs = Costs(*(np.array(settings[name]) for name in Costs._fields))
        level = np.array(settings["initial_level"])
        self.oracle = InventoryOracle(space.width, costs, level, True, "numba")
        self.period = 0  # within the visit
        self.prices: Floats | None = None  # of the visit, if one is under way
        self.blocks = [(0.0, 0, 0)] * space.dim  # each product's target, first period and end

    def ask(self, given: Any) -> Details:
        oracle = self.oracle
        if not oracle.queue:
            if query := self.next_query():
                oracle.begin(query.a, query.b, query.n)
            else:
                oracle.begin_trade(
                    self.scheduler.experiment.recommend(), self.horizon - self.periods
                )
        if self.prices is None:
            self.prices = oracle.open_visit()
            self.period = 0
            self.blocks = [(0.0, 0, 0)] * len(self.blocks)
        for j, (_, _, end) in enumerate(self.blocks):
            if end == self.period:
                target, length = oracle.kernels.open_block(oracle.shelves[j])
                self.blocks[j] = target, end, min(end + length, oracle.visit_records.shape[2])
        levels = [
            max(float(block[0]), stock) for block, stock in zip(self.blocks, given, strict=True)
        ]
        return {"prices": self.prices.tolist(), "levels": levels, "periods": 1}

    def learn(self, asked: Details, sales: Floats) -> float | None:
        first_sale = not self.has_sold and bool(sales.any())
        self.has_sold |= first_sale
        if first_sale and self.scheduler.rows:
            # The shop may not have been open yet, and then its comparisons said nothing of prices.
            self._begin_search()
            return None
        oracle = self.oracle
        records = self.oracle.visit_records
        records[:, :, self.period] = asked["levels"], sales
        self.period += 1
        for j, ((target, first, end), sold) in enumerate(
            zip(self.blocks, sales.tolist(), strict=True)
        ):
            if oracle.shelves[j, shelf.WHOLE] and (sold % 1 or sold > counts.LARGEST):
                oracle.stop_counting(j)
            if end == self.period:
                oracle.kernels.close_block(oracle.shelves[j], target, *records[:, j, first:end])
        if self.period < records.shape[2]:
            return None
        oracle.close_visit()
        self.prices = None
        return None if oracle.queue else oracle.answer
