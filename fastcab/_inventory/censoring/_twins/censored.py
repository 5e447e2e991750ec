"""The Kaplan–Meier quantile function, in NumPy."""

import numpy as np

from fastcab._inventory.censoring.shelf import BINS
from fastcab.kernels._types import Floats


def binned(sales: Floats, levels: Floats) -> Floats:
    low = sales.min()
    scale = (BINS - 1) / max(np.ptp(sales), 1e-300)
    bins = ((sales - low) * scale + 0.5).astype(np.int64)
    met = sales < levels
    sums, counts, outs = (np.bincount(bins, weights, BINS) for weights in (met * sales, met, ~met))
    values = np.where(counts > 0, sums / np.maximum(counts, 1), low + np.arange(BINS) / scale)
    return np.array([values, counts, outs])


def integral(groups: Floats, upto: float) -> tuple[float, float]:
    sales, met, out = groups
    below = 1 - np.cumprod(1 - met / np.maximum((met + out)[::-1].cumsum()[::-1], 1))
    area = np.diff(np.minimum(below, upto), prepend=0.0) @ sales
    return area + max(upto - below[-1], 0.0) * sales[-1], below[-1]
