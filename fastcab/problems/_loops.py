"""The objectives f₁ to f₄, compiled. On the few points of a wave, NumPy's calls cost most."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def objective(number: int, peak: Floats, x: Floats) -> Floats:
    """The paper's f of that number, at ``x[point, axis]``."""
    out = np.empty(len(x))
    for i in range(len(x)):
        gaps = 0.0
        squares = 0.0
        for axis in range(len(peak)):
            gaps += abs(x[i, axis] - peak[axis])
            squares += (x[i, axis] - peak[axis]) ** 2
        r = min(np.sqrt(squares), 1.0)
        if number == 1:
            out[i] = (1 - r) ** 4 * (4 * r + 1)
        elif number == 2:
            out[i] = (1 - r) ** 6 * (35 * r * r + 18 * r + 3)
        else:
            out[i] = 1 - (gaps if number == 3 else squares) / 2
    return out
