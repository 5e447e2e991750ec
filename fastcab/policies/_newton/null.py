"""Null comparisons: two all but equal settings, whose answers show the noise at one point (Eq. T5)."""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._models.noise import root_mean_square
from fastcab.kernels._types import Floats
from fastcab.policies._domain import Domain

from . import tuning

_GAP = 1e-5  # of the usual distance between two sides: f hardly differs, and floats still do


def null_pairs(domain: Domain, point: Floats, shape: Floats, rng: np.random.Generator) -> Floats:
    """One pair in both orders. ``shape`` maps standard normal numbers to a usual move."""
    move = _GAP * shape @ rng.standard_normal(len(point))
    other = np.where(np.abs(point + move - 0.5) > 0.5, point - move, point + move)
    pair = domain.admit(np.array([point, other]))
    return np.array([pair, pair[::-1]])


def is_null(answers: Comparisons) -> bool:
    """Whether a wave begins with such a pair, and that ran."""
    pairs = answers.pairs
    return (
        len(pairs) > 1 and bool((pairs[0] == pairs[1, ::-1]).all()) and not answers.failed[:2].any()
    )


def null_noise(answers: Comparisons, usual: float) -> float:
    """One period's noise as that pair shows it, given the ``usual`` size of one period's answer.

    Answers that shrink with the gap are exact, or share their random numbers. What they disagree by is
    then scaled up to a usual gap.
    """
    y = answers.y[:2]
    n = answers.n[:2]
    noise = root_mean_square(y * np.sqrt(n))
    if noise < tuning.SHARED_NOISE * _GAP * usual:
        noise = min(abs(float(y.sum())) / math.sqrt((1 / n).sum()) / _GAP, usual)
    return max(noise, float(np.nan_to_num(answers.error[:2] * np.sqrt(n)).max()))
