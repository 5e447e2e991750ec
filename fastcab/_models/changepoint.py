"""A score test for drift: whether f gained a slope at some moment (Eq. L4)."""

import numpy as np

from fastcab._data.comparisons import ADDED, Comparisons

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
    from scipy.special import chdtrc

    answers = answers.take(answers.role != ADDED)
    answers = answers.take(telling_rows(answers.pairs, answers.n, tuning.WINDOW))
    count = len(answers)
    if count < _MOMENTS or not answers.y.any():
        return 1.0
    low = answers.pairs.min(axis=(0, 1))
    width = np.ptp(answers.pairs, axis=(0, 1))
    pairs = ((answers.pairs - low) / np.maximum(width, 1e-300))[:, :, width > 0]
    data = Regression(pairs.shape[2], None, "numba")
    data.add(pairs, answers.n, answers.y, answers.error, np.arange(count))
    model = data.fit(tuning.FIT_STEPS)
    residuals = model.whitener @ (data.y / data.unit)
    moves = pairs[:, 1] - pairs[:, 0]
    least = 1.0
    for first in np.linspace(0, count, _MOMENTS + 2)[1:-1].astype(int):
        basis, sizes, _ = np.linalg.svd(
            model.whitener[:, first:] @ moves[first:], full_matrices=False
        )
        explained = (residuals @ basis)[sizes > 1e-9 * sizes[0]]
        least = min(least, float(chdtrc(len(explained), explained @ explained)))
    return _MOMENTS * least
