"""Prices for a real firm whose products share resources, one stretch of periods at a time."""

from __future__ import annotations

import math
import os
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
from fastcab.oracles._network import NetworkOracle
from fastcab.problems._network.supply import Supply

from ._manager import Details, ManagerState, checked_sales, open_store


@dataclass(frozen=True, eq=False)
class NetworkOffer:
    """What to charge for a while.

    Attributes
    ----------
    prices : ndarray [product]
        What to charge.
    periods : int
        For how many selling periods.

    Examples
    --------
    >>> NetworkManager([(20, 400)], [[1]], [3], 10_000, x0=[90]).ask().prices
    array([90.])
    """

    prices: Floats
    periods: int


class NetworkManager:
    """Says what to charge, is told what sold, and keeps within the capacity (Section 5.2).

    Parameters
    ----------
    price_bounds, consumption, capacity
        As for `fastcab.problems.Network`. The capacity is each resource's stock a period.
    horizon : int
        The selling periods.
    rng : int or numpy.random.Generator, optional
        The same seed and sales give the same offers.
    x0 : array_like [product], optional
        The present prices. They are charged first, and the search begins near their demand.
    path : path, optional
        A file that keeps each call before it returns. With the same settings, another manager
        goes on from it.

    Examples
    --------
    >>> line = NetworkManager([(1, 10)], [[1]], [3], 10**5, rng=0)
    >>> rng = np.random.default_rng(0)
    >>> seats = 3e5
    >>> while offer := line.ask():
    ...     sales = np.minimum(rng.poisson((10 - offer.prices) * offer.periods), seats)
    ...     line.tell(sales)
    ...     seats -= sales[0]
    >>> line.recommend().prices.round()
    array([7.])
    """

    def __init__(
        self,
        price_bounds: Any,
        consumption: ArrayLike,
        capacity: ArrayLike,
        horizon: float,
        rng: Any = None,
        *,
        x0: ArrayLike | None = None,
        path: str | os.PathLike[str] | None = None,
    ) -> None:
        supply = Supply(price_bounds, consumption, capacity)
        settings = {
            **{key: getattr(supply, key).tolist() for key in _SUPPLY},
            "horizon": _checks.whole("horizon", horizon, low=2),
            "x0": None
            if x0 is None
            else Space(supply.price_bounds).check_bounds("x0", x0).tolist(),
        }
        self._store = open_store(NetworkState, settings, rng, path)

    @property
    def done(self) -> bool:
        """Whether all the selling periods have been told."""
        with self._store.session() as now:
            return bool(now.state.periods >= now.state.horizon)

    def ask(self) -> NetworkOffer | None:
        """Set the next prices. Until their sales are told, asking again gives the same offer.

        Returns
        -------
        NetworkOffer or None
            None once the horizon is over.
        """
        with self._store.session(write=True) as now:
            if now.state.periods >= now.state.horizon:
                return None
            if (offer := now.state.pending) is None:
                now.append(event := now.state.apply(Event("ask")))
                offer = event.details
        return NetworkOffer(np.array(offer["prices"]), offer["periods"])

    def tell(self, sales: ArrayLike) -> None:
        """Close the offer. If the sales are refused, nothing changes.

        Parameters
        ----------
        sales : array_like [product]
            The units sold over all of its periods, within the stock that was left.
        """
        with self._store.session(write=True) as now:
            supply = now.state.supply
            _, sold = checked_sales(now.state, sales, len(supply.bounds))
            used = supply.consumption @ sold
            stock = now.state.stock
            for i in np.flatnonzero(used > stock + 1e-9 * supply.capacity * now.state.horizon):
                raise ValueError(
                    f"these sales use {used[i]:g} of resource {i}, above the stock of {stock[i]:g}"
                )
            now.append(now.state.apply(Event("tell", details={"sales": sold.tolist()})))

    def recommend(self) -> NetworkOffer:
        """Name the best prices so far.

        Returns
        -------
        NetworkOffer
            Its periods are those that are left.
        """
        with self._store.session() as now:
            return NetworkOffer(now.state.best_prices(), now.state.horizon - now.state.periods)


_SUPPLY = "price_bounds", "consumption", "capacity"


class NetworkState(ManagerState):
    """Searches over demand rates, once it knows those of the present prices if there are any."""

    label = "Carrier"

    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self.supply = Supply(*(settings[key] for key in _SUPPLY))
        self.seed = settings["seed"]
        self.stock = self.supply.capacity * self.horizon
        self.x0 = settings["x0"]
        self.oracle = NetworkOracle(
            self.supply.price_bounds, self.supply.typical, _checks.seed(self.seed)
        )
        self.scheduler = None if self.x0 else self._search(None)
        self.stays = False  # whether the search starts at the present prices' own rates

    def ask(self, given: Any) -> Details:
        if self.scheduler is None:
            return {"prices": self.x0, "periods": max(math.isqrt(self.horizon) // 4, 1)}
        if not self.oracle.busy and (query := self.next_query()):
            self.oracle.begin(query.a, query.b, query.n)
        left = self.horizon - self.periods
        prices, periods = self.oracle.offer() if self.oracle.busy else (self.best_prices(), left)
        return {"prices": prices.tolist(), "periods": periods}

    def count(self, asked: Details, sales: Floats) -> None:
        super().count(asked, sales)
        self.stock = np.maximum(self.stock - self.supply.consumption @ sales, 0.0)
        rates = sales / asked["periods"]
        if self.scheduler is None:
            self.scheduler = self._search(rates)
        if not (self.oracle.busy or self.supply.sold_out(self.stock)):
            self.oracle.remember(np.array(asked["prices"]), rates, asked["periods"])

    def learn(self, asked: Details, sales: Floats) -> float | None:
        if not self.oracle.busy:
            return None
        self.oracle.record(None if self.supply.sold_out(self.stock) else sales / asked["periods"])
        return None if self.oracle.busy else self.oracle.answer

    def best_prices(self) -> Floats:
        """Those that are believed to give the recommended rates."""
        if self.scheduler is None:
            return np.array(self.x0)
        rates = self.scheduler.experiment.recommend()
        if self.stays and (rates == self.scheduler.experiment.space.x0).all():
            return np.array(self.x0)
        return self.oracle.price(rates)

    def _search(self, present: Floats | None) -> Scheduler:
        space = Space(self.supply.bounds, self.supply.constraints)
        start = None
        if present is not None:
            unit = space.domain.project(space.to_unit(present), np.zeros(len(present)))
            start = space.to_user(unit)
            self.stays = bool(np.allclose(start, present))
            space = Space(self.supply.bounds, self.supply.constraints, start)
        return Scheduler(Experiment(space, self.horizon // 2, SearchSettings(rng=self.seed)))
