"""Sales of products that draw on shared resources, period by period."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats, Ints


@compiled
def serve(demand: Ints, consumption: Floats, stock: Floats) -> Ints:
    """Each product's total sales from ``demand[product, period]``; ``stock`` is used up in place.

    Within a period, products are served in order, each as far as its resources go.
    """
    products, periods = demand.shape
    sold = np.zeros(products, np.int64)
    needed = np.zeros(len(stock))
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
