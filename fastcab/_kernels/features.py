"""The polynomial feature map φ of Section 3.1, without the constant that cancels in differences."""

from itertools import combinations_with_replacement

import numpy as np

from . import Floats, twins


def _monomials(points: Floats, degree: int, out: Floats) -> None:
    """Fill ``out[feature, point]`` from ``points[axis, point]``, by degree and then by axes."""
    dim, count = points.shape
    last_axis = np.empty(len(out), np.int64)
    filled = 0
    start, stop = -1, 0  # the rows of the previous degree; -1 stands for the constant
    for _ in range(degree):
        for parent in range(start, stop):
            for axis in range(last_axis[parent] if parent >= 0 else 0, dim):
                for i in range(count):
                    out[filled, i] = points[axis, i] * (out[parent, i] if parent >= 0 else 1.0)
                last_axis[filled] = axis
                filled += 1
        start, stop = stop, filled


def _monomials_numpy(points: Floats, degree: int, out: Floats) -> None:
    row_of: dict[tuple[int, ...], int] = {}
    for power in range(1, degree + 1):
        for axes in combinations_with_replacement(range(len(points)), power):
            parent = out[row_of[axes[:-1]]] if power > 1 else 1.0
            row_of[axes] = len(row_of)
            np.multiply(parent, points[axes[-1]], out=out[row_of[axes]])


monomials = twins(_monomials, _monomials_numpy)
