"""The queries of the method "gradient": every axis moves at once, each by its own length."""

import math

import numpy as np

from fastcab._models.kalman import Axes
from fastcab.kernels._types import Floats
from fastcab.policies._domain import Domain
from fastcab.policies._tuning import FRACTION_TO_BOUNDARY, LEAST_WAVE

from . import tuning

LOOP = [0, -2, -1]  # the queries of a wave that close a loop
_SIDES = np.array([[-1.0], [1.0]])


def allowance(axes: Axes, x: Floats, noise: float, spent: int, remaining: int) -> float:
    """What one axis's probes may cost a period, if every period counts (Eq. A6)."""
    # What is learned late pays for less time.
    lasting = math.sqrt(2 * remaining / (spent + remaining))
    return tuning.PROBING * max(lasting * noise / math.sqrt(spent), error_cost(axes, x))


def error_cost(axes: Axes, x: Floats) -> float:
    """What the error in an axis's best value loses a period, on average."""
    slope_std = np.sqrt(axes.slope_variance)
    room = np.where(axes.slope > 0, 1 - x, x)
    error = np.minimum(slope_std / axes.curvature, np.minimum(room, axes.scale))
    return float(slope_std @ error) / len(x) / 2


def lengths(axes: Axes, cost: float, noise: float, horizon: int, aim: str) -> Floats:
    """Each axis's probe (Eq. A6). Where only the end counts, it balances variance and bias."""
    length = np.sqrt(2 * cost / axes.curvature)
    if aim == "final":
        third = tuning.THIRD_DERIVATIVE * axes.curvature / axes.scale
        length = np.maximum(length, (4.5 * noise**2 / (third**2 * horizon)) ** (1 / 6))
    return length


def within_faces(domain: Domain, x: Floats, length: Floats) -> Floats:
    """The probes, shortened so as to keep off the faces of the cube."""
    return np.minimum(length, FRACTION_TO_BOUNDARY * np.minimum(x, 1 - x) + domain.grain(x))


def equivalent_periods(axes: Axes, reach: Floats, noise: float) -> float:
    """The periods after which a query's noise is as small as the model's uncertainty about its answer."""
    return noise**2 / (4 * float(reach**2 @ axes.slope_variance) + 1e-300)


def batch(axes: Axes, reach: Floats, noise: float, spent: int) -> int:
    """The periods of each query (Eq. A7)."""
    wanted = tuning.BATCH_GAIN * equivalent_periods(axes, reach, noise)
    least = tuning.SHORTEST_BATCH * spent / (len(reach) + tuning.EXTRA_AXES)
    return int(min(max(wanted, least), tuning.LONGEST_BATCH * spent))


def wave_size(dim: int) -> int:
    """The queries of a wave, without those of a loop."""
    return max(LEAST_WAVE, dim // tuning.AXES_A_QUERY)


def with_loop(pairs: Floats, middle: Floats) -> Floats:
    """These pairs, and two more that compare a point with the two sides of the first."""
    return np.concatenate([pairs, [[middle, pairs[0, 1]], [middle, pairs[0, 0]]]])


def closes_loop(pairs: Floats) -> bool:
    """Whether the pairs, as they were played, are such as `with_loop` gives."""
    return len(pairs) > 2 and bool(
        (pairs[-2, 0] == pairs[-1, 0]).all() and (pairs[[-1, -2], 1] == pairs[0]).all()
    )


def split_waves(pairs: Floats, count: int) -> list[slice]:
    """Cut a run of queries into waves of ``count``, keeping each loop whole."""
    waves = []
    first = 0
    while first < len(pairs):
        sizes = (size + 2 for size in (count, count + 1, LEAST_WAVE))
        looped = [size for size in sizes if closes_loop(pairs[first : first + size])]
        ahead = (
            k for k in range(1, count) if closes_loop(pairs[first + k : first + k + count + 2])
        )
        size = looped[0] if looped else next(ahead, count)
        waves.append(slice(first, min(first + size, len(pairs))))
        first += size
    return waves


def draw_pairs(
    domain: Domain,
    x: Floats,
    length: Floats,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """``count`` pairs about ``x``, mirrored in it (Eq. A7)."""
    signs = np.where(rng.random((count, len(x))) < 0.5, -1.0, 1.0)
    signs *= 1 - rng.random(signs.shape) / len(x)  # with few axes, signs alone would repeat
    reach = within_faces(domain, x, length)
    moves = reach * (_flatten(domain, x, signs, reach) if domain.constrained else signs)
    pairs = x + moves[:, None] * _SIDES
    return pairs if domain.snap is None else _in_steps(domain, x, pairs, length, rng)


def _flatten(domain: Domain, x: Floats, signs: Floats, reach: Floats) -> Floats:
    """Shorten directions along the normals of nearby constraints, as an interior-point method does."""
    normals = domain.normals * reach
    lengths = np.linalg.norm(normals, axis=1)
    room = np.maximum(domain.limits - domain.normals @ x, tuning.OVERSTEP * lengths + 1e-300)
    _, sizes, directions = np.linalg.svd(normals / room[:, None], full_matrices=False)
    signs = signs - (signs @ directions.T * (1 - 1 / np.maximum(sizes, 1.0))) @ directions
    return signs / np.maximum(np.abs(signs).max(axis=1, keepdims=True), 1.0)


def _in_steps(
    domain: Domain, x: Floats, pairs: Floats, length: Floats, rng: np.random.Generator
) -> Floats:
    """Round the pairs. A probe under a step becomes a whole one, so seldom that it costs the same."""
    assert domain.snap is not None
    grain = domain.grain(x)
    count = len(pairs)
    coarse = length < grain
    home = domain.snap(x)
    chance = coarse * 2 * (length / np.maximum(grain, length)) ** 2
    odds = rng.random((count, len(x))) / np.maximum(chance, 1e-300)
    moved = odds < 1
    if coarse.all():  # a query in which nothing moves would teach nothing
        moved[np.arange(count), odds.argmin(axis=1)] = True
    step = np.where(rng.random((count, len(x))) < 0.5, -grain, grain)
    step = np.where(np.abs(home + step - 0.5) > 0.5 + grain / 2, -step, step)
    first = pairs[:, 0] > pairs[:, 1]
    whole = home + np.stack([moved & first, moved & ~first], axis=1) * step[:, None]
    return domain.snap(np.where(coarse, whole, pairs).clip(0, 1))
