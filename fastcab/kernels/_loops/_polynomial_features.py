"""The polynomial feature map φ of Section 3.1, without the constant that cancels in differences."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def polynomial_features(points: Floats, degree: int, out: Floats) -> None:
    """Fill ``out[feature, point]`` from ``points[axis, point]``, by degree and then by axes."""
    dim, count = points.shape
    last_axis = np.empty(len(out), np.int64)
    filled = 0
    start = -1  # from here to ``stop`` is the previous degree; -1 stands for the constant
    stop = 0
    for _ in range(degree):
        for parent in range(start, stop):
            for axis in range(last_axis[parent] if parent >= 0 else 0, dim):
                for i in range(count):
                    out[filled, i] = points[axis, i] * (out[parent, i] if parent >= 0 else 1.0)
                last_axis[filled] = axis
                filled += 1
        start = stop
        stop = filled
