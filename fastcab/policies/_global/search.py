"""When the rounds of the global search are due, and what they may cost (Eq. S1)."""

import math

from fastcab._data.wave import Wave, total
from fastcab.kernels._types import Floats
from fastcab.policies._task import Task

from . import tuning
from .budget import Budget
from .feasible import feasible_set
from .race import Race
from .sample import Sample
from .types import LocalSearch

_RESTING, _SAMPLING, _RACING = range(3)


class GlobalSearch:
    """Rounds in which points from all over the ``feasible`` set meet a local search's leader.

    That search calls `begin` when `wait` is 0, and then `propose` and `learn` in turn until a wave is
    empty. If a point `has_won`, it goes on from ``race.winner()``. Its ``opening`` takes so many periods.
    """

    def __init__(self, task: Task, opening: int) -> None:
        self.min_batch = task.min_batch
        self.feasible = feasible_set(task)
        self.local = LocalSearch(task.start, 0.0, 0.0, 0, 0)
        self.budget = Budget()
        self.sample = Sample(task)
        self.race = Race(task)
        self.stage = _RESTING
        self.asked = 0  # the queries of the wave that is open
        self.last = opening  # the period at which the last round began
        self.unit = 0.0  # of the allowance
        self.lost = 0.0  # in the rounds that have ended

    def wait(self, spent: int, remaining: int) -> int:
        """The periods until the next round. It is ``remaining`` if there is none within the horizon."""
        due = int(math.sqrt(float(spent + remaining) * self.last))
        return min(max(due - spent, 0), remaining) if due >= 2 * self.last else remaining

    def is_running(self) -> bool:
        """Whether a round has begun and not ended."""
        return self.stage != _RESTING

    def has_won(self) -> bool:
        """Whether the last round ended with a point that beat the leader."""
        return self.race.best >= 0

    def begin(self, local: LocalSearch, spent: int, remaining: int) -> None:
        """Start a round."""
        dim = len(local.leader)
        batches = (spent + remaining) / self.min_batch
        noise = local.noise / math.sqrt(self.min_batch)
        self.unit = max(self.unit, noise, tuning.LEAST_NOISE * local.spread)
        answers = min(tuning.ROOTS * math.sqrt(batches), tuning.SHARE * batches)
        allowance = answers * dim * self.unit * self.min_batch
        self.budget.reset((allowance - self.lost) / 2, min(spent, remaining // 2), local.noise)
        self.sample.begin(local, int(tuning.POINTS * dim * batches ** (1 / 6)))
        self.local = local
        self.stage = _SAMPLING
        self.last = spent

    def bearable_loss(self) -> float:
        """The loss a period that this round could afford at every point of its sample."""
        return self.budget.loss / (self.sample.wanted * self.local.shortest)

    def propose(self) -> Wave:
        """The round's next wave, or an empty one at its end."""
        if self.stage == _SAMPLING:
            wave = self.sample.propose(self.local, self.budget, self.feasible)
            self.asked = len(wave.n)
            if self.asked:
                return wave
            self.race.begin(self.local, self.sample, self.feasible)
            self.stage = _RACING
        wave = self.race.propose(self.local, self.budget, self.feasible)
        self.asked = len(wave.n)
        if not self.asked:
            self.stage = _RESTING
            self.lost += self.budget.shown()
            if self.has_won():
                self.sample.remember(self.race.winner().point)
        return wave

    def learn(self, wave: Wave, y: Floats) -> None:
        """Take the answers to the open wave, as it was played. A query that failed has no periods."""
        if len(y) != self.asked or not total(wave.n):  # it was cut short, so the round ends
            self.budget.periods = 0
        elif self.stage == _SAMPLING:
            self.sample.learn(self.local, self.budget, wave, y)
        else:
            self.race.learn(self.local, self.budget, wave, y)
        self.asked = 0
