"""A shop's table of products: a new shop from one, and changes from another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastcab._formats import products
from fastcab._formats.calendar import WEEK, Calendar, read_times
from fastcab._formats.columns import Till
from fastcab._formats.names import Names
from fastcab._formats.products import Products
from fastcab._store.log import Event
from fastcab.kernels._types import Floats

from . import columns, experience, history, settings
from .files import state_of
from .grid import Reading
from .manager import InventoryManager

_REQUIRED = "price", "unit_cost", "holding"
_RANGE = 2.0  # without bounds, a price may fall or rise by this factor
_CENT = 0.01  # the step of a price, unless the table gives one


def create(
    path: Path,
    table: Path,
    sales: Path | None,
    start: str | None,
    reading: Reading,
    **keywords: Any,
) -> InventoryManager:
    """A new shop, whole or not at all. Without past ``sales``, its first period may have a ``start``."""
    if path.exists() and path.stat().st_size:  # before a long file is read
        raise FileExistsError(f"{path} already exists, and is never overwritten")
    if sales and start:
        raise ValueError("the first period follows the past sales, so leave out --start")
    found = products.read_products(
        table, products.SETTINGS, _REQUIRED, settings.MAX_PRODUCTS, aliases=reading.columns
    )
    cells = _new_cells(found, table, keywords.get("lead_time", 0))
    given = settings.DEFAULTS | keywords | _keywords(found.names, cells)
    # Whether the periods are days is not known yet, and order days may count in their week.
    checked = settings.parse(given | {"cycle": keywords.get("cycle", WEEK)})
    if sales:
        event = history.past(sales, checked, None, Till(), reading)
    else:
        event = _beginning(start, reading, checked["regressors"] or ())
    if "cycle" not in keywords and not Calendar(*event.details.get("calendar", ())).daily:
        checked = settings.parse(given)
    settings.warn_of_losses(checked)
    first = checked | {"stock": cells["stock"].tolist(), "seed": keywords["seed"]}
    return InventoryManager._create(path, first, [event] * bool(event.details))


def change(shop: InventoryManager, table: Path | None, confirm: bool, **keywords: Any) -> list[str]:
    """Take settings from a table of products, and return the new ones. What it leaves out stays."""
    if table is None:
        shop.change(**keywords)
        return []
    state = state_of(shop)
    present = state.settings
    names = columns.names(present)
    found = products.read_products(
        table, products.SETTINGS, (), settings.MAX_PRODUCTS, names, state.till.columns
    )
    if not (found.columns or found.texts):
        raise ValueError(f"{table} has none of the columns {', '.join(products.SETTINGS)}")
    known = Names(names)
    added = [name for name in found.names if known.find(name) is None]
    found = products.align(found, Names(names + added), table)
    new = _rows(found, slice(len(names), None))
    for name, line, *values in zip(
        new.names, new.lines, *(_amounts(new, key) for key in _REQUIRED), strict=True
    ):
        if np.isnan(values).any():
            raise ValueError(
                f"line {line} of {table}: {known.unknown(name)}; to add it, give its price, cost "
                "and holding"
            )
    old = _rows(found, slice(len(names)))
    for key in () if confirm else ("price", "stock"):
        experience.check_column(key, old, table, state.usual_sales(), state.rules.bounds)

    lead_time = keywords.pop("lead_time", None)
    was = _present_cells(present, state.old_prices, lead_time)
    cells = _merged(old, was)
    usual = present["lead_time"] if isinstance(present["lead_time"], int) else 0
    for key, values in _new_cells(new, table, usual if lead_time is None else lead_time).items():
        cells[key] = np.concatenate([cells[key], values])
    repriced = cells["price"] != columns.padded(state.old_prices, len(found.names))
    _check_rows(cells, found.lines, table, repriced)
    given = _keywords(found.names, cells) | keywords
    if not added:
        del given["names"]
    elif present["max_change"] and "max_change" not in given:
        given["max_change"] = present["max_change"] + [max(present["max_change"])] * len(added)
    further: dict[str, Any] = {} if np.isnan(cells["stock"]).all() else {"stock": cells["stock"]}
    if (returning := state.retired & ~np.isnan(_amounts(old, "price"))).any():
        further["retired"] = (state.retired & ~returning).astype(int).tolist() + [0] * len(added)
    shop._change(given, further)
    return added


def _beginning(start: str | None, reading: Reading, regressors: Any) -> Event:
    """What a shop without past sales remembers of the flags."""
    till = Till().updated(reading.receipts, reading.columns, reading.where, regressors)
    details: dict[str, Any] = {"till": list(till)} if till != Till() else {}
    if start:
        times = read_times(
            [start], reading.dates, False, lambda _, cause: ValueError(f"--start: {cause}")
        )
        if not times.dated:
            raise ValueError(f"--start must be a date such as 2026-12-31, not {start!r}")
        unit = reading.per or times.unit or "day"
        details["calendar"] = list(Calendar.of(unit, times.values[0], times.order))
    elif reading.per:
        raise ValueError("--per needs past sales, or the first period's date in --start")
    return Event("begin", details=details)


def _amounts(found: Products, key: str) -> Floats:
    return found.columns.get(key, np.full(len(found.names), np.nan))


def _rows(found: Products, rows: slice) -> Products:
    amounts = {key: cells[rows] for key, cells in found.columns.items()}
    texts = {key: cells[rows] for key, cells in found.texts.items()}
    return Products(found.names[rows], found.lines[rows], amounts, texts)


def _merged(found: Products, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Every column, with these values for empty cells."""
    cells = {}
    for key in products.SETTINGS:
        if key in products.TEXTS:
            texts = np.array(found.texts.get(key, [""] * len(found.names)), object)
            cells[key] = np.where(texts == "", defaults.get(key, ""), texts)
        else:
            values = _amounts(found, key)
            cells[key] = np.where(np.isnan(values), defaults.get(key, 0.0), values)
    return cells


def _new_cells(found: Products, table: Path, lead_time: float) -> dict[str, Any]:
    price = _amounts(found, "price")
    defaults = {
        "low": price / _RANGE,
        "high": price * _RANGE,
        "initial_level": 1.0,
        "lead_time": lead_time,
    }
    cells = _merged(found, defaults | dict.fromkeys((*settings.LIMITS, "price_step"), np.nan))
    cents = _CENT * (cells["high"] - cells["low"] >= _CENT)
    cells["price_step"] = np.where(np.isnan(cells["price_step"]), cents, cells["price_step"])
    _check_rows(cells, found.lines, table, np.ones(len(price), bool))
    return cells


def _present_cells(
    present: Mapping[str, Any], prices: Floats, lead_time: float | None
) -> dict[str, Any]:
    cells: dict[str, Any] = {
        key: columns.column(present, key, np.nan if key in settings.LIMITS else 0.0)
        for key in products.SETTINGS
        if key not in (*products.TEXTS, "stock")
    }
    cells |= {key: np.array(present[key] or "", object) for key in products.TEXTS}
    cells["low"], cells["high"] = np.transpose(present["price_bounds"])
    return (
        cells
        | {"price": prices, "stock": np.nan}
        | ({} if lead_time is None else {"lead_time": lead_time})
    )


def _keywords(names: list[str], cells: Mapping[str, Any]) -> dict[str, Any]:
    given = {
        key: values for key, values in cells.items() if key not in ("price", "low", "high", "stock")
    }
    bounds = np.column_stack([cells["low"], cells["high"]])
    return given | {"names": names, "x0": cells["price"], "price_bounds": bounds}


def _check_rows(
    cells: Mapping[str, Any], lines: list[int], table: Path, priced: np.ndarray
) -> None:
    price = cells["price"]
    outside = (price < cells["low"]) | (price > cells["high"])
    faults = {
        "the price must be above 0": priced & (price <= 0),
        "the price must lie between low and high": priced & outside,
        "holding must be above 0": cells["holding"] <= 0,
        "lead_time must be a whole number of periods": cells["lead_time"] % 1 > 0,
        "shelf_life must be a whole number of periods from 1 up": (cells["shelf_life"] % 1 > 0)
        | (cells["shelf_life"] < 1),
        "max_stock must be above 0, or empty": cells["max_stock"] <= 0,
    }
    for cause, wrong in faults.items():
        for place in (place for place in np.flatnonzero(wrong) if lines[place]):
            raise ValueError(f"line {lines[place]} of {table}: {cause}")
