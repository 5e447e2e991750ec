"""The tournament under the practical preset."""

import math

from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats
from fastcab.policies._global.search import GlobalSearch
from fastcab.policies._global.types import LocalSearch, Winner
from fastcab.policies._paper.algorithm3_tournament import Tournament
from fastcab.policies._paper.constants import TournamentOptions
from fastcab.policies._pilot import pilot_batch, pilot_periods
from fastcab.policies._task import Task

from .constants import PracticalConstants
from .search import PracticalSearch


class PracticalTournament(Tournament):
    """The rounds, the bracket and the elimination of Algorithm 3, around another search of the cells.

    A cell is dropped on the word of a polynomial that may misfit, so the global search runs between
    rounds, unless the user has fixed the cells.
    """

    constants_type = PracticalConstants
    search_type = PracticalSearch
    constants: PracticalConstants
    search: PracticalSearch

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        super().__init__(task, options)
        self.global_search = GlobalSearch(task, pilot_periods(task))
        self.spent = 0

    def propose(self, remaining: int) -> Wave:
        if self.phase != "rest" or not self.rounds or self.options.cells_per_axis:
            return super().propose(remaining)
        search = self.global_search
        if not search.is_running() and not search.wait(self.spent, remaining):
            search.begin(self._local_search(), self.spent, remaining)
        if search.is_running():
            wave = search.propose()
            if search.asked:
                return wave
            if search.has_won():
                self._enter(search.race.winner())
        wave = super().propose(remaining)
        if self.phase == "rest":  # no further round would pay
            return Wave.stay(self.leader, max(search.wait(self.spent, remaining), 1))
        return wave

    def observe(self, wave: Wave, y: Floats) -> None:
        self.spent += sum(wave.n.tolist())
        if self.global_search.asked:
            self.global_search.learn(wave, y)
        else:
            super().observe(wave, y)

    def _local_search(self) -> LocalSearch:
        task = self.task
        unit = self.constants.unit
        noise = self.constants.noise * unit
        return LocalSearch(self.leader, noise, unit, task.min_batch, pilot_batch(task))

    def _enter(self, winner: Winner) -> None:
        """Give a point that has beaten the leader a cell, and go back to a margin as wide as its gain."""
        self.leader = winner.point
        self.search.enter(winner.point, winner.reach)
        rounds = math.floor(math.log2(self.constants.unit / winner.gain))
        self.rounds = min(self.rounds, max(rounds, 1))
