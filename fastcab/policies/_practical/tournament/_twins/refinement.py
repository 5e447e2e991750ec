"""From one round's cells to the next one's, in NumPy."""

import numpy as np

from fastcab.kernels._shared import SLACK, TIE
from fastcab.kernels._twins import polynomial_features
from fastcab.kernels._types import Bools, Floats, Ints
from fastcab.policies._practical.tournament import tuning
from fastcab.policies._practical.tournament.fits import Fits


def survivors(
    theta: Floats,
    moment: Floats,
    totals: Floats,
    ridge: float,
    noise: float,
    gaps: Floats,
    margin: float,
) -> tuple[Ints, Floats, Bools]:
    queries, periods, squares = totals.T
    explained = np.vecdot(theta, moment + ridge * theta)
    variance = (squares - explained) / np.maximum(queries - theta.shape[1], 1)
    excess = np.maximum(variance - (tuning.NOISE_INFLATION * noise) ** 2, 0)
    misfit = np.sqrt(excess * queries / np.maximum(periods, 1))
    room = margin + misfit - np.maximum(gaps, 0.0)
    order = gaps.argsort(kind="stable")
    return order[room[order] >= 0], room, misfit >= tuning.MISFIT * margin


def close_in(
    fits: Fits,
    centres: Floats,
    halves: Floats,
    grain: Floats,
    kept: Ints,
    room: Floats,
    misfits: Bools,
) -> Bools:
    table = fits.table[kept]
    theta = fits.theta[kept]
    best = fits.best[kept]
    mean = theta @ fits.features[0]
    for row in table.nonzero()[0]:  # these have candidates of their own
        mean[row] = theta[row] @ fits.features[table[row]]
    near = mean >= (mean.max(axis=1) - room[kept] - TIE)[:, None]
    coarse = near.sum(axis=1) < max(tuning.COARSE * near.shape[1], tuning.LEAST_NEAR)
    sloped = _sloped(fits.degree, theta, best)
    points = centres[kept] + halves[kept] * best
    cornered = (sloped & (np.abs(points - 0.5) >= 0.5 - SLACK)).all(axis=1)
    due = misfits[kept] | (coarse & ~cornered)

    moved = kept[due]
    extent = _extent(fits.offsets[table[due]], near[due], best[due], sloped[due])
    low, high = (centres[moved] + halves[moved] * side for side in extent)
    least = np.maximum(grain[moved], tuning.LEAST_HALF)
    low = np.maximum(np.minimum(low, points[due] - least), 0.0)
    high = np.minimum(np.maximum(high, points[due] + least), 1.0)
    centres[moved] = (low + high) / 2
    halves[moved] = (high - low) / 2
    return np.bincount(moved, minlength=len(centres)) > 0


def regroup(
    points: Floats,
    centres: Floats,
    halves: Floats,
    old_halves: Floats,
    kept: Ints,
    due: Bools,
    misfits: Bools,
) -> tuple[Floats, Floats, Ints]:
    kept = kept[~_absorbed(points[kept], centres[kept], halves[kept], (due & ~misfits)[kept])]
    origins = np.where(due[kept], -1, kept)
    centres = centres[kept]
    halves = halves[kept]
    stalled = misfits[kept] & ((halves / old_halves[kept]).prod(axis=1) > tuning.STALLED)
    split = stalled.nonzero()[0][: max(tuning.MOST_CELLS - len(kept), 0)]
    shift = _widest(halves[split]) * halves[split] / 2
    centres[split] -= shift
    halves[split] -= shift
    return (
        np.concatenate([centres, centres[split] + 2 * shift]),
        np.concatenate([halves, halves[split]]),
        np.concatenate([origins, origins[split]]),
    )


def carry(
    gram: Floats, moment: Floats, totals: Floats, origins: Ints, ridge: float
) -> tuple[Floats, Floats, Floats]:
    size = moment.shape[1]
    return (
        np.concatenate([gram, ridge * np.eye(size)[None]])[origins],
        np.concatenate([moment, np.zeros((1, size))])[origins],
        np.concatenate([totals, np.zeros((1, 3))])[origins],
    )


def place(
    centres: Floats, halves: Floats, offsets: Floats, table: Ints, picks: Ints, n: Ints
) -> tuple[Floats, Ints]:
    points = centres[:, None] + halves[:, None] * offsets[table[:, None], picks]
    pairs = np.stack(np.broadcast_arrays(points[:, :1], points[:, 1:]), axis=2)
    return pairs.reshape(-1, 2, centres.shape[1]), np.tile(n, len(centres))


def _extent(offsets: Floats, near: Bools, best: Floats, sloped: Bools) -> tuple[Floats, Floats]:
    reach = np.where(sloped, tuning.TRAVEL, tuning.LEAST_REACH)
    good = np.where(near[:, None], offsets.mT.copy(), best[..., None])
    return (
        np.minimum(good.min(axis=2) - tuning.PAD, best - reach),
        np.maximum(good.max(axis=2) + tuning.PAD, best + reach),
    )


def _sloped(degree: int, theta: Floats, best: Floats) -> Bools:
    count, dim = best.shape
    lines = np.where(np.eye(dim, dtype=bool)[:, None], tuning.PROFILE[:, None], best[:, None, None])
    phi = np.empty((theta.shape[1], lines.size // dim))
    polynomial_features(lines.reshape(-1, dim).T, degree, phi)
    values = np.einsum("cf,fcax->cax", theta, phi.reshape(len(phi), count, dim, -1))
    return values[..., :2].max(axis=2) > values[..., 2:].max(axis=2) + TIE


def _absorbed(points: Floats, centres: Floats, halves: Floats, settled: Bools) -> Bools:
    absorbed = settled.copy()
    rows = settled.nonzero()[0]
    inside = (np.abs(points[rows, None] - centres) <= halves + SLACK).all(axis=2)
    absorbed[rows] = (inside & (np.arange(len(points)) < rows[:, None])).any(axis=1)
    return absorbed


def _widest(halves: Floats) -> Bools:
    first = (halves >= halves.max(axis=1, keepdims=True) * (1 - SLACK)).argmax(axis=1)
    return np.arange(halves.shape[1]) == first[:, None]
