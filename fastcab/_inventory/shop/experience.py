"""Finds entries that lie far outside a shop's own experience, such as a barcode typed as a quantity."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fastcab._formats.products import Products
from fastcab.kernels._types import Bools, Floats

ADVICE = "if it is right, pass --confirm (in Python, confirm=True)"
_QUANTITY = 100.0  # times the usual sales; the best promotions reach a third of that
_STOCK = 10_000.0  # times the usual sales, which is years of them
_LEAST_USUAL = 10.0  # units, since a slow seller may well be bought by the hundred
_FEW = 3  # periods with sales, below which a product has no experience of its own
_PRICE = 5.0  # times beyond its bounds; a slipped decimal point makes 10
_GAP = 180  # days, which a mistyped year exceeds
_STRAY = 0.1  # of the dates, at most, lie beyond such a gap; more are another season


def usual_sales(sales: Floats) -> Floats:
    """Each product's median over the ``[period, product]`` in which it sold. With few, it is the shop's."""
    ranked = np.sort(np.where(sales > 0, sales, np.inf), axis=0)
    counts = np.isfinite(ranked).sum(axis=0)
    usual = ranked[np.maximum(counts - 1, 0) // 2, np.arange(len(counts))]
    if (counts >= _FEW).any():
        return np.where(counts >= _FEW, usual, usual[counts >= _FEW].max())
    sold = np.sort(sales[sales > 0])
    return np.full(len(usual), sold[len(sold) // 2] if len(sold) >= _FEW else np.inf)


def wild(key: str, values: Floats, usual: Floats, bounds: Floats) -> Bools:
    """Which prices, sales or stocks are, given each product's ``usual`` sales. A giveaway is not."""
    if key == "price":
        low, high = bounds.T
        return np.asarray((values > _PRICE * high) | ((values > 0) & (values < low / _PRICE)))
    return values > (_QUANTITY if key == "sales" else _STOCK) * np.maximum(usual, _LEAST_USUAL)


def describe(key: str, name: str, value: float, usual: float, bounds: Floats) -> str:
    """Why an entry is wild."""
    if key == "price":
        known = f"the allowed {bounds[0]:g} to {bounds[1]:g}"
    else:
        known = f"the usual sales of about {usual:.3g}"
    return f"the {key} of {name!r} would be {value:,.15g}, far from {known}"


def stray_date(days: Sequence[int]) -> int | None:
    """The place of a date that a long gap parts from nearly all the others."""
    ranked = np.unique(days)
    for gap in np.flatnonzero(np.diff(ranked) > _GAP).tolist():
        before = gap + 1
        after = len(ranked) - before
        if min(before, after) <= max(_STRAY * len(ranked), 1) < len(ranked) - 1:
            return list(days).index(ranked[gap + (after <= before)])
    return None


def check_column(key: str, found: Products, path: Path, usual: Floats, bounds: Floats) -> None:
    """Refuse a wild price or stock in a table that has a row for each product."""
    values = found.columns.get(key, np.zeros(len(usual)))
    for j in np.flatnonzero(wild(key, values, usual, bounds)).tolist():
        cause = describe(key, found.names[j], values[j], usual[j], bounds[j])
        raise ValueError(f"line {found.lines[j]} of {path}: {cause}; {ADVICE}")
