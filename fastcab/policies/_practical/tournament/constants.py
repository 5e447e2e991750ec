"""The constants of Algorithm 3 under the practical preset (rules R1 and R2)."""

import math

import numpy as np

from fastcab._data.wave import total
from fastcab.kernels._types import Ints
from fastcab.policies._paper.constants import (
    MEMORY_LIMIT,
    Constants,
    Round,
    TournamentOptions,
    theorem_cells,
)
from fastcab.policies._pilot import pilot_periods
from fastcab.policies._task import Task

from . import tuning

_ENDLESS = 1e17  # periods; no horizon is as long, and sums of a few still fit into 64 bits


class PracticalConstants(Constants):
    """Constants in units of the measured scale, with widths set by the measured noise."""

    def __init__(self, task: Task, options: TournamentOptions, noise: float, scale: float) -> None:
        super().__init__(task, options)
        self.round_share = tuning.ROUND_SHARE
        # A plane always rises to a face, so it cannot tell a cell where to close in.
        self.refines = options.cells_per_axis is None and self.degree > 1
        # A pilot may miss a narrow peak. Too large a unit only adds a few cheap rounds.
        self.unit = max(scale, noise)
        self.noise = max(noise / self.unit, tuning.LEAST_NOISE)
        self.c1 = options.c1_scale * tuning.WIDTH * self.noise
        self.c3 = options.c3_scale * self.noise**2 * math.log(2 + task.horizon)
        self.min_batch = task.min_batch
        self.least_candidates = tuning.LEAST_CANDIDATES * self.terms
        most = tuning.CELL_CANDIDATES if self.refines else tuning.FIXED_CANDIDATES
        self.most_candidates = min(options.candidates or most, max(self.least_candidates, most))
        self.per_axis = options.cells_per_axis or self._first_cells(task)
        self.check_memory(options.candidates or self.least_candidates)
        self.ridge = (self.noise * self.per_axis / 2) ** 2

    def round(self, number: int) -> Round:
        """Rule R2. Even without noise, rounds must lengthen, or they would never end."""
        base = self.c3 * 4.0 ** (number - 1)
        least = self.min_batch * 2.0 ** (number - 1)
        search = self._whole(
            tuning.SEARCH * (self.terms + tuning.SPARE_TERMS) * base,
            math.ceil(tuning.EPOCH_QUERIES[0] * self.terms) * least,
        )
        least = search // self.terms  # no comparison is cruder than the estimates that it compares
        return Round(
            search=search,
            match=self._whole(tuning.MATCH * base, least),
            elimination=self._whole(tuning.ELIMINATION * base, least),
            margin=2.0 ** (1 - number),
        )

    def batches(self, periods: int) -> tuple[Ints, int]:
        """A cell's periods in a round for each query, and how many of them make the first epoch."""
        if not self.degree:
            return np.full(1, periods), 1
        room = periods // self.min_batch
        first = min(math.ceil(tuning.EPOCH_QUERIES[0] * self.terms), room)
        second = min(math.ceil(tuning.EPOCH_QUERIES[1] * self.terms), room - first)
        spare = periods - (first + second) * self.min_batch
        early, late = tuning.EPOCH_PERIODS
        n = np.full(
            first + second, self.min_batch + spare * late // (early + late) // max(second, 1)
        )
        n[:first].fill(self.min_batch + spare * early // (early + late) // first)
        n[-1] += periods - total(n)
        return n, first

    def candidates(self, round_: int, cells: int) -> int:
        if self.refines:
            most = tuning.CELL_CANDIDATES
            wanted = min(tuning.ALL_CANDIDATES // cells, tuning.AXIS_CANDIDATES**self.dim)
        else:
            # A grid's error goes as its spacing squared, so it keeps pace with the margin if the
            # spacing halves every other round.
            most = tuning.FIXED_CANDIDATES
            wanted = (2 ** (1 + round_ // 2) + 1) ** self.dim
        wanted = min(max(wanted, (2 * self.degree + 1) ** 2), most)
        fits = self.candidates_that_fit(cells, MEMORY_LIMIT // 8)
        return min(self.most_candidates, max(self.least_candidates, min(wanted, fits)))

    def _whole(self, periods: float, least: float) -> int:
        return math.ceil(min(max(periods, least), _ENDLESS))

    def _first_cells(self, task: Task) -> int:
        """Rule R1: the theorem's J, lowered until the first round is short."""
        dim = task.domain.dim
        k = self.options.smoothness
        per_axis = theorem_cells(task, k)
        budget = task.horizon - pilot_periods(task)
        if self.refines:
            per_axis = min(per_axis, max(int(tuning.FIRST_CELLS ** (1 / dim) + 1e-9), 2))
        while per_axis > 1:
            cells = per_axis**dim
            coarser = (per_axis - 1) ** -k > tuning.COARSE_MISFIT
            share = tuning.COARSE_SHARE if coarser else tuning.FIRST_SHARE
            small = self.bytes_needed(cells, 8 * self.least_candidates) <= MEMORY_LIMIT // 8
            if small and 3 * cells * self.round(1).search <= share * budget:
                break
            per_axis -= 1
        return per_axis
