"""The steps of the global search that take a moment a query. Both backends run this one text.

A heat lists its queries peak by peak. The first has the peak on side 0 and the second on side 1. A peak
that climbs adds a probe above and a probe below on each axis. The other side is always the leader.
"""

import math

import numpy as np

from fastcab.kernels._types import Floats, Ints

from .types import LocalSearch, Peaks


def draw(
    position: Floats,
    step: Floats,
    leader: Floats,
    scale: Floats,
    narrowest: int,
    boxes: int,
    size: int,
    again: Floats,
) -> Floats:
    """Pair the leader with the lattice's next ``size`` points, and then with the points ``again``.

    Box j has the half-widths 2^j × ``scale``. Every other point lies in the widest, of which least is
    known, and the rest take turns from the ``narrowest`` on.
    """
    pairs = np.empty((size + len(again), 2, len(leader)))
    for row in range(len(pairs)):
        box = narrowest + row // 2 % (boxes - narrowest) if row % 2 else boxes - 1
        for axis in range(len(leader)):
            pairs[row, 0, axis] = leader[axis]
            if row >= size:
                pairs[row, 1, axis] = again[row - size, axis]
                continue
            position[axis] += step[axis]
            position[axis] -= position[axis] >= 1
            low = max(leader[axis] - scale[axis] * (1 << box), 0.0)
            high = min(leader[axis] + scale[axis] * (1 << box), 1.0)
            pairs[row, 1, axis] = low + (high - low) * position[axis]
    return pairs


def plan_heat(
    peaks: Peaks,
    order: Ints,
    local: LocalSearch,
    clear: float,
    loss: float,
    periods: int,
    queries_left: int,
) -> None:
    """Set each peak's queries and batch, in this order, until the budget runs out.

    The first may take all the loss, periods and queries that are left, and several together half. Those
    that get no queries are out of the race. A difference is clear at ``clear`` standard errors.
    """
    stencil = 2 + 2 * len(local.leader)
    count = 0
    cost = 0.0
    length = 0.0
    peaks.queries.fill(0)
    for peak in order:
        gain = peaks.gain[peak]
        error = local.noise / math.sqrt(peaks.periods[peak])
        prominence = max(gain - peaks.base[peak], 0.0)
        distinct = gain > clear * error
        for axis in range(len(local.leader)):
            distinct |= abs(peaks.point[peak, axis] - local.leader[axis]) > peaks.radius[peak, axis]
        if distinct and gain + prominence + clear * (error + peaks.rise[peak]) > 0:
            if prominence > clear * error and gain < error:
                queries = stencil
                telling = np.ceil((clear * local.noise / prominence) ** 2)
                batch = max(peaks.periods[peak], telling)
                expected = peaks.base[peak]
            else:
                queries = 2
                batch = max(peaks.periods[peak], local.unbiased if gain > 0 else 0)
                expected = gain
            cost += queries * batch * (max(-expected, 0.0) + error)
            length += queries * batch
            share = 0.5 if count else 1.0
            count += queries
            if cost <= share * loss and length <= share * periods and count <= share * queries_left:
                peaks.queries[peak] = queries
                peaks.batch[peak] = max(int(batch), local.shortest)
        if not peaks.queries[peak]:
            peaks.gain[peak] = -np.inf


def lay_out(peaks: Peaks, leader: Floats) -> tuple[Floats, Ints]:
    """The pairs and the batches of the heat that is planned."""
    count = sum(peaks.queries)
    pairs = np.empty((count, 2, len(leader)))
    n = np.empty(count, np.int64)
    row = 0
    for peak in peaks.queries.nonzero()[0]:
        centres = peaks.target if peaks.queries[peak] > 2 else peaks.point
        for query in range(peaks.queries[peak]):
            side = min(query, 1)
            for axis in range(len(leader)):
                sign = (1 - 2 * (query % 2)) * (query // 2 == axis + 1)
                probe = centres[peak, axis] + sign * peaks.radius[peak, axis]
                pairs[row, side, axis] = min(max(probe, 0.0), 1.0)
                pairs[row, 1 - side, axis] = leader[axis]
            n[row] = peaks.batch[peak]
            row += 1
    return pairs, n


def judge(
    peaks: Peaks, pairs: Floats, n: Ints, y: Floats, local: LocalSearch, clear: float
) -> tuple[int, float]:
    """Measure each peak by its first two answers, and turn ``y`` into gains over the leader.

    Returns the peak that is clearly ahead in both orders, or -1, and the standard error of its gain.
    The two orders also measure the noise, in case it is larger than the local search believes.
    """
    squares = 0.0
    entrants = 0
    best = -1
    lead = 0.0  # the lesser of that one's two answers
    row = 0
    for peak in peaks.queries.nonzero()[0]:
        y[row] = -y[row]
        ran = n[row] > 0 and n[row + 1] > 0
        peaks.gain[peak] = (y[row] + y[row + 1]) / 2 if ran else -np.inf
        peaks.periods[peak] = n[row] + n[row + 1]
        for axis in range(pairs.shape[2]):
            peaks.point[peak, axis] = pairs[row + 1, 1, axis]
        if ran:
            squares += peaks.periods[peak] * ((y[row] - y[row + 1]) / 2) ** 2
            entrants += 1
        if ran and peaks.periods[peak] >= 2 * local.unbiased and min(y[row], y[row + 1]) > lead:
            best = int(peak)
            lead = min(y[row], y[row + 1])
        row += peaks.queries[peak]
    if best < 0:
        return -1, 0.0
    std = max(local.noise, math.sqrt(squares / entrants)) / math.sqrt(peaks.periods[best])
    return (best, std) if lead > clear * math.sqrt(2) * std else (-1, 0.0)


def climb(peaks: Peaks, pairs: Floats, gains: Floats) -> None:
    """Move each peak that climbs to its best probe, and aim it by a Newton step on each axis.

    The step is at most the radius, which halves on an axis whose probes both fall short.
    """
    dim = pairs.shape[2]
    end = 0
    for peak in peaks.queries.nonzero()[0]:
        first = end + 2  # of its probes
        end += peaks.queries[peak]
        centre = peaks.gain[peak]
        if end <= first or centre == -np.inf:
            continue
        steepest = 0.0
        best = first
        for row in range(first, end):
            steepest = max(steepest, abs(gains[row] - gains[first + ((row - first) ^ 1)]) / 2)
            best = row if gains[row] > gains[best] else best
        peaks.base[peak] = 0.0
        peaks.rise[peak] = 0.0
        for axis in range(dim):
            above = gains[first + 2 * axis]
            below = gains[first + 2 * axis + 1]
            slope = (above - below) / 2
            step = slope / max(2 * centre - above - below, steepest) if slope else 0.0
            peaks.base[peak] += (above + below) / (2 * dim)
            peaks.rise[peak] += slope * step
            peaks.target[peak, axis] = peaks.point[peak, axis] + step * peaks.radius[peak, axis]
            if max(above, below) < centre:
                peaks.radius[peak, axis] /= 2
            if gains[best] > centre:
                peaks.point[peak, axis] = pairs[best, 1, axis]
        if gains[best] > centre:
            peaks.gain[peak] = gains[best]
            peaks.periods[peak] /= 2
