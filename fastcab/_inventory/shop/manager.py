"""Prices and stock for a real shop, one selling period at a time."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._formats import dialect
from fastcab._managers.base import Details, Manager, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import history as histories
from . import record, settings
from .search import InventorySearch
from .state import ShopState
from .status import summarise


@dataclass(frozen=True, eq=False)
class InventoryPlan:
    """What to do in a selling period.

    Attributes
    ----------
    price : ndarray [product]
        What to charge.
    level : ndarray [product]
        The stock that is there to sell. With no lead time it is what was on hand plus the order.
    order : ndarray [product]
        What to order now. It is whole as long as the stock and the sales have been.
    period : int
        Which period this is, counted from 0.

    Examples
    --------
    >>> plan = InventoryManager([(5, 30)], 365, x0=[12]).ask([40])
    >>> plan.period, plan.order, plan.level
    (0, array([0.]), array([40.]))
    """

    price: Floats
    level: Floats
    order: Floats | None = None
    period: int | None = None


class InventoryManager(Manager):
    """Says what to charge and to order, is told what sold, and never sees demand.

    Costs, packs, steps and ``max_change`` are one number, or one for each product.

    Parameters
    ----------
    price_bounds : sequence of (low, high)
        One for each product.
    horizon : int
        The selling periods. The more of them are left, the further it looks for a better price.
    holding, lost_sale, unit_cost : float or array_like [product]
        The cost of a unit left over after a period, of a unit of unmet demand beyond its lost
        margin, and of a unit ordered.
    rng : int or numpy.random.Generator, optional
        The same seed and sales give the same plans.
    x0 : array_like [product], optional
        The present prices, which are taken to be about right until sales show otherwise.
    initial_level : float or array_like [product]
        A guess at the stock that a period needs. A poor one costs some periods.
    path : path, optional
        A file that keeps each call before it returns. With the same settings, or through `open`,
        another manager goes on from it.
    names : list of str, optional
        The products', for tables and messages.
    cycle : int
        The selling periods in a repeating pattern, such as 7 for days; 1 is none.
    lead_time : int
        An order arrives so many periods later; 0 is at once.
    order_cost : float or array_like [product]
        The fixed cost of each order of a product.
    pack, price_step : float or array_like [product], optional
        Orders and prices are multiples of these.
    max_change : float or array_like [product], optional
        The largest move in price from one period to the next, as a share. By default it is 0.18,
        or one step if that is more.
    method : str
        ``"auto"`` learns a model of demand from every period. A comparison method's name, such as
        ``"gp"``, runs the paper's oracle and search (Section 5.1). They take demand to stand still,
        and offer only `ask`, `tell` and `recommend`.

    Examples
    --------
    >>> shop = InventoryManager([(4, 40)], 1000, rng=0)
    >>> rng = np.random.default_rng(0)
    >>> stock = [0]
    >>> while plan := shop.ask(stock):
    ...     sales = np.minimum(rng.poisson(60 * np.exp(-plan.price / 12)), plan.level)
    ...     shop.tell(sales)
    ...     stock = plan.level - sales
    >>> 9 < float(shop.recommend().price[0]) < 16
    True
    """

    _label = "Shop"
    _states = ShopState, InventorySearch
    _defaults: ClassVar = settings.DEFAULTS
    _warned: frozenset[str] = frozenset()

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
        names: Sequence[str] | None = None,
        cycle: int = 1,
        lead_time: int = 0,
        order_cost: ArrayLike = 0,
        pack: ArrayLike | None = None,
        price_step: ArrayLike | None = None,
        max_change: ArrayLike | None = None,
        method: str = "auto",
    ) -> None:
        checked = settings.parse(locals())
        settings.check_start(checked)
        self._begin(checked, rng, path)

    def ask(self, on_hand: ArrayLike) -> InventoryPlan | None:
        """Plan the next selling period. Until it is told, asking again plans the same one.

        Parameters
        ----------
        on_hand : array_like [product]
            The stock that is there before ordering, with what has just arrived.

        Returns
        -------
        InventoryPlan or None
            None once the horizon is over.
        """
        with self._store.session(write=True) as now:
            state = now.state
            stock = _each("on_hand", on_hand, state)
            if state.periods >= state.horizon:
                return None
            plan = state.pending
            if plan is None or (stock != plan["given"]).any() or state.outdated:
                now.append(event := state.apply(Event("ask", details={"given": stock})))
                plan = event.details
            self._asked = period = state.periods
        return InventoryPlan(
            np.array(plan["prices"]), np.array(plan["levels"]), record.orders(plan), period
        )

    def tell(
        self,
        sales: ArrayLike,
        period: int | None = None,
        price: ArrayLike | None = None,
        *,
        level: ArrayLike | None = None,
    ) -> None:
        """Close the period. If the sales are refused, nothing changes.

        Parameters
        ----------
        sales : array_like [product]
            The units sold, which are at most the plan's levels.
        period : int, optional
            The plan's. Sales of another period than the one that is due are refused. By default it
            is that of this object's last `ask`.
        price, level : array_like [product], optional
            What was really charged, and what was really there to sell, if not what was planned.
        """
        self._tell(sales, period, price, level, {})

    def skip(self, period: int | None = None) -> None:
        """Close a period in which the shop was closed. It needs no `ask`; any order made stands.

        Parameters
        ----------
        period : int, optional
            As for `tell`.
        """
        with self._store.session(write=True) as now:
            state = modelled(now.state, "skip")
            self._check_turn(state, period)
            if state.periods >= state.horizon:
                raise ValueError(
                    f"all {state.horizon:,} periods are told; raise the horizon with change"
                )
            now.append(state.apply(Event("skip")))
        self._asked = None

    def add(
        self,
        history: str | os.PathLike[str] | Mapping[str, Any],
        *,
        closed: bool = False,
        zeros: bool = False,
        dates: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> None:
        """Learn from past periods, before the first plan. The last of them comes just before it.

        Parameters
        ----------
        history : path, or mapping of columns
            A row for each product and period, with ``sales`` and perhaps ``product``, ``date`` or
            ``period``, ``price`` and ``stock``. Or a row for each period, with a column of sales for
            each product, or with columns of shape ``[period, product]``. Without prices, the
            present ones are assumed; without the stock, that nothing sold out.
        closed : bool
            Whether the shop was closed on days that have no rows. If not, they are refused.
        zeros : bool
            Whether a product sold nothing on days when only it has no row. If not, they are refused.
        dates : str, optional
            ``"dmy"`` or ``"mdy"``, for dates that could be read either way.
        encoding, decimal, sheet : str, optional
            As for `fastcab.Study.add_from`.
        """
        with self._store.session() as now:
            state = _unplanned(now.state)
            known = state.settings, state.calendar
        # A long file is read before others are locked out.
        with dialect.reading(encoding, decimal, sheet):
            event = histories.read(history, *known, closed=closed, zeros=zeros, dates=dates)
        with self._store.session(write=True) as now:
            if _unplanned(now.state).calendar != known[1]:
                raise ValueError("other past sales were added meanwhile; add these again")
            now.append(now.state.apply(event))
            now.stale = True  # so that it is cached, and never learned again
            del event  # it may be long

    def correct(
        self,
        period: int,
        sales: ArrayLike | None = None,
        price: ArrayLike | None = None,
        *,
        level: ArrayLike | None = None,
    ) -> None:
        """Replace what was told of a period, and learn all anew. The old entry stays in the file.

        Parameters
        ----------
        period : int
            Its number. The last period of the history is -1.
        sales, price, level : array_like [product], optional
            As for `tell`. What is not given stays as it was.
        """
        given = {"sales": sales, "prices": price, "levels": level}
        if all(value is None for value in given.values()):
            raise ValueError("give the right sales, price or level")
        with self._store.session(write=True) as now:
            state = modelled(now.state, "correct")
            right = {key: _each(key, v, state) for key, v in given.items() if v is not None}
            told = record.periods(now.log.read(), len(state.bounds))
            number = _checks.real("period", period)
            if (was := next((each for each in told if each.number == number), None)) is None:
                raise ValueError(f"period {period} has not been told")
            amend(now, was, right)

    def undo(self) -> None:
        """Take back the last `tell`, `skip`, `add`, `correct` or `change`, and any plan made since."""
        self._undo()

    def change(self, **changes: Any) -> None:
        """Change settings from the next `ask` on. All that was learned is kept.

        Parameters
        ----------
        **changes
            Any of ``unit_cost``, ``holding``, ``lost_sale``, ``order_cost``, ``price_bounds``,
            ``horizon``, ``cycle``, ``lead_time``, ``pack``, ``price_step`` and ``max_change``.
        """
        for key in changes or [""]:
            _checks.choice("setting to change", key, settings.CHANGEABLE)
        with self._store.session(write=True) as now:
            state = modelled(now.state, "change")
            count = len(state.bounds)
            if "price_bounds" in changes and np.shape(changes["price_bounds"]) != (count, 2):
                raise ValueError(
                    f"price_bounds must hold a (low, high) for each of the {count:,} products"
                )
            checked = settings.parse(state.settings | changes)
            _checks.whole("horizon", checked["horizon"], low=state.periods + bool(state.pending))
            different = {
                key: checked[key] for key in changes if checked[key] != state.settings[key]
            }
            if different.keys() & set(settings.RELEARNED):
                now.rewrite(Event("change", details=different))
            elif different:
                now.append(state.apply(Event("change", details=different)))

    def recommend(self) -> InventoryPlan:
        """Name the best plan so far.

        Returns
        -------
        InventoryPlan
            The prices to keep, and the levels to order up to at them, stock on order included.
            It holds no order.
        """
        with self._store.session() as now:
            prices, levels = now.state.recommend()
            return InventoryPlan(prices, levels, period=now.state.periods)

    def status(self) -> dict[str, np.ndarray]:
        """Say what is known of each product.

        Returns
        -------
        dict of ndarray [product]
            Columns: ``product``, its ``old_price`` and the model's ``old_profit`` a period at it, its
            ``best_price``, the ``gain`` of that over the old one, and the share of periods in which it
            ``sold_out``. The last three have a 95% interval, as in ``gain_low`` and ``gain_high``.
        """
        with self._store.session() as now:
            return summarise(modelled(now.state, "status"))

    def _tell(
        self,
        sales: ArrayLike,
        period: int | None,
        price: ArrayLike | None,
        level: ArrayLike | None,
        told: Details,
    ) -> None:
        with self._store.session(write=True) as now:
            state = now.state
            plan = self._waiting(state, period)
            for key, value in (("prices", price), ("levels", level)):
                if value is not None and (real := _each(key, value, state)).tolist() != list(
                    plan[key]
                ):
                    modelled(state, f"telling other {key} than those planned")
                    told = told | {key: real}
            levels = np.array((plan | told)["levels"])
            sold = _within_stock(_each("sales", sales, state), levels, state)
            now.append(state.apply(Event("tell", details=told | {"sales": sold})))
            misfits = state.oracle.misfits if isinstance(state, InventorySearch) else set()
        self._asked = None
        for misfit in sorted(misfits - self._warned):
            warnings.warn(misfit, stacklevel=3)
        self._warned |= misfits

    def _undo(self) -> str:
        """Returns the kind of the event that was taken back."""
        with self._store.session(write=True) as now:
            modelled(now.state, "undo")
            if (event := record.last_undoable(now.log.read())) is None:
                raise ValueError("there is nothing to undo")
            now.rewrite(Event("undo"))
        self._asked = None
        return event.kind


def _each(name: str, value: ArrayLike, state: ManagerState) -> Floats:
    count = len(state.settings["price_bounds"])
    return settings.amounts(name, _checks.array(name, value, (count,)), count)


def _within_stock(sales: Floats, levels: Floats, state: ManagerState) -> Floats:
    for j in np.flatnonzero(sales > levels * (1 + 1e-9)).tolist():
        entry = settings.entry("sales", state.settings, j)
        raise ValueError(f"{entry} = {sales[j]:g} is above the stock of {levels[j]:g}")
    return np.where(sales > levels, levels, sales)


def amend(now: Any, was: record.Period, right: Mapping[str, Floats]) -> None:
    """Replace a period's entries by those in ``right`` that are not NaN."""
    details = {key: getattr(was, key) for key in ("prices", "levels", "sales")}
    details |= {
        key: np.where(np.isnan(values), details[key], values) for key, values in right.items()
    }
    if was.number >= 0 and (np.isnan(details["prices"]) & ~np.isnan(details["sales"])).any():
        raise ValueError(f"period {was.number} was closed and had no plan, so give its prices too")
    details["sales"] = _within_stock(details["sales"], details["levels"], now.state)
    now.rewrite(Event("correct", details=details | {"period": was.number}))


def modelled(state: ManagerState, what: str) -> ShopState:
    """The state, if it is the model's. ``what`` needs that."""
    if not isinstance(state, ShopState):
        raise ValueError(
            f'{what} needs method="auto", and this manager runs {state.settings["method"]!r}'
        )
    return state


def _unplanned(state: ManagerState) -> ShopState:
    if state.periods or state.pending:
        raise ValueError("past sales must be added before the first plan")
    return modelled(state, "add")
