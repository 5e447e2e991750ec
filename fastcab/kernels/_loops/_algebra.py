"""The small dense linear algebra that the loops share."""

import numpy as np

from fastcab.kernels._compile import helper, inlined
from fastcab.kernels._types import Floats

from ._lanes import LANES, filled, load, positive_part, store

_ROWS = 10  # of the features that one pass reads; a processor fetches no more streams ahead


@helper
def project(features: Floats, weights: Floats, baseline: int, out: Floats) -> None:
    """``out[x] = ⟨weights, φ(x) - φ(baseline)⟩``, over the first ``len(weights)`` features.

    A baseline of -1 stands for φ = 0.
    """
    count = len(out)
    whole = count - count % LANES
    offset = _offset(features, weights, baseline)
    for first in range(0, len(weights), _ROWS):
        for i in range(0, whole, LANES):
            total = load(out, i) if first else filled(offset)
            for j in range(first, min(first + _ROWS, len(weights))):
                total = total + weights[np.uint64(j)] * load(features, j * count + i)
            store(total, out, i)
    for i in range(whole, count):
        out[i] = offset - _offset(features, weights, i)
    if baseline >= 0:
        out[baseline] = 0.0


@helper
def condition(
    features: Floats,
    weights: Floats,
    baseline: int,
    shift: float,
    gain: float,
    mean: Floats,
    variance: Floats,
    room: Floats,
) -> None:
    """With c from `project`, add ``shift × c`` to the means and take ``gain × c²`` off the variances.

    The last rows of the projection share their pass with the update. ``room`` holds the others.
    """
    count = len(variance)
    whole = count - count % LANES
    first = max(len(weights) - _ROWS, 0)
    if first:
        project(features, weights[:first], -1, room)
    offset = _offset(features, weights, baseline)
    for i in range(0, whole, LANES):
        c = offset + load(room, i) if first else filled(offset)
        for j in range(first, len(weights)):
            c = c + weights[np.uint64(j)] * load(features, j * count + i)
        store(positive_part(load(variance, i) - gain * c * c), variance, i)
        if shift:
            store(load(mean, i) + shift * c, mean, i)
    for i in range(whole, count):
        last = offset - _offset(features, weights, i)
        variance[i] = max(variance[i] - gain * last * last, 0.0)
        mean[i] += shift * last
    if baseline >= 0:
        mean[baseline] = 0.0
        variance[baseline] = 0.0


@inlined
def _offset(features: Floats, weights: Floats, baseline: int) -> float:
    """-⟨weights, φ(baseline)⟩."""
    offset = 0.0
    for j in range(np.uint64(len(weights) if baseline >= 0 else 0)):
        offset -= weights[j] * features[j, np.uint64(baseline)]
    return offset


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
