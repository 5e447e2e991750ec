"""Prices for a real firm whose products share resources, one stretch of periods at a time."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.space import Space
from fastcab._demand.model import MAX_CYCLE
from fastcab._managers.base import METHOD_NAMES, Manager
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from .search import NetworkSearch
from .state import NetworkState
from .supply import Supply


@dataclass(frozen=True, eq=False)
class NetworkOffer:
    """What to charge for a while.

    Attributes
    ----------
    prices : ndarray [product]
        What to charge.
    periods : int
        For how many selling periods.
    period : int
        The first of them, counted from 0.

    Examples
    --------
    >>> NetworkManager([(20, 400)], [[1]], [3], 10_000, x0=[90]).ask().prices
    array([90.])
    """

    prices: Floats
    periods: int
    period: int | None = None


class NetworkManager(Manager):
    """Sets the prices of products that share limited resources, from their sales (Section 5.2).

    Parameters
    ----------
    price_bounds, consumption, capacity
        As for `fastcab.problems.Network`. The capacity is each resource's stock per period.
    horizon : int
        The number of selling periods.
    rng : int or numpy.random.Generator, optional
        The same seed and sales give the same offers.
    x0 : array_like [product], optional
        The current prices. They are charged first, and taken to be about right.
    path : path, optional
        A file in which each call is saved before it returns. Another manager with the same settings
        resumes from it.
    cycle : int
        The number of periods in a repeating pattern, such as 7 for weekdays; 1 means no pattern.
    method : str
        ``"auto"`` learns a model of demand. A comparison method's name, such as ``"gp"``, runs
        the paper's oracle and search, which assume stationary demand.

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

    _label = "Carrier"
    _states = NetworkState, NetworkSearch
    _defaults: ClassVar = {"cycle": 1, "method": "auto"}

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
        cycle: int = 1,
        method: str = "auto",
    ) -> None:
        supply = Supply(price_bounds, consumption, capacity)
        space = Space(supply.price_bounds)
        settings = {
            "price_bounds": supply.price_bounds.tolist(),
            "consumption": supply.consumption.tolist(),
            "capacity": supply.capacity.tolist(),
            "horizon": _checks.whole("horizon", horizon, low=2),
            "x0": None if x0 is None else space.check_bounds("x0", x0).tolist(),
            "cycle": _checks.whole("cycle", cycle, high=MAX_CYCLE),
            "method": _checks.choice("method", method, METHOD_NAMES),
        }
        if method != "auto" and cycle != 1:
            raise ValueError(
                f'cycle needs method="auto"; {method!r} assumes that demand is stationary'
            )
        self._begin(settings, rng, path)

    def ask(self) -> NetworkOffer | None:
        """Set the next prices. Until their sales are recorded, asking again gives the same offer.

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
            self._asked = period = now.state.periods
        return NetworkOffer(np.array(offer["prices"]), offer["periods"], period)

    def tell(self, sales: ArrayLike, period: int | None = None) -> None:
        """Record the offer's sales. If the sales are refused, nothing changes.

        Parameters
        ----------
        sales : array_like [product]
            The units sold over all of its periods, within the stock that was left.
        period : int, optional
            The offer's period. Sales for any period but the current one are refused. By default it is
            that of this object's last `ask`.
        """
        with self._store.session(write=True) as now:
            supply = now.state.supply
            self._waiting(now.state, period)
            sold = _checks.each("sales", sales, len(supply.bounds))
            used = supply.consumption @ sold
            stock = now.state.stock
            for i in np.flatnonzero(used > stock + 1e-9 * supply.capacity * now.state.horizon):
                raise ValueError(
                    f"these sales use {used[i]:g} of resource {i}, above the stock of {stock[i]:g}"
                )
            now.append(now.state.apply(Event("tell", details={"sales": sold})))
        self._asked = None

    def recommend(self) -> NetworkOffer:
        """Return the best prices so far.

        Returns
        -------
        NetworkOffer
            Its periods are those that are left. After the last, its prices are for another season.
        """
        with self._store.session() as now:
            state = now.state
            return NetworkOffer(state.best_prices(), state.horizon - state.periods, state.periods)
