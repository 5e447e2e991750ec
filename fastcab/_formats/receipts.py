"""Sums the lines of receipts as they come, so that memory does not grow with their number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats, Ints

ROWS = "rows "  # keys of further sums, which no regressor's name can equal
PRICED = "priced "


class Entries(NamedTuple):
    """Some of a table's entries, each about one product and time."""

    lines: Ints
    times: Ints  # places in the table's ``times``; 0 if it has none
    products: Ints
    amounts: dict[str, Floats]  # an empty cell is NaN


def additive(lines: Entries) -> Entries:
    """The lines with only such amounts as can be added up. One without a quantity sold one unit."""
    amounts = dict(lines.amounts)
    amounts[ROWS] = np.ones(len(lines.lines))
    sales = amounts["sales"] = np.nan_to_num(amounts.get("sales", amounts[ROWS]))
    if "price" in amounts:
        amounts["revenue"] = np.abs(amounts.pop("price")) * sales
    if "revenue" in amounts:
        known = ~np.isnan(amounts["revenue"]) & (
            sales > 0
        )  # a return was bought at another day's price
        amounts["revenue"] = np.where(known, amounts["revenue"], 0.0)
        amounts[PRICED] = known * sales
    return lines._replace(amounts=amounts)


def summed(parts: Sequence[Entries], count: int) -> Entries:
    """One entry for each time and each of ``count`` products. Its line is that of its largest quantity."""
    lines, times, products = map(np.concatenate, zip(*(part[:3] for part in parts), strict=True))
    amounts = {
        key: np.concatenate([part.amounts[key] for part in parts]) for key in parts[0].amounts
    }
    cells = times.astype(np.int64) * count + products
    order = np.lexsort((-np.abs(amounts["sales"]), cells))
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    firsts = order[starts]
    sums = {key: np.add.reduceat(values[order], starts) for key, values in amounts.items()}
    return Entries(lines[firsts], times[firsts], products[firsts], sums)


def finished(sums: Entries) -> Entries:
    """Net sales, their mean price, and the mean of each regressor."""
    amounts = dict(sums.amounts)
    rows = amounts.pop(ROWS)
    found = {"sales": np.maximum(amounts.pop("sales").round(9), 0.0)}
    if PRICED in amounts:
        units = amounts.pop(PRICED)
        found["price"] = (amounts.pop("revenue") / np.where(units > 0, units, np.nan)).round(9)
    return sums._replace(amounts=found | {key: values / rows for key, values in amounts.items()})
