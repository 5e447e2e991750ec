"""From the cells that survive a round to those of the next one (rules R3 to R5)."""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._loops import polynomial_features
from fastcab.kernels._shared import SLACK, TIE
from fastcab.kernels._types import Bools, Floats, Ints
from fastcab.policies._practical.tournament import tuning
from fastcab.policies._practical.tournament.fits import Fits


@compiled
def survivors(
    theta: Floats,
    moment: Floats,
    totals: Floats,
    ridge: float,
    noise: float,
    gaps: Floats,
    margin: float,
) -> tuple[Ints, Floats, Bools]:
    """Rule R3: the cells that go on, from the winner down; each one's room; and whether it misfits.

    The room is the margin less the cell's gap to the winner, plus its misfit: the root mean square
    of its residuals, beyond what noise explains.
    """
    cells, size = theta.shape
    kept = np.empty(cells, np.int64)
    room = np.empty(cells)
    misfits = np.empty(cells, np.bool_)
    count = 0
    for cell in range(cells):
        queries = totals[cell, 0]
        squares = totals[cell, 2]
        for j in range(size):
            squares -= theta[cell, j] * (moment[cell, j] + ridge * theta[cell, j])
        excess = max(
            squares / max(queries - size, 1.0) - (tuning.NOISE_INFLATION * noise) ** 2, 0.0
        )
        misfit = np.sqrt(excess * queries / max(totals[cell, 1], 1.0))
        misfits[cell] = misfit >= tuning.MISFIT * margin
        room[cell] = margin + misfit - max(gaps[cell], 0.0)
        if room[cell] >= 0:
            rank = count
            while rank and gaps[kept[rank - 1]] > gaps[cell]:
                kept[rank] = kept[rank - 1]
                rank -= 1
            kept[rank] = cell
            count += 1
    return kept[:count], room, misfits


@helper
def _polynomial(theta: Floats, features: Floats) -> Floats:
    values = np.zeros(features.shape[1])
    for j in range(len(theta)):
        for i in range(len(values)):
            values[i] += theta[j] * features[j, i]
    return values


@helper
def _near_optimal(mean: Floats, offsets: Floats, room: float, extent: Floats) -> int:
    """How many candidates are within ``room`` of the best. They widen ``extent[side, axis]``."""
    top = -np.inf
    for value in mean:
        top = max(top, value)
    count = 0
    for i in range(len(mean)):
        if mean[i] >= top - room - TIE:
            count += 1
            for axis in range(extent.shape[1]):
                extent[0, axis] = min(extent[0, axis], offsets[i, axis])
                extent[1, axis] = max(extent[1, axis], offsets[i, axis])
    return count


@helper
def _sloped(degree: int, theta: Floats, best: Floats, axis: int) -> bool:
    """Whether, along this axis through the best point, the top is on a face of the cell."""
    count = len(tuning.PROFILE)
    line = np.empty((len(best), count))
    for other in range(len(best)):
        for i in range(count):
            line[other, i] = tuning.PROFILE[i] if other == axis else best[other]
    phi = np.empty((len(theta), count))
    polynomial_features(line, degree, phi)
    values = _polynomial(theta, phi)
    inside = -np.inf
    for i in range(2, count):
        inside = max(inside, values[i])
    return bool(max(values[0], values[1]) > inside + TIE)


@compiled
def close_in(
    fits: Fits,
    centres: Floats,
    halves: Floats,
    grain: Floats,
    kept: Ints,
    room: Floats,
    misfits: Bools,
) -> Bools:
    """Rule R4: move each ``kept`` cell that is due around its near-optimal candidates. Returns which.

    A candidate within ``room[cell]`` of its cell's best may be within the margin of the winner.
    """
    degree, theta, features, offsets, table, tops = fits
    dim = centres.shape[1]
    due = np.zeros(len(centres), np.bool_)
    extent = np.empty((2, dim))
    for cell in kept:
        best = tops[cell]
        centre = centres[cell]
        half = halves[cell]
        for axis in range(dim):
            extent[0, axis] = extent[1, axis] = best[axis]
        mean = _polynomial(theta[cell], features[table[cell]])
        near = _near_optimal(mean, offsets[table[cell]], room[cell], extent)
        if not misfits[cell] and near >= max(tuning.COARSE * len(mean), tuning.LEAST_NEAR):
            continue
        # Nothing between the candidates can beat a corner of the cube that f rises toward.
        cornered = not misfits[cell]
        for axis in range(dim):
            sloped = _sloped(degree, theta[cell], best, axis)
            cornered &= sloped and abs(centre[axis] + half[axis] * best[axis] - 0.5) >= 0.5 - SLACK
            reach = tuning.TRAVEL if sloped else tuning.LEAST_REACH
            extent[0, axis] = min(extent[0, axis] - tuning.PAD, best[axis] - reach)
            extent[1, axis] = max(extent[1, axis] + tuning.PAD, best[axis] + reach)
        if cornered:
            continue
        due[cell] = True
        for axis in range(dim):
            point = centre[axis] + half[axis] * best[axis]
            least = max(grain[cell, axis], tuning.LEAST_HALF)  # the next step stays in reach
            low = max(min(centre[axis] + half[axis] * extent[0, axis], point - least), 0.0)
            high = min(max(centre[axis] + half[axis] * extent[1, axis], point + least), 1.0)
            centre[axis] = (low + high) / 2
            half[axis] = (high - low) / 2
    return due


@compiled
def regroup(
    points: Floats,
    centres: Floats,
    halves: Floats,
    old_halves: Floats,
    kept: Ints,
    due: Bools,
    misfits: Bools,
) -> tuple[Floats, Floats, Ints]:
    """Rule R5: the next centres and half-widths, and the cell that each still is, or -1 if it is new.

    ``kept`` runs from the winner down, and ``points`` holds each cell's top.
    """
    dim = centres.shape[1]
    boxes = np.empty((2, 2 * len(kept), dim))
    origins = np.empty(2 * len(kept), np.int64)
    stalled = np.empty(len(kept), np.bool_)
    count = 0
    for rank, cell in enumerate(kept):
        absorbed = False
        for better in kept[: rank if due[cell] and not misfits[cell] else 0]:
            inside = True
            for axis in range(dim):
                gap = abs(points[cell, axis] - centres[better, axis])
                inside &= gap <= halves[better, axis] + SLACK
            absorbed |= inside
        if absorbed:
            continue
        volume = 1.0
        for axis in range(dim):
            boxes[0, count, axis] = centres[cell, axis]
            boxes[1, count, axis] = halves[cell, axis]
            volume *= halves[cell, axis] / old_halves[cell, axis]
        stalled[count] = misfits[cell] and volume > tuning.STALLED
        origins[count] = -1 if due[cell] else cell
        count += 1
    for row in range(count):
        if not stalled[row] or count >= tuning.MOST_CELLS:
            continue
        widest = 0.0
        for axis in range(dim):
            widest = max(widest, boxes[1, row, axis])
            boxes[0, count, axis] = boxes[0, row, axis]
            boxes[1, count, axis] = boxes[1, row, axis]
        cut = 0
        while boxes[1, row, cut] < widest * (1 - SLACK):  # rounding does not break a tie
            cut += 1
        boxes[1, row, cut] = boxes[1, count, cut] = half = boxes[1, row, cut] / 2
        boxes[0, row, cut] -= half
        boxes[0, count, cut] += half
        origins[count] = -1
        count += 1
    return boxes[0, :count], boxes[1, :count], origins[:count]


@compiled
def carry(
    gram: Floats, moment: Floats, totals: Floats, origins: Ints, ridge: float
) -> tuple[Floats, Floats, Floats]:
    """Give each cell the regression of the one that it was, or a new one for -1."""
    size = moment.shape[1]
    new_gram = np.empty((len(origins), size, size))
    new_moment = np.empty((len(origins), size))
    new_totals = np.empty((len(origins), 3))
    for cell, origin in enumerate(origins):
        for j in range(size):
            new_moment[cell, j] = moment[origin, j] if origin >= 0 else 0.0
            for k in range(size):
                new_gram[cell, j, k] = gram[origin, j, k] if origin >= 0 else ridge * (j == k)
        for j in range(3):
            new_totals[cell, j] = totals[origin, j] if origin >= 0 else 0.0
    return new_gram, new_moment, new_totals


@compiled
def place(
    centres: Floats, halves: Floats, offsets: Floats, table: Ints, picks: Ints, n: Ints
) -> tuple[Floats, Ints]:
    """The wave of an epoch, cell by cell: the baseline ``picks[cell, 0]`` against each other pick."""
    cells, dim = centres.shape
    queries = len(n)
    pairs = np.empty((cells * queries, 2, dim))
    periods = np.empty(cells * queries, np.int64)
    for cell in range(cells):
        for query in range(queries):
            periods[cell * queries + query] = n[query]
            for side in range(2):
                pick = picks[cell, side * (1 + query)]
                for axis in range(dim):
                    offset = halves[cell, axis] * offsets[table[cell], pick, axis]
                    pairs[cell * queries + query, side, axis] = centres[cell, axis] + offset
    return pairs, periods
