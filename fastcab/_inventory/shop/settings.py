"""A shop's settings, checked, in the form in which its file holds them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.space import parse_bounds
from fastcab._demand.model import MAX_CYCLE
from fastcab._formats import tables
from fastcab._inventory.censoring import oracle
from fastcab._managers.base import METHOD_NAMES
from fastcab.kernels._types import Floats

MAX_PRODUCTS = 20_000  # their filters then take up to 430 MB
MAX_LEAD_TIME = 1000
MAX_NAME = 200
MAX_AMOUNT = 1e15  # of money or stock; whole numbers beyond are not exact

# The settings that only the model of demand honours, at the values that ask for nothing.
MODEL_DEFAULTS = {
    "cycle": 1,
    "lead_time": 0,
    "order_cost": None,
    "pack": None,
    "price_step": None,
    "max_change": None,
}
DEFAULTS = {"names": None, "method": "auto", **MODEL_DEFAULTS}
COSTS = "unit_cost", "holding", "lost_sale", "order_cost"
RELEARNED = "price_bounds", "cycle"  # a change of these needs a fresh model
CHANGEABLE = "price_bounds", "horizon", *COSTS[:3], *MODEL_DEFAULTS


def parse(given: Mapping[str, Any]) -> dict[str, Any]:
    """From the keywords of `InventoryManager`."""
    bounds = np.column_stack(parse_bounds(given["price_bounds"], MAX_PRODUCTS))
    if not np.isfinite(bounds).all():
        raise ValueError(
            "a price bound is at infinity or missing; give a finite (low, high) for each"
        )
    count = len(bounds)
    amounts("prices", bounds.ravel(), 2 * count)
    settings = {
        "price_bounds": bounds.tolist(),
        "horizon": _checks.whole("horizon", given["horizon"], low=2),
        "x0": None if given["x0"] is None else _checks.each("x0", given["x0"], count).tolist(),
        "names": None if given["names"] is None else _names(given["names"], count),
        "cycle": _checks.whole("cycle", given["cycle"], high=MAX_CYCLE),
        "lead_time": _checks.whole("lead_time", given["lead_time"], low=0, high=MAX_LEAD_TIME),
        "method": _checks.choice("method", given["method"], METHOD_NAMES),
    }
    for key in ("holding", "lost_sale", "unit_cost", "initial_level"):
        or_zero = key in ("lost_sale", "unit_cost")
        settings[key] = amounts(key, given[key], count, or_zero).tolist()
    for key in ("order_cost", "pack", "price_step", "max_change"):
        values = amounts(key, 0 if given[key] is None else given[key], count)
        settings[key] = values.tolist() if values.any() else None
    if given["max_change"] is not None:
        _checks.positive("max_change", np.min(given["max_change"]))
    _check_steps(settings, bounds)
    if settings["method"] != "auto":
        _checks.whole(
            f"the number of products under {settings['method']!r}", count, high=oracle.MAX_PRODUCTS
        )
        for key in (key for key, value in MODEL_DEFAULTS.items() if settings[key] != value):
            raise ValueError(f'{key} needs method="auto"; the paper\'s oracle cannot honour it')
    return settings


def check_start(settings: Mapping[str, Any]) -> None:
    """Refuse present prices outside their bounds."""
    for j, price in enumerate(settings["x0"] or ()):
        low, high = settings["price_bounds"][j]
        if not low <= price <= high:
            raise ValueError(
                f"{entry('x0', settings, j)} = {price} is outside its bounds [{low}, {high}]"
            )


def amounts(name: str, value: Any, count: int, or_zero: bool = True) -> Floats:
    """One number or one for each product, from 0 up to the limit."""
    values = _checks.amounts(name, value, count, or_zero=or_zero)
    if values.max() > MAX_AMOUNT:
        raise ValueError(f"{name} must be at most {MAX_AMOUNT:g}, not {values.max():g}")
    return values


def column(settings: Mapping[str, Any], key: str) -> Floats:
    """A setting with an entry for each product, which is 0 if it was not given."""
    return np.array(settings.get(key) or [0.0] * len(settings["price_bounds"]))


def names(settings: Mapping[str, Any]) -> list[str]:
    """The products' names, or else their numbers from 0."""
    return settings.get("names") or list(map(str, range(len(settings["price_bounds"]))))


def entry(what: str, settings: Mapping[str, Any], product: int) -> str:
    """How a message calls one product's entry of an array."""
    return f"{what}[{settings['names'][product] if settings.get('names') else product!r}]"


def _names(given: Any, count: int) -> list[str]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(listed) != count:
        raise ValueError(
            f"names must hold {count:,} names, one for each product, not {len(listed):,}"
        )
    seen: dict[str, int] = {}
    for place, name in enumerate(listed):
        if not (
            isinstance(name, str)
            and 0 < len(name.strip()) <= MAX_NAME
            and "".join(name.split()).isprintable()
        ):
            raise ValueError(
                f"names[{place}] must be 1 to {MAX_NAME} printable characters, not {name!r:.250}"
            )
        if (first := seen.setdefault(tables.label(name), place)) != place:
            raise ValueError(f"names[{place}] repeats the product {listed[first]!r}")
    return list(map(str, listed))


def _check_steps(settings: Mapping[str, Any], bounds: Floats) -> None:
    low, high = bounds.T
    step = column(settings, "price_step")
    size = np.where(step > 0, step, 1.0)
    none = np.maximum(np.ceil(low / size - 1e-9), 1) > np.floor(high / size + 1e-9)
    for j in np.flatnonzero(none & (step > 0) & (low < high)).tolist():
        raise ValueError(
            f"no multiple of {entry('price_step', settings, j)} = {step[j]:g} lies within its bounds "
            f"[{low[j]:g}, {high[j]:g}]"
        )
