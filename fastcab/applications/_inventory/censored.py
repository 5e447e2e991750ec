"""Compares two prices from sales that stock-outs have censored (Section 5.1).

At the best level, expected profit is ``(p + b + h) ∫ Q(u) du - b λ(p)``, where Q is the quantile
function of demand and the integral runs up to the service level ``(p + b) / (p + b + h)``. Only
the mean demand λ is hidden. The noise is the same at every price, so the difference in λ is the
shift between the two quantile functions, read where neither is censored.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats

from . import shelf

_LEAST_REACH = 0.1


def compare_records(
    prices: tuple[float, float],
    sales: Floats,
    levels: Floats,
    holding: float,
    lost_sale: float,
    backend: str,
    binned: bool = False,
) -> tuple[float, float]:
    """One product's G(b) - G(a) from ``sales[side]``, and the share of demand seen on both sides."""
    integral, sorted_records, gross, reach = kernels_of(backend, __package__).integral, [], [], 1.0
    for side, price in enumerate(prices):
        records = kernels_of(backend, __package__).to_records(sales[side], levels[side])
        if binned and len(records) > 2 * shelf.BINS:
            records = kernels_of(backend, __package__).bin_order(records)
        else:
            records.sort()
        stake = price + lost_sale + holding
        area, seen = integral(records, 1 - holding / stake)
        sorted_records.append(records)
        gross.append(stake * area)
        reach = min(reach, seen)
    upto = reach if reach > 1e-9 else 1.0  # with nothing to go on, the shift in sales must do
    shift = (integral(sorted_records[1], upto)[0] - integral(sorted_records[0], upto)[0]) / upto
    return gross[1] - gross[0] - lost_sale * shift, reach


def profit_difference(
    price_a: ArrayLike,
    levels_a: ArrayLike,
    sales_a: ArrayLike,
    price_b: ArrayLike,
    levels_b: ArrayLike,
    sales_b: ArrayLike,
    *,
    holding: ArrayLike,
    lost_sale: ArrayLike,
) -> float:
    """Estimate how much more price b earns a period than price a, each at its best stock level.

    Demand is taken to be a curve plus noise whose distribution does not depend on the price. Where
    records ran out of stock more often than the best level would, their highest level stands in.

    Parameters
    ----------
    price_a, price_b
        A number, or one per product.
    sales_a, sales_b
        Units sold, ``[period]`` or ``[period, product]``. The lengths may differ.
    levels_a, levels_b
        The stock at the start of each period, or one level for all periods.
    holding, lost_sale
        The cost of a unit left over (h) and of a unit of unmet demand (b).

    Returns
    -------
    float
        G(b) - G(a).

    Examples
    --------
    >>> round(profit_difference(4, 10, [5, 7, 6], 5, 10, [4, 6, 5], holding=0, lost_sale=2), 6)
    1.0
    """
    count = np.size(price_a)
    prices = [_checks.amounts(f"price_{s}", p, count) for s, p in (("a", price_a), ("b", price_b))]
    holding = _checks.amounts("holding", holding, count)
    lost_sale = _checks.amounts("lost_sale", lost_sale, count)
    if (np.minimum(*prices) + holding + lost_sale == 0).any():
        raise ValueError("a product's price and costs cannot all be zero")
    sides = _side("a", levels_a, sales_a, count), _side("b", levels_b, sales_b, count)
    total = 0.0
    for j in range(count):
        levels, sales = ([side[part][j] for side in sides] for part in (0, 1))
        pair = prices[0][j], prices[1][j]
        gain, reach = compare_records(pair, sales, levels, holding[j], lost_sale[j], "numpy")  # type: ignore[arg-type]
        if reach < _LEAST_REACH:
            raise ValueError(
                f"the sales of product {j} are too censored to compare: at one price only the lowest "
                f"{reach:.0%} of demand was ever met in full, and {_LEAST_REACH:.0%} is needed; "
                "record some periods with more stock"
            )
        total += gain
    return float(total)


def _side(side: str, levels: ArrayLike, sales: ArrayLike, count: int) -> tuple[Floats, Floats]:
    """Checked levels and sales, as ``[product, period]``."""
    sold, stocked = _checks.array(f"sales_{side}", sales), _checks.array(f"levels_{side}", levels)
    if not len(sold) or sold.shape[1:] not in ([(count,), ()] if count == 1 else [(count,)]):
        raise ValueError(f"sales_{side} must have shape (periods, {count}), not {sold.shape}")
    if stocked.shape not in (sold.shape, (count,), (1,)):
        raise ValueError(
            f"levels_{side} has shape {stocked.shape}, but sales_{side} has {sold.shape}"
        )
    if (stocked < 0).any() or (sold > stocked).any():
        raise ValueError(f"levels_{side} must not be negative, or below that period's sales")
    both = np.array(np.broadcast_arrays(stocked, sold)).reshape(2, -1, count)
    stocked, sold = np.ascontiguousarray(both.mT)
    return stocked, sold
