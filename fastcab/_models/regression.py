"""Gaussian-process regression on noisy differences, with hyperparameters fitted as it goes."""

import math
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._types import Floats

from . import blas, noise, tuning
from .backend import kernels_of
from .layout import AXES, NOISE, RATIO, ROUGH, SMOOTH
from .noise import TRUSTED

MAX_DIM = 30
_JITTER = 1e-14  # of the prior variance, on the Gram matrix's diagonal: some fifty roundings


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
    precisions: Floats  # with which all the others predict each answer
    variances: Floats  # of each answer's noise
    fitted: Floats  # the part of those that is in proportion to the fitted noise
    noise: float  # the variance of one period's difference
    jitter: float
    backend: str
    fresh: Floats | None  # each answer's correlation with the present, if f drifts

    def mean(self, points: Floats) -> Floats:
        """The posterior mean at ``points[point, axis]``, up to a constant."""
        weights = self.alpha if self.fresh is None else self.alpha * self.fresh
        means = kernels_of(self.backend).means
        return means(self.observed, np.ascontiguousarray(points), self.theta, weights)

    def predict(self, points: Floats, room: int) -> tuple[Floats, Floats, Floats]:
        """The mean and variance at ``points[axis, point]`` (Eq. G2), and factors with spare ``room``.

        For the factors F, the covariance that is lost is FᵀF.
        """
        count = len(self.alpha)
        factors = np.empty((count + room, points.shape[1]))
        factors[count:] = 0.0
        cross = factors[:count]
        kernels_of(self.backend).cross(self.observed, points, self.theta, cross)
        if self.fresh is not None:
            cross *= self.fresh[:, None]
        mean = self.alpha @ cross
        blas.whiten(self.whitener, cross, self.backend)
        return mean, kernels_of(self.backend).variances(points, self.theta, cross), factors

    def log_likelihood(self, y: Floats) -> float:
        """Of the answers, up to a constant."""
        return float(np.log(self.whitener.diagonal()).sum() - self.alpha @ y / 2)

    def freedom(self) -> float:
        """How many answers' worth of residuals there are to measure the noise by."""
        return float(self.precisions @ self.variances)


def _column(index: int) -> Any:
    return property(lambda self: self._columns[index, : self._count])


class Regression:
    """Observations of differences, and the hyperparameters that best explain them.

    ``error`` holds stated standard errors or NaN, and ``rows`` the caller's labels. ``excess`` is
    the standard deviation that the noise's tails add to an answer (Eq. N1).
    """

    _pairs: Floats  # with room for more, as are the columns
    _columns: Floats
    _count: int
    pairs = property(lambda self: self._pairs[: self._count])
    n = _column(0)
    y = _column(1)
    error = _column(2)
    rows = _column(3)
    excess = _column(4)

    def __init__(self, dim: int, known_noise: float | None, backend: str) -> None:
        self.dim = dim
        self.known_noise = known_noise
        self.backend = backend
        self._hold(np.empty((0, 2, dim)), np.empty((5, 0)))
        self.ages: Floats | None = None  # over the time in which f decorrelates, if it drifts
        self.unit = 0.0  # the size of an answer; zero until the first fit
        self._crudest: list[float] = []  # the answers of the shortest batches, at the last fit
        self._resolution = 0.0  # of those
        self._last: Factored | None = None
        # points of a cube lie further apart with more axes
        length = tuning.LENGTH * (dim / 2) ** 0.25
        self.centre = np.append(tuning.PRIOR_CENTRE, np.full(dim, math.log(5 / length**2)))
        self.log_theta = self.centre.copy()
        covariance = np.diag(np.append(tuning.PRIOR_STD, np.full(dim, tuning.WEIGHT_STD)) ** 2)
        covariance[AXES:, AXES:] += tuning.SHARED_WEIGHT_STD**2
        self.precision = np.linalg.inv(covariance)

    def __len__(self) -> int:
        return self._count

    def add(self, pairs: Floats, n: Any, y: Any, error: Any = np.nan, rows: Any = TRUSTED) -> None:
        """Record answers. A number stands for all of them."""
        new = self._reserve(len(pairs))
        self._pairs[new] = pairs
        for column, values in enumerate((n, y, error, rows)):
            self._columns[column, new] = values

    def append(self, pair: Floats, n: float, y: float, error: float, row: int) -> None:
        """`add`, for one."""
        index = self._reserve(1).start
        self._pairs[index] = pair
        self._columns[:4, index] = n, y, error, row

    def _reserve(self, count: int) -> slice:
        first = self._count
        if first + count > len(self._pairs):
            spare = count + first // 2
            self._pairs = np.concatenate([self.pairs, np.zeros((spare, 2, self.dim))])
            self._columns = np.hstack([self._columns[:, :first], np.zeros((5, spare))])
        self._count += count
        return slice(first, self._count)

    def keep(self, which: np.ndarray) -> None:
        """Forget all other observations."""
        self._hold(self.pairs[which], self._columns[:, : self._count][:, which])

    def _hold(self, pairs: Floats, columns: Any) -> None:
        self._pairs = pairs
        self._columns = np.ascontiguousarray(columns, float)
        self._count = len(pairs)

    def rescale(self, scale: Floats, shift: Floats) -> None:
        """Move to another trust region, in which a point is ``scale × point + shift``."""
        self.pairs[:] = scale * self.pairs + shift
        self.log_theta[AXES:] -= 2 * np.log(scale)

    def variance(self, n: float, error: float) -> float:
        """The noise variance of one answer (Eq. N1)."""
        fitted = math.exp(self.log_theta[NOISE]) / n
        return fitted if math.isnan(error) else tuning.UNSTATED * fitted + (error / self.unit) ** 2

    def fit(self, steps: int) -> Factored:
        """Climb the hyperparameters' posterior by average-information scoring, and factorise."""
        if not self.unit:
            self.unit = noise.root_mean_square(self.y) or 1.0
            self.centre[NOISE] = tuning.PRIOR_CENTRE[NOISE] + math.log(self.n.min())
            self.log_theta[NOISE] = self.centre[NOISE]
        self.raise_unit(max(map(abs, self.y.tolist())) / tuning.MOST_ANSWER)
        shortest = min(self.n.tolist())
        if (crudest := self.y[self.n == shortest]).tolist() != self._crudest:
            self._crudest = crudest.tolist()
            self._resolution = noise.resolution(crudest)
        least_noise = max(shortest * (self._resolution / self.unit) ** 2 / 6, tuning.LEAST_VARIANCE)
        self._confine(least_noise, shortest)
        if len(self) > tuning.CAPACITY:
            self.thin(tuning.CAPACITY // 2)
            shortest = self.n.min()
        for _ in range(steps):
            self._step(self._reweigh())
            self._confine(least_noise, shortest)
        return self._reweigh()

    def raise_unit(self, least: float) -> None:
        """Make the unit at least so large. The prior's variances grow with it, and the noise does not."""
        if least > self.unit > 0:
            self.log_theta[NOISE] -= 2 * math.log(least / self.unit)
            self.unit = least

    def is_smooth(self) -> bool:
        """Whether the answers have made the rough part's share smaller than the prior expects."""
        moved = self.log_theta - self.centre
        return bool(moved[ROUGH] < moved[SMOOTH])

    def outliers(self, model: Factored) -> np.ndarray:
        """Which answers have lost over half their weight."""
        return np.asarray((self.excess / self.unit) ** 2 * model.precisions > 1 / 2)

    def _reweigh(self) -> Factored:
        """Factorise, with each answer's excess from how the others predict it (Eq. N1)."""
        kernels = kernels_of(self.backend)
        excess = self.excess
        while True:
            model = self._factorise()
            z, variance = kernels.leave_one_out(
                model.alpha, model.precisions, model.variances, excess, self.unit, model.jitter
            )
            # An outlier that has swollen the fitted noise makes all the others look too good.
            z /= max(math.sqrt(noise.robust_variance(z)), 1 / 2)
            if kernels.reweigh(z, variance, model.precisions, self.rows, excess, self.unit):
                return model

    def _noise_parts(self) -> tuple[Floats, Floats]:
        """Each answer's variance (Eq. N1): the part that is fitted, and the whole."""
        variance = math.exp(self.log_theta[NOISE])
        return kernels_of(self.backend).noise_parts(
            self.n, self.error, self.excess, self.unit, variance
        )

    def thin(self, count: int) -> None:
        """Pool repeats of a pair, then keep the ``count`` answers that the others predict worst."""
        weight = 1 / self._noise_parts()[1]
        pairs, group = np.unique(self.pairs, axis=0, return_inverse=True)
        group = group.ravel()
        share = weight / np.bincount(group, weight)[group]
        n = np.bincount(group, self.n)
        y = np.bincount(group, share * self.y)
        error = self.unit * np.bincount(group, (share * self.error / self.unit) ** 2) ** 0.5
        rows = np.where(np.bincount(group) == 1, np.bincount(group, self.rows), TRUSTED)
        excess = self.unit * np.bincount(group, (share * self.excess / self.unit) ** 2) ** 0.5
        self._hold(pairs, [n, y, error, rows, excess])
        self.keep(telling_rows(self.pairs, self.n, 2 * tuning.CAPACITY))
        model = self._factorise()
        order = np.argsort(model.precisions * model.variances, kind="stable")
        self.keep(np.sort(order[:count]))

    def _confine(self, least_noise: float, shortest: float) -> None:
        logs = self.log_theta
        if self.known_noise is not None:
            logs[NOISE] = 2 * math.log(max(self.known_noise / self.unit, 1e-9))
        logs[NOISE] = max(logs[NOISE], math.log(least_noise))
        logs[SMOOTH] = max(logs[SMOOTH], logs[NOISE] + tuning.LEAST_LOG_SIGNAL - math.log(shortest))
        logs[RATIO] = max(logs[RATIO], 0.0)  # the rough part is the shorter one
        np.maximum(logs[AXES:], tuning.LEAST_LOG_WEIGHT, out=logs[AXES:])

    def _factorise(self) -> Factored:
        theta = np.exp(self.log_theta)
        count = len(self)
        observed = np.ascontiguousarray(self.pairs.reshape(-1, self.dim).T)
        variance, linear, quadratic, smooth, rough = theta[:RATIO].tolist()
        jitter = _JITTER * ((linear + quadratic * self.dim) * self.dim + smooth + rough)
        fitted, variances = self._noise_parts()
        whitener = self._extended(observed, theta, variances + jitter)
        if whitener is None:
            whitener, jitter = self._whitener(observed, theta, variances, jitter)
        alpha, precisions = kernels_of(self.backend).solve(whitener.T, self.y / self.unit)
        variances += jitter
        if np.count_nonzero(np.isnan(self.error)) < count:
            variance = float(np.median(self.n * variances))
        fresh = None if self.ages is None else np.exp(-self.ages)
        solution = whitener, alpha, precisions, variances, fitted
        self._last = Factored(observed, theta, *solution, variance, jitter, self.backend, fresh)
        return self._last

    def _whitener(
        self, observed: Floats, theta: Floats, variances: Floats, jitter: float
    ) -> tuple[Floats, float]:
        """From scratch, and with the jitter that it took."""
        gram = self._gram(observed, theta, variances + jitter)
        if self.ages is not None:
            gram *= self._over_time(self.ages)
        while (whitener := blas.whitener(gram, self.backend)) is None:  # indefinite, by rounding
            gram.reshape(-1)[:: len(gram) + 1] += jitter
            jitter *= 2
        return whitener, jitter

    def _extended(self, observed: Floats, theta: Floats, variances: Floats) -> Floats | None:
        """The last whitener with rows for the new answers, if nothing else has changed since."""
        last = self._last
        if last is None or self.ages is not None or theta.tolist() != last.theta.tolist():
            return None
        kept = len(last.alpha)
        unchanged = np.array_equal(variances[:kept], last.variances)
        if not (unchanged and np.array_equal(observed[:, : 2 * kept], last.observed)):
            return None
        if kept == len(variances):
            return last.whitener
        rows = self._gram(observed, theta, variances[kept:])
        return blas.extended(last.whitener, rows, self.backend)

    def _gram(self, observed: Floats, theta: Floats, variances: Floats) -> Floats:
        """The rows of the answers' covariance for the last answers, whose noise has these variances."""
        count = observed.shape[1] // 2
        rows = np.empty((len(variances), count))
        kernels_of(self.backend).gram(observed, theta, rows)
        rows.reshape(-1)[count - len(rows) :: count + 1] += variances
        return rows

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
            traces[NOISE] = model.precisions @ model.fitted
            moves[NOISE] = model.fitted * alpha
        prior = self.precision, self.log_theta - self.centre
        self.log_theta += kernels_of(self.backend).score(traces, moves, inverse, alpha, *prior)
