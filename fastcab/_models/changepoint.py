"""A test for undeclared drift, which asks whether the objective acquired a slope at some moment.

**L4. Detecting drift.** For each of twelve moments, an F-test asks whether the answers have had an
extra slope since then, beyond the Gaussian process G1 and a free quadratic. The process is refitted
without the best such slope, and the test is repeated. To count as drift, that slope must explain
more than a step at any single place does, and twelve times its p-value must be below
``DRIFT_LEVEL``.

When ``gp`` has compared nothing for ``MONITOR_GAP`` of the run, it *monitors*. Among the points
that it has tried, it picks the pair and the batch that best measure the slope in a random
direction, at a loss of ``MONITOR_LOSS · σ √t``.
"""

import numpy as np

from fastcab._data.comparisons import ADDED, Comparisons
from fastcab.kernels._types import Floats

from . import tuning
from .blas import one_thread
from .regression import Factored, Regression, telling_rows

_MOMENTS = 12  # that are tried


def has_changed(answers: Comparisons, backend: str) -> bool:
    """Whether no single smooth f explains these answers about different points."""
    return chance(answers, backend) < tuning.DRIFT_LEVEL


@one_thread
def chance(answers: Comparisons, backend: str) -> float:
    """Of so clear a change at one of the moments, if there was none."""
    answers = answers.take(answers.role != ADDED)
    answers = answers.take(telling_rows(answers.pairs, answers.n, tuning.DRIFT_ROWS))
    count = len(answers)
    if count < _MOMENTS or not answers.y.any():
        return 1.0
    low = answers.pairs.min(axis=(0, 1))
    width = np.ptp(answers.pairs, axis=(0, 1))
    pairs = ((answers.pairs - low) / np.maximum(width, 1e-300))[:, :, width > 0]
    moves = pairs[:, 1] - pairs[:, 0]
    trend = np.hstack([moves, pairs[:, 1] ** 2 - pairs[:, 0] ** 2])
    firsts = np.linspace(0, count, _MOMENTS + 2)[1:-1].astype(int)
    later = moves * (np.arange(count) >= firsts[:, None])[:, :, None]
    # A search that first meets a cliff sees a change too, but of place and not of time.
    above = np.concatenate(
        [axis[:, :, None] > np.unique(axis) for axis in pairs.transpose(2, 0, 1)], axis=2
    )
    cliffs = np.diff(above.astype(float), axis=1)[:, 0]
    change = np.zeros(count)
    # A change that is left in the answers passes for roughness, so the second fit is without it.
    for _ in range(2):
        data = Regression(pairs.shape[2], None, backend)
        data.add(pairs, answers.n, answers.y - change, answers.error, np.arange(count))
        model = data.fit(tuning.FIT_STEPS)
        least, fitted = _f_test(model, answers.y / data.unit, trend, later, cliffs)
        change = data.unit * fitted
        if _MOMENTS * least > 1:
            return 1.0
    return _MOMENTS * least


def _f_test(
    model: Factored, y: Floats, trend: Floats, options: Floats, rivals: Floats
) -> tuple[float, Floats]:
    """Of several sets of regressors, the one that explains most beyond the model and a free trend.

    Returns the chance that it would explain so much, and what it adds to ``y``. A set counts only if
    it explains more than any one column of ``rivals``.
    """
    basis, sizes, _ = np.linalg.svd(model.whitener @ trend)
    whitener = basis[:, np.count_nonzero(sizes > 1e-9 * sizes[0]) :].T @ model.whitener
    freedom = min(model.freedom(), len(whitener))
    residuals = whitener @ y
    rivals = whitener @ rivals
    rivalry = ((residuals @ rivals) ** 2 / ((rivals**2).sum(axis=0) + 1e-9)).max()
    tests = [(1.0, np.zeros(len(y)))]
    for regressors in options if len(whitener) else ():
        slopes, _, rank, _ = np.linalg.lstsq(whitener @ regressors, residuals, rcond=1e-9)
        fitted = regressors @ slopes
        explained = np.square(whitener @ fitted).sum()
        if 0 < rank < freedom and explained > rivalry:
            from scipy.special import fdtrc

            tests.append((float(fdtrc(rank, freedom - rank, explained / rank)), fitted))
    return min(tests, key=lambda test: test[0])
