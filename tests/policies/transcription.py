"""The paper's pseudocode, line by line, with explicit determinants and solves. Slow on purpose.

It shares no code with the package. The corrections are those listed in docs/reference/paper.md.
"""

import itertools
import math

import numpy as np
from scipy.optimize import brentq


def exponents(d, k):
    return np.array([e for e in itertools.product(range(k), repeat=d) if sum(e) < k])


def first_best(scores):
    return int(np.argmax(scores >= scores.max() - 1e-9 * abs(scores.max())))


def ridge_in_ball(gram, moment, radius):
    def theta(multiplier):
        return np.linalg.solve(gram + multiplier * np.eye(len(gram)), moment)

    if np.linalg.norm(theta(0)) <= radius:
        return theta(0)
    high = 2 * np.linalg.norm(moment) / radius
    return theta(brentq(lambda m: np.linalg.norm(theta(m)) - radius, 0, high, xtol=1e-14))


def batch_lin_ucb(oracle, points, phi, s, periods, gram, moment, width, radius, clip, c2):
    """Algorithm 1. It updates gram and moment, and returns the point of the longest batch."""
    played = []
    gaps = phi - phi[s]
    while periods:
        theta = ridge_in_ball(gram, moment, radius)
        norms = np.sqrt([gap @ np.linalg.solve(gram, gap) for gap in gaps])
        ucb = gaps @ theta + width * norms
        clipped = np.minimum(clip, ucb + c2)
        x = first_best(np.where(clipped >= clipped.max() - 1e-6, ucb, -np.inf))
        outer = np.outer(gaps[x], gaps[x])
        n = 1
        while n < periods and np.linalg.det(gram + n * outer) <= 2 * np.linalg.det(gram) * (
            1 + 1e-10
        ):
            n += 1
        y = oracle(points[s], points[x], n)
        periods -= n
        gram += n * outer
        moment += n * y * gaps[x]
        played.append((n, x))
    return max(played, key=lambda batch: batch[0])[1]


def tournament(oracle, d, per_axis, horizon, spent, batch, margin, search, share=1):
    """Algorithm 3, with ``search(centre, round, periods)`` in the place of Algorithm 2."""
    active = [tuple((np.array(j) + 0.5) / per_axis) for j in np.ndindex((per_axis,) * d)]
    leader = np.full(d, 0.5)
    for zeta in itertools.count(1):
        n, match, test = batch(zeta)
        cost = len(active) * n + (len(active) - 1) * (match + test)
        if cost > (horizon - spent) * (share if zeta > 1 else 1):
            oracle(leader, leader, horizon - spent)
            return leader
        spent += cost
        x = {cell: search(cell, zeta, n) for cell in active}
        players = active
        while len(players) > 1:
            matches = zip(players[::2], players[1::2], strict=False)
            through = [k if oracle(x[j], x[k], match) >= 0 else j for j, k in matches]
            players = through + players[2 * len(through) :]
        leader = x[players[0]]
        active = [
            j for j in active if j == players[0] or oracle(x[j], leader, test) <= margin(zeta)
        ]


def printed(oracle, grid, k, per_axis, horizon, holder, gamma1, gamma2, preset):
    """Algorithms 1 to 3 with the theorem's constants or the appendix's."""
    d = grid.shape[1]
    log_t = math.log(horizon)
    nu = math.comb(k + d - 1, d)
    c1 = gamma1 + 2 * gamma2 * log_t
    c2 = (d + k) ** k * per_axis**-k * (holder if preset == "theory" else 1e-4 * log_t)
    c2_prime = (12 * nu + 116 * holder) * c2 * nu**2 * math.log(5 * nu * horizon) ** 1.5
    c3 = (68 * holder + 85 * c1**0.5) ** 2 * holder**2 * nu**4 * math.log(5 * nu * horizon) ** 3
    offsets = grid / (2 * per_axis)
    phi = (offsets[:, None] ** exponents(d, k)).prod(axis=2)

    def iterative(centre, zeta, periods):
        points = centre + offsets
        x = 0
        for beta in range(1, math.floor(math.log2(periods + 1))):
            n = 2**beta
            tau = nu * math.log2(2 * n * nu)
            width = nu**0.5 * log_t + c2 * (tau * n) ** 0.5 + (c1 * tau) ** 0.5
            if preset == "theory":
                width = 2 * holder * nu**0.5 + 2 * c2 * (tau * n) ** 0.5 + 2 * (c1 * tau) ** 0.5
            model = np.eye(nu), np.zeros(nu)
            x = batch_lin_ucb(
                oracle, points, phi, x, n, *model, width, holder * nu**0.5, holder, c2
            )
            periods -= n
        oracle(points[x], points[x], periods)
        return points[x]

    rules = (lambda z: [math.ceil(c3 * 4**z)] * 3), (lambda z: 2.0**-z + c2_prime)
    return tournament(oracle, d, per_axis, horizon, 0, *rules, iterative)


def practical(oracle, grid_of, k, per_axis, horizon, spent, noise):
    """The practical preset on fixed cells after its pilot, for an oracle in units of its scale."""
    d = grid_of(1).shape[1]
    nu = math.comb(k + d - 1, d)
    memory = {}

    def lengths(zeta):
        base = noise**2 * math.log(2 + horizon) * 4 ** (zeta - 1)
        least = 2 ** (zeta - 1)
        in_cell = max(math.ceil(0.05 * (nu + 24) * base), math.ceil(1.3 * nu) * least)
        return in_cell, *(max(math.ceil(share * base), in_cell // nu) for share in (0.15, 0.4))

    def search(centre, zeta, periods):
        grid = grid_of(zeta)
        points = centre + grid / (2 * per_axis)
        phi = (grid[:, None] ** exponents(d, k)).prod(axis=2)
        fresh = (noise * per_axis / 2) ** 2 * np.eye(nu), np.zeros(nu)
        gram, moment = memory.setdefault(centre, fresh)
        first = math.ceil(1.3 * nu)
        second = min(nu, periods - first)
        spare = periods - first - second
        epochs = [[1 + spare // 5 // first] * first]
        epochs += [[1 + 4 * spare // 5 // second] * second] if second else []
        epochs[-1][-1] += periods - sum(map(sum, epochs))
        for batches in epochs:
            theta = np.linalg.solve(gram, moment)
            s = first_best((phi - phi[0]) @ theta)
            gaps = phi - phi[s]
            for n in batches:
                norms = np.sqrt([gap @ np.linalg.solve(gram, gap) for gap in gaps])
                x = first_best(gaps @ theta + 4 * noise * norms)
                gram += n * np.outer(gaps[x], gaps[x])
                moment += n * oracle(points[s], points[x], n) * gaps[x]
        return points[first_best((phi - phi[0]) @ np.linalg.solve(gram, moment))]

    rules = lengths, (lambda z: 2.0 ** (1 - z))
    return tournament(oracle, d, per_axis, horizon, spent, *rules, search, share=1 / 8)
