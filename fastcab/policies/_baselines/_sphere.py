"""Random directions."""

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats


@njit
def draw_direction(rng: np.random.Generator, out: Floats) -> None:
    """Fill ``out`` with a point that is uniform on the unit sphere."""
    squared = 0.0
    while squared == 0:
        for axis in range(len(out)):
            out[axis] = rng.standard_normal()
            squared += out[axis] ** 2
    scale = 1 / np.sqrt(squared)
    for axis in range(len(out)):
        out[axis] *= scale
