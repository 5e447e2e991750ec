"""The model of the noise, which has a normal core and the tails of Student's t.

**N1. Answers.** An answer is ``f(b) − f(a)`` plus noise. The variance of the noise is ``σ²/n``, or
``e² + UNSTATED·σ²/n`` if the answer states its error. Because the tails follow a power law, a
residual of ``z`` standard deviations has its variance multiplied by ``max(1, z²/CORE²)``. Once that
factor exceeds 2, the answer is an *outlier*, and the result reports it.

**N2. Variances.** A variance is estimated as the mean square of the residuals, leaving out those
that are outliers relative to the median.

**N3. Jumps.** A *jump* is an answer whose two sides lie on different levels of ``f``, as with a
penalty. Its losing side counts as a failed setting, and a new point is expected to fail if its
nearest tried neighbour did. ``gp`` sorts the answers by size and looks for the first gap of a
factor ``max(JUMP/CORE, exp(CORE²/k))``, where ``k`` answers lie below the gap; all answers above it
are jumps. For ``gradient``, a jump is a residual of ``JUMP`` standard deviations.

**N4. Counts.** Answers that are counts have at least the variance implied by their resolution. The
shortest batch ``m`` doubles for as long as half of the short answers are exactly 0.
"""

import math
import operator
from typing import Any

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning

TRUSTED = -1  # in place of a row: an answer that a repeat has confirmed, or several pooled
_MEDIAN_SQUARE = 0.455  # of a standard normal variable


def inflation(z: Any) -> Any:
    """The factor on the variance of an answer that lies ``z`` standard deviations off (Eq. N1)."""
    return np.maximum(z * z / tuning.CORE**2, 1.0)


def outlier_limit(count: float = math.inf) -> float:
    """The z at which an answer has lost half its weight, if the variance rests on ``count`` answers."""
    return _allowing_for(math.sqrt(2) * tuning.CORE, count)


def robust_variance(residuals: Any) -> float:
    """The mean square of those that are no outliers by the median of the nonzero ones (Eq. N2)."""
    squares = np.square(residuals)
    squares.sort()
    zeros = len(squares) - int(np.count_nonzero(squares))
    if not (count := len(squares) - zeros):
        return 0.0
    first = squares[zeros + (count - 1) // 2] / _MEDIAN_SQUARE
    ordinary = squares.searchsorted(first * outlier_limit(count) ** 2, "right")
    return float(np.add.reduce(squares[:ordinary]) / ordinary)


class Variance:
    """`robust_variance` of the latest residuals, each scaled to one period."""

    def __init__(self, guess: float, memory: int) -> None:
        self.value = guess
        self.memory = memory
        self.residuals: list[float] = []

    def __len__(self) -> int:
        return len(self.residuals)

    def add(self, residuals: list[float]) -> None:
        """Take further residuals."""
        if residuals:
            self.residuals = (self.residuals + residuals)[-self.memory :]
            self.value = robust_variance(self.residuals)


def margin(count: int) -> float:
    """The factor by which a variance may be off, if it rests on so many residuals."""
    return 1 + tuning.SIGNIFICANT * math.sqrt(2 / count)


def largest_ordinary(answers: Floats, known: float) -> tuple[float, float]:
    """The largest size before the first wide gap above ``known``, and that gap's far end (Eq. N3).

    Beyond it lie jumps: one side of such an answer is on another level of f, as under a penalty.
    """
    sizes = np.abs(answers[answers.nonzero()])
    sizes.sort()
    if not len(sizes):
        return known, math.inf
    largest = known or float(sizes[(len(sizes) - 1) // 3])  # up to two thirds may be jumps
    count = int(sizes.searchsorted(largest, "right"))
    for size in sizes[count:].tolist():
        if size > _widest_gap(count) * largest:
            break
        largest = size
        count += 1
    return largest, _widest_gap(count) * largest


def _widest_gap(count: int) -> float:
    """A jump is ``JUMP`` standard deviations, and an ordinary answer at most ``CORE`` of them.

    A few answers all lie g times below the next with a chance of g^-count, which must be as rare.
    """
    return max(tuning.JUMP / tuning.CORE, math.exp(tuning.CORE**2 / max(count, 1)))


def resolution(values: Floats) -> float:
    """The step between the values, if they are counts or take only a few values; else 0 (Eq. N4).

    Such values can agree by chance, which is no proof that there is no noise.
    """
    given = set(map(abs, values.tolist()))
    if not (top := max(given, default=0.0)):
        return 0.0
    sizes = {round(size / top * 1e9) for size in given}  # in billionths of the top
    few = 2 * len(sizes) <= len(values)
    levels = sorted(sizes | ({-size for size in sizes} if few else {0}))
    step = min(map(operator.sub, levels[1:], levels))
    whole = len(sizes) > 2 and all(abs(math.remainder(size / step, 1)) <= 1e-3 for size in sizes)
    return top * (step / 1e9) if few or whole else 0.0


def root_mean_square(values: Floats) -> float:
    """Safe from overflow and underflow, whatever the units."""
    return math.hypot(*values.tolist()) / math.sqrt(len(values))


def _allowing_for(factor: float, count: float) -> float:
    """A few answers may all be small by chance, so a limit on them widens as Student's quantiles do."""
    return float(factor ** (1 + 1 / count))
