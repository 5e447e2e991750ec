"""The posterior over a set of candidates, kept up to date by rank-one steps between fits."""

import numpy as np

from fastcab.kernels._backends import kernels_of
from fastcab.kernels._shared import NOISE
from fastcab.kernels._types import Floats

from .regression import Factored


class Posterior:
    """Means, variances and covariances of f at ``points[axis, candidate]``."""

    def __init__(self, model: Factored, points: Floats, room: int = 0) -> None:
        self.points = np.ascontiguousarray(points)
        self.theta, self.jitter, self.backend = model.theta, model.jitter, model.backend
        self.mean, self.variance, self.factors = model.predict(self.points)
        self.rank = len(self.factors)
        self.reserve(room)

    def reserve(self, room: int) -> None:
        """Make room for that many more observations."""
        if (short := self.rank + room - len(self.factors)) > 0:
            self.factors = np.concatenate([self.factors, np.zeros((short, len(self.mean)))])

    def covariance(self, index: int) -> Floats:
        """Each candidate's covariance with one of them."""
        row = np.empty(len(self.mean))
        kernels_of(self.backend).covariance(
            self.points, self.points[:, index].copy(), self.theta, row
        )
        kernels_of(self.backend).deflate(self.factors[: self.rank], index, row)
        return row

    def spread(self, index: int) -> Floats:
        """The standard deviation of each candidate's difference from one of them."""
        variance = self.variance + self.variance[index] - 2 * self.covariance(index)
        return np.sqrt(np.maximum(variance, 0.0))

    def locate(self, pair: Floats) -> list[int] | None:
        """The indices of a pair's points, or None if either is not a candidate."""
        same = (self.points == pair[:, :, None]).all(axis=1)
        first, second = same.argmax(axis=1).tolist()
        return [first, second] if same[0, first] and same[1, second] else None

    def observe(self, a: int, b: int, n: float, y: float | None) -> None:
        """Learn f(b) - f(a) from ``n`` periods. With ``y`` still unknown, only variances fall."""
        self.reserve(1)
        factor = np.subtract(self.covariance(b), self.covariance(a), out=self.factors[self.rank])
        total = max(factor[b] - factor[a], 0.0) + self.theta[NOISE] / n + self.jitter
        residual = 0.0 if y is None else y - (self.mean[b] - self.mean[a])
        kernels_of(self.backend).condition(self.mean, self.variance, factor, total, residual)
        self.rank += 1
