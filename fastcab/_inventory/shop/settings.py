"""A shop's settings, checked, in the form in which its file holds them."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.space import parse_bounds
from fastcab._demand.model import MAX_CYCLE
from fastcab._demand.planning import least_orders
from fastcab._formats import frames, tables
from fastcab._formats.columns import WORDS
from fastcab._inventory.censoring import oracle
from fastcab._managers.base import METHOD_NAMES
from fastcab.kernels._types import Floats

from .columns import column, entry
from .prices import PriceRules
from .terms import parse_days

MAX_PRODUCTS = 20_000  # their filters then take up to 430 MB
MAX_PERIODS = 1000  # of a lead time, a shelf life or a hold
MAX_REGRESSORS = 20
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
    "groups": None,
    "regressors": None,
    "order_days": None,
    "minimum_order": None,
    "max_stock": None,
    "shelf_life": None,
    "price_ending": None,
    "hold": 1,
}
DEFAULTS = {"names": None, "method": "auto", **MODEL_DEFAULTS}
COSTS = "unit_cost", "holding", "lost_sale", "order_cost"
# A change of these needs a fresh model.
RELEARNED = "price_bounds", "cycle", "groups", "regressors", "names", "initial_level"
CHANGEABLE = "price_bounds", "horizon", *COSTS[:3], *MODEL_DEFAULTS, "names", "x0", "initial_level"
STORED = *CHANGEABLE, "retired"
FOR_THE_SHOP = "horizon", "cycle", "regressors", "hold"  # the others have an entry for each product
LIMITS = "max_stock", "shelf_life"  # where None asks for nothing
_OPTIONAL = (
    "order_cost",
    "pack",
    "price_step",
    "max_change",
    "minimum_order",
    "price_ending",
)  # or 0


def parse(given: Mapping[str, Any]) -> dict[str, Any]:
    """From the keywords of `InventoryManager`."""
    count = len(parse_bounds(given["price_bounds"], MAX_PRODUCTS)[0])
    names = None if given["names"] is None else _names("names", given["names"], count)
    if names:
        given = {
            key: frames.by_product(key, value, names)
            for key, value in given.items()
            if key != "names"
        }
    bounds = np.column_stack(parse_bounds(given["price_bounds"], MAX_PRODUCTS))
    if not np.isfinite(bounds).all():
        raise ValueError(
            "a price bound is at infinity or missing; give a finite (low, high) for each"
        )
    amounts("prices", bounds.ravel(), 2 * count)
    settings = {
        "price_bounds": bounds.tolist(),
        "horizon": _checks.whole("horizon", given["horizon"], low=2),
        "x0": None if given["x0"] is None else _checks.each("x0", given["x0"], count).tolist(),
        "names": names,
        "cycle": _checks.whole("cycle", given["cycle"], high=MAX_CYCLE),
        "hold": _checks.whole("hold", given["hold"], high=MAX_PERIODS),
        "lead_time": _lead_times(given["lead_time"], count),
        "method": _checks.choice("method", given["method"], METHOD_NAMES),
        "regressors": _regressors(given["regressors"]),
        "groups": _texts("groups", given["groups"], count),
        "order_days": _texts("order_days", given["order_days"], count),
    }
    for key in ("holding", "lost_sale", "unit_cost", "initial_level"):
        or_zero = key in ("lost_sale", "unit_cost")
        settings[key] = amounts(key, given[key], count, or_zero).tolist()
    for key in _OPTIONAL:
        values = amounts(key, _filled(key, given[key], 0.0), count)
        settings[key] = values.tolist() if values.any() else None
    if given["max_change"] is not None:
        _checks.positive("max_change", np.min(given["max_change"]))
    for key in LIMITS:
        settings[key] = _limits(key, given[key], count)
    _check_terms(settings)
    if settings["method"] != "auto":
        _checks.whole(
            f"the number of products under {settings['method']!r}", count, high=oracle.MAX_PRODUCTS
        )
        for key in (key for key, value in MODEL_DEFAULTS.items() if settings[key] != value):
            raise ValueError(f'{key} needs method="auto"; the paper\'s oracle cannot honour it')
    return settings


def warn_of_losses(settings: Mapping[str, Any]) -> None:
    """Warn of products that cost more than any allowed price."""
    highest = np.array(settings["price_bounds"])[:, 1]
    costs = column(settings, "unit_cost")
    if len(losing := np.flatnonzero((costs > highest) & (column(settings, "retired") == 0))):
        first = int(losing[0])
        others = f", and so it is for {len(losing) - 1:,} more products" * (len(losing) > 1)
        warnings.warn(
            f"{entry('unit_cost', settings, first)} = {costs[first]:g} is above its highest allowed price "
            f"of {highest[first]:g}{others}; is that the cost of a pack?",
            stacklevel=3,
        )


def check_start(settings: Mapping[str, Any]) -> None:
    """Refuse current prices outside their bounds."""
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


def _filled(name: str, value: Any, fill: float) -> Floats:
    """Numbers, with ``fill`` for None and NaN."""
    try:
        values = np.array(value, float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers, not {value!r:.200}") from None
    return np.where(np.isnan(values), fill, values)


def _lead_times(given: Any, count: int) -> int | list[int]:
    """One number if all products have the same."""
    listed = amounts("lead_time", given, count).tolist() if np.ndim(given) else [given]
    times = [_checks.whole("lead_time", each, low=0, high=MAX_PERIODS) for each in listed]
    return times if len(set(times)) > 1 else times[0]


def _limits(name: str, given: Any, count: int) -> list[float | None] | None:
    """Positive limits, and None for a product that has none."""
    values = _filled(name, given, np.inf)
    unlimited = values == np.inf
    limits = amounts(name, np.where(unlimited, 1.0, values), count, or_zero=False)
    for life in set(limits.tolist()) if name == "shelf_life" else ():
        _checks.whole(name, life, high=MAX_PERIODS)
    return None if unlimited.all() else np.where(unlimited, np.array(None), limits).tolist()


def _texts(name: str, given: Any, count: int) -> list[str] | None:
    """One text for all, or one for each product. None and NaN are empty."""
    listed = (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else [given] * count
    )
    if len(listed) != count:
        raise ValueError(f"{name} must be one text, or one for each of the {count:,} products")
    texts = [
        "" if str(each) in ("None", "nan", "<NA>") else " ".join(str(each).split())
        for each in listed
    ]
    if max(map(len, texts)) > MAX_NAME:
        raise ValueError(f"each of {name} must have at most {MAX_NAME} characters")
    return texts if any(texts) else None


def _regressors(given: Any) -> list[str] | None:
    listed = [] if given is None else [given] if isinstance(given, str) else list(given)
    _checks.whole("the number of regressors", len(listed), low=0, high=MAX_REGRESSORS)
    taken = {*WORDS, *(word for words in WORDS.values() for word in words), "order"}
    names = [name.strip() for name in _names("regressors", listed, len(listed))]
    for name in (name for name in names if tables.name(name) in taken):
        raise ValueError(f"a regressor cannot be called {name!r}, which names another column")
    return names or None


def _names(what: str, given: Any, count: int) -> list[str]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(listed) != count:
        raise ValueError(
            f"{what} must hold {count:,} names, one for each product, not {len(listed):,}"
        )
    seen: dict[str, int] = {}
    for place, name in enumerate(listed):
        if not (
            isinstance(name, str)
            and 0 < len(name.strip()) <= MAX_NAME
            and _checks.is_printable("".join(name.split()))
        ):
            raise ValueError(
                f"{what}[{place}] must be 1 to {MAX_NAME} printable characters, not {name!r:.250}"
            )
        if (first := seen.setdefault(tables.label(name), place)) != place:
            kind = "product" if what == "names" else "name"
            raise ValueError(f"{what}[{place}] repeats the {kind} {listed[first]!r}")
    return list(map(str, listed))


def _check_terms(settings: Mapping[str, Any]) -> None:
    """Refuse terms that leave no price to charge, or no order to place."""
    for text in set(settings["order_days"] or ()):
        parse_days(text, settings["cycle"])
    rules = PriceRules(settings)
    for j in np.flatnonzero(rules.impossible()).tolist():
        low, high = rules.bounds[j]
        what = f"multiple of {entry('price_step', settings, j)} = {rules.steps[j]:g}"
        if ending := rules.endings[j]:
            what = f"price with {entry('price_ending', settings, j)} = {ending:g}"
        raise ValueError(f"no {what} lies within its bounds [{low:g}, {high:g}]")
    least = least_orders(column(settings, "pack"), column(settings, "minimum_order"))
    room = column(settings, "max_stock", np.inf)
    for j in np.flatnonzero(least > room).tolist():
        raise ValueError(
            f"the least order of {least[j]:g} does not fit into "
            f"{entry('max_stock', settings, j)} = {room[j]:g}"
        )
