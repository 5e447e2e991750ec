"""The second part of a round: the sample's peaks climb until they win or drop out (Eq. S3)."""

import math

import numpy as np

from fastcab._data.wave import Wave
from fastcab._models.tuning import CLEAR_SIGNAL
from fastcab.kernels._types import Floats
from fastcab.policies._task import Task

from . import _steps
from .backend import Kernels, Steps, kernels_of
from .budget import Budget
from .feasible import Cube
from .sample import Sample, no_queries
from .types import LocalSearch, Peaks, Winner

_MOST_DISTANCES = 2**22  # between points of one sample, which bounds the time and the memory


class Race:
    """Successive halving. In each heat a peak meets the leader, and one that climbs probes each axis."""

    def __init__(self, task: Task) -> None:
        self.backend = task.backend
        self.stencil = 2 + 2 * task.domain.dim  # the queries of a peak that climbs
        self.peaks = self._blank(0, task.domain.dim)
        self.queries = 0  # that are left
        self.best = -1  # the peak that has won
        self.std = 0.0  # of its gain

    @property
    def kernels(self) -> Kernels:
        """Those of the run's backend."""
        return kernels_of(self.backend)

    @property
    def steps(self) -> Steps:
        """A heat has so few peaks that these are compiled only as part of a whole run."""
        return _steps

    def begin(self, local: LocalSearch, sample: Sample, feasible: Cube) -> None:
        """Enter those of the sample's highest points that none of their nearest neighbours exceeds."""
        count = len(sample.gains)
        most = min(self.stencil * int(math.sqrt(count + 1)), _MOST_DISTANCES // (count + 1))
        margin = CLEAR_SIGNAL * local.noise / math.sqrt(sample.batch)
        self.peaks = self._blank(min(most, count), len(local.leader))
        self.kernels.find_peaks(
            sample.pairs, sample.gains, sample.scale, sample.batch, margin, self.peaks
        )
        feasible.widen(self.peaks)
        self.queries = sample.wanted
        self.best = -1

    def propose(self, local: LocalSearch, budget: Budget, feasible: Cube) -> Wave:
        """The next heat. It is empty once a peak has won, or none has a chance that can be afforded."""
        if self.best >= 0:
            return no_queries(len(local.leader))
        order = self.kernels.highest(self.peaks.gain, -np.inf, len(self.peaks.gain))
        loss, periods = budget.left()
        self.steps.plan_heat(self.peaks, order, local, CLEAR_SIGNAL, loss, periods, self.queries)
        pairs, n = self.steps.lay_out(self.peaks, local.leader)
        self.queries -= len(n)
        return feasible.raced(Wave(pairs, n), self.peaks, local.leader)

    def learn(self, local: LocalSearch, budget: Budget, wave: Wave, y: Floats) -> None:
        """Take the answers to the last heat."""
        gains = y.copy()
        self.best, self.std = self.steps.judge(
            self.peaks, wave.pairs, wave.n, gains, local, CLEAR_SIGNAL
        )
        budget.charge(wave.n, gains)
        if self.best < 0:
            self.steps.climb(self.peaks, wave.pairs, gains)

    def winner(self) -> Winner:
        """The peak ``best``."""
        peaks = self.peaks
        return Winner(
            peaks.point[self.best], peaks.radius[self.best], peaks.gain[self.best], self.std
        )

    def _blank(self, count: int, dim: int) -> Peaks:
        return Peaks(
            point=np.zeros((count, dim)),
            target=np.zeros((count, dim)),
            radius=np.zeros((count, dim)),
            gain=np.full(count, -np.inf),
            periods=np.zeros(count),
            base=np.zeros(count),
            rise=np.zeros(count),
            queries=np.zeros(count, np.int64),
            batch=np.zeros(count, np.int64),
        )
