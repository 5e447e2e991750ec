"""Gaussian-process regression on noisy differences, with hyperparameters fitted as it goes."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._shared import AXES, LINEAR, NOISE, QUADRATIC, RATIO, ROUGH, SMOOTH
from fastcab.kernels._types import Floats

from . import noise, tuning

MAX_DIM = 30
TRUSTED = -1  # in place of a row: an answer that a repeat has confirmed, or several pooled
_JITTER = 1e-12  # of the prior variance, on the Gram matrix's diagonal: some thousand roundings


def telling_rows(pairs: Floats, n: np.ndarray, count: int) -> np.ndarray:
    """At most ``count`` rows: in equal parts the most exact, the widest, and a sample of all."""
    if len(n) <= count:
        return np.arange(len(n))
    reach = n * ((pairs[:, 1] - pairs[:, 0]) ** 2).sum(axis=1)
    parts = [np.argsort(worth, kind="stable")[-(count // 3) :] for worth in (n, reach)]
    return np.unique([*parts, np.linspace(0, len(n) - 1, count // 3).astype(int)])


class Factored(NamedTuple):
    """A regression, ready to predict. Values are in units of the regression's ``unit``."""

    observed: Floats  # [axis, point]
    theta: Floats
    whitener: Floats  # the inverse of the Gram matrix's Cholesky factor
    alpha: Floats  # the Gram matrix's inverse times the answers
    variances: Floats  # of each answer's noise
    noise: float  # the variance of one period's difference
    jitter: float
    backend: str
    fresh: Floats | None  # each answer's correlation with the present, if f drifts

    def cross(self, points: Floats) -> Floats:
        """The prior covariance of each observation with f at ``points[axis, point]``."""
        out = np.empty((len(self.alpha), points.shape[1]))
        kernels_of(self.backend).cross(self.observed, np.ascontiguousarray(points), self.theta, out)
        return out if self.fresh is None else out * self.fresh[:, None]

    def mean(self, points: Floats) -> Floats:
        """The posterior mean, up to a constant."""
        return self.alpha @ self.cross(points)

    def predict(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The posterior mean and variance (Eq. G2), and factors F: the covariance lost is FᵀF."""
        from scipy.linalg.blas import dtrmm

        cross = self.cross(points)
        theta = self.theta
        mean = self.alpha @ cross
        inner = ((points - 0.5) ** 2).sum(axis=0)
        factors = dtrmm(1.0, self.whitener, cross.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        variance = theta[SMOOTH] + theta[ROUGH] + (theta[LINEAR] + theta[QUADRATIC] * inner) * inner
        return mean, variance - np.einsum("ij,ij->j", factors, factors), factors

    def precisions(self) -> Floats:
        """For each answer, the precision with which all the others predict it."""
        return np.einsum("ij,ij->j", self.whitener, self.whitener)

    def log_likelihood(self, y: Floats) -> float:
        """Of the answers, up to a constant."""
        return float(np.log(self.whitener.diagonal()).sum() - self.alpha @ y / 2)

    def freedom(self) -> float:
        """How many answers' worth of residuals there are to measure the noise by."""
        return float(self.precisions() @ self.variances)


class Regression:
    """Observations of differences, and the hyperparameters that best explain them.

    ``error`` holds stated standard errors or NaN, and ``rows`` the caller's labels. ``excess`` is
    the standard deviation that the noise's tails add to an answer (Eq. N1).
    """

    def __init__(self, dim: int, known_noise: float | None, backend: str) -> None:
        self.dim = dim
        self.known_noise = known_noise
        self.backend = backend
        self.pairs = np.empty((0, 2, dim))
        self.n, self.y, self.error, self.rows, self.excess = np.empty((5, 0))
        self.ages: Floats | None = None  # over the time in which f decorrelates, if it drifts
        self.unit = 0.0  # the size of an answer; zero until the first fit
        # points of a cube lie further apart with more axes
        length = tuning.LENGTH * (dim / 2) ** 0.25
        self.centre = np.append(tuning.PRIOR_CENTRE, np.full(dim, math.log(5 / length**2)))
        self.log_theta = self.centre.copy()
        covariance = np.diag(np.append(tuning.PRIOR_SPREAD, np.full(dim, tuning.AXIS_SPREAD)) ** 2)
        covariance[AXES:, AXES:] += tuning.AXIS_SPREAD**2
        self.precision = np.linalg.inv(covariance)

    def __len__(self) -> int:
        return len(self.y)

    def add(self, pairs: Floats, n: Any, y: Any, error: Any = None, rows: Any = None) -> None:
        """Record answers."""
        self.pairs = np.concatenate([self.pairs, pairs])
        self.n = np.concatenate([self.n, n])
        self.y = np.concatenate([self.y, y])
        self.error = np.concatenate([self.error, [np.nan] * len(y) if error is None else error])
        self.rows = np.concatenate([self.rows, [TRUSTED] * len(y) if rows is None else rows])
        self.excess = np.concatenate([self.excess, np.zeros(len(y))])

    def keep(self, which: np.ndarray) -> None:
        """Forget all other observations."""
        self.pairs = self.pairs[which]
        self.n = self.n[which]
        self.y = self.y[which]
        self.error = self.error[which]
        self.rows = self.rows[which]
        self.excess = self.excess[which]

    def trust(self, row: int) -> None:
        """Take an answer at face value from now on."""
        self.excess[self.rows == row] = 0.0
        self.rows[self.rows == row] = TRUSTED

    def rescale(self, scale: Floats, shift: Floats) -> None:
        """Move to another trust region, in which a point is ``scale × point + shift``."""
        self.pairs = scale * self.pairs + shift
        self.log_theta[AXES:] -= 2 * np.log(scale)

    def variance(self, n: float, error: float) -> float:
        """The noise variance of one answer (Eq. N1)."""
        fitted = math.exp(self.log_theta[NOISE]) / n
        return fitted if math.isnan(error) else tuning.UNSTATED * fitted + (error / self.unit) ** 2

    def fit(self, steps: int) -> Factored:
        """Climb the hyperparameters' posterior by average-information scoring, and factorise."""
        if not self.unit:
            self.unit = noise.root_mean_square(self.y) or 1.0
            self.centre[NOISE] += math.log(self.n.min())
            self.log_theta[NOISE] = self.centre[NOISE]
        if (growth := np.abs(self.y).max() / (tuning.JUMP * self.unit)) > 1:
            self.unit *= growth
            self.log_theta[NOISE] -= 2 * math.log(growth)
        shortest = self.n.min()
        rounding = shortest * noise.resolution(self.y[self.n == shortest] / self.unit) ** 2 / 6
        self.least_log_noise = math.log(max(rounding, tuning.LEAST_NOISE))
        self._confine()
        if len(self) > tuning.CAPACITY:
            self.thin(tuning.CAPACITY // 2)
        for _ in range(steps):
            self._step(self._reweigh())
            self._confine()
        return self._reweigh()

    def outliers(self, model: Factored) -> np.ndarray:
        """Which answers have lost over half their weight."""
        return np.asarray((self.excess / self.unit) ** 2 * model.precisions() > 1 / 2)

    def _reweigh(self) -> Factored:
        """Factorise, with each answer's excess from how the others predict it (Eq. N1)."""
        while True:
            model = self._factorise()
            precision = model.precisions()
            own = (self.excess / self.unit) ** 2
            variance = np.maximum(1 / precision - own, model.variances - own) + model.jitter
            z = model.alpha / precision / np.sqrt(variance)
            # An outlier that has swollen the fitted noise makes all the others look too good.
            usual = max(math.sqrt(noise.robust_variance(z)), 1 / 2)
            wanted = variance * (noise.inflation(z / usual) - 1) * (self.rows != TRUSTED)
            growth = 1 + (wanted - own) * precision  # of each answer's variance
            # The worst go first, since they may have dragged their neighbours along.
            worst = growth > max(growth.max() / 2, 2)
            if not worst.any():
                self.excess = self.unit * np.sqrt(wanted)
                return model
            self.excess[worst] = self.unit * np.sqrt(wanted[worst])

    def _noise_parts(self) -> tuple[Floats, Floats]:
        """Each answer's variance (Eq. N1): the part that is fitted, and the rest."""
        fitted = math.exp(self.log_theta[NOISE]) / self.n
        excess = (self.excess / self.unit) ** 2
        unstated = np.isnan(self.error)
        if unstated.all():
            return fitted, excess
        stated = np.minimum(np.where(unstated, 0.0, self.error) / self.unit, 1e100) ** 2
        return np.where(unstated, 1.0, tuning.UNSTATED) * fitted, stated + excess

    def thin(self, count: int) -> None:
        """Pool repeats of a pair, then keep the ``count`` answers that the others predict worst."""
        weight = 1 / np.add(*self._noise_parts())
        self.pairs, group = np.unique(self.pairs, axis=0, return_inverse=True)
        group = group.ravel()
        share = weight / np.bincount(group, weight)[group]
        self.n = np.bincount(group, self.n).astype(float)
        self.y = np.bincount(group, share * self.y).astype(float)
        self.error = self.unit * np.bincount(group, (share * self.error / self.unit) ** 2) ** 0.5
        self.rows = np.where(np.bincount(group) == 1, np.bincount(group, self.rows), TRUSTED)
        self.excess = self.unit * np.bincount(group, (share * self.excess / self.unit) ** 2) ** 0.5
        self.keep(telling_rows(self.pairs, self.n, 2 * tuning.CAPACITY))
        model = self._factorise()
        order = np.argsort(model.precisions() * model.variances, kind="stable")
        self.keep(np.sort(order[:count]))

    def _confine(self) -> None:
        logs = self.log_theta
        if self.known_noise is not None:
            logs[NOISE] = 2 * math.log(max(self.known_noise / self.unit, 1e-9))
        logs[NOISE] = max(logs[NOISE], self.least_log_noise)
        logs[SMOOTH] = max(logs[SMOOTH], logs[NOISE] + tuning.LEAST_LOG - math.log(self.n.min()))
        logs[RATIO] = max(logs[RATIO], 0.0)  # the rough part is the shorter one
        np.maximum(logs[AXES:], tuning.LEAST_LOG, out=logs[AXES:])

    def _factorise(self) -> Factored:
        from scipy.linalg.lapack import dpotrf, dtrtri

        theta = np.exp(self.log_theta)
        count = len(self)
        observed = np.ascontiguousarray(self.pairs.reshape(-1, self.dim).T)
        gram = np.empty((count, count))
        kernels_of(self.backend).gram(observed, theta, gram)
        if self.ages is not None:
            gram *= self._over_time(self.ages)
        trend = (theta[LINEAR] + theta[QUADRATIC] * self.dim) * self.dim
        jitter = float(_JITTER * (trend + theta[SMOOTH] + theta[ROUGH]))
        fitted, stated = self._noise_parts()
        gram.flat[:: count + 1] += fitted + stated + jitter
        lower, failed = dpotrf(gram.T, lower=1)
        while failed:  # rounding has left the matrix indefinite
            gram.flat[:: count + 1] += jitter
            jitter *= 2
            lower, failed = dpotrf(gram.T, lower=1)
        whitener = dtrtri(lower, lower=1, overwrite_c=1)[0]
        alpha = whitener.T @ (whitener @ (self.y / self.unit))
        variances = fitted + stated + jitter
        usual = (
            fitted[0] * self.n[0] if np.isnan(self.error).all() else np.median(self.n * variances)
        )
        fresh = None if self.ages is None else np.exp(-self.ages)
        return Factored(
            observed, theta, whitener, alpha, variances, float(usual), jitter, self.backend, fresh
        )

    @staticmethod
    def _over_time(ages: Floats) -> Floats:
        """The correlation of f between the times of each two answers (Eq. L5)."""
        return np.exp(-np.abs(ages[:, None] - ages))

    def _step(self, model: Factored) -> None:
        """Eq. G3."""
        inverse = model.whitener.T @ model.whitener
        alpha = model.alpha
        sensitivity = kernels_of(self.backend).sensitivity
        traces, moves = sensitivity(model.observed, model.theta, inverse, alpha)
        if self.ages is not None:  # the slope is then exact, and the information a guide
            weights = (inverse - np.outer(alpha, alpha)) * self._over_time(self.ages)
            traces = sensitivity(model.observed, model.theta, weights, alpha)[0] + moves @ alpha
        if self.known_noise is None:
            fitted = self._noise_parts()[0]
            traces[NOISE] = inverse.diagonal() @ fitted
            moves[NOISE] = fitted * alpha
        slope = (moves @ alpha - traces) / 2 - self.precision @ (self.log_theta - self.centre)
        information = moves @ inverse @ moves.T / 2 + self.precision
        information.flat[:: len(slope) + 1] += np.maximum(-slope, 0.0) / 2
        step = np.linalg.solve(information, slope)
        self.log_theta += step / max(1.0, np.abs(step).max() / tuning.LONGEST_STEP)
