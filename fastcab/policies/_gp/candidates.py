"""Where the Gaussian-process method looks: near the best point, near its rivals, and everywhere."""

import math

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._domain import Domain

from .posterior import Posterior
from .regression import Factored

_LINE = np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 5])[:, None]  # shares of a Newton step


def place_candidates(
    model: Factored, domain: Domain, known: Floats, radius: float, rng: np.random.Generator
) -> Floats:
    """Playable points as ``[candidate, axis]``, the best first and the rivals last.

    ``known`` holds points worth remembering, and ``radius`` is the reach of recent queries.
    """
    dim = domain.dim
    pool = Posterior(model, known.T)
    top = int(pool.mean.argmax())
    best = _climb(model, domain, known[top], radius)

    # Mirrored pairs about the best point measure its slope at half the cost of lopsided ones.
    count = 28 * min(dim, 8)
    widest = math.log2(0.15 * math.sqrt(dim))
    scale = min(math.log2(radius), widest)
    ceiling = np.where(np.arange(count) < count // 4, widest + 1, scale + 3)
    lengths = 2 ** np.minimum(scale - 3 + (ceiling - scale + 3) * rng.random(count), widest)
    moves = rng.standard_normal((count, dim))
    moves *= (lengths / np.sqrt(np.vecdot(moves, moves)))[:, None]

    # In many dimensions the corners are the most uncertain points and rarely good ones, so the
    # scattered points keep off the boundary. The other kinds walk there if it pays.
    count = 8 * min(dim, 6)
    scattered = 0.5 + (1.2 if dim <= 2 else 0.85) * (rng.random((4 * count, dim)) - 0.5)
    rivals = known[_rivals(pool, top, count)]
    jolts = rng.standard_normal((3, *rivals.shape)) * 2 ** rng.uniform(
        -7, -2.5, (3, len(rivals), 1)
    )
    parts = best[None], best + moves, best - moves, scattered, *(rivals + jolts), rivals
    return domain.admit(np.concatenate(parts))


def _rivals(pool: Posterior, top: int, count: int) -> np.ndarray:
    """The points with the highest upper bounds, taken in turn from each octave of distance."""
    gaps = pool.points - pool.points[:, top, None]
    octave = np.frexp((gaps * gaps).sum(axis=0) + 1e-18)[1] // 2
    bound = (pool.mean - pool.mean[top] + 2 * pool.spread(top)).astype(np.float32)
    order = np.lexsort((-bound, -octave))
    outward = -octave[order]
    place = np.arange(len(order)) - np.searchsorted(outward, outward)
    return order[np.argsort(place, kind="stable")[:count]]


def _climb(model: Factored, domain: Domain, point: Floats, radius: float) -> Floats:
    """Two diagonal Newton steps up the posterior mean, each with a line search."""
    dim, h = domain.dim, radius / (8 * math.sqrt(domain.dim))
    stencil = h * np.concatenate([np.eye(dim), -np.eye(dim), np.zeros((1, dim))])
    grain = radius / 512  # steps are rounded to it, so that rounding errors cannot build up
    for _ in range(2):
        values = model.mean((point + stencil).T)
        ahead, behind = values[:dim], values[dim:-1]
        slope, bend = ahead - behind, np.maximum(2 * values[-1] - ahead - behind, 0.0)
        bend += 0.1 * bend.sum() / dim + np.abs(slope).max() / 50 + 1e-300
        line = domain.admit(point + grain * np.rint(_LINE * (slope / bend * (h / 2 / grain))))
        point = line[model.mean(line.T).argmax()]
    return point
