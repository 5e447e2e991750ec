"""The steps of BatchLinUCB (Algorithm 1), for many cells at once.

Each candidate's mean and variance are kept, and the Sherman–Morrison vector is pushed through
them: O(features × candidates) a step, where recomputing would take O(features² × candidates).
"""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._shared import NEWTON_STEPS, TIE
from fastcab.kernels._types import CellModel, Floats, Ints

from ._algebra import condition, inverse_cholesky, project, solve
from ._sherman_morrison import doubling_batch, sherman_morrison
from ._ucb_argmax import first_best, ucb_argmax


@helper
def fill_variances(
    features: Floats,
    whitener: Floats,
    baseline: int,
    inverse: Floats,
    mean: Floats,
    variance: Floats,
    room: Floats,
) -> None:
    """Fill in Λ⁻¹ and each candidate's variance. ``room`` holds a number a candidate."""
    inverse[:] = 0.0
    variance[:] = 0.0
    for k in range(len(whitener)):
        condition(features, whitener[k, : k + 1], baseline, 0.0, -1.0, mean, variance, room)
        for i in range(k + 1):
            for j in range(k + 1):
                inverse[i, j] += whitener[k, i] * whitener[k, j]


@compiled
def cell_refresh(model: CellModel) -> None:
    """Recompute Λ⁻¹, means and variances from a factorisation of Λ, clearing any drift."""
    room = np.empty(model.features.shape[2])
    for cell in range(len(model.table)):
        features = model.features[model.table[cell]]
        baseline = model.baseline[cell]
        whitener = inverse_cholesky(model.gram[cell], 0.0)
        mean = model.mean[cell]
        project(features, solve(whitener, model.moment[cell]), baseline, mean)
        inverse = model.inverse[cell]
        fill_variances(features, whitener, baseline, inverse, mean, model.variance[cell], room)


@compiled
def cell_select(model: CellModel, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    """Each cell's UCB argmax, and the batch that doubles det Λ, at most ``left[cell]``.

    The paper clips scores at M. The unclipped argmax also maximises the clipped score, and
    breaks its ties.
    """
    chosen = np.empty(len(cells), np.int64)
    batch = np.empty(len(cells), np.int64)
    for slot in range(len(cells)):
        mean = model.mean[cells[slot]]
        variance = model.variance[cells[slot]]
        if model.baseline[cells[slot]] >= 0:
            best = first_best(mean, variance, width, 0.0)
        else:
            best = ucb_argmax(mean, variance, width)
        chosen[slot] = best
        batch[slot] = min(doubling_batch(variance[best], TIE), left[cells[slot]])
    return chosen, batch


@compiled
def cell_update(model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    """Add ``n φφᵀ`` to each cell's Λ, for answers ``y ≈ f(chosen) - f(x_s)``."""
    size, count = model.features.shape[1:]
    phi = np.empty(size)
    direction = np.empty(size)
    room = np.empty(count)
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
        gain = sherman_morrison(model.inverse[cell], phi, float(n[slot]), direction)
        innovation = gain * (y[slot] - mean[chosen[slot]])
        condition(features, direction, baseline, innovation, gain, mean, variance, room)


@compiled
def cell_confine(model: CellModel, cells: Ints, radius: float) -> None:
    """Set the means from the ridge minimiser within the ball ``‖θ‖ ≤ radius``.

    The multiplier comes from Newton's method on ``1/‖θ‖ = 1/radius``, which converges from below.
    """
    for cell in cells:
        multiplier = 0.0
        for _ in range(NEWTON_STEPS):
            whitener = inverse_cholesky(model.gram[cell], multiplier)
            theta = solve(whitener, model.moment[cell])
            slope = solve(whitener, theta)
            squared = 0.0
            curved = 0.0
            for j in range(len(theta)):
                squared += theta[j] * theta[j]
                curved += theta[j] * slope[j]
            excess = np.sqrt(squared) / radius - 1
            if excess <= 1e-13:
                break
            multiplier += excess * squared / curved
        project(model.features[model.table[cell]], theta, model.baseline[cell], model.mean[cell])
