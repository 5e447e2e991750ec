"""Our reconstructions of the earlier inventory methods, after Chen, Wang and Zhou."""

import math

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats
from fastcab.policies._base import Policy
from fastcab.policies._paper.constants import TournamentOptions
from fastcab.policies._pilot import pilot_wave, read_pilot
from fastcab.policies._practical.tournament.policy import PracticalTournament
from fastcab.policies._task import Task

# A parabola over an interval of length ℓ peaks above its thirds by about this × scale × ℓ².
_TIE = 0.25
# Of the √(ln T) standard errors that a proof would ask for. It was the best at 10⁴ periods.
_WIDTH = 0.35


class Trisection(Policy):
    """Compares the points at a third and two thirds of an interval, and drops the worse end.

    The batch doubles until the difference is clear, or is too small to matter. On a concave
    function such a tie puts the peak between the two points, so both ends are dropped.
    """

    def __init__(self, task: Task) -> None:
        if task.domain.dim != 1:
            raise ValueError(f"trisection searches one parameter, not {task.domain.dim}")
        super().__init__(task)
        self.low, self.high = task.domain.admit(np.array([[0.0], [1.0]]))
        self.noise = 0.0
        self.scale = 0.0
        self.total = 0.0
        self.periods = 0

    def propose(self, remaining: int) -> Wave:
        if not self.scale:
            return pilot_wave(self.task)
        third = (self.high - self.low) / 3
        if third[0] < 1e-9:
            return Wave.stay(self.recommend(), remaining)
        return Wave.of(self.low + third, self.high - third, max(self.periods, 8))

    def observe(self, wave: Wave, y: Floats) -> None:
        if not self.scale:
            self.noise, self.scale = read_pilot(self.task, wave, y)
            return
        self.total = self.total + wave.n[0] * y[0]
        self.periods = self.periods + int(wave.n[0])
        half_width = _WIDTH * self.noise * math.sqrt(math.log(self.task.horizon) / self.periods)
        left, right = wave.pairs[0]
        if abs(self.total) > half_width * self.periods:
            self.low, self.high = (left, self.high) if self.total > 0 else (self.low, right)
        elif half_width <= _TIE * self.scale * float(self.high[0] - self.low[0]) ** 2:
            self.low = left
            self.high = right
        else:
            return
        self.total = 0.0
        self.periods = 0

    def recommend(self) -> Floats:
        return (self.low + self.high) / 2


class ConstantCells(PracticalTournament):
    """The tournament with one point a cell, and the T^(1/(4+d)) cells an axis that suit it."""

    def __init__(self, task: Task) -> None:
        per_axis = math.ceil(task.horizon ** (1 / (4 + task.domain.dim)))
        super().__init__(task, TournamentOptions(smoothness=1, cells_per_axis=per_axis))
