"""The constants of Algorithm 3 under the practical preset (rules T1 and T2)."""

import math

import numpy as np

from fastcab.kernels._types import Ints
from fastcab.policies._paper.constants import (
    MEMORY_LIMIT,
    Constants,
    Round,
    TournamentOptions,
    bytes_needed,
    candidates_that_fit,
    check_memory,
    theorem_cells,
    whole_periods,
)
from fastcab.policies._pilot import pilot_periods
from fastcab.policies._task import Task

from . import tuning


class PracticalConstants(Constants):
    """Constants in units of the measured scale, with widths set by the measured noise."""

    round_share = tuning.ROUND_SHARE

    def __init__(self, task: Task, options: TournamentOptions, noise: float, scale: float) -> None:
        super().__init__(task, options)
        # A plane always rises to a face, so it cannot tell a cell where to close in.
        self.refines = options.cells_per_axis is None and self.degree > 1
        # A pilot may miss a narrow peak. Too large a unit only adds a few cheap rounds.
        self.unit = max(scale, noise)
        self.noise = max(noise / self.unit, tuning.LEAST_NOISE)
        self.c1 = options.c1_scale * tuning.WIDTH * self.noise
        self.c3 = options.c3_scale * self.noise**2 * math.log(2 + task.horizon)
        self.min_batch = task.min_batch
        self.least_candidates = tuning.LEAST_CANDIDATES * self.terms
        self.per_axis = options.cells_per_axis or self._first_cells(task)
        check_memory(task, self, options.candidates or self.least_candidates)
        self.ridge = (self.noise * self.per_axis / 2) ** 2

    def round(self, number: int) -> Round:
        """Rule T2. Even without noise, rounds must lengthen, or they would never end."""
        base = self.c3 * 4.0 ** (number - 1)
        least = self.min_batch * 2 ** (number - 1)
        search = whole_periods(tuning.SEARCH * (self.terms + tuning.SPARE_TERMS) * base)
        search = max(search, math.ceil(tuning.EPOCH_QUERIES[0] * self.terms) * least)
        least = search // self.terms  # no comparison is cruder than the estimates that it compares
        return Round(
            search=search,
            match=max(whole_periods(tuning.MATCH * base), least),
            elimination=max(whole_periods(tuning.ELIMINATION * base), least),
            margin=2.0 ** (1 - number),
        )

    def batches(self, periods: int) -> list[Ints]:
        """A cell's periods in a round, for each query of each epoch."""
        if not self.degree:
            return [np.array([periods])]
        room = periods // self.min_batch
        counts = list[int]()
        for share in tuning.EPOCH_QUERIES:
            counts.append(min(math.ceil(share * self.terms), room - sum(counts)))
        spare = periods - sum(counts) * self.min_batch
        epochs = []
        for count, share in zip(counts, tuning.EPOCH_PERIODS, strict=True):
            if count:
                n = self.min_batch + spare * share // sum(tuning.EPOCH_PERIODS) // count
                epochs.append(np.array([n]).repeat(count))
                periods -= n * count
        epochs[-1][-1] += periods
        return epochs

    def candidates(self, task: Task, round_: int, cells: int) -> int:
        dim = task.domain.dim
        if self.refines:
            most = tuning.CELL_CANDIDATES
            wanted = min(tuning.ALL_CANDIDATES // cells, tuning.AXIS_CANDIDATES**dim)
        else:
            # A grid's error goes as its spacing squared, so it keeps pace with the margin if the
            # spacing halves every other round.
            most = tuning.FIXED_CANDIDATES
            wanted = (2 ** (1 + round_ // 2) + 1) ** dim
        wanted = min(max(wanted, (2 * self.degree + 1) ** 2), most)
        fits = candidates_that_fit(task, self, cells, MEMORY_LIMIT // 8)
        return min(self.options.candidates or most, max(self.least_candidates, min(wanted, fits)))

    def _first_cells(self, task: Task) -> int:
        """Rule T1: the theorem's J, lowered until the first round is short."""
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
            small = bytes_needed(task, self, cells, 8 * self.least_candidates) <= MEMORY_LIMIT // 8
            if small and 3 * cells * self.round(1).search <= share * budget:
                break
            per_axis -= 1
        return per_axis
