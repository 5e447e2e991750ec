"""Where the method "gp" looks: near the best point, near its rivals, and everywhere."""

import functools
import math
from collections.abc import Callable

import numpy as np

from fastcab._models.posterior import Posterior
from fastcab._models.regression import Factored
from fastcab._models.tuning import SIGNIFICANT
from fastcab.kernels._types import Floats

from . import tuning
from .backend import kernels_of

Admit = Callable[[Floats], Floats]

_GRID = 2.0**-9  # of the radius: steps are rounded to it, so that rounding errors cannot build up


def rival_count(dim: int) -> int:
    """How many promising points a set of candidates carries over."""
    return tuning.RIVALS * min(dim, tuning.MOST_AXES)


def move_count(dim: int) -> int:
    """How many candidates there are of each other kind."""
    return tuning.MOVES * (1 + min(dim, tuning.MOST_AXES))


def place_candidates(
    model: Factored,
    admit: Admit,
    pool: Posterior,
    radius: float,
    aim: str,
    rng: np.random.Generator,
) -> Floats:
    """Playable points as ``[candidate, axis]``: the best first, and the rivals and their neighbours last.

    ``pool`` holds points worth remembering, and ``radius`` is the reach of recent queries.
    """
    kernels = kernels_of(model.backend)
    known = pool.points.T
    dim = known.shape[1]
    top = int(pool.mean.argmax())
    best = _climb(model, admit, known[top], radius)
    bound = pool.mean - pool.mean[top] + SIGNIFICANT * pool.std_from(top)
    rivals = np.ascontiguousarray(known[kernels.rivals(pool.points, top, bound, rival_count(dim))])
    shape = move_count(dim), dim
    widest = math.log2(tuning.WIDEST_MOVE[aim] * math.sqrt(dim))
    shortest = min(math.log2(radius), widest) - tuning.OCTAVES
    lengths = np.exp2(np.minimum(rng.uniform(shortest, widest + 1, shape[0]), widest))
    directions = rng.standard_normal(shape)
    return admit(kernels.surround(best, rivals, directions, lengths, rng.random(shape)))


@functools.cache
def _stencil(dim: int) -> Floats:
    return np.concatenate([np.eye(dim), -np.eye(dim), np.zeros((1, dim))])


def _climb(model: Factored, admit: Admit, point: Floats, radius: float) -> Floats:
    """Two diagonal Newton steps up the posterior mean, each with a line search."""
    newton_line = kernels_of(model.backend).newton_line
    h = radius / 2**tuning.OCTAVES / math.sqrt(len(point))  # the shortest move's part on an axis
    stencil = h * _stencil(len(point))
    point = point.copy()
    for _ in range(2):
        line = admit(newton_line(point, model.mean(point + stencil), h, _GRID * radius))
        point = line[model.mean(line).argmax()].copy()
    return point
