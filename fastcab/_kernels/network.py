"""Sales of products that draw on shared resources, period by period."""

import numpy as np

from . import Floats, Ints, twins


def _poisson(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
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


def _poisson_numpy(shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None:
    out[:] = first + np.searchsorted(thresholds, shocks)


def _serve(demand: Ints, consumption: Floats, stock: Floats) -> Ints:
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


def _serve_numpy(demand: Ints, consumption: Floats, stock: Floats) -> Ints:
    sold = np.zeros(len(demand), np.int64)
    while demand.size:
        demand = demand * (consumption <= stock[:, None]).all(axis=0, keepdims=True).T
        fits = int(((consumption @ demand.cumsum(axis=1)) <= stock[:, None]).all(axis=0).sum())
        served = demand[:, :fits].sum(axis=1)
        sold += served
        stock -= consumption @ served
        for product, wanted in enumerate(demand[:, fits : fits + 1].ravel()):
            uses = consumption[:, product]
            units = int((stock[uses > 0] / uses[uses > 0]).min(initial=wanted))
            stock[:] = np.maximum(stock - units * uses, 0.0)
            sold[product] += units
        demand = demand[:, fits + 1 :]
    return sold


poisson = twins(_poisson, _poisson_numpy)
serve = twins(_serve, _serve_numpy)
