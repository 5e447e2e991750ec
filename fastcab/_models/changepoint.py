"""A test for drift: whether f gained a slope at some moment (Eq. L4)."""

import numpy as np

from fastcab._data.comparisons import ADDED, Comparisons
from fastcab.kernels._types import Floats

from . import tuning
from .blas import one_thread
from .regression import Factored, Regression, telling_rows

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
    firsts = np.linspace(0, count, _MOMENTS + 2)[1:-1].astype(int)
    since = np.arange(count) >= firsts[:, None]
    change = np.zeros(count)
    # A change that is left in the answers passes for roughness, so the second fit is without it.
    for _ in range(2):
        data = Regression(pairs.shape[2], None, "numba")
        data.add(pairs, answers.n, answers.y - change, answers.error, np.arange(count))
        model = data.fit(tuning.FIT_STEPS)
        tests = [_f_test(model, answers.y / data.unit, moves * rows[:, None]) for rows in since]
        least, fitted = min(tests, key=lambda test: test[0])
        change = data.unit * fitted
        if _MOMENTS * least > 1:
            return 1.0
    return _MOMENTS * least


def _f_test(model: Factored, y: Floats, regressors: Floats) -> tuple[float, Floats]:
    """The chance that these regressors explain so much beyond the model, and what they add to ``y``."""
    from scipy.special import fdtrc

    whitener = model.whitener
    slopes, _, rank, _ = np.linalg.lstsq(whitener @ regressors, whitener @ y, rcond=1e-9)
    fitted = regressors @ slopes
    explained = np.square(whitener @ fitted).sum()
    return float(fdtrc(rank, max(model.freedom() - rank, 1.0), explained / rank)), fitted
