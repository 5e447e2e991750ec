"""Gaussian-process regression on noisy differences, with hyperparameters fitted as it goes."""

import math
from typing import NamedTuple

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._shared import AXES, LINEAR, NOISE, QUADRATIC, RATIO, ROUGH, SMOOTH
from fastcab.kernels._types import Floats
from fastcab.policies._pilot import root_mean_square

MAX_DIM = 30
CAPACITY = 600  # observations; a fit takes time in proportion to the cube of their number

# Log-normal priors on the hyperparameters before AXES, for answers of size one.
_CENTRE = np.array([-0.7, -3.0, -3.0, -0.5, -5.0, 1.0])
_SPREAD = np.array([3.0, 3.0, 3.0, 1.5, 3.0, 1.0])
_COMMON_SPREAD, _OWN_SPREAD = 1.2, 0.8  # the axes' weights vary together, and one by one
_LEAST_NOISE, _LONGEST_STEP = 1e-6, 1.5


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
    jitter: float
    backend: str

    def cross(self, points: Floats) -> Floats:
        """The prior covariance of each observation with f at ``points[axis, point]``."""
        out = np.empty((len(self.alpha), points.shape[1]))
        kernels_of(self.backend).cross(self.observed, np.ascontiguousarray(points), self.theta, out)
        return out

    def mean(self, points: Floats) -> Floats:
        """The posterior mean, up to a constant."""
        return self.alpha @ self.cross(points)

    def predict(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The posterior mean and variance, and the factors that `posterior` describes."""
        from scipy.linalg.blas import dtrmm

        cross, theta = self.cross(points), self.theta
        mean, inner = self.alpha @ cross, ((points - 0.5) ** 2).sum(axis=0)
        factors = dtrmm(1.0, self.whitener, cross.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        variance = theta[SMOOTH] + theta[ROUGH] + (theta[LINEAR] + theta[QUADRATIC] * inner) * inner
        return mean, variance - np.einsum("ij,ij->j", factors, factors), factors


class Regression:
    """Observations of differences, and the hyperparameters that best explain them."""

    def __init__(self, dim: int, noise: float | None, backend: str) -> None:
        self.dim, self.known_noise, self.backend = dim, noise, backend
        self.pairs, self.n, self.y = np.empty((0, 2, dim)), np.empty(0), np.empty(0)
        self.unit = 0.0  # the size of an answer; zero until one is not zero
        length = 0.35 * (dim / 2) ** 0.25
        self.centre = np.append(_CENTRE, np.full(dim, math.log(5 / length**2)))
        self.log_theta = self.centre.copy()
        covariance = np.diag(np.append(_SPREAD, np.full(dim, _OWN_SPREAD)) ** 2)
        covariance[AXES:, AXES:] += _COMMON_SPREAD**2
        self.precision = np.linalg.inv(covariance)

    def __len__(self) -> int:
        return len(self.y)

    def add(self, pairs: Floats, n: np.ndarray, y: Floats) -> None:
        """Record answers."""
        self.pairs = np.concatenate([self.pairs, pairs])
        self.n, self.y = np.concatenate([self.n, n]), np.concatenate([self.y, y])

    def keep(self, rows: np.ndarray) -> None:
        """Forget all other observations."""
        self.pairs, self.n, self.y = self.pairs[rows], self.n[rows], self.y[rows]

    def fit(self, steps: int) -> Factored:
        """Climb the hyperparameters' posterior by average-information scoring, and factorise."""
        if not self.unit:
            self.unit = root_mean_square(self.y) or 1.0
            self.centre[NOISE] = self.log_theta[NOISE] = _CENTRE[NOISE] + math.log(self.n.min())
        if (growth := np.abs(self.y).max() / (10 * self.unit)) > 1:  # the first answers misled
            self.unit *= growth
            self.log_theta[NOISE] -= 2 * math.log(growth)
        self.least_log_noise = math.log(max(self._rounding_noise(), _LEAST_NOISE))
        self._confine()
        if len(self) > CAPACITY:
            self._thin()
        for _ in range(steps):
            self._step(self._factorise())
            self._confine()
        return self._factorise()

    def _thin(self) -> None:
        """Pool repeats of a pair, then drop the answers that the others predict best."""
        self.pairs, group = np.unique(self.pairs, axis=0, return_inverse=True)
        n, group = self.n, group.ravel()
        self.n = np.bincount(group, n).astype(float)
        self.y = np.bincount(group, n / self.n[group] * self.y).astype(float)
        self.keep(telling_rows(self.pairs, self.n, 2 * CAPACITY))
        model = self._factorise()
        redundancy = (model.whitener**2).sum(axis=0) * (model.theta[NOISE] / self.n + model.jitter)
        self.keep(np.sort(np.argsort(redundancy, kind="stable")[: CAPACITY * 3 // 4]))

    def _rounding_noise(self) -> float:
        """The noise implied if the shortest batches give only a few values, as single duels do.

        Without this floor, a few repeats that agree by chance pass for proof of no noise at all.
        """
        shortest = self.n.min()
        answers = self.y[self.n == shortest] / self.unit
        sizes = set(np.abs(answers).round(9).tolist())
        if 2 * len(sizes) > len(answers) or not max(sizes):
            return 0.0
        step = np.diff(sorted(sizes | {-size for size in sizes})).min()
        return shortest * step**2 / 6

    def _confine(self) -> None:
        logs = self.log_theta
        if self.known_noise is not None:
            logs[NOISE] = 2 * math.log(max(self.known_noise / self.unit, 1e-9))
        logs[NOISE] = max(logs[NOISE], self.least_log_noise)
        # While noise drowns everything, a flat fit is likely, but believing it ends the search.
        logs[SMOOTH] = max(logs[SMOOTH], logs[NOISE] - 3 - math.log(self.n.min()))
        logs[RATIO] = max(logs[RATIO], -1.0)
        np.maximum(logs[AXES:], -3.0, out=logs[AXES:])

    def _factorise(self) -> Factored:
        from scipy.linalg.lapack import dpotrf, dtrtri

        theta, count = np.exp(self.log_theta), len(self)
        observed = np.ascontiguousarray(self.pairs.reshape(-1, self.dim).T)
        gram = np.empty((count, count))
        kernels_of(self.backend).gram(observed, theta, gram)
        trend = (theta[LINEAR] + theta[QUADRATIC] * self.dim) * self.dim
        jitter = 1e-12 * (trend + theta[SMOOTH] + theta[ROUGH])
        gram.flat[:: count + 1] += theta[NOISE] / self.n + jitter
        lower, failed = dpotrf(gram.T, lower=1)
        while failed:  # rounding has left the matrix indefinite
            gram.flat[:: count + 1] += 99 * jitter
            jitter *= 100
            lower, failed = dpotrf(gram.T, lower=1)
        whitener = dtrtri(lower, lower=1, overwrite_c=1)[0]
        alpha = whitener.T @ (whitener @ (self.y / self.unit))
        return Factored(observed, theta, whitener, alpha, float(jitter), self.backend)

    def _step(self, model: Factored) -> None:
        inverse, alpha = model.whitener.T @ model.whitener, model.alpha
        traces, moves = kernels_of(self.backend).sensitivity(
            model.observed, model.theta, inverse, alpha
        )
        if self.known_noise is None:
            noise = model.theta[NOISE] / self.n
            traces[NOISE], moves[NOISE] = inverse.diagonal() @ noise, noise * alpha
        slope = (moves @ alpha - traces) / 2 - self.precision @ (self.log_theta - self.centre)
        information = moves @ inverse @ moves.T / 2 + self.precision
        information.flat[:: len(slope) + 1] += np.maximum(-slope, 0.0) / 2 + 0.2  # damping
        step = np.linalg.solve(information, slope)
        self.log_theta += step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
