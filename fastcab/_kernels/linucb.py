"""The steps of BatchLinUCB (Algorithm 1), for many cells at once.

Each candidate's mean and variance are kept, and the Sherman–Morrison vector is pushed through
them: O(features × candidates) a step, where recomputing would take O(features² × candidates).
"""

from typing import NamedTuple

import numpy as np

from . import Floats, Ints, compiled, twins

# Symmetric grids give scores that tie to within rounding. Whatever is this close, relatively,
# counts as equal and the first candidate wins, so that both backends decide alike.
TIE = 1e-9
_NEWTON_STEPS = 50
_BLOCK = 64  # candidates


class Model(NamedTuple):
    """One ridge regression a cell, on differences from the cell's baseline candidate."""

    features: Floats  # [table, feature, candidate]; most cells share table 0
    table: Ints  # [cell]
    baseline: Ints  # [cell], the candidate x_s
    gram: Floats  # [cell, feature, feature], Λ
    inverse: Floats  # [cell, feature, feature], Λ⁻¹
    moment: Floats  # [cell, feature], Σ n y φ
    mean: Floats  # [cell, candidate], ⟨θ, φ(x) - φ(x_s)⟩
    variance: Floats  # [cell, candidate], the squared Λ⁻¹ norm of φ(x) - φ(x_s)


@compiled
def _project(features: Floats, weights: Floats, baseline: int, out: Floats) -> None:
    """``out[x] = ⟨weights, φ(x) - φ(baseline)⟩``, over the first ``len(weights)`` features."""
    rows, count = len(weights), len(out)
    offset = 0.0
    for j in range(rows):
        offset -= weights[j] * features[j, baseline]
    last = rows - 1
    for j in range(0, rows, 5):  # five rows a pass, for fewer stores; past the last, weights are 0
        w0, f0 = weights[j], features[j]
        w1, f1 = weights[min(j + 1, last)] * (j + 1 < rows), features[min(j + 1, last)]
        w2, f2 = weights[min(j + 2, last)] * (j + 2 < rows), features[min(j + 2, last)]
        w3, f3 = weights[min(j + 3, last)] * (j + 3 < rows), features[min(j + 3, last)]
        w4, f4 = weights[min(j + 4, last)] * (j + 4 < rows), features[min(j + 4, last)]
        for i in range(count):
            so_far = out[i] if j else offset
            out[i] = so_far + w0 * f0[i] + w1 * f1[i] + w2 * f2[i] + w3 * f3[i] + w4 * f4[i]
    out[baseline] = 0.0


@compiled
def _whitener(gram: Floats, shift: float) -> Floats:
    """The inverse of the lower Cholesky factor of ``gram + shift I``."""
    size = len(gram)
    lower, out = np.zeros((size, size)), np.zeros((size, size))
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


@compiled
def _solve(whitener: Floats, vector: Floats) -> Floats:
    out = np.zeros(len(vector))
    for i in range(len(vector)):
        white = 0.0
        for j in range(i + 1):
            white += whitener[i, j] * vector[j]
        for j in range(i + 1):
            out[j] += white * whitener[i, j]
    return out


def _project_numpy(model: Model, cells: Ints, weights: Floats) -> Floats:
    if len(model.features) == 1:
        values = weights @ model.features[0]
    else:
        values = np.array(
            [weights[i] @ model.features[t] for i, t in enumerate(model.table[cells])]
        )
    return values - values[np.arange(len(cells)), model.baseline[cells]][:, None]


def _refresh(model: Model) -> None:
    """Recompute Λ⁻¹, means and variances from a factorisation of Λ, clearing any drift."""
    size, count = model.features.shape[1:]
    white = np.empty(count)
    for cell in range(len(model.table)):
        features, baseline = model.features[model.table[cell]], model.baseline[cell]
        whitener, variance = _whitener(model.gram[cell], 0.0), model.variance[cell]
        inverse = model.inverse[cell]
        inverse[:] = 0.0
        variance[:] = 0.0
        for k in range(size):
            _project(features, whitener[k, : k + 1], baseline, white)
            for i in range(count):
                variance[i] += white[i] * white[i]
            for i in range(k + 1):
                for j in range(k + 1):
                    inverse[i, j] += whitener[k, i] * whitener[k, j]
        _project(features, _solve(whitener, model.moment[cell]), baseline, model.mean[cell])


def _refresh_numpy(model: Model) -> None:
    cells = np.arange(len(model.table))
    whitener = np.linalg.inv(np.linalg.cholesky(model.gram))
    model.inverse[:] = whitener.mT @ whitener
    model.variance[:] = 0.0
    for row in range(whitener.shape[1]):
        model.variance[:] += _project_numpy(model, cells, whitener[:, row]) ** 2
    model.mean[:] = _project_numpy(
        model, cells, np.einsum("cij,cj->ci", model.inverse, model.moment)
    )


@compiled
def _top_score(mean: Floats, variance: Floats, start: int, width: float, enough: float) -> float:
    """The highest score in the block from ``start``, or -1 if that is below ``enough``.

    Square roots are the slow part, and a test on squares spares most blocks from them. Floats that
    are not negative are ordered as their bits are, and only an integer maximum vectorises.
    """
    # Unsigned indices need no test for negative ones.
    block, signs = range(np.uint64(start), np.uint64(min(start + _BLOCK, len(mean)))), np.int64(-1)
    for i in block:
        gap = enough - mean[i]
        signs &= np.float64(width * width * variance[i] - gap * abs(gap)).view(np.int64)
    if signs < 0:
        return -1.0
    top = np.int64(0)
    for i in block:
        top = np.maximum(top, np.float64(mean[i] + width * np.sqrt(variance[i])).view(np.int64))
    return np.int64(top).view(np.float64)


def _select(model: Model, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    """Each cell's UCB argmax, and the batch that doubles det Λ, at most ``left[cell]``.

    The paper clips scores at M. The unclipped argmax also maximises the clipped score, and
    breaks its ties.
    """
    chosen, batch = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64)
    tops = np.empty(-(-model.mean.shape[1] // _BLOCK))
    for slot in range(len(cells)):
        mean, variance = model.mean[cells[slot]], model.variance[cells[slot]]
        enough = -1e-100  # just below the baseline's score of 0
        for block in range(len(tops)):
            tops[block] = _top_score(mean, variance, block * _BLOCK, width, enough)
            enough = max(enough, tops[block] * (1 - TIE))
        best = 0
        while best + _BLOCK < len(mean) and tops[best // _BLOCK] < enough:
            best += _BLOCK
        while best < len(mean) - 1 and mean[best] + width * np.sqrt(variance[best]) < enough:
            best += 1
        doubling = np.floor((1 + TIE) / max(variance[best], 1e-300)) + 1
        chosen[slot], batch[slot] = best, min(doubling, left[cells[slot]])
    return chosen, batch


def _select_numpy(model: Model, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    score = model.mean[cells] + width * np.sqrt(model.variance[cells])
    chosen = (score >= score.max(axis=1, keepdims=True) * (1 - TIE)).argmax(axis=1)
    doubling = np.floor((1 + TIE) / np.maximum(model.variance[cells, chosen], 1e-300)) + 1
    return chosen, np.minimum(doubling, left[cells]).astype(np.int64)


def _update(model: Model, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    """Add ``n φφᵀ`` to each cell's Λ by Sherman–Morrison, for answers ``y ≈ f(chosen) - f(x_s)``."""
    size, count = model.features.shape[1:]
    phi, direction, covariance = np.empty(size), np.empty(size), np.empty(count)
    for slot in range(len(cells)):
        cell = cells[slot]
        features, baseline = model.features[model.table[cell]], model.baseline[cell]
        gram, inverse = model.gram[cell], model.inverse[cell]
        mean, variance = model.mean[cell], model.variance[cell]
        for j in range(size):
            phi[j] = features[j, chosen[slot]] - features[j, baseline]
            model.moment[cell, j] += n[slot] * y[slot] * phi[j]
        norm = 0.0
        for j in range(size):
            total = 0.0
            for k in range(size):
                total += inverse[j, k] * phi[k]
            direction[j] = total
            norm += total * phi[j]
        gain = n[slot] / (1 + n[slot] * norm)
        for j in range(size):
            added, removed = n[slot] * phi[j], gain * direction[j]
            for k in range(size):
                gram[j, k] += added * phi[k]
                inverse[j, k] -= removed * direction[k]
        _project(features, direction, baseline, covariance)
        surprise = gain * (y[slot] - mean[chosen[slot]])
        for i in range(count):
            mean[i] += surprise * covariance[i]
            variance[i] = max(variance[i] - gain * covariance[i] * covariance[i], 0.0)


def _update_numpy(model: Model, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    table = model.table[cells]
    phi = model.features[table, :, chosen] - model.features[table, :, model.baseline[cells]]
    direction = np.einsum("cij,cj->ci", model.inverse[cells], phi)
    gain = (n / (1 + n * (direction * phi).sum(axis=1)))[:, None]
    model.moment[cells] += (n * y)[:, None] * phi
    model.gram[cells] += (n[:, None] * phi)[:, :, None] * phi[:, None, :]
    model.inverse[cells] -= (gain * direction)[:, :, None] * direction[:, None, :]
    covariance = _project_numpy(model, cells, direction)
    model.mean[cells] += gain * (y - model.mean[cells, chosen])[:, None] * covariance
    model.variance[cells] = np.maximum(model.variance[cells] - gain * covariance**2, 0.0)


def _confine(model: Model, cells: Ints, radius: float) -> None:
    """Set the means from the ridge minimiser within the ball ``‖θ‖ ≤ radius``.

    The multiplier comes from Newton's method on ``1/‖θ‖ = 1/radius``, which converges from below.
    """
    for cell in cells:
        multiplier = 0.0
        for _ in range(_NEWTON_STEPS):
            whitener = _whitener(model.gram[cell], multiplier)
            theta = _solve(whitener, model.moment[cell])
            slope = _solve(whitener, theta)
            squared, curved = 0.0, 0.0
            for j in range(len(theta)):
                squared += theta[j] * theta[j]
                curved += theta[j] * slope[j]
            excess = np.sqrt(squared) / radius - 1
            if excess <= 1e-13:
                break
            multiplier += excess * squared / curved
        _project(model.features[model.table[cell]], theta, model.baseline[cell], model.mean[cell])


def _confine_numpy(model: Model, cells: Ints, radius: float) -> None:
    values, vectors = np.linalg.eigh(model.gram[cells])
    moment = np.einsum("cij,ci->cj", vectors, model.moment[cells])
    for _ in range(_NEWTON_STEPS):
        theta = moment / values
        squared = (theta**2).sum(axis=1)
        excess = np.sqrt(squared) / radius - 1
        over = excess > 1e-13
        if not over.any():
            break
        values[over] += ((excess * squared)[over] / (theta**2 / values).sum(axis=1)[over])[:, None]
    model.mean[cells] = _project_numpy(model, cells, np.einsum("cij,cj->ci", vectors, theta))


refresh = twins(_refresh, _refresh_numpy)
select = twins(_select, _select_numpy)
update = twins(_update, _update_numpy)
confine = twins(_confine, _confine_numpy)
