"""Compares two prices from sales that stock-outs have censored (Section 5.1).

At the best level, expected profit is ``(p + b + h) ∫ Q(u) du - b λ(p)``, where Q is the quantile
function of demand and the integral runs up to the service level ``(p + b) / (p + b + h)``. Only
the mean demand λ is hidden. The noise is the same at every price, so the difference in λ is the
shift between the two quantile functions, read where neither is censored. For whole-number sales,
whose variance grows with their mean, counts.py fills in what stock-outs hide instead.

The price p is net of the unit cost throughout, since in the long run each unit sold is ordered once.
"""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._types import Floats

from . import counts, shelf
from .backend import kernels_of

_LEAST_REACH = 0.1
_ROUNDS = 40, 2000  # of filling in, while selling and for records that may be badly censored
# An assumption gets a warning if the records miss it by this share, and by so many standard errors.
_MISFIT = 0.15
_SURE = 5.0


class ProfitGap(NamedTuple):
    """One product's G(b) - G(a), the share of demand that was seen on both sides, and any warning."""

    gain: float
    reach: float
    warning: str = ""


def singly(sales: Floats, levels: Floats) -> Floats:
    """Each period as a group of its own, for the kernel ``integral``. Stock-outs precede equals."""
    met = sales < levels
    return np.array([sales, met, ~met]).take(np.lexsort((met, sales)), axis=1)


def compare_records(
    prices: tuple[float, float],
    sales: Any,
    levels: Any,
    holding: float,
    lost_sale: float,
    backend: str,
    quick: bool = False,
) -> ProfitGap:
    """From ``sales[side]`` that are amounts. ``quick`` sorts long records into bins only."""
    kernels = kernels_of(backend)
    ordered = []
    gross = []
    reach = 1.0
    for side, price in enumerate(prices):
        group = kernels.binned if quick and len(sales[side]) > 2 * shelf.BINS else singly
        records = group(sales[side], levels[side])
        stake = max(price + lost_sale, 1e-300) + holding
        area, seen = kernels.integral(records, 1 - holding / stake)
        ordered.append(records)
        gross.append(stake * area)
        reach = min(reach, seen)
    upto = reach if reach > 1e-9 else 1.0  # with nothing to go on, the shift in sales must do
    means = [kernels.integral(records, upto)[0] / upto for records in ordered]
    gain = gross[1] - gross[0] - lost_sale * (means[1] - means[0])
    seen = reach * min(map(len, sales))
    if seen * _MISFIT**2 > _SURE**2:  # how far the lower half of what was seen lies below all of it
        lower = [kernels.integral(records, upto / 2)[0] / (upto / 2) for records in ordered]
        narrow, wide = sorted(mean - low for mean, low in zip(means, lower, strict=True))
        if narrow < (1 - _MISFIT) * wide - 1e-9 * abs(means[0]):
            warning = (
                "are more spread at one price than at the other; the estimate takes them not to be"
            )
            return ProfitGap(gain, reach, warning)
    return ProfitGap(gain, reach)


def compare_counts(
    prices: tuple[float, float],
    sales: Any,
    levels: Any,
    holding: float,
    lost_sale: float,
    backend: str,
    ratio: float = 1.0,
    quick: bool = True,
) -> ProfitGap:
    """From ``sales[side]`` in whole units. ``ratio`` is a guess at their variance over their mean."""
    profits = []
    reach = 1.0
    warning = ""
    for price, sold, stocked in zip(prices, sales, levels, strict=True):
        units = np.ceil(sold).astype(np.int64)
        out = sold > stocked - 1
        first = int(units.min())
        last = int(units.max())
        size = 4 * (last - first) + int(12 * (ratio * last) ** 0.5 + 30 * ratio) + 20
        met, short = (
            np.bincount(units[mask] - first, minlength=size).astype(np.float64)
            for mask in (~out, out)
        )
        shares, fit = kernels_of(backend).complete(met, short, first, ratio, _ROUNDS[not quick])
        beyond = 1 - shares.cumsum()
        selling = first + np.append(0.0, beyond.cumsum())  # at each level from ``first`` up
        best = (price + lost_sale + holding) * selling - holding * np.arange(
            first, first + size + 1
        )
        profits.append(max(float(best.max()), 0.0) - lost_sale * selling[-1])
        reach = min(
            reach,
            1 - float(out.mean())
            if out.all()
            else float(shares[: np.flatnonzero(met)[-1] + 1].sum()),
        )
        misfit = float(np.abs((shares - fit).cumsum()).max())
        if out.any() and misfit > max(_MISFIT, _SURE / 2 / len(sold) ** 0.5):
            warning = (
                "fit no Poisson or negative binomial demand, "
                "by which the estimate fills in lost sales"
            )
    return ProfitGap(profits[1] - profits[0], reach, warning)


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
    unit_cost: ArrayLike = 0,
) -> float:
    """Estimate how much more price b earns per period than price a, each at its best stock level.

    Whole-number sales are taken to be Poisson, negative binomial or binomial, as far as stock-outs
    hide them. Other sales are taken to be a curve plus noise that does not depend on the price;
    where they ran out more often than the best level would, their highest level stands in. It warns
    if the records contradict that.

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

    unit_cost
        The cost of a unit ordered (c).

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
    cost = _checks.amounts("unit_cost", unit_cost, count)
    if (np.minimum(*prices) + holding + lost_sale == 0).any():
        raise ValueError("a product's price and costs cannot all be zero")
    sides = _side("a", levels_a, sales_a, count), _side("b", levels_b, sales_b, count)
    total = 0.0
    for j in range(count):
        levels, sales = ([side[part][j] for side in sides] for part in (0, 1))
        terms = (
            (prices[0][j] - cost[j], prices[1][j] - cost[j]),
            sales,
            levels,
            holding[j],
            lost_sale[j],
        )
        if all(map(_are_counts, sales, levels)):
            gain, reach, warning = compare_counts(*terms, "numpy", quick=False)
        else:
            gain, reach, warning = compare_records(*terms, "numpy")
        if reach < _LEAST_REACH:
            raise ValueError(
                f"the sales of product {j} are too censored to compare: at one price only the lowest "
                f"{reach:.0%} of demand was ever met in full, and {_LEAST_REACH:.0%} is needed; "
                "record some periods with more stock"
            )
        if warning:
            warnings.warn(f"the sales of product {j} {warning}", stacklevel=2)
        total += gain
    return float(total)


def _are_counts(sales: Floats, levels: Floats) -> bool:
    met = sales[sales < levels]
    return (
        len(met) > 0 and not (met % 1).any() and 0 <= sales.min() <= sales.max() <= counts.LARGEST
    )


def _side(side: str, levels: ArrayLike, sales: ArrayLike, count: int) -> tuple[Floats, Floats]:
    """Checked levels and sales, as ``[product, period]``."""
    sold = _checks.array(f"sales_{side}", sales)
    stocked = _checks.array(f"levels_{side}", levels)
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
