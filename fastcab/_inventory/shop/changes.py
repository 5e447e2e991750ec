"""What a change of settings, or of the range of products, records."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._formats import frames
from fastcab._managers.base import Details

from . import columns, settings
from .knowledge import Knowledge

_NONE = (
    "groups",
    "order_days",
    "max_stock",
    "shelf_life",
)  # of which a new product has none unless it is given


def difference(state: Knowledge, given: Mapping[str, Any]) -> Details:
    """The settings that differ, and the ``prices`` that are now the present ones.

    The setting ``x0`` keeps each product's first price, which a history may rely on.
    """
    present = state.settings
    names = columns.names(present)
    before = len(names)
    count = len(given["names"]) if given.get("names") is not None else before
    if "names" in given and list(given["names"] or ())[:before] != names:
        raise ValueError("names must begin with the present products; to end one, use retire")
    if "price_bounds" in given and np.shape(given["price_bounds"]) != (count, 2):
        raise ValueError(f"price_bounds must hold a (low, high) for each of the {count:,} products")
    merged = {**present, **given, "x0": None}
    if count > before:
        merged |= _extended(present, given, count)
    checked = settings.parse(merged)
    _checks.whole("horizon", checked["horizon"], low=state.periods + bool(state.pending))
    keys = checked if count > before else given
    details = {key: checked[key] for key in keys if key != "x0" and checked[key] != present[key]}

    if given.get("x0") is not None:
        prices = _checks.each(
            "x0", frames.by_product("x0", given["x0"], columns.names(checked)), count
        )
        changed = prices != columns.padded(state.old_prices, count)
        inside = np.where(changed, prices, np.array(checked["price_bounds"])[:, 0])
        settings.check_start(checked | {"x0": inside.tolist()})
        if changed.any():
            details["prices"] = np.where(changed, prices, np.nan)
        if count > before:
            details["x0"] = [*state.first_prices.tolist(), *prices[before:].tolist()]
    if count > before and present.get("retired"):
        details["retired"] = present["retired"] + [0] * (count - before)
    if count > before:
        details["lead_time"] = checked["lead_time"]
    return details


def _extended(present: Mapping[str, Any], given: Mapping[str, Any], count: int) -> Details:
    """New products take each setting that is not given from the others, if these agree on it."""
    for key in (key for key in ("price_bounds", "x0") if given.get(key) is None):
        raise ValueError(
            f"new products need {key}, with an entry for each of the {count:,} products"
        )
    found = {}
    for key in set(settings.CHANGEABLE).difference(given, settings.FOR_THE_SHOP):
        if not isinstance(values := present[key], list):
            continue
        if key not in (*_NONE, "initial_level") and len(set(values)) > 1:
            raise ValueError(f"the products differ in {key}, so give it for each of the {count:,}")
        fill = None if key in _NONE else 1.0 if key == "initial_level" else values[0]
        found[key] = values + [fill] * (count - len(values))
    return found
