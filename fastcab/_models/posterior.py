"""The posterior over a set of candidates, kept up to date by rank-one steps between fits."""

import math

import numpy as np

from fastcab.kernels._types import Floats

from .backend import kernels_of
from .regression import Factored

_SAME = 2e-9  # nearer points differ only by the rounding in a change of trust region


class Posterior:
    """Means, variances and covariances of f at ``points[axis, candidate]`` (Eq. G2)."""

    def __init__(self, model: Factored, points: Floats, room: int = 0) -> None:
        self.points = np.ascontiguousarray(points)
        self.theta = model.theta
        self.jitter = model.jitter
        self.backend = model.backend
        self.noise = model.noise
        self.mean, self.variance, self.factors = model.predict(self.points, room)
        self.rank = len(model.alpha)
        # Covariances that chose a pair serve again to learn from it.
        self.rows: dict[int, Floats] = {}

    def reserve(self, room: int) -> None:
        """Make room for that many more observations."""
        if (short := self.rank + room - len(self.factors)) > 0:
            self.factors = np.concatenate([self.factors, np.zeros((short, len(self.mean)))])

    def covariance(self, index: int) -> Floats:
        """Each candidate's covariance with one of them."""
        if index not in self.rows:
            covariance = kernels_of(self.backend).covariance
            self.rows[index] = covariance(self.points, index, self.theta, self.factors, self.rank)
        return self.rows[index]

    def covariances(self, indices: np.ndarray) -> Floats:
        """`covariance` for several candidates, a row each."""
        covariance = kernels_of(self.backend).covariance
        factors = self.factors[: self.rank]
        priors = [
            covariance(self.points, index, self.theta, factors, 0) for index in indices.tolist()
        ]
        return np.array(priors) - factors[:, indices].T @ factors

    def std_from(self, index: int) -> Floats:
        """The standard deviation of each candidate's difference from one of them."""
        variance = self.variance + self.variance[index] - 2 * self.covariance(index)
        return np.sqrt(np.maximum(variance, 0.0))

    def locate(self, pair: Floats) -> tuple[int, int] | None:
        """The indices of a pair's points, or None if either is not a candidate."""
        a, b = kernels_of(self.backend).find(self.points, np.ascontiguousarray(pair), _SAME)
        return (a, b) if min(a, b) >= 0 else None

    def observe(self, a: int, b: int, variance: float, y: float | None) -> float:
        """Learn f(b) - f(a) from an answer of this noise ``variance``; without ``y``, only variances fall.

        Returns by how many standard deviations the answer missed.
        """
        self.reserve(1)
        rows = self.covariance(a), self.covariance(b), self.factors[self.rank]
        observe = kernels_of(self.backend).observe
        answer = variance + self.jitter, math.nan if y is None else y
        z: float = observe(self.mean, self.variance, *rows, a, b, *answer)
        self.rank = self.rank + 1
        self.rows = {}
        return z
