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
from fastcab._formats.names import Names
from fastcab._managers.base import Details, Manager, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import calls, forecasts, record, settings
from . import history as histories
from .calls import modelled
from .changes import difference
from .columns import names as names_of
from .grid import Reading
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
    """Plans a shop's prices and orders from its sales, without observing lost demand.

    Costs, terms and the rules for prices are one value, or one for each product. Once the products have
    ``names``, a pandas series or a dict is matched to them by its labels, in every call.

    Parameters
    ----------
    price_bounds : sequence of (low, high)
        The allowed prices of each product.
    horizon : int
        The number of selling periods. The more that remain, the further it looks for a better price.
    holding, lost_sale, unit_cost : float or array_like [product]
        The cost of a unit left over after a period, of a unit of unmet demand beyond its lost
        margin, and of a unit ordered.
    rng : int or numpy.random.Generator, optional
        The same seed and sales give the same plans.
    x0 : array_like [product], optional
        The current prices, which are assumed to be about right until sales show otherwise. By
        default they are the last prices of the history, or else the middle of the bounds.
    initial_level : float or array_like [product]
        A guess at the stock that a period needs; 1 means no guess. A poor one costs some periods.
    path : path, optional
        A file in which each call is saved before it returns. Another manager can resume from it,
        either with the same settings or through `open`.
    names : list of str, optional
        The products' names, for tables and messages.
    cycle : int
        The number of periods in a repeating pattern, such as 7 for weekdays; 1 means no pattern.
    lead_time : int or array_like [product]
        The number of periods until an order arrives; 0 means immediately.
    order_cost : float or array_like [product]
        The fixed cost of each order of a product.
    pack, price_step : float or array_like [product], optional
        Orders and prices are multiples of these. Without a pack, orders are whole while sales are.
    max_change : float or array_like [product], optional
        The largest move in price from one period to the next, as a fraction. By default it is 0.18,
        or one step if that is more.
    method : str
        ``"auto"`` learns a model of demand from every period. A comparison method's name, such as
        ``"gp"``, runs the paper's oracle and search (Section 5.1). These assume stationary demand,
        and offer only `ask`, `tell` and `recommend`.
    groups : list [product], optional
        A label for each product. Products in a group pool their evidence on the cycle, the season and
        the regressors.
    regressors : list of str, optional
        The names of columns that affect demand, such as a promotion. The history gives their past
        values, and `schedule` gives their future ones.
    order_days : str or list of str [product], optional
        When an order can be placed: weekdays such as ``"Mon Thu"`` or ``"Mon-Fri"``, or positions in
        the cycle such as ``"0 3"``. Period 0 has position 0, and is a Monday unless dates are known.
    minimum_order, max_stock : float or array_like [product], optional
        The smallest quantity that can be ordered, and the largest that fits on the shelf.
    shelf_life : int or array_like [product], optional
        The number of periods in which a unit can be sold, counted from its arrival.
    price_ending : float or array_like [product], optional
        Prices end in these digits: 0.99 gives 1.99 and 2.99, and 0.09 gives 1.09 and 1.19.
    hold : int
        The minimum number of periods for which a price is kept.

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
        lead_time: ArrayLike = 0,
        order_cost: ArrayLike = 0,
        pack: ArrayLike | None = None,
        price_step: ArrayLike | None = None,
        max_change: ArrayLike | None = None,
        method: str = "auto",
        groups: Sequence[Any] | None = None,
        regressors: Sequence[str] | None = None,
        order_days: str | Sequence[str | None] | None = None,
        minimum_order: ArrayLike | None = None,
        max_stock: ArrayLike | None = None,
        shelf_life: ArrayLike | None = None,
        price_ending: ArrayLike | None = None,
        hold: int = 1,
    ) -> None:
        checked = settings.parse(locals())
        settings.check_start(checked)
        settings.warn_of_losses(checked)
        self._begin(checked, rng, path)

    def ask(self, on_hand: ArrayLike, on_order: ArrayLike | None = None) -> InventoryPlan | None:
        """Plan the next selling period. Until its sales are recorded, asking again plans the same one.

        Parameters
        ----------
        on_hand : array_like [product]
            The stock that is there before ordering, with what has just arrived.
        on_order : array_like [product, k], optional
            What arrives 1, 2, … periods from now. It replaces the manager's own record of its orders.

        Returns
        -------
        InventoryPlan or None
            None once the horizon is over.
        """
        with self._store.session(write=True) as now:
            stock = calls.each("on_hand", on_hand, now.state)
            coming = None if on_order is None else calls.deliveries(on_order, now.state)
            return self._ask(now, stock, coming)

    def tell(
        self,
        sales: ArrayLike,
        period: int | None = None,
        price: ArrayLike | None = None,
        *,
        level: ArrayLike | None = None,
    ) -> None:
        """Record the period's sales. If the sales are refused, nothing changes.

        Parameters
        ----------
        sales : array_like [product]
            The units sold, which are at most the plan's levels.
        period : int, optional
            The plan's period. Sales for any period but the current one are refused. By default it is
            that of this object's last `ask`.
        price, level : array_like [product], optional
            What was really charged, and what was really there to sell, if not what was planned.
        """
        with self._store.session(write=True) as now:
            self._tell(now, sales, period, price, level, {})
            state = now.state
        if price is not None:
            calls.warn_of_wild_prices(calls.each("price", price, state), state)
        misfits = state.oracle.misfits if isinstance(state, InventorySearch) else set()
        for misfit in sorted(misfits - self._warned):
            warnings.warn(misfit, stacklevel=2)
        self._warned |= misfits

    def skip(self, period: int | None = None) -> None:
        """Record that the shop was closed. It needs no `ask`, and any order already placed stands.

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
                    f"all {state.horizon:,} periods have been recorded; raise the horizon with change"
                )
            calls.close(now, "skip", {})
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
        receipts: bool | None = None,
        columns: Mapping[str, str] | None = None,
        where: Mapping[str, Any] | None = None,
        per: str | None = None,
        confirm: bool = False,
    ) -> None:
        """Learn from past periods, before the first plan. The last of them comes just before it.

        Parameters
        ----------
        history : path, or mapping of columns
            A row for each product and period, with ``sales`` and optionally ``product``, ``date`` or
            ``period``, ``price``, ``stock`` and the regressors. Or a row for each period, with a
            column of sales for each product, or with columns of shape ``[period, product]``. Without
            prices, the present ones are assumed; without the stock, that nothing sold out.
        closed : bool
            Whether the shop was closed on days that have no rows. If not, they are refused.
        zeros : bool
            Whether a product sold nothing on days when only it has no row. If not, they are refused.
        dates : str, optional
            ``"dmy"`` or ``"mdy"``, for dates that could be read either way.
        encoding, decimal, sheet : str, optional
            As for `fastcab.Study.add_from`.
        receipts : bool, optional
            Whether each row is a line of a receipt. Lines are summed by period, and returns netted.
        columns : mapping, optional
            The table's own names, such as ``{"sales": "Menge"}``.
        where : mapping, optional
            Only the rows with these values count, such as ``{"store": "North"}``.
        per : str, optional
            ``"day"``, ``"week"`` or ``"month"``: the periods into which receipts are summed.
        confirm : bool
            Whether to accept a date, a quantity or a price that is far from all the others.
        """
        reading = Reading(dates, receipts, columns, where, closed, zeros, confirm, per)
        with self._store.session() as now:
            state = _unplanned(now.state)
            known = state.settings, state.calendar, state.till
        # A long file is read before others are locked out.
        with dialect.reading(encoding, decimal, sheet):
            event = histories.past(history, *known, reading)
        with self._store.session(write=True) as now:
            if (_unplanned(now.state).settings, now.state.calendar) != known[:2]:
                raise ValueError("the shop was changed in the meantime; add these sales again")
            calls.commit(now, event)

    def schedule(
        self, table: str | os.PathLike[str] | Mapping[str, Any], *, confirm: bool = False
    ) -> None:
        """Set prices or regressors for coming periods, such as an offer or a holiday.

        Parameters
        ----------
        table : path, or mapping of columns
            It has ``date`` or ``period``, and a ``price`` or regressors. Without a column ``product``, a
            row holds for all products. An entry replaces any earlier one, and an empty one removes it.
        confirm : bool
            As for `add`.
        """
        self._schedule(table, Reading(confirm=confirm))

    def forecast(self, periods: int) -> dict[str, np.ndarray]:
        """Estimate each product's demand in the coming periods.

        Prices are those that are planned or scheduled, and otherwise the midpoint of the two that
        currently alternate. A regressor that is not scheduled has its usual value.

        Parameters
        ----------
        periods : int
            The number of periods, starting with the current one.

        Returns
        -------
        dict of ndarray [row]
            Columns: ``product``, ``period``, ``price``, the ``mean``, and the quantiles ``q05``, ``q25``,
            ``q50``, ``q75`` and ``q95``. There is a row for each period and product.
        """
        with self._store.session() as now:
            return forecasts.table(modelled(now.state, "forecast"), periods)

    def correct(
        self,
        period: int,
        sales: ArrayLike | None = None,
        price: ArrayLike | None = None,
        *,
        level: ArrayLike | None = None,
    ) -> None:
        """Correct the record of a period and refit the model. The old entry stays in the file.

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
            right = {key: calls.each(key, v, state) for key, v in given.items() if v is not None}
            told = record.periods(now.log.read(), len(state.prices))
            number = _checks.real("period", period)
            if (was := next((each for each in told if each.number == number), None)) is None:
                raise ValueError(f"period {period} has not been recorded")
            calls.amend(now, was, right)

    def undo(self) -> None:
        """Take back the last call that changed the shop, other than `ask`, and any plan made since."""
        self._undo()

    def change(self, **changes: Any) -> None:
        """Change settings from the next `ask` on. All that was learned is kept.

        Parameters
        ----------
        **changes
            Any keyword of the constructor but ``rng``, ``path`` and ``method``. A new ``x0`` is charged
            next, and gains are then measured from it. To add products, give ``names``, ``price_bounds``
            and ``x0`` with further entries at their ends, and likewise each setting in which the
            products differ.
        """
        for key in changes or [""]:
            _checks.choice("setting to change", key, settings.CHANGEABLE)
        self._change(changes, {})

    def retire(self, *names: str) -> None:
        """Stop ordering these products and trying prices for them. Their record and their entries stay.

        Parameters
        ----------
        *names : str
            The products' names.
        """
        if not names:
            raise ValueError("name the products to retire")
        with self._store.session(write=True) as now:
            state = modelled(now.state, "retire")
            retired = state.retired.copy()
            known = Names(names_of(state.settings))
            for name in map(str, names):
                if state.retired[place := known.place(name)]:
                    raise ValueError(f"{name!r} is already retired")
                retired[place] = True
            if retired.all():
                raise ValueError("that would leave no product; add another first")
            calls.commit(now, Event("change", details={"retired": retired.astype(int).tolist()}))

    def recommend(self) -> InventoryPlan:
        """Return the best plan so far.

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
        """Return what is known about each product.

        Returns
        -------
        dict of ndarray [product]
            Columns: ``product``, and its ``old_price``. The model's estimates are the ``old_profit``
            per period, the ``best_price``, its ``gain`` over the old one and the ``elasticity`` at
            it. The last three, and the share of periods in which it ``sold_out``, have a 95%
            interval, as in ``gain_low`` and ``gain_high``. The gain's comes from the ``pairs`` of
            prices alone, and holds at every look and for all products at once. ``proven_price`` is
            shown to earn at least ``proven_gain`` more per period; until one is, it is the old price.
        """
        with self._store.session() as now:
            return summarise(modelled(now.state, "status"))

    def _ask(self, now: Any, stock: Floats, on_order: Floats | None) -> InventoryPlan | None:
        """``on_order`` is ``[period, product]``."""
        state = now.state
        if state.periods >= state.horizon:
            return None
        plan = state.pending
        asked = {"given": stock} | (
            {"on_order": plan["on_order"]} if plan and "on_order" in plan else {}
        )
        asked |= {} if on_order is None else {"on_order": on_order}
        if plan is None or state.outdated or not calls.repeats(asked, plan):
            if isinstance(state, ShopState):
                calls.check_plannable(state)
            now.append(event := state.apply(Event("ask", details=asked)))
            plan = event.details
        self._asked = period = state.periods
        return InventoryPlan(
            np.array(plan["prices"]), np.array(plan["levels"]), record.orders(plan), period
        )

    def _tell(
        self,
        now: Any,
        sales: ArrayLike,
        period: int | None,
        price: ArrayLike | None,
        level: ArrayLike | None,
        told: Details,
    ) -> None:
        plan = self._waiting(now.state, period)
        calls.close(now, "tell", told | calls.told(now.state, plan, sales, price, level))
        self._asked = None

    def _schedule(self, table: Any, reading: Reading) -> int:
        """Returns how many periods it was about."""
        with self._store.session(write=True) as now:
            event = histories.coming(table, modelled(now.state, "schedule"), reading)
            calls.commit(now, event)
        return len(event.details["periods"])

    def _change(self, given: Mapping[str, Any], further: Details) -> None:
        with self._store.session(write=True) as now:
            state = modelled(now.state, "change")
            if details := difference(state, given) | further:
                calls.commit(now, Event("change", details=details))
                if details.keys() & {"unit_cost", "price_bounds"}:
                    settings.warn_of_losses(now.state.settings)

    def _undo(self) -> str:
        """Returns the kind of the event that was taken back."""
        with self._store.session(write=True) as now:
            modelled(now.state, "undo")
            if (event := record.last_undoable(now.log.read())) is None:
                raise ValueError("there is nothing to undo")
            now.rewrite(Event("undo"))
        self._asked = None
        return event.kind


def _unplanned(state: ManagerState) -> ShopState:
    if state.periods or state.pending:
        raise ValueError("past sales must be added before the first plan")
    return modelled(state, "add")
