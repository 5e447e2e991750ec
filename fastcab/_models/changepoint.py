"""A score test for drift: whether f gained a slope at some moment (Eq. L4)."""

import numpy as np

from fastcab._data.comparisons import ADDED, Comparisons
from fastcab.kernels._types import Floats

from . import tuning
from .blas import one_thread
from .regression import Regression, telling_rows

_MOMENTS = 12  # that are tried


def has_changed(answers: Comparisons) -> bool:
    """Whether no single smooth f explains these answers about different points."""
    return chance(answers) < tuning.DRIFT_LEVEL


@one_thread
def chance(answers: Comparisons) -> float:
    """Of so clear a change at one of the moments, if there was none."""
    answers = answers.take(answers.role != ADDED)
    answers = answers.take(telling_rows(answers.pairs, answers.n, tuning.WINDOW))
    count = len(answers)
    if count < _MOMENTS or not answers.y.any():
        return 1.0
    low = answers.pairs.min(axis=(0, 1))
    width = np.ptp(answers.pairs, axis=(0, 1))
    pairs = ((answers.pairs - low) / np.maximum(width, 1e-300))[:, :, width > 0]
    moves = pairs[:, 1] - pairs[:, 0]
    # A change that is left in the answers passes for roughness, so the second fit is without it.
    change = np.zeros(count)
    for _ in range(2):
        data = Regression(pairs.shape[2], None, "numba")
        data.add(pairs, answers.n, answers.y - change, answers.error, np.arange(count))
        whitener = data.fit(tuning.FIT_STEPS).whitener
        firsts = np.linspace(0, count, _MOMENTS + 2)[1:-1].astype(int)
        tests = [_test(whitener, answers.y / data.unit, moves, first) for first in firsts]
        least, change = min(tests, key=lambda test: test[0])
        change = data.unit * change
        if _MOMENTS * least > 1:
            break
    return _MOMENTS * least


def _test(whitener: Floats, y: Floats, moves: Floats, first: int) -> tuple[float, Floats]:
    """The chance of so clear a new slope from this answer on, and what that slope adds to each."""
    from scipy.special import chdtrc

    regressors = moves * (np.arange(len(y)) >= first)[:, None]
    slope, _, rank, _ = np.linalg.lstsq(whitener @ regressors, whitener @ y, rcond=1e-9)
    change = regressors @ slope
    return float(chdtrc(rank, np.square(whitener @ change).sum())), change
