"""Reads a shop's stored settings, many of which have an entry for each product."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab.kernels._types import Floats, Ints


def column(settings: Mapping[str, Any], key: str, default: float = 0.0) -> Floats:
    """A setting with an entry for each product, and the ``default`` where it was not given."""
    values = np.array(settings.get(key), float)
    return np.where(np.isnan(values), default, values) + np.zeros(len(settings["price_bounds"]))


def names(settings: Mapping[str, Any]) -> list[str]:
    """The products' names, or else their numbers from 0."""
    return settings.get("names") or list(map(str, range(len(settings["price_bounds"]))))


def entry(what: str, settings: Mapping[str, Any], product: int) -> str:
    """How a message calls one product's entry of an array."""
    return f"{what}[{settings['names'][product] if settings.get('names') else product!r}]"


def group_numbers(settings: Mapping[str, Any]) -> Ints:
    """Each product's group, from 0. Those without one make a group together."""
    labels = settings.get("groups") or [""] * len(settings["price_bounds"])
    return np.unique([label.casefold() for label in labels], return_inverse=True)[1]


def padded(values: Any, count: int, fill: float = np.nan) -> Floats:
    """An event's array, with entries for the products that were added since. They are its last axis."""
    values = np.asarray(values, float)
    if (missing := count - values.shape[-1]) == 0:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), fill)], axis=-1)
