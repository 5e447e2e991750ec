"""The tournament under the practical preset."""

import math

import numpy as np

from fastcab._data.wave import Wave, wave_of
from fastcab.kernels._types import Floats
from fastcab.policies._global.search import GlobalSearch
from fastcab.policies._global.types import LocalSearch, Winner
from fastcab.policies._paper.algorithm3_tournament import Tournament
from fastcab.policies._paper.constants import TournamentOptions
from fastcab.policies._pilot import pilot_batch, pilot_periods
from fastcab.policies._task import Task

from .constants import PracticalConstants
from .search import PracticalSearch

_SMALL_TERMS = 30  # of a cell's polynomial; with more, a run's time is all in its kernels anyway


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
        self.searches_globally = options.cells_per_axis is None
        self.unbiased = pilot_batch(task)

    @property
    def is_small(self) -> bool:
        """Whether its whole run takes only a moment."""
        degree, terms = self.options.polynomials(self.task.domain.dim)
        return self.searches_globally and degree > 1 and terms <= _SMALL_TERMS

    def adopt(self, x: Floats) -> None:
        """Recommend what a compiled copy has found."""
        self.leader = x

    def _between_rounds(self, remaining: int) -> Wave:
        search = self.global_search
        wait = search.wait(self.spent, remaining) if self.searches_globally else remaining
        if self.rounds and not wait and not search.is_running():
            search.begin(self._local_search(), self.spent, remaining)
        if search.is_running():
            wave = search.propose()
            if search.asked:
                return wave
            if search.has_won():
                self._enter(search.race.winner())
            wait = search.wait(self.spent, remaining)
        self._begin_round(remaining)
        return wave_of(self.leader, self.leader, max(wait, 1) if self.rounds else remaining)

    def _observe_between_rounds(self, wave: Wave, y: Floats) -> None:
        if self.global_search.asked:
            self.global_search.learn(wave, y)

    def _local_search(self) -> LocalSearch:
        constants = self.constants
        noise = constants.noise * constants.unit
        return LocalSearch(self.leader, noise, constants.unit, constants.min_batch, self.unbiased)

    def _enter(self, winner: Winner) -> None:
        """Give a point that has beaten the leader a cell, and go back to a margin as wide as its gain."""
        self.leader = winner.point
        self.search.enter(winner.point, winner.reach)
        rounds = math.floor(np.log2(self.constants.unit / winner.gain))
        self.rounds = min(self.rounds, max(rounds, 1))
