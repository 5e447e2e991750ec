"""The ellipsoid in which a quadratic is trusted, and the step within it (Eqs. T3 and T4)."""

import math

import numpy as np

from fastcab._models.quadratic import Quadratic
from fastcab.kernels._types import Floats
from fastcab.policies._domain import Domain
from fastcab.policies._tuning import WIDEST_SCALE

from . import tuning

# Dampings, as shares of one that surely keeps a step inside.
_LADDER = 2.0 ** -np.arange(0, 20, 0.25)
_THINNEST = 1e-8  # an axis of the ellipsoid over its longest, so that it can be inverted


class Ellipsoid:
    """The points ``centre + shape @ z``. Queries have a standard normal z, and steps at most its size."""

    def __init__(self, domain: Domain, centre: Floats, shape: Floats) -> None:
        self.domain = domain
        self.centre = centre
        self.before = centre  # the centre before the last step
        self.shape = shape
        self.step = np.zeros(domain.dim)  # the last, as z over the radius
        self.onward = False  # whether it went the same way as the one before

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Playable points."""
        draws = rng.standard_normal((count, self.domain.dim))
        return self.domain.admit(self.centre + draws @ self.shape.T)

    def whiten(self, points: Floats) -> Floats:
        """Their z."""
        return np.asarray((points - self.centre) @ np.linalg.inv(self.shape).T)

    def move(self, model: Quadratic) -> None:
        """Step to the model's best feasible point, and turn the shape toward its level sets."""
        curvatures, directions = np.linalg.eigh(model.curvature)
        centre, damping = self._best(
            directions.T @ model.slope, curvatures, self.shape @ directions
        )
        step = self.whiten(centre) / math.sqrt(self.domain.dim)
        self.onward = bool(step @ self.step > 0)
        self.step = step
        self.before = self.centre
        self.centre = centre
        logs = np.log(np.abs(curvatures) + damping * tuning.SHAPE_DAMPING + 1e-300)
        stretch = np.exp(tuning.LEARNING / 2 * (logs.mean() - logs))
        self.shape = self.shape @ (directions * stretch.clip(1 / 2, 2)) @ directions.T

    def reject(self) -> None:
        """Take the last step back, and shrink."""
        self.centre = self.before
        self.resize(tuning.SHRINK)

    def wanted_growth(self) -> float:
        """The factor on the size that the last step calls for."""
        most = tuning.GROW if self.onward else 1.0
        return float(np.clip(np.linalg.norm(self.step) / tuning.SHORT_STEP, tuning.SHRINK, most))

    def resize(self, factor: float) -> None:
        """Scale it, with no axis longer than the widest first reach."""
        left, lengths, right = np.linalg.svd(factor * self.shape)
        self.shape = (left * lengths.clip(_THINNEST * lengths.max(), WIDEST_SCALE)) @ right

    def _best(self, slope: Floats, curvatures: Floats, axes: Floats) -> tuple[Floats, float]:
        """Levenberg's step with the least damping that keeps it inside, along the curvature's ``axes``."""
        radius = math.sqrt(self.domain.dim)
        enough = np.linalg.norm(slope) / radius + 1e-9 * np.abs(curvatures).max() + 1e-300
        dampings = max(-curvatures.min(), 0.0) + enough * _LADDER
        lengths = np.linalg.norm(slope / (curvatures + dampings[:, None]), axis=1)
        first = max(int((lengths <= radius).sum()) - 1, 0)
        found = None
        for damping in dampings[first::4].tolist():  # a constraint may leave room for less
            metric = curvatures + damping
            target = self.centre + axes @ (slope / metric)
            point = self.domain.project_in(target, axes / np.sqrt(metric / metric.min()))
            if found and np.linalg.norm(self.whiten(point)) > radius:
                break
            found = point, damping
            if point is target:
                break
        assert found is not None
        return found
