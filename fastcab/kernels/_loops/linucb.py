"""The steps of BatchLinUCB (Algorithm 1), for many cells at once.

Each candidate's mean and variance are kept, and the Sherman–Morrison vector is pushed through
them: O(features × candidates) a step, where recomputing would take O(features² × candidates).
"""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._shared import NEWTON_STEPS, TIE
from fastcab.kernels._types import CellModel, Floats, Ints

_BLOCK = 64  # candidates


@helper
def _project(features: Floats, weights: Floats, baseline: int, out: Floats) -> None:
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
def _whitener(gram: Floats, shift: float) -> Floats:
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
def _solve(whitener: Floats, vector: Floats) -> Floats:
    out = np.zeros(len(vector))
    for i in range(len(vector)):
        white = 0.0
        for j in range(i + 1):
            white += whitener[i, j] * vector[j]
        for j in range(i + 1):
            out[j] += white * whitener[i, j]
    return out


@compiled
def spread_out(
    features: Floats,
    whitener: Floats,
    baseline: int,
    inverse: Floats,
    variance: Floats,
    white: Floats,
) -> None:
    """Fill in Λ⁻¹ and each candidate's variance. ``white`` is room for a number a candidate."""
    inverse[:] = 0.0
    variance[:] = 0.0
    for k in range(len(whitener)):
        _project(features, whitener[k, : k + 1], baseline, white)
        for i in range(len(white)):
            variance[i] += white[i] * white[i]
        for i in range(k + 1):
            for j in range(k + 1):
                inverse[i, j] += whitener[k, i] * whitener[k, j]


@compiled
def refresh(model: CellModel) -> None:
    """Recompute Λ⁻¹, means and variances from a factorisation of Λ, clearing any drift."""
    white = np.empty(model.features.shape[2])
    for cell in range(len(model.table)):
        features = model.features[model.table[cell]]
        baseline = model.baseline[cell]
        whitener = _whitener(model.gram[cell], 0.0)
        spread_out(features, whitener, baseline, model.inverse[cell], model.variance[cell], white)
        _project(features, _solve(whitener, model.moment[cell]), baseline, model.mean[cell])


@helper
def _top_score(mean: Floats, variance: Floats, start: int, width: float, enough: float) -> float:
    """The highest score in the block from ``start``, or -1 if that is below ``enough``.

    Square roots are the slow part, and a test on squares spares most blocks from them. Floats that
    are not negative are ordered as their bits are, and only an integer maximum vectorises.
    """
    # Unsigned indices need no test for negative ones.
    block = range(np.uint64(start), np.uint64(min(start + _BLOCK, len(mean))))
    signs = np.int64(-1)
    for i in block:
        gap = enough - mean[i]
        signs &= np.float64(width * width * variance[i] - gap * abs(gap)).view(np.int64)
    if signs < 0:
        return -1.0
    top = np.int64(0)
    for i in block:
        top = np.maximum(top, np.float64(mean[i] + width * np.sqrt(variance[i])).view(np.int64))
    return np.int64(top).view(np.float64)


@helper
def _best(mean: Floats, variance: Floats, width: float, tops: Floats) -> int:
    """The first candidate with the highest score, given that some mean is 0 or more."""
    enough = -1e-100
    for block in range(len(tops)):
        tops[block] = _top_score(mean, variance, block * _BLOCK, width, enough)
        enough = max(enough, tops[block] * (1 - TIE))
    best = 0
    while best + _BLOCK < len(mean) and tops[best // _BLOCK] < enough:
        best += _BLOCK
    while best < len(mean) - 1 and mean[best] + width * np.sqrt(variance[best]) < enough:
        best += 1
    return best


@compiled
def argmax(mean: Floats, variance: Floats, width: float) -> int:
    """`_best`, for means of any sign."""
    top = -np.inf
    for value in mean:
        if value >= 0:
            top = 0.0
            break
        top = max(top, value)
    return _best(mean - top, variance, width, np.empty(-(-len(mean) // _BLOCK)))


@compiled
def doubling(variance: float, tie: float) -> float:
    """The least n with 1 + n φᵀΛ⁻¹φ > 2, which by the determinant lemma doubles det Λ."""
    return np.floor((1 + tie) / max(variance, 1e-300)) + 1


@compiled
def select(model: CellModel, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    """Each cell's UCB argmax, and the batch that doubles det Λ, at most ``left[cell]``.

    The paper clips scores at M. The unclipped argmax also maximises the clipped score, and
    breaks its ties.
    """
    chosen = np.empty(len(cells), np.int64)
    batch = np.empty(len(cells), np.int64)
    tops = np.empty(-(-model.mean.shape[1] // _BLOCK))
    for slot in range(len(cells)):
        mean = model.mean[cells[slot]]
        variance = model.variance[cells[slot]]
        if model.baseline[cells[slot]] >= 0:
            best = _best(mean, variance, width, tops)
        else:
            best = argmax(mean, variance, width)
        chosen[slot] = best
        batch[slot] = min(doubling(variance[best], TIE), left[cells[slot]])
    return chosen, batch


@compiled
def predict(features: Floats, theta: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """⟨θ, φ⟩ and φᵀΛ⁻¹φ for each column of ``features``, from scratch."""
    size, count = features.shape
    mean = np.empty(count)
    variance = np.zeros(count)
    part = np.empty(count)
    weights = np.empty(size)
    _project(features, theta, -1, mean)
    for k in range(size):  # the quadratic form, folded onto its lower triangle
        for j in range(k):
            weights[j] = inverse[k, j] + inverse[j, k]
        weights[k] = inverse[k, k]
        _project(features, weights[: k + 1], -1, part)
        row = features[k]
        for i in range(count):
            variance[i] += row[i] * part[i]
    for i in range(count):
        variance[i] = 0.0 if variance[i] < 0 else variance[i]
    return mean, variance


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


@compiled
def rank_one(inverse: Floats, phi: Floats, n: float, direction: Floats) -> float:
    """Sherman–Morrison: subtract ``gain × direction directionᵀ`` from Λ⁻¹, and return the gain."""
    gain = n / (1 + n * squared_norm(inverse, phi, direction))
    for j in range(len(phi)):
        removed = gain * direction[j]
        for k in range(len(phi)):
            inverse[j, k] -= removed * direction[k]
    return gain


@compiled
def update(model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    """Add ``n φφᵀ`` to each cell's Λ, for answers ``y ≈ f(chosen) - f(x_s)``."""
    size, count = model.features.shape[1:]
    phi = np.empty(size)
    direction = np.empty(size)
    covariance = np.empty(count)
    for slot in range(len(cells)):
        cell = cells[slot]
        features = model.features[model.table[cell]]
        baseline = model.baseline[cell]
        gram = model.gram[cell]
        mean = model.mean[cell]
        variance = model.variance[cell]
        for j in range(size):
            phi[j] = features[j, chosen[slot]] - (features[j, baseline] if baseline >= 0 else 0.0)
            model.moment[cell, j] += n[slot] * y[slot] * phi[j]
        for j in range(size):
            added = n[slot] * phi[j]
            for k in range(size):
                gram[j, k] += added * phi[k]
        gain = rank_one(model.inverse[cell], phi, float(n[slot]), direction)
        _project(features, direction, baseline, covariance)
        surprise = gain * (y[slot] - mean[chosen[slot]])
        for i in range(count):
            mean[i] += surprise * covariance[i]
            variance[i] = max(variance[i] - gain * covariance[i] * covariance[i], 0.0)


@compiled
def confine(model: CellModel, cells: Ints, radius: float) -> None:
    """Set the means from the ridge minimiser within the ball ``‖θ‖ ≤ radius``.

    The multiplier comes from Newton's method on ``1/‖θ‖ = 1/radius``, which converges from below.
    """
    for cell in cells:
        multiplier = 0.0
        for _ in range(NEWTON_STEPS):
            whitener = _whitener(model.gram[cell], multiplier)
            theta = _solve(whitener, model.moment[cell])
            slope = _solve(whitener, theta)
            squared = 0.0
            curved = 0.0
            for j in range(len(theta)):
                squared += theta[j] * theta[j]
                curved += theta[j] * slope[j]
            excess = np.sqrt(squared) / radius - 1
            if excess <= 1e-13:
                break
            multiplier += excess * squared / curved
        _project(model.features[model.table[cell]], theta, model.baseline[cell], model.mean[cell])
