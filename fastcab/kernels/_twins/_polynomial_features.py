"""The feature map, in NumPy."""

from itertools import combinations_with_replacement

import numpy as np

from fastcab.kernels._types import Floats


def polynomial_features(points: Floats, degree: int, out: Floats) -> None:
    row_of: dict[tuple[int, ...], int] = {}
    for power in range(1, degree + 1):
        for axes in combinations_with_replacement(range(len(points)), power):
            parent = out[row_of[axes[:-1]]] if power > 1 else 1.0
            row_of[axes] = len(row_of)
            np.multiply(parent, points[axes[-1]], out=out[row_of[axes]])
