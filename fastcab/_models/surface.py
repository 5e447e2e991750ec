"""A Gaussian process fitted to any method's history, for plots and for gains in mid-run."""

import numpy as np

from fastcab._data.estimate import Estimate
from fastcab.kernels._types import Floats

from . import tuning
from .backend import BY_SIZE
from .blas import one_thread
from .posterior import Posterior
from .regression import Regression, telling_rows

_LEAST_ROWS = 4


class Surface:
    """Estimates differences of f on the unit cube. ``informed`` says whether there were data."""

    @one_thread
    def __init__(self, pairs: Floats, n: np.ndarray, y: Floats, backend: str = BY_SIZE) -> None:
        rows = np.flatnonzero((pairs[:, 0] != pairs[:, 1]).any(axis=1))
        rows = rows[telling_rows(pairs[rows], n[rows], tuning.CAPACITY)]
        self.informed = len(rows) >= _LEAST_ROWS
        if self.informed:
            data = Regression(pairs.shape[2], None, backend)
            data.add(pairs[rows], n[rows], y[rows])
            self._model = data.fit(2 * tuning.FIT_STEPS)
            self._unit = data.unit

    @one_thread
    def differences(self, points: Floats, reference: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of f(point) - f(reference), for each row of points."""
        belief = Posterior(self._model, np.vstack([reference, points]).T)
        return self._unit * (belief.mean[1:] - belief.mean[0]), self._unit * belief.std_from(0)[1:]

    @property
    def noise(self) -> float:
        """The standard deviation of one period's difference."""
        return self._unit * self._model.noise**0.5

    def mean(self, points: Floats) -> Floats:
        """The fitted f, up to a constant."""
        return self._unit * self._model.mean(points)

    def estimate(self, point: Floats, start: Floats) -> Estimate:
        """One point's gain over the start."""
        (gain,), (std,) = self.differences(point, start)
        return Estimate(float(gain), float(std), self.noise, self._model.freedom())
