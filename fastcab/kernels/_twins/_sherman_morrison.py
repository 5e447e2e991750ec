"""The doubling batch and the rank-one update, in NumPy. Leading axes are cells."""

from typing import Any

import numpy as np

from fastcab.kernels._types import Floats


def doubling_batch(variance: Any, tie: float) -> Any:
    return np.floor((1 + tie) / np.maximum(variance, 1e-300)) + 1


def sherman_morrison(inverse: Floats, phi: Floats, n: Any, direction: Floats) -> Any:
    direction[:] = np.einsum("...ij,...j->...i", inverse, phi)
    gain = n / (1 + n * (direction * phi).sum(axis=-1))
    inverse -= (gain[..., None] * direction)[..., None] * direction[..., None, :]
    return gain
