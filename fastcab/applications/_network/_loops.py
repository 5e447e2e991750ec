"""Sales of products that draw on shared resources, period by period."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats, Ints


@compiled
def poisson(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
    """Invert a distribution: ``first`` plus the number of ``thresholds`` below each shock."""
    if len(thresholds) > 64:
        for t in range(len(out)):
            low, high = 0, len(thresholds)
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if thresholds[middle] < shocks[t] else (low, middle)
            out[t] = first + low
        return
    for t in range(len(out)):  # counting has no branches, and vectorises
        count = first
        for k in range(len(thresholds)):
            count += thresholds[k] < shocks[t]
        out[t] = count


@compiled
def serve(demand: Ints, consumption: Floats, stock: Floats) -> Ints:
    """Each product's total sales from ``demand[product, period]``; ``stock`` is used up in place.

    Within a period, products are served in order, each as far as its resources go.
    """
    products, periods = demand.shape
    sold, needed = np.zeros(products, np.int64), np.zeros(len(stock))
    for product in range(products):
        sold[product] = demand[product].sum()
        for resource in range(len(stock)):
            needed[resource] += consumption[resource, product] * sold[product]
    if (needed <= stock).all():
        stock -= needed
        return sold
    sold[:] = 0
    for period in range(periods):
        for product in range(products):
            units = demand[product, period]
            for resource in range(len(stock)):
                if units * consumption[resource, product] > stock[resource]:
                    units = int(stock[resource] / consumption[resource, product])
            for resource in range(len(stock)):
                stock[resource] = max(stock[resource] - units * consumption[resource, product], 0.0)
            sold[product] += units
    return sold
