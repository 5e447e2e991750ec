"""A shop driven by files: a count of stock, a period's sales, and its whole record."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastcab._formats import products
from fastcab._formats.calendar import Calendar
from fastcab._formats.names import Names
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import calls, columns, experience, forecasts, history, record, settings
from .calls import modelled
from .grid import Grid, Reading
from .manager import InventoryManager, InventoryPlan
from .state import ShopState

_ADVICE = "; if more was there, give it in a column 'stock'"
EXPORT_COLUMNS = "product", "price", "order", "stock", "sales"


def ask(
    shop: InventoryManager, count: Path | None, confirm: bool
) -> tuple[InventoryPlan | None, Floats]:
    """The plan and the stock on hand. What a count leaves out is as the record leads one to expect."""
    with shop._store.session(write=True) as now:
        state = modelled(now.state, "the command shop")
        on_hand = state.counted(state.pending).on_hand if state.pending else state.shelf.on_hand
        on_order = None
        if count is not None:
            counted, on_order = _read_count(count, state, confirm)
            on_hand = np.where(np.isnan(counted), on_hand, counted)
        return shop._ask(now, on_hand, on_order), on_hand


def _read_count(path: Path, state: ShopState, confirm: bool) -> tuple[Floats, Floats | None]:
    """The stock on hand, and that on order as ``[period, product]``. NaN is what the count leaves out."""
    names = columns.names(state.settings)
    found = products.read_products(
        path, products.COUNTS, (), settings.MAX_PRODUCTS, names, state.till.columns
    )
    if found.columns.keys().isdisjoint(("stock", "on_order")):
        raise ValueError(f"{path} has no column 'stock', nor one 'on_order'")
    found = products.align(found, Names(names), path)
    for key in () if confirm else ("stock", "on_order"):
        experience.check_column(key, found, path, state.usual_sales(), state.rules.bounds)
    stock, units, waits = (
        found.columns.get(key, np.full(len(names), np.nan)) for key in products.COUNTS
    )
    if np.isnan(units).all():
        return stock, None
    wrong = (units > 0) & ~((waits % 1 == 0) & (waits >= 1) & (waits <= settings.MAX_PERIODS))
    for place in np.flatnonzero(wrong).tolist():
        raise ValueError(
            f"line {found.lines[place]} of {path}: what is on order needs arrives_in, a whole number of "
            f"periods from 1 to {settings.MAX_PERIODS:,}"
        )
    waits = np.where(units > 0, waits, 1)
    return stock, units * (np.arange(1, waits.max() + 1)[:, None] == waits)


def tell(shop: InventoryManager, sales: Path, reading: Reading) -> Floats:
    """Close the planned period with the sales in a file. Returns them."""
    state = state_of(shop)
    found = history.one_period(sales, state, reading)
    numbered = found.calendar is not None and not found.calendar.dated
    known = state.calendar or (Calendar() if numbered else None)
    calendar = history.check_due(found, known, state.periods)
    if state.pending is None:
        raise ValueError("there is no plan to record sales for; run fastcab shop ask first")
    count = len(state.prices)
    planned = np.arange(count) < len(state.pending["prices"])
    history.fill(found, reading, planned & ~state.retired)
    sold = np.nan_to_num(found.amounts["sales"][0])
    price = _or_else(
        found,
        "price",
        np.where(planned, columns.padded(state.pending["prices"], count), state.prices),
    )
    level = _or_else(found, "stock", columns.padded(state.pending["levels"], count, 0.0))
    if found.table.columns.receipts:  # a till knows no stock, and what it sold was there
        level = np.maximum(level, sold)
    for product in np.flatnonzero(sold > level * (1 + 1e-9)).tolist():
        raise found.above_stock(0, product, level[product], _ADVICE)
    told = history.remembered(found, state.till)
    told |= {"calendar": list(calendar)} if calendar and calendar != state.calendar else {}
    with shop._store.session(write=True) as now:
        shop._tell(now, sold, state.periods, price, level, told)
    return sold


def correct(shop: InventoryManager, sales: Path, reading: Reading) -> int:
    """Replace the entries that a file gives of one earlier period. Returns that period."""
    with shop._store.session(write=True) as now:
        state = modelled(now.state, "correct")
        found = history.one_period(sales, state, reading)
        calendar = state.calendar or Calendar()
        if found.calendar is None or found.calendar.dated != calendar.dated:
            raise ValueError(
                f"{sales} needs a column {time_column(state)!r} that says what it corrects"
            )
        period = calendar.period(found.calendar.origin)
        told = record.periods(now.log.read(), len(state.prices))
        was = next((each for each in told if each.number == period), None)
        if was is None or calendar.time(period) != found.calendar.origin:
            raise found.error(0, f"{found.name(0)} has not been recorded")
        sold = found.amounts["sales"][0]
        level = _or_else(found, "stock", was.levels)
        for product in np.flatnonzero(sold > level * (1 + 1e-9)).tolist():
            raise found.above_stock(0, product, level[product], _ADVICE)
        calls.amend(now, was, {"sales": sold, "prices": found.column("price")[0], "levels": level})
    return period


def _or_else(found: Grid, key: str, known: Floats) -> Floats:
    given = found.column(key)[0]
    return np.where(np.isnan(given), known, given)


def plan_table(state: ShopState, amounts: Mapping[str, Floats]) -> dict[str, list[Any]]:
    """The period that is due, with a row for each product that is not retired."""
    active = ~state.retired
    names = np.array(columns.names(state.settings), object)[active].tolist()
    table = {time_column(state): [label(state, state.periods)] * len(names), "product": names}
    return table | {
        key: list(map(plain, values[active].tolist())) for key, values in amounts.items()
    }


def order_rows(state: ShopState, units: Floats) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each product that is ordered, with the period in which it must be there."""
    names = columns.names(state.settings)
    rows = []
    for j in np.flatnonzero(units).tolist():
        pack = state.terms.pack[j]
        packs = plain(round(float(units[j] / pack), 9)) if pack else None
        due = label(state, state.periods + int(state.terms.lead_time[j]))
        rows.append([names[j], plain(float(units[j])), packs, due])
    return ["product", "units", "packs", "delivery"], rows


def forecast_table(state: ShopState, periods: int) -> dict[str, list[Any]]:
    """`InventoryManager.forecast`, with the shop's own names for the periods and short numbers."""
    found = forecasts.table(state, periods)
    times = [label(state, period) for period in found.pop("period").tolist()]
    table = {time_column(state): times, "product": found.pop("product").tolist()}
    for key, values in found.items():
        digits = 3 if key == "mean" else 6
        table[key] = [plain(float(f"{value:.{digits}g}")) for value in values.tolist()]
    return table


def export_rows(shop: InventoryManager) -> tuple[list[str], Iterator[list[Any]]]:
    """A header, and a row for each product and period in which the shop was open."""
    with shop._store.session() as now:
        state = modelled(now.state, "export")
        events: list[Event] = list(now.log.read())
    names = columns.names(state.settings)
    regressors = state.settings["regressors"] or []
    unknown = np.full(len(names), np.nan)

    def rows() -> Iterator[list[Any]]:
        for period in record.periods(events, len(names)):
            further = (period.regressors.get(name, unknown) for name in regressors)
            amounts = np.column_stack(
                [period.prices, period.orders, period.levels, period.sales, *further]
            )
            for product in np.flatnonzero(~np.isnan(period.sales) | (period.orders > 0)):
                yield [
                    label(state, period.number),
                    names[product],
                    *map(plain, amounts[product].tolist()),
                ]

    return [time_column(state), *EXPORT_COLUMNS, *regressors], rows()


def state_of(shop: InventoryManager) -> ShopState:
    """The shop as it stands now."""
    with shop._store.session() as now:
        return modelled(now.state, "the command shop")


def time_column(state: ShopState) -> str:
    """What this shop's tables call their column of time."""
    return "date" if state.calendar and state.calendar.dated else "period"


def label(state: ShopState, period: int) -> str | int:
    """A period as this shop's tables write it."""
    return (state.calendar or Calendar()).label(period)


def plain(amount: float) -> float | int | None:
    """For a table: a whole amount without its point, and nothing for NaN."""
    return None if np.isnan(amount) else int(amount) if amount.is_integer() else amount
