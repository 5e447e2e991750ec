"""The Kaplan–Meier quantile function, in NumPy."""

import numpy as np

from fastcab.applications._inventory.shelf import BINS
from fastcab.kernels._types import Floats


def to_records(sales: Floats, levels: Floats) -> Floats:
    return ((sales.view(np.int64) & -2) | (sales < levels)).view(np.float64)


def bin_order(records: Floats) -> Floats:
    scale = (BINS - 1) / max(np.ptp(records), 1e-300)
    bins = ((records - records.min()) * scale + 0.5).astype(np.int64)
    keys = (2 * bins + 1 - (records.view(np.int64) & 1)).astype(np.uint16)
    return records[keys.argsort(kind="stable")]


def integral(records: Floats, upto: float) -> tuple[float, float]:
    met = records.view(np.int64) & 1
    below = 1 - np.cumprod(1 - met / np.arange(len(records), 0, -1))
    area = np.diff(np.minimum(below, upto), prepend=0.0) @ records
    return area + max(upto - below[-1], 0.0) * records[-1], below[-1]
