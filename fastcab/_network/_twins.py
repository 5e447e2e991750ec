"""The network kernels, in NumPy."""

import numpy as np

from fastcab.kernels._types import Floats, Ints


def serve(demand: Ints, consumption: Floats, stock: Floats) -> Ints:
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
