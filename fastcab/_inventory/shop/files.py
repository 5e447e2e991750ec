"""A shop driven by files: its table of products, a count of stock, and a period's sales."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fastcab._formats import products
from fastcab._formats.calendar import Calendar
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import history, record, settings
from .manager import InventoryManager, amend, modelled
from .state import ShopState

_REQUIRED = "price", "unit_cost", "holding"
_RANGE = 2.0  # without bounds, a price may fall or rise by this factor
_CENT = 0.01  # the step of a price, unless the table gives one
_OPTIONAL = "lost_sale", "order_cost", "pack", "price_step"  # where 0 asks for nothing
_ADVICE = "; if more was there, give it in a column 'stock'"
EXPORT_COLUMNS = "product", "price", "order", "stock", "sales"


def create(
    path: Path, table: Path, sales: Path | None, reading: dict[str, Any], **keywords: Any
) -> InventoryManager:
    """A new shop, whole or not at all. ``reading`` holds the keywords of `InventoryManager.add`."""
    if path.exists() and path.stat().st_size:  # before a long file is read
        raise FileExistsError(f"{path} already exists, and is never overwritten")
    found = products.read_products(table, _REQUIRED, settings.MAX_PRODUCTS)
    _warn_of_ignored(found, table)
    price = found.columns["price"]

    def column(key: str, default: Any) -> Floats:
        values = found.columns.get(key, np.full(len(price), np.nan))
        return np.where(np.isnan(values), default, values)

    low = column("low", price / _RANGE)
    high = column("high", price * _RANGE)
    stock = column("stock", 0.0)
    for cause, wrong in (
        ("the price must be above 0", price <= 0),
        ("the price must lie between low and high", (price < low) | (price > high)),
        ("holding must be above 0", found.columns["holding"] <= 0),
    ):
        for place in np.flatnonzero(wrong):
            raise ValueError(f"line {found.lines[place]} of {table}: {cause}")
    given = (
        settings.DEFAULTS | keywords | {key: column(key, 0.0) for key in (*_REQUIRED, *_OPTIONAL)}
    )
    given |= {"names": found.names, "x0": price, "price_bounds": np.column_stack([low, high])}
    given["initial_level"] = column("initial_level", 1.0)
    given["price_step"] = column("price_step", _CENT * (high - low >= _CENT))
    checked = settings.parse(given)
    events = [history.read(sales, checked, None, **reading)] if sales else []
    if events and "cycle" not in keywords and "calendar" in events[0].details:
        calendar = Calendar(*events[0].details["calendar"])
        checked["cycle"] = history.WEEK if calendar.dated and calendar.step == 1 else 1
    return InventoryManager._create(
        path, checked | {"stock": stock.tolist(), "seed": keywords["seed"]}, events
    )


def change(shop: InventoryManager, table: Path | None, **keywords: Any) -> None:
    """Take new costs and limits from a table of products. What it leaves out stays as it is."""
    if table is not None:
        present = state_of(shop).settings
        found = products.read_products(table, (), settings.MAX_PRODUCTS, settings.names(present))
        _warn_of_ignored(found, table)
        low, high = np.transpose(present["price_bounds"])
        now = {"low": low, "high": high} | {
            key: settings.column(present, key) for key in (*_REQUIRED[1:], *_OPTIONAL)
        }
        given = products.align(found, settings.names(present), table)
        if not given.keys() & now.keys():
            raise ValueError(f"{table} has none of the columns {', '.join(now)}")
        now |= {
            key: np.where(np.isnan(given[key]), now[key], given[key])
            for key in given.keys() & now.keys()
        }
        keywords |= {"price_bounds": np.column_stack([now.pop("low"), now.pop("high")])} | now
    shop.change(**keywords)


def on_hand(shop: InventoryManager, count: Path | None) -> Floats:
    """The stock that was counted, and for other products that which the record leads one to expect."""
    state = state_of(shop)
    expected = np.array(state.pending["given"]) if state.pending else state.on_hand
    if count is None:
        return expected
    names = settings.names(state.settings)
    found = products.read_products(count, ["stock"], settings.MAX_PRODUCTS, names)
    counted = products.align(found, names, count)["stock"]
    return np.where(np.isnan(counted), expected, counted)


def tell(shop: InventoryManager, sales: Path, zeros: bool, dates: str | None) -> Floats:
    """Close the planned period with the sales in a file. Returns them."""
    state = state_of(shop)
    found = _one_period(sales, state, dates)
    numbered = found.calendar is not None and not found.calendar.dated
    known = state.calendar or (Calendar() if numbered else None)
    calendar = history.check_due(found, known, state.periods)
    if state.pending is None:
        raise ValueError("no plan waits for its sales; run fastcab shop ask first")
    history.fill(found, zeros, np.array(True))
    price, level = (
        np.where(np.isnan(given[0]), state.pending[key], given[0])
        for key, given in (("prices", found.price), ("levels", found.stock))
    )
    for product in np.flatnonzero(found.sales[0] > level * (1 + 1e-9)).tolist():
        raise history.above_stock(found, 0, product, level[product], _ADVICE)
    told = {"calendar": list(calendar)} if calendar and calendar != state.calendar else {}
    shop._tell(found.sales[0], state.periods, price, level, told)
    return found.sales[0]


def correct(shop: InventoryManager, sales: Path, dates: str | None) -> int:
    """Replace the entries that a file gives of one earlier period. Returns that period."""
    with shop._store.session(write=True) as now:
        state = modelled(now.state, "correct")
        found = _one_period(sales, state, dates)
        calendar = state.calendar or Calendar()
        if found.calendar is None or found.calendar.dated != calendar.dated:
            raise ValueError(
                f"{sales} needs a column {time_column(state)!r} that says what it corrects"
            )
        period, between = divmod(found.calendar.origin - calendar.origin, calendar.step or 1)
        told = record.periods(now.log.read(), len(state.bounds))
        if between or (was := next((each for each in told if each.number == period), None)) is None:
            raise found.error(0, f"{found.name(0)} has not been told")
        level = np.where(np.isnan(found.stock[0]), was.levels, found.stock[0])
        for product in np.flatnonzero(found.sales[0] > level * (1 + 1e-9)).tolist():
            raise history.above_stock(found, 0, product, level[product], _ADVICE)
        amend(
            now, was, {"sales": found.sales[0], "prices": found.price[0], "levels": found.stock[0]}
        )
    return period


def export_rows(shop: InventoryManager) -> tuple[list[str], Iterator[list[Any]]]:
    """A header, and a row for each product and period in which the shop was open."""
    with shop._store.session() as now:
        state = modelled(now.state, "export")
        events: list[Event] = list(now.log.read())
    names = settings.names(state.settings)

    def rows() -> Iterator[list[Any]]:
        for period in record.periods(events, len(names)):
            amounts = np.column_stack([period.prices, period.orders, period.levels, period.sales])
            for product in np.flatnonzero(~np.isnan(period.sales) | (period.orders > 0)):
                yield [
                    label(state, period.number),
                    names[product],
                    *map(plain, amounts[product].tolist()),
                ]

    return [time_column(state), *EXPORT_COLUMNS], rows()


def state_of(shop: InventoryManager) -> ShopState:
    """The shop as it stands now."""
    with shop._store.session() as now:
        return modelled(now.state, "the command shop")


def time_column(state: ShopState) -> str:
    """What this shop's tables call their column of time."""
    return "date" if state.calendar and state.calendar.dated else "period"


def label(state: ShopState, period: int) -> str | int:
    """A period as this shop's tables write it."""
    calendar = state.calendar or Calendar()
    return calendar.label(calendar.time(period))


def plain(amount: float) -> float | int | None:
    """For a table: a whole amount without its point, and nothing for NaN."""
    return None if np.isnan(amount) else int(amount) if amount.is_integer() else amount


def _one_period(sales: Path, state: ShopState, dates: str | None) -> history.Periods:
    found = history.read_periods(sales, state.settings, state.calendar, dates, single=True)
    if len(found.sales) > 1:
        later = 1 + int((found.lines[1:] >= 0).any(axis=1).argmax())
        raise found.error(
            later, f"this is {found.name(later)}, but a file may hold only one period"
        )
    return found


def _warn_of_ignored(found: products.Products, path: Path) -> None:
    if found.ignored:
        warnings.warn(
            f"these columns of {path} are not used: {', '.join(found.ignored)[:200]}", stacklevel=2
        )
