"""The effect of price, as measured by the pairs of prices that were charged in a random order.

The verdict and the interval for the gain rest on these pairs alone. The coin that orders a pair is
independent of the season, of growth and of the history. It is therefore an instrument for the
difference in price, even where a price was rounded, limited or overridden.

**V1. A pair's answer.** Each turn's sales are divided by the forecast that was recorded before the
coin was tossed. This removes noise and adds no bias, however wrong the forecast is. A stock-out is
replaced by its expected demand, and carries less information. The difference ``d`` of the two
ratios has the mean ``aᵀφ``, where ``φ`` holds the elasticity and the bend of the curve
``−φ₁ (exp(x − x₀) − 1) − φ₂ (exp(x − x₀) − 1 − x + x₀)``. A pair with a scheduled price or a closed
turn is left out.

**V2. The estimate** solves ``Σ q (d − aᵀφ) = 0``. The instrument ``q`` is the planned difference in
the curve's two terms, divided by the variance of ``d``. With ``A = Σ q aᵀ``, and ``V`` the observed
variance of the sum, the information is ``I = AᵀV⁻¹A``.

**V3. The interval** is Robbins's normal mixture, which is valid at every look. For ``J`` products
its level is ``0.05/J``::

    z² = (1 + 1/λ) (2 ln(J/0.05) + ln det(1 + T I))

``T`` is the covariance of the mixture, and ``λ`` is the largest eigenvalue of ``T I``. Student's
distribution widens the interval while there are few pairs. Pairs far from the old price say little
about the bend in between, so ``φ₂/φ₁`` is assumed to lie between ``−b`` and 1. At 0 demand is
exponential, and at −1 its elasticity is constant. ``b`` is ``BEND_STD`` times the normal quantile
at ``0.025/J``, and at most 1. It is about one half for one product, and 1 for 250 or more.

**V4. The gain** is P1 evaluated at both ends of that interval. The model supplies only its scale,
and any loss that the model expects for other products can only widen it. The proven price is the
one nearest to ``x*``, on the way from the old price, whose gain is above 0 over the whole interval.
"""

from typing import NamedTuple

import numpy as np

from fastcab._demand.backend import kernels
from fastcab._demand.periods import Periods
from fastcab._managers.base import Details
from fastcab.kernels._types import Bools, Floats

from .columns import padded

LEVEL = 0.05  # the chance that any product's interval ever misses
# The errors in the elasticity and in the bend at which an interval is sharpest: those that make a
# price worth changing.
_SHARPEST = np.array([0.7, 0.7])
# How the bend, as a share of the elasticity, is taken to vary between products. At 0 demand is exponential,
# and at -1 its elasticity is constant. With more, one product's gain could seldom be proven in a year.
_BEND_STD = 0.27
_MOST_ELASTICITY = 10.0  # no interval reaches beyond this, or below 0
_PRIOR_PAIRS = 4.0  # of the forecast's variance join the observed one, which may be 0 by chance
_OUTLIER = 3.0  # standard deviations of a pair's total, beyond which it counts less
_STEP = 0.05  # in the log mean, for a derivative


class Trial(NamedTuple):
    """Two runs of periods at two prices. Each array's last axis is the product."""

    first: int  # its first period
    length: int  # of each run
    middle: Floats  # the log price between the two
    offset: Floats  # of the first run's from it: its size was planned, and its sign is the coin's
    expected: Floats  # [period, product]: the demand at the middle price
    elasticity: Floats  # there
    noise: Floats  # [unit or dispersion, product]

    @classmethod
    def of(cls, details: Details, count: int) -> "Trial":
        """From an event. Products that were added since have no part in it."""
        arrays = (padded(details[key], count, key != "offset") for key in cls._fields[2:])
        return cls(details["first"], details["length"], *arrays)


class Pairs:
    """Sums over the finished trials. The log of demand is `_curve` times two coefficients."""

    def __init__(self, first_prices: Floats) -> None:
        count = len(first_prices)
        self.anchor = np.log(np.maximum(first_prices, 1e-300))
        self.trial: Trial | None = None  # that is under way
        self.rows: list[Periods] = []  # its periods so far
        self.answers = np.zeros((count, 2))  # Σ instrument × difference
        self.slopes = np.zeros((count, 2, 2))  # Σ instrument × the difference's gradient
        self.scatter = np.zeros((count, 2, 2))  # the variance of the answers, as observed
        self.predicted = np.zeros((count, 2, 2))  # and as forecast
        self.squares = np.zeros(count)  # of each pair's part in that, for the degrees of freedom

    def begin(self, trial: Trial) -> None:
        """One that is unfinished is dropped."""
        self.trial = trial
        self.rows = []

    def add(self, row: Periods) -> None:
        """Take the next period, with NaN for the sales at any price that the owner scheduled."""
        if (trial := self.trial) is None:
            return
        self.rows.append(row)
        if row.first + 1 >= trial.first + 2 * trial.length:
            if trial.offset.any():
                self._finish(trial, Periods.joined(self.rows))
            self.trial = None
            self.rows = []

    def count(self) -> Floats:
        """How many pairs of equal weight each product's are worth."""
        return self.predicted[:, 0, 0] ** 2 / (self.squares + 1e-300)

    def effects(self, old: Floats, new: Floats, tested: int) -> tuple[Floats, Floats]:
        """Bounds on the change in log demand from the ``old`` log prices to ``new[..., product]``.

        They hold at every look, and for all the ``tested`` products at once (Eq. V3).
        """
        from scipy.special import ndtr, ndtri, stdtrit

        count = self.count()
        variance = (
            self.scatter + _PRIOR_PAIRS * self.predicted / np.maximum(count, 1)[:, None, None]
        )
        variance += np.eye(2) * (1e-4 * np.einsum("jii->j", variance) + 1e-100)[:, None, None]
        weighted = np.linalg.solve(variance, self.slopes).mT
        information = weighted @ self.slopes
        score = np.vecdot(weighted, self.answers[:, None])

        relative = np.linalg.eigvalsh(information * np.outer(_SHARPEST, _SHARPEST)).clip(1e-12)
        # Robbins's normal mixture, and then Student's allowance for a variance that is estimated.
        squared = 2 * np.log(max(tested, 1) / LEVEL) + np.log1p(relative).sum(axis=1)
        normal = np.sqrt(np.minimum((1 + 1 / relative[:, 1]) * squared, 30.0**2))
        width = np.minimum(-stdtrit(np.maximum(count + _PRIOR_PAIRS - 2, 1), ndtr(-normal)), 1e6)

        # Among many products some curve is extreme, but none is more convex than a power of the price.
        least_bend = max(_BEND_STD * ndtri(LEVEL / max(tested, 1) / 2), -1.0)
        contrast = self._curve(new) - self._curve(old)
        low, high = _range(
            contrast,
            information / width[:, None, None] ** 2,
            score / width[:, None] ** 2,
            least_bend,
        )
        most = -_MOST_ELASTICITY * (new - old)
        possible = np.minimum(most, 0), np.maximum(most, 0)
        return low.clip(*possible), high.clip(*possible)

    def _curve(self, log_prices: Floats) -> Floats:
        """Exponential demand, and a bend in its elasticity."""
        gap = log_prices - self.anchor
        return np.stack([-np.expm1(gap), gap - np.expm1(gap)], axis=-1)

    def _finish(self, trial: Trial, table: Periods) -> None:
        """Eqs. V1 and V2."""
        steps = table.first - trial.first + np.arange(table.length)
        runs = np.array([steps < trial.length, steps >= trial.length], float)
        seen = ~np.isnan(table.sales)
        moves = (np.log(np.fmax(table.prices, 1e-300)) - trial.middle).clip(-1, 1)
        believed = -trial.elasticity * moves
        means = trial.expected[steps] * np.exp(believed.clip(-5, 5))
        demand, telling = _uncensored(table, seen, means, trial.noise)

        totals = runs @ (means * seen)
        whole = (totals > 0).all(axis=0)
        totals = np.where(whole, totals, 1.0)
        ratios = runs @ demand / totals
        unit, dispersion = trial.noise
        variance = (unit / totals + dispersion * (runs @ (means * seen) ** 2) / totals**2).sum(
            axis=0
        )
        ordinary = np.maximum(1 + _OUTLIER * np.sqrt(variance) / 2, 2.0)
        share = np.minimum(ordinary / (ratios.mean(axis=0) + 1e-300), 1.0)

        signs = (runs[0, :, None] / totals[0] - runs[1, :, None] / totals[1]) * share
        surprise = share * (ratios[0] - ratios[1])
        difference = surprise + (signs * telling * believed).sum(axis=0)
        shape = self._curve(trial.middle + moves) - self._curve(trial.middle)
        gradient = ((signs * telling)[..., None] * shape).sum(axis=0)
        planned = self._curve(trial.middle + trial.offset) - self._curve(
            trial.middle - trial.offset
        )
        instrument = planned * (whole / (variance + 1e-300))[:, None]

        outer = instrument[:, :, None] * instrument[:, None]
        self.answers += instrument * difference[:, None]
        self.slopes += instrument[:, :, None] * gradient[:, None]
        self.scatter += outer * (surprise**2)[:, None, None]
        self.predicted += outer * variance[:, None, None]
        self.squares += (outer[:, 0, 0] * variance) ** 2


def _range(
    contrast: Floats, precision: Floats, score: Floats, least_bend: float
) -> tuple[Floats, Floats]:
    """The least and the most of ``contrast · φ``, where the confidence ellipse meets the allowed curves.

    The ellipse has the matrix ``precision`` and the centre ``precision⁻¹ score``. The curves have φ₂/φ₁
    between ``least_bend`` and 1. An extreme is the ellipse's own, or else lies on an edge of that cone.
    If the pairs contradict all the allowed curves, the whole ellipse counts.
    """
    ridge = 1e-9 * np.einsum("jii->j", precision) + 1e-12
    precision = precision + np.eye(2) * ridge[:, None, None]
    covariance = np.linalg.inv(precision)
    centre = np.vecdot(covariance, score[:, None])
    toward = np.vecdot(covariance, contrast[..., None, :])
    toward /= np.sqrt(np.vecdot(contrast, toward).clip(1e-300))[..., None]
    own = np.array([centre - toward, centre + toward])
    whole = np.vecdot(contrast, own)
    allowed = (least_bend * own[..., 0] <= own[..., 1]) & (own[..., 1] <= own[..., 0])
    found = list(np.where(allowed, whole, np.nan))
    for edge in np.array([[1.0, least_bend], [1.0, 1.0]]):
        sharpness = edge @ precision @ edge
        nearest = score @ edge / sharpness
        room = 1 - np.vecdot(centre, score) + nearest**2 * sharpness
        half = np.sqrt(np.where(room >= 0, room, np.nan) / sharpness)
        found += [(contrast @ edge) * (nearest + side * half).clip(0) for side in (-1, 1)]
    low = np.fmin.reduce(found)
    high = np.fmax.reduce(found)
    return np.where(np.isnan(low), whole[0], low), np.where(np.isnan(high), whole[1], high)


def _uncensored(table: Periods, seen: Bools, means: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The demand that is expected given the sales, and the part of it that does not follow the forecast."""
    demand = np.where(seen, table.sales, 0.0)
    telling = demand.copy()
    if (sold_out := table.sales >= table.stock).any():
        unit, dispersion = noise[:, sold_out.nonzero()[1]]
        lower, upper = (
            unit
            * kernels().censored_means(demand[sold_out] / unit, scaled / unit, dispersion.copy())
            for scaled in means[sold_out] * np.exp([[-_STEP], [_STEP]])
        )
        demand[sold_out] = (lower + upper) / 2
        telling[sold_out] = demand[sold_out] - (upper - lower) / (2 * _STEP)
    return demand, telling
