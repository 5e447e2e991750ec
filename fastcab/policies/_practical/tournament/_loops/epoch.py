"""Algorithm 1 with a whole epoch chosen at once, for many cells.

A query lowers the variances by the same amount whatever its answer, so the next one can be chosen
before that answer is in. Row ``picks[cell]`` holds the baseline and then each query's challenger.
"""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._loops import sherman_morrison, ucb_argmax
from fastcab.kernels._loops._algebra import condition, inverse_cholesky, project, solve
from fastcab.kernels._loops._cells import fill_variances
from fastcab.kernels._loops._ucb_argmax import first_best
from fastcab.kernels._types import Floats, Ints


@compiled
def fit(
    features: Floats, table: Ints, gram: Floats, moment: Floats, theta: Floats, best: Ints
) -> None:
    """Fill in each cell's ridge estimate, and the first candidate that it ranks highest."""
    mean = np.empty(features.shape[2])
    certain = np.zeros(features.shape[2])
    for cell in range(len(table)):
        estimate = solve(inverse_cholesky(gram[cell], 0.0), moment[cell])
        for j in range(len(estimate)):
            theta[cell, j] = estimate[j]
        project(features[table[cell]], estimate, -1, mean)
        best[cell] = ucb_argmax(mean, certain, 0.0)


@helper
def _repeats(table: Ints, gram: Floats, moment: Floats, cell: int) -> bool:
    """Whether a cell knows just what the one before it knows, as all new cells do."""
    equal = table[cell] == table[cell - 1]
    for j in range(moment.shape[1]):
        equal &= moment[cell, j] == moment[cell - 1, j]
        for k in range(j + 1):
            equal &= gram[cell, j, k] == gram[cell - 1, j, k]
    return bool(equal)


@compiled
def plan(
    features: Floats, table: Ints, gram: Floats, moment: Floats, picks: Ints, n: Ints, width: float
) -> None:
    """Fill in the best estimate as baseline, and a UCB argmax for each batch of ``n``."""
    size, count = features.shape[1:]
    mean = np.empty(count)
    variance = np.empty(count)
    room = np.empty(count)
    inverse = np.empty((size, size))
    phi = np.empty(size)
    direction = np.empty(size)
    certain = np.zeros(count)
    for cell in range(len(table)):
        if cell and _repeats(table, gram, moment, cell):
            for query in range(1 + len(n)):
                picks[cell, query] = picks[cell - 1, query]
            continue
        own = features[table[cell]]
        whitener = inverse_cholesky(gram[cell], 0.0)
        project(own, solve(whitener, moment[cell]), -1, mean)
        baseline = picks[cell, 0] = ucb_argmax(mean, certain, 0.0)
        top = mean[baseline]
        for i in range(count):
            mean[i] -= top
        fill_variances(own, whitener, baseline, inverse, mean, variance, room)
        for query in range(len(n)):
            chosen = picks[cell, 1 + query] = first_best(mean, variance, width, 0.0)
            if chosen == baseline or query == len(n) - 1:
                continue
            for j in range(size):
                phi[j] = own[j, chosen] - own[j, baseline]
            gain = sherman_morrison(inverse, phi, float(n[query]), direction)
            condition(own, direction, baseline, 0.0, gain, mean, variance, room)


@compiled
def tally(
    features: Floats,
    table: Ints,
    gram: Floats,
    moment: Floats,
    totals: Floats,
    picks: Ints,
    n: Ints,
    y: Floats,
) -> None:
    """Add the answers ``y[cell, query]``, of ``n[cell, query]`` periods, to Λ and Σ n y φ.

    ``totals[cell]`` counts the queries between distinct candidates, and sums their n and n y².
    """
    size = features.shape[1]
    phi = np.empty(size)
    for cell in range(len(table)):
        own = features[table[cell]]
        sums = gram[cell]
        for query in range(n.shape[1]):
            if picks[cell, 1 + query] == picks[cell, 0]:
                continue
            totals[cell, 0] += 1
            totals[cell, 1] += n[cell, query]
            totals[cell, 2] += n[cell, query] * y[cell, query] ** 2
            for j in range(size):
                phi[j] = own[j, picks[cell, 1 + query]] - own[j, picks[cell, 0]]
            for j in range(size):
                added = n[cell, query] * phi[j]
                moment[cell, j] += added * y[cell, query]
                for k in range(size):
                    sums[j, k] += added * phi[k]
