"""A Gaussian process of a quantity's change from the start, which may drift (Eq. L5)."""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab.kernels._types import Floats

from . import tuning
from .backend import kernels_of
from .blas import one_thread
from .noise import root_mean_square
from .posterior import Posterior
from .regression import Factored, Regression


class Change:
    """It is fitted when it is asked, on a box about the start that is twice as wide as what was played.

    ``extent`` is the least distance from the start on each axis that counts as played.
    """

    def __init__(self, start: Floats, extent: Floats, drift: bool, backend: str) -> None:
        self.start = start
        self.extent = extent
        self.data = Regression(len(start), None, backend)
        self.drift = drift
        self.times = np.empty(0)  # of the answers, if it drifts
        self.now = 0.0
        self.persistence = math.inf  # the periods in which it decorrelates
        self.steps = 0  # of scoring, which the new answers are owed
        self.model: Factored | None = None

    def __bool__(self) -> bool:
        return len(self.data) > 0

    def add(self, answers: Comparisons) -> None:
        """Take answers about different points, in the order of their time."""
        if not len(answers):
            return
        extent = np.maximum(self.extent, np.abs(answers.pairs - self.start).max(axis=(0, 1)))
        self.data.rescale(self.extent / extent, (1 - self.extent / extent) / 2)
        self.extent = extent
        self.data.add(
            self._inward(answers.pairs), answers.n, answers.y, answers.error, answers.rows
        )
        self.steps = min(self.steps + len(answers), 2 * tuning.FIT_STEPS)
        self.model = None
        if self.drift:
            ends = self.now + answers.n.cumsum()
            self.times = np.append(self.times, ends - answers.n / 2)[-tuning.WINDOW :]
            self.now = float(ends[-1])
            self.data.keep(np.arange(len(self.data))[-tuning.WINDOW :])

    @one_thread
    def predict(self, points: Floats, reference: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each point's change from the start, or another point, now."""
        reference = self.start if reference is None else reference
        model = self._fitted()
        belief = Posterior(model, self._inward(np.vstack([reference, points])).T)
        moved = (points != reference).any(axis=1) * self.data.unit
        return moved * (belief.mean[1:] - belief.mean[0]), moved * belief.std_from(0)[1:]

    @one_thread
    def draws(self, points: Floats, normals: Floats) -> Floats:
        """``[draw, point]``: joint draws of each point's change from the start, from standard normals."""
        model = self._fitted()
        pairs = self._inward(np.stack(np.broadcast_arrays(self.start, points), axis=1))
        sides = np.ascontiguousarray(pairs.reshape(-1, len(self.start)).T)
        prior = np.empty((len(points), len(points)))
        kernels_of(model.backend).gram(sides, model.theta, prior)
        mean, _, factors = model.predict(sides, 0)
        explained = factors[:, 1::2] - factors[:, ::2]
        values, vectors = np.linalg.eigh(prior - explained.T @ explained)
        scatter = normals @ (vectors * np.sqrt(values.clip(0))).T
        return np.asarray(self.data.unit * (mean[1::2] - mean[::2] + scatter))

    def noise(self) -> float:
        """The standard deviation of one period's difference."""
        return math.sqrt(self._fitted().noise) * self.data.unit

    def estimate(self, point: Floats) -> Estimate:
        """One point's change."""
        (change,), (std,) = self.predict(point[None])
        return Estimate(float(change), float(std), self.noise(), self._fitted().freedom())

    def _inward(self, points: Floats) -> Floats:
        return 0.5 + (points - self.start) / (4 * self.extent)

    def _fitted(self) -> Factored:
        if self.model is None:
            with one_thread:
                self.model = self._fit()
            self.steps = 0
        return self.model

    def _fit(self) -> Factored:
        data = self.data
        if not data.y.any():  # the unit waits for an answer that has a size
            data.unit = 0.0
        if (
            len(data) <= tuning.MEMORY
        ):  # the first answers may be small by chance, or from short moves
            data.raise_unit(root_mean_square(data.y))
        if self.drift:
            return self._fit_drifting()
        if len(data) > tuning.WINDOW:
            data.fit(0)
            data.thin(2 * tuning.WINDOW // 3)
        return data.fit(self.steps)

    def _fit_drifting(self) -> Factored:
        """The persistence is the likeliest of three about the last one, and at most the time seen."""
        data = self.data
        ages = self.now - self.times
        longest = tuning.PERSISTENCE * ages[0]
        self.persistence = min(self.persistence, longest)
        data.ages = ages / self.persistence
        fits = {self.persistence: data.fit(self.steps)}
        for other in (self.persistence / 2, min(2 * self.persistence, longest)):
            data.ages = ages / other
            fits[other] = data.fit(0)
        self.persistence = max(fits, key=lambda key: fits[key].log_likelihood(data.y / data.unit))
        return fits[self.persistence]
