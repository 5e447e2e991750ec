"""Where the method "gp" looks: near the best point, near its rivals, and everywhere."""

import math
from collections.abc import Callable

import numpy as np

from fastcab._models.posterior import Posterior
from fastcab._models.regression import Factored
from fastcab._models.tuning import SIGNIFICANT
from fastcab.kernels._types import Floats

from . import tuning

Admit = Callable[[Floats], Floats]

_SHARES = np.append(0.0, 2.0 ** np.arange(-4, 3))[:, None]  # of a Newton step, in its line search
_GRID = 2.0**-9  # of the radius: steps are rounded to it, so that rounding errors cannot build up


def rival_count(dim: int) -> int:
    """How many promising points a set of candidates carries over."""
    return tuning.RIVALS * min(dim, tuning.MOST_AXES)


def move_count(dim: int) -> int:
    """How many candidates there are of each other kind."""
    return tuning.MOVES * min(dim, tuning.MOST_AXES)


def place_candidates(
    model: Factored, admit: Admit, known: Floats, radius: float, aim: str, rng: np.random.Generator
) -> Floats:
    """Playable points as ``[candidate, axis]``: the best first, and the rivals and their neighbours last.

    ``known`` holds points worth remembering, and ``radius`` is the reach of recent queries.
    """
    dim = known.shape[1]
    pool = Posterior(model, known.T)
    top = int(pool.mean.argmax())
    best = _climb(model, admit, known[top], radius)
    moves = _moves(dim, radius, aim, rng)
    scattered = 0.5 + tuning.INNER * (rng.random(moves.shape) - 0.5)
    rivals = known[_rivals(pool, top, rival_count(dim))]
    neighbours = np.resize(rivals, moves.shape) + moves
    parts = best[None], best + moves, best - moves, scattered, neighbours, rivals
    return admit(np.concatenate(parts))


def _moves(dim: int, radius: float, aim: str, rng: np.random.Generator) -> Floats:
    """Random moves of many lengths. Mirrored, they measure a slope at half the cost of lopsided ones."""
    count = move_count(dim)
    widest = math.log2(tuning.WIDEST_MOVE[aim] * math.sqrt(dim))
    shortest = min(math.log2(radius), widest) - tuning.OCTAVES
    lengths = 2 ** np.minimum(rng.uniform(shortest, widest + 1, count), widest)
    moves = rng.standard_normal((count, dim))
    return moves * (lengths / np.sqrt(np.vecdot(moves, moves)))[:, None]


def _rivals(pool: Posterior, top: int, count: int) -> np.ndarray:
    """The points with the highest upper bounds, taken in turn from each octave of distance."""
    gaps = pool.points - pool.points[:, top, None]
    octave = np.frexp((gaps * gaps).sum(axis=0) + 1e-18)[1] // 2
    bound = pool.mean - pool.mean[top] + SIGNIFICANT * pool.spread(top)
    order = np.lexsort((-bound.astype(np.float32), -octave))
    outward = -octave[order]
    place = np.arange(len(order)) - np.searchsorted(outward, outward)
    return order[np.argsort(place, kind="stable")[:count]]


def _climb(model: Factored, admit: Admit, point: Floats, radius: float) -> Floats:
    """Two diagonal Newton steps up the posterior mean, each with a line search."""
    dim = len(point)
    h = radius / 2**tuning.OCTAVES / math.sqrt(dim)  # the shortest move's part on an axis
    stencil = h * np.concatenate([np.eye(dim), -np.eye(dim), np.zeros((1, dim))])
    grid = _GRID * radius
    for _ in range(2):
        values = model.mean((point + stencil).T)
        ahead = values[:dim]
        behind = values[dim:-1]
        slope = ahead - behind
        curvature = np.maximum(2 * values[-1] - ahead - behind, 0.0)
        curvature += tuning.DAMPING * curvature.sum() / dim + 1e-300
        curvature += h * np.abs(slope).max()  # so that no step is longer than half the width
        line = admit(point + grid * np.rint(_SHARES * (slope / curvature * (h / 2 / grid))))
        point = line[model.mean(line.T).argmax()]
    return point
