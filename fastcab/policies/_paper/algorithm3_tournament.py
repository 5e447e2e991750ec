"""Algorithm 3, tournament successive elimination, for smooth objectives."""

import warnings
from collections.abc import Callable
from typing import Protocol

import numpy as np

from fastcab._data.wave import Wave
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats
from fastcab.policies._base import HorizonWarning, Policy
from fastcab.policies._pilot import pilot_periods, pilot_wave, read_pilot
from fastcab.policies._task import Task

from .algorithm2_iterated_linucb import PrintedSearch
from .cells import Cells
from .constants import Constants, PrintedConstants, TournamentOptions


class CellSearch(Protocol):
    """Finds a good point in each cell that is still in play. `PrintedSearch` describes its steps."""

    cells: Cells

    @property
    def finished(self) -> bool: ...
    @property
    def points(self) -> Floats: ...
    def begin(self, periods: int, candidates: int) -> None: ...
    def propose(self) -> Wave: ...
    def observe(self, wave: Wave, y: Floats) -> None: ...
    def eliminate(self, gaps: Floats, margin: float) -> None: ...


class Tournament(Policy):
    """Each round searches every cell, finds a winner by knock-out, and drops cells far behind it.

    ``phase`` runs through rest, search, bracket and eliminate, after one pilot.
    """

    constants_type: Callable[..., Constants] = PrintedConstants
    search_type: Callable[..., CellSearch] = PrintedSearch

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        super().__init__(task)
        self.options = options
        self.rounds = 0
        self.leader = task.start
        self.warned = False
        if options.needs_pilot(task.noise):
            self.phase = "pilot"
            # Before the pilot, the least that a round can cost is known: it is that without noise.
            least = self.constants_type(task, options, 0.0, 1.0)
            self._warn_if_short(least, least.per_axis**task.domain.dim)
        else:
            self._set_up(task.noise or 0.0, 1.0)

    def propose(self, remaining: int) -> Wave:
        if self.phase == "pilot":
            return pilot_wave(self.task)
        if self.phase == "rest" and not self._begin_round(remaining):
            return Wave.stay(self.leader, remaining)
        if self.phase == "search":
            return self.search.propose()
        if self.phase == "bracket":
            matches = kernels_of(self.task.backend).pair_up(self.players)
            pairs = self.points.take(matches, axis=0)
            return Wave(pairs, np.array([self.round.match]).repeat(len(pairs)))
        losers = self.points[np.arange(len(self.points)) != self.players[0]]
        return Wave.of(losers, self.leader, self.round.elimination)

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.phase == "pilot":
            self._set_up(*read_pilot(self.task, wave, y))
        elif self.phase == "search":
            self.search.observe(wave, y / self.constants.unit)
            if self.search.finished:
                self.points = self.search.points
                self._advance(np.arange(len(self.points)))
        elif self.phase == "bracket":
            self._advance(kernels_of(self.task.backend).winners(self.players, y))
        elif self.phase == "eliminate":
            self._eliminate(y)

    def recommend(self) -> Floats:
        return self.leader

    def _set_up(self, noise: float, scale: float) -> None:
        constants = self.constants_type(self.task, self.options, noise, scale)
        cells = Cells.grid(self.task.domain, constants.per_axis)
        self.constants = constants
        self.search = self.search_type(self.task, constants, cells)
        self.phase = "rest"
        self._warn_if_short(constants, len(cells))

    def _warn_if_short(self, constants: Constants, cells: int) -> None:
        needed = constants.round(1).cost(cells)
        needed += pilot_periods(self.task) if self.options.needs_pilot(self.task.noise) else 0
        if needed > self.task.horizon and not self.warned:
            self.warned = True
            amount = f"{needed:,}" if needed < 1e12 else f"{min(needed, 1e300):.2e}"
            warnings.warn(
                f"the tournament's {self.options.preset} preset needs at least {amount} periods to "
                f"finish one round, but the horizon is {self.task.horizon:,}: it will not learn",
                HorizonWarning,
                stacklevel=2,
            )

    def _begin_round(self, remaining: int) -> bool:
        """Start the next round, unless it would take too many of the periods that remain."""
        constants = self.constants
        cells = len(self.search.cells)
        following = constants.round(self.rounds + 1)
        if following.cost(cells) > remaining * (constants.round_share if self.rounds else 1):
            return False
        self.rounds = self.rounds + 1
        self.round = following
        self.phase = "search"
        self.search.begin(following.search, constants.candidates(self.task, self.rounds, cells))
        return True

    def _advance(self, players: np.ndarray) -> None:
        self.players = players
        self.phase = "bracket"
        if len(players) == 1:
            self.leader = self.points[players[0]]
            self.phase = "eliminate"
            if len(self.points) == 1:
                self._eliminate(np.empty(0))

    def _eliminate(self, y: Floats) -> None:
        gaps = (y / self.constants.unit).tolist()
        gaps.insert(self.players[0], -np.inf)  # the winner ranks first
        self.search.eliminate(np.array(gaps), self.round.margin)
        self.phase = "rest"
