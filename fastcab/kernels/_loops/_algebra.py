"""The small dense linear algebra that the loops share."""

import numpy as np

from fastcab.kernels._compile import helper
from fastcab.kernels._types import Floats


@helper
def project(features: Floats, weights: Floats, baseline: int, out: Floats) -> None:
    """``out[x] = ⟨weights, φ(x) - φ(baseline)⟩``, over the first ``len(weights)`` features.

    A baseline of -1 stands for φ = 0.
    """
    rows = len(weights)
    count = len(out)
    offset = 0.0
    for j in range(rows if baseline >= 0 else 0):
        offset -= weights[j] * features[j, baseline]
    last = rows - 1
    for j in range(0, rows, 5):  # five rows a pass, for fewer stores; past the last, weights are 0
        w0 = weights[j]
        f0 = features[j]
        w1 = weights[min(j + 1, last)] * (j + 1 < rows)
        f1 = features[min(j + 1, last)]
        w2 = weights[min(j + 2, last)] * (j + 2 < rows)
        f2 = features[min(j + 2, last)]
        w3 = weights[min(j + 3, last)] * (j + 3 < rows)
        f3 = features[min(j + 3, last)]
        w4 = weights[min(j + 4, last)] * (j + 4 < rows)
        f4 = features[min(j + 4, last)]
        for i in range(count):
            so_far = out[i] if j else offset
            out[i] = so_far + w0 * f0[i] + w1 * f1[i] + w2 * f2[i] + w3 * f3[i] + w4 * f4[i]
    if baseline >= 0:
        out[baseline] = 0.0


@helper
def inverse_cholesky(gram: Floats, shift: float) -> Floats:
    """The inverse of the lower Cholesky factor of ``gram + shift I``."""
    size = len(gram)
    lower = np.zeros((size, size))
    out = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = gram[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = rest / lower[j, j]
            else:
                lower[i, i] = np.sqrt(max(rest + shift, 1e-15 * gram[i, i]))
        out[i, i] = 1 / lower[i, i]
        for k in range(i):
            for j in range(k + 1):
                out[i, j] -= lower[i, k] * out[i, i] * out[k, j]
    return out


@helper
def solve(whitener: Floats, vector: Floats) -> Floats:
    """Λ⁻¹ times the vector, given the `inverse_cholesky` of Λ."""
    out = np.zeros(len(vector))
    for i in range(len(vector)):
        white = 0.0
        for j in range(i + 1):
            white += whitener[i, j] * vector[j]
        for j in range(i + 1):
            out[j] += white * whitener[i, j]
    return out
