"""Checks what a shop's calls are given, and records their events. ``now`` is a session of its store."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._formats import frames
from fastcab._formats.calendar import Calendar
from fastcab._managers.base import Details, ManagerState
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import columns, experience, record, settings
from .state import ShopState


def modelled(state: ManagerState, what: str) -> ShopState:
    """The state, if it is the model's. ``what`` needs that."""
    if not isinstance(state, ShopState):
        raise ValueError(
            f'{what} needs method="auto", and this manager runs {state.settings["method"]!r}'
        )
    return state


def each(name: str, value: ArrayLike, state: ManagerState) -> Floats:
    """An amount for each product."""
    count = len(state.settings["price_bounds"])
    if hasattr(value, "keys"):
        value = frames.by_product(name, value, columns.names(state.settings))
    return settings.amounts(name, _checks.array(name, value, (count,)), count)


def deliveries(on_order: ArrayLike, state: ManagerState) -> Floats:
    """From ``[product, period]`` to ``[period, product]``."""
    names = columns.names(modelled(state, "on_order").settings)
    values = _checks.array("on_order", frames.by_product("on_order", on_order, names))
    if values.ndim != 2 or len(values) != len(names) or values.shape[1] > settings.MAX_PERIODS:
        raise ValueError(
            f"on_order must have shape ({len(names)}, k), with a row for each product and a column for "
            f"each of up to {settings.MAX_PERIODS:,} coming periods, not {values.shape}"
        )
    if not values.size:
        return np.zeros((1, len(names)))
    return settings.amounts("on_order", values.ravel(), values.size).reshape(values.shape).T


def repeats(asked: Details, plan: Details) -> bool:
    """Whether the plan was made from this very count."""
    return all(
        key in plan and np.array_equal(asked[key], plan[key], equal_nan=True) for key in asked
    )


def check_plannable(state: ShopState) -> None:
    """Refuse a period whose regressors are not known, and warn of those that its order is for."""
    calendar = state.calendar or Calendar()
    if not (state.periods or calendar.dated) and state.terms.names_weekdays:
        warnings.warn(
            "order_days names weekdays and the shop has no dates, so period 0 is assumed to be a Monday",
            stacklevel=4,
        )
    if not (names := state.settings["regressors"]):
        return
    terms, due = state.terms.at(state.periods, state.calendar)
    ends = np.minimum((terms.lead_time + terms.cover) * due, state.horizon - state.periods).clip(1)
    needed = (np.arange(ends.max())[:, None] < ends) & ~state.retired
    missing = np.isnan(state.regressors(len(needed))) & needed[..., None]
    for ahead, product, place in np.argwhere(missing)[:1].tolist():
        when = f"{'' if calendar.dated else 'period '}{calendar.label(state.periods + ahead)}"
        which = f" of {columns.names(state.settings)[product]!r}" * (
            not missing[ahead, :, place].all()
        )
        cause = f"the regressor {names[place]!r}{which} has no value for {when}"
        if not ahead:
            raise ValueError(f"{cause}; give it with schedule")
        warnings.warn(
            f"{cause}, which this order is for, so its usual value is assumed", stacklevel=4
        )


def told(
    state: ManagerState,
    plan: Details,
    sales: ArrayLike,
    price: ArrayLike | None,
    level: ArrayLike | None,
) -> Details:
    """The sales, and whichever prices and levels were not those of the plan."""
    count = len(state.settings["price_bounds"])
    details = {}
    for key, value in (("prices", price), ("levels", level)):
        if value is not None and (real := each(key, value, state)).tolist() != list(plan[key]):
            modelled(state, f"telling other {key} than those planned")
            details[key] = real
    # A product that was added since the plan had none, and so was not on sale.
    levels = columns.padded((plan | details)["levels"], count, 0.0)
    details["sales"] = _within_stock(each("sales", sales, state), levels, state)
    if "levels" not in details:
        details["sales"] = details["sales"][: len(plan["levels"])]
    return details


def commit(now: Any, event: Event) -> None:
    """Record an event, and learn from it or else all anew."""
    if isinstance(now.state, ShopState) and now.state.relearns(event):
        now.rewrite(event)
    else:
        now.append(now.state.apply(event))


def close(now: Any, kind: str, details: Details) -> None:
    """End the period that is due."""
    if isinstance(now.state, ShopState) and now.state.is_due_a_fit(details):
        details = details | {"fit": True}
    commit(now, Event(kind, details=details))


def amend(now: Any, was: record.Period, right: Mapping[str, Floats]) -> None:
    """Replace a period's entries by those in ``right`` that are not NaN."""
    details = {key: getattr(was, key) for key in ("prices", "levels", "sales")}
    details |= {
        key: np.where(np.isnan(values), details[key], values) for key, values in right.items()
    }
    if was.number >= 0 and (np.isnan(details["prices"]) & (details["sales"] > 0)).any():
        raise ValueError(f"period {was.number} was closed and had no plan, so give its prices too")
    if was.number >= 0:
        details["sales"] = np.where(np.isnan(details["prices"]), np.nan, details["sales"])
    details["sales"] = _within_stock(details["sales"], details["levels"], now.state)
    now.rewrite(Event("correct", details=details | {"period": was.number}))


def _within_stock(sales: Floats, levels: Floats, state: ManagerState) -> Floats:
    for j in np.flatnonzero(sales > levels * (1 + 1e-9)).tolist():
        entry = columns.entry("sales", state.settings, j)
        raise ValueError(f"{entry} = {sales[j]:g} is above the stock of {levels[j]:g}")
    return np.where(sales > levels, levels, sales)


def warn_of_wild_prices(prices: Floats, state: ManagerState) -> None:
    """A program that tells them has no row to confirm, so they are taken."""
    bounds = np.array(state.settings["price_bounds"])
    for j in np.flatnonzero(experience.wild("price", prices, prices, bounds))[:1].tolist():
        cause = experience.describe(
            "price", columns.names(state.settings)[j], prices[j], 0.0, bounds[j]
        )
        warnings.warn(f"{cause}; if that is a mistake, use correct", stacklevel=3)
