"""Algorithm 3, tournament successive elimination, for smooth objectives."""

import warnings
from collections.abc import Callable
from typing import Protocol

import numpy as np

from fastcab._data.wave import Wave, total, wave_of
from fastcab.kernels._backends import Kernels, kernels_of
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import HorizonWarning, Policy
from fastcab.policies._pilot import pilot_periods, pilot_wave, read_pilot
from fastcab.policies._task import Task

from .algorithm2_iterated_linucb import PrintedSearch
from .cells import Cells, first_cells
from .constants import Constants, PrintedConstants, Round, TournamentOptions

PILOT, REST, SEARCH, BRACKET, ELIMINATION = range(5)  # the phases


class CellSearch(Protocol):
    """Finds a good point in each cell that is still in play. `PrintedSearch` describes its steps."""

    cells: Cells

    @property
    def finished(self) -> bool: ...
    @property
    def points(self) -> Floats: ...
    def begin(self, periods: int, most: int) -> None: ...
    def propose(self) -> Wave: ...
    def observe(self, wave: Wave, y: Floats) -> None: ...
    def eliminate(self, gaps: Floats, margin: float) -> None: ...


class Tournament(Policy):
    """Each round searches every cell, finds a winner by knock-out, and drops cells far behind it.

    After one pilot, ``phase`` runs through the other four in each round. `next_wave` and `take` are all
    that follows the pilot, and are written so that Numba can compile them.
    """

    constants_type: Callable[..., Constants] = PrintedConstants
    search_type: Callable[..., CellSearch] = PrintedSearch

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        super().__init__(task)
        self.options = options
        self.rounds = 0
        self.round = Round(0, 0, 0, 0.0)
        self.leader = task.start
        self.points = np.empty((0, task.domain.dim))  # each cell's best
        self.players = np.empty(0, np.int64)  # the cells that are left in the bracket
        self.spent = 0
        self.warned = False
        if options.needs_pilot(task.noise):
            self.phase = PILOT
            # Before the pilot, the least that a round can cost is known: it is that without noise.
            least = self.constants_type(task, options, 0.0, 1.0)
            self._warn_if_short(least, least.per_axis**task.domain.dim)
        else:
            self._set_up(task.noise or 0.0, 1.0)

    @property
    def kernels(self) -> Kernels:
        """Those of the run's backend."""
        return kernels_of(self.task.backend)

    def propose(self, remaining: int) -> Wave:
        return pilot_wave(self.task) if self.phase == PILOT else self.next_wave(remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.phase == PILOT:
            self.spent += int(total(wave.n))
            self._set_up(*read_pilot(self.task, wave, y))
        else:
            self.take(wave, y)

    def recommend(self) -> Floats:
        return self.leader

    def next_wave(self, remaining: int) -> Wave:
        """The queries of the present phase."""
        if self.phase == REST:
            wave = self._between_rounds(remaining)
            if self.phase == REST:
                return wave
        if self.phase == SEARCH:
            return self.search.propose()
        if self.phase == BRACKET:
            first, second = self.kernels.pair_up(self.players).T.copy()
            return wave_of(self.points[first], self.points[second], self.round.match)
        return wave_of(self.points[self._losers()], self.leader, self.round.elimination)

    def take(self, wave: Wave, y: Floats) -> None:
        """Their answers."""
        self.spent += int(total(wave.n))
        if self.phase == REST:
            self._observe_between_rounds(wave, y)
        elif self.phase == SEARCH:
            self.search.observe(wave, y / self.constants.unit)
            if self.search.finished:
                self.points = self.search.points
                self.players = np.arange(len(self.points))
                self.phase = BRACKET
        elif self.phase == BRACKET:
            self.players = self.kernels.winners(self.players, y)
        if self.phase == BRACKET and len(self.players) == 1:
            self.leader = self.points[self.players[0]]
            self.phase = ELIMINATION
            if len(self.points) > 1:
                return
        if self.phase == ELIMINATION:
            self._eliminate(y)

    def _set_up(self, noise: float, scale: float) -> None:
        constants = self.constants_type(self.task, self.options, noise, scale)
        cells = first_cells(self.task, constants.per_axis)
        self.constants = constants
        self.search = self.search_type(self.task, constants, cells)
        self.phase = REST
        self._warn_if_short(constants, cells.count())

    def _warn_if_short(self, constants: Constants, cells: int) -> None:
        needed = constants.cost(constants.round(1), cells)
        needed += pilot_periods(self.task) if self.options.needs_pilot(self.task.noise) else 0
        if needed > self.task.horizon and not self.warned:
            self.warned = True
            amount = f"{needed:,.0f}" if needed < 1e12 else f"{min(needed, 1e300):.2e}"
            warnings.warn(
                f"the tournament's {self.options.preset} preset needs at least {amount} periods to "
                f"finish one round, but the horizon is {self.task.horizon:,}: it will not learn",
                HorizonWarning,
                stacklevel=2,
            )

    def _between_rounds(self, remaining: int) -> Wave:
        """Begin the next round if there is one. Returns what is played otherwise."""
        self._begin_round(remaining)
        return wave_of(self.leader, self.leader, remaining)

    def _observe_between_rounds(self, wave: Wave, y: Floats) -> None:
        """Staying put teaches nothing."""

    def _begin_round(self, remaining: int) -> None:
        """Start the next round, unless it would take too many of the periods that remain."""
        constants = self.constants
        cells = self.search.cells.count()
        following = constants.round(self.rounds + 1)
        share = constants.round_share if self.rounds else 1.0
        if constants.cost(following, cells) <= share * remaining:
            self.rounds += 1
            self.round = following
            self.phase = SEARCH
            self.search.begin(following.search, constants.candidates(self.rounds, cells))

    def _losers(self) -> Ints:
        others = np.arange(len(self.points) - 1)
        return others + (others >= self.players[0])

    def _eliminate(self, y: Floats) -> None:
        gaps = np.full(len(self.points), -np.inf)  # the winner ranks first
        for query, cell in enumerate(self._losers()):
            gaps[cell] = y[query] / self.constants.unit
        self.search.eliminate(gaps, self.round.margin)
        self.phase = REST
