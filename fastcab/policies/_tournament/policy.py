"""Tournament successive elimination (Algorithm 3), for smooth objectives."""

import warnings

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import HorizonWarning, Policy, Task, Wave
from fastcab.policies._pilot import pilot_periods, pilot_wave, read_pilot

from .cells import Cells
from .constants import Constants, PracticalConstants, TournamentOptions
from .search import CellSearch


class Tournament(Policy):
    """Each round searches every cell, finds a winner by knock-out, and drops cells far behind it.

    ``phase`` runs through rest, search, bracket and eliminate, after one pilot.
    """

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        super().__init__(task)
        self.options, self.round, self.leader = options, 0, task.start
        if options.needs_pilot(task.noise):
            self.phase = "pilot"
            # Before the pilot, the least that a round can cost is known: it is that without noise.
            least = self._constants(0.0, 1.0)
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
            pairs = self.points[self.task._kernels.pair_up(self.players)]
            return Wave(pairs, np.full(len(pairs), self.batch))
        return Wave.of(np.delete(self.points, self.players[0], axis=0), self.leader, self.batch)

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.phase == "pilot":
            self._set_up(*read_pilot(self.task, wave, y))
        elif self.phase == "search":
            self.search.observe(wave, y / self.constants.unit)
            if self.search.finished:
                self.points = self.search.points()
                self._advance(np.arange(len(self.points)))
        elif self.phase == "bracket":
            self._advance(self.task._kernels.winners(self.players, y))
        elif self.phase == "eliminate":
            close = y / self.constants.unit <= self.constants.margin(self.round)
            self.search.keep(np.insert(close, self.players[0], True))
            self.phase = "rest"

    def recommend(self) -> Floats:
        return self.leader

    def _constants(self, noise: float, scale: float) -> Constants:
        kind = PracticalConstants if self.options.preset == "practical" else Constants
        return kind(self.task, self.options, noise, scale)

    def _set_up(self, noise: float, scale: float) -> None:
        self.constants = self._constants(noise, scale)
        cells = Cells(self.task.domain, self.constants.per_axis)
        self.search = CellSearch(self.task, self.constants, cells)
        self.phase = "rest"
        self._warn_if_short(self.constants, len(cells))

    def _warn_if_short(self, constants: Constants, cells: int) -> None:
        needed = (3 * cells - 2) * constants.batch(1)
        needed += pilot_periods(self.task) if self.options.needs_pilot(self.task.noise) else 0
        if needed > self.task.horizon and not getattr(self, "warned", False):
            self.warned = True
            amount = f"{needed:,}" if needed < 1e12 else f"{min(needed, 1e300):.2e}"
            warnings.warn(
                f"the tournament's {self.options.preset} preset needs at least {amount} periods to "
                f"finish one round, but the horizon is {self.task.horizon:,}: it will not learn",
                HorizonWarning,
                stacklevel=2,
            )

    def _begin_round(self, remaining: int) -> bool:
        """Start the next round, unless it would not fit in the periods that remain."""
        cells, batch = len(self.search.cells), self.constants.batch(self.round + 1)
        if (3 * cells - 2) * batch > remaining:
            return False
        self.round, self.batch, self.phase = self.round + 1, batch, "search"
        self.search.begin(batch, self.constants.candidates(self.task, self.round, cells))
        return True

    def _advance(self, players: np.ndarray) -> None:
        self.players, self.phase = players, "bracket"
        if len(players) == 1:
            self.leader = self.points[players[0]]
            self.phase = "eliminate" if len(self.points) > 1 else "rest"
