"""Where the best setting probably lies: the posterior of the maximiser, axis by axis.

**C4. The interval for the optimum.** A Gaussian process is fitted to all answers, and sampled
jointly along a line through the best point. Quantiles of the samples' maximisers give an axis its
interval, with Šidák's correction for the number of axes. Each axis ``i`` has two such lines, and
its interval spans both. One is the axis itself. The other is the ridge ``H⁻¹eᵢ``, along which the
other axes stay at their best under the fitted curvature ``H``. A line ends where the played points
end, and an interval that reaches the end of its line extends to the bound.
"""

from dataclasses import dataclass

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._models.blas import one_thread
from fastcab._models.change import Change
from fastcab.kernels._types import Floats

from .space import Space

# The posterior mass of the box, on all axes at once. It holds the best setting in about 95% of runs on
# smooth objectives, since the prior also allows for rough ones and the box joins two intervals.
_MASS = 0.9
_LEAST_ANSWERS = 6  # beyond one for each axis; fewer cannot show the noise
_DRAWS = 4000  # of the posterior, which leaves a few in each tail with 30 axes
# The offsets of a line's points to either side, each a fifth beyond the last.
_OFFSETS = np.geomspace(2e-4, 1, 48)
_NARROWEST = 1e-9  # of an axis, so that no length is zero


@dataclass(frozen=True)
class Location:
    """A run's answers and its best point, on the unit cube. Only `interval` fits a model."""

    space: Space
    answers: Comparisons
    best: Floats
    backend: str

    @one_thread
    def interval(self) -> Floats | None:
        """``[axis, (low, high)]`` in the user's units, or None if there is too little to go on."""
        dim = len(self.best)
        if len(self.answers) < dim + _LEAST_ANSWERS or not self.answers.y.any():
            return None
        extent = np.abs(self.answers.pairs - self.best).max(axis=(0, 1)).clip(_NARROWEST)
        model = Change(self.best, extent, False, self.backend)
        model.add(self.answers)
        tail = (1 - _MASS ** (1 / dim)) / 2
        alone = self._ends(model, np.eye(dim), tail)
        lengths = np.clip(np.ptp(alone, axis=0) / 2, model.extent * _OFFSETS[0], model.extent)
        together = self._ends(model, self._ridges(model, lengths), tail)
        ends = np.vstack([alone, together, self.best])
        box = self.space.to_user(np.array([ends.min(axis=0), ends.max(axis=0)])).T
        # An open side stands for no bound at all.
        at_bound = box == np.column_stack([self.space.low, self.space.high])
        return np.where(at_bound, self.space.bounds, box)

    def _ends(self, model: Change, directions: Floats, tail: float) -> Floats:
        """``[(low, high), axis]``: quantiles of the maximiser along each axis's own line.

        A line reaches as far as was played. If the maximiser may lie at its end, so it may beyond.
        """
        offsets = np.concatenate([-_OFFSETS[::-1], [0.0], _OFFSETS])
        normals = np.random.default_rng(0).standard_normal((_DRAWS, len(offsets)))
        ends = np.empty((2, len(directions)))
        for axis, direction in enumerate(directions):
            line = self.best + model.extent[axis] * offsets[:, None] * direction
            edges = self.best + np.array([[-1.0], [1.0]]) * direction
            points = self.space.domain.admit(np.vstack([line, edges]))
            inner = np.unique(points[:-2], axis=0)
            winners = inner[model.draws(inner, normals[:, : len(inner)]).argmax(axis=1), axis]
            found = np.quantile(winners, [tail, 1 - tail], method="nearest")
            at_end = found == [inner[:, axis].min(), inner[:, axis].max()]
            ends[:, axis] = np.where(at_end, points[-2:, axis], found)
        return ends

    def _ridges(self, model: Change, lengths: Floats) -> Floats:
        """For each axis, how the best values of the others move with it, from the fitted curvature.

        The curvature along an axis counts as no less than its own uncertainty.
        """
        steps = np.diag(lengths)
        sums = steps[:, None] + steps
        differences = steps[:, None] - steps
        corners = self.best + np.array([sums, -sums, differences, -differences])
        distinct, places = np.unique(corners.reshape(-1, len(steps)), axis=0, return_inverse=True)
        mean, std = (each[places].reshape(corners.shape[:-1]) for each in model.predict(distinct))
        values, vectors = np.linalg.eigh(mean[2] + mean[3] - mean[0] - mean[1])
        doubt = np.maximum(std[0].diagonal() + std[1].diagonal(), 1e-9 * np.abs(values).max())
        inverse = np.linalg.pinv((vectors * values.clip(0)) @ vectors.T + np.diag(doubt))
        scaled = inverse * np.outer(lengths, lengths)
        return np.asarray(scaled / np.maximum(scaled.diagonal(), 1e-300)[:, None])
