"""Where the method "gp" looks: near the best point, near its rivals, and everywhere."""

import math
from collections.abc import Callable

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning
from .posterior import Posterior
from .regression import Factored

Admit = Callable[[Floats], Floats]

_SHARES = np.array(tuning.NEWTON_SHARES)[:, None]


def rival_count(dim: int) -> int:
    """How many promising points a set of candidates carries over."""
    return tuning.RIVALS * min(dim, tuning.RIVAL_AXES)


def place_candidates(
    model: Factored, admit: Admit, known: Floats, radius: float, aim: str, rng: np.random.Generator
) -> Floats:
    """Playable points as ``[candidate, axis]``, the best first and the rivals last.

    ``known`` holds points worth remembering, and ``radius`` is the reach of recent queries.
    """
    dim = known.shape[1]
    pool = Posterior(model, known.T)
    top = int(pool.mean.argmax())
    best = _climb(model, admit, known[top], radius)
    moves = _moves(dim, radius, aim, rng)
    count = rival_count(dim)
    uniform = rng.random((tuning.SCATTERED * count, dim))
    scattered = 0.5 + tuning.SCATTER_WIDTH[dim > 2] * (uniform - 0.5)
    rivals = known[_rivals(pool, top, count)]
    offsets = rng.standard_normal((tuning.NEIGHBOURS, *rivals.shape))
    offsets *= 2 ** rng.uniform(*tuning.NEIGHBOUR_OCTAVES, (tuning.NEIGHBOURS, len(rivals), 1))
    parts = best[None], best + moves, best - moves, scattered, *(rivals + offsets), rivals
    return admit(np.concatenate(parts))


def _moves(dim: int, radius: float, aim: str, rng: np.random.Generator) -> Floats:
    """Random moves of many lengths. Mirrored, they measure a slope at half the cost of lopsided ones."""
    count = tuning.MIRRORED * min(dim, tuning.MIRRORED_AXES)
    widest = math.log2(tuning.WIDEST_MOVE[aim] * math.sqrt(dim))
    scale = min(math.log2(radius), widest)
    shortest = scale - tuning.OCTAVES
    longest = np.where(np.arange(count) < count // 4, widest + 1, scale + tuning.OCTAVES)
    lengths = 2 ** np.minimum(shortest + (longest - shortest) * rng.random(count), widest)
    moves = rng.standard_normal((count, dim))
    return moves * (lengths / np.sqrt(np.vecdot(moves, moves)))[:, None]


def _rivals(pool: Posterior, top: int, count: int) -> np.ndarray:
    """The points with the highest upper bounds, taken in turn from each octave of distance."""
    gaps = pool.points - pool.points[:, top, None]
    octave = np.frexp((gaps * gaps).sum(axis=0) + 1e-18)[1] // 2
    bound = pool.mean - pool.mean[top] + tuning.RIVAL_OPTIMISM * pool.spread(top)
    order = np.lexsort((-bound.astype(np.float32), -octave))
    outward = -octave[order]
    place = np.arange(len(order)) - np.searchsorted(outward, outward)
    return order[np.argsort(place, kind="stable")[:count]]


def _climb(model: Factored, admit: Admit, point: Floats, radius: float) -> Floats:
    """Diagonal Newton steps up the posterior mean, each with a line search."""
    dim = len(point)
    h = tuning.STENCIL * radius / math.sqrt(dim)
    stencil = h * np.concatenate([np.eye(dim), -np.eye(dim), np.zeros((1, dim))])
    grid = tuning.ROUNDING * radius  # so that rounding errors cannot build up
    for _ in range(tuning.NEWTON_STEPS):
        values = model.mean((point + stencil).T)
        ahead = values[:dim]
        behind = values[dim:-1]
        slope = ahead - behind
        curvature = np.maximum(2 * values[-1] - ahead - behind, 0.0)
        curvature += tuning.SHARED_CURVATURE * curvature.sum() / dim + 1e-300
        curvature += tuning.SLOPE_CURVATURE * np.abs(slope).max()
        line = admit(point + grid * np.rint(_SHARES * (slope / curvature * (h / 2 / grid))))
        point = line[model.mean(line.T).argmax()]
    return point
