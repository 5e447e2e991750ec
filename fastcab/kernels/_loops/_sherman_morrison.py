"""The batch n_τ of Algorithm 1, which doubles det Λ, and the rank-one update that follows it."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def doubling_batch(variance: float, tie: float) -> float:
    """The least n with 1 + n φᵀΛ⁻¹φ > 2, which by the determinant lemma doubles det Λ."""
    return np.floor((1 + tie) / max(variance, 1e-300)) + 1


@compiled
def sherman_morrison(inverse: Floats, phi: Floats, n: float, direction: Floats) -> float:
    """Sherman–Morrison: subtract ``gain × direction directionᵀ`` from Λ⁻¹, and return the gain."""
    gain = n / (1 + n * squared_norm(inverse, phi, direction))
    for j in range(len(phi)):
        removed = gain * direction[j]
        for k in range(len(phi)):
            inverse[j, k] -= removed * direction[k]
    return gain


@compiled
def squared_norm(inverse: Floats, phi: Floats, direction: Floats) -> float:
    """φᵀΛ⁻¹φ. It leaves Λ⁻¹φ in ``direction``."""
    norm = 0.0
    for j in range(len(phi)):
        total = 0.0
        for k in range(len(phi)):
            total += inverse[j, k] * phi[k]
        direction[j] = total
        norm += total * phi[j]
    return norm
