"""The tournament's options, and its three presets of constants."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Ints
from fastcab.policies._base import HorizonWarning, Task
from fastcab.policies._options import PresetOptions
from fastcab.policies._pilot import pilot_periods

from . import tuning

MEMORY_LIMIT = 2**30  # bytes of cells, features and candidates
_FIXED_CANDIDATES = 1024  # under the paper preset, and the least under theory
_MOST_SMOOTHNESS = 20


@dataclass(frozen=True)
class TournamentOptions(PresetOptions):
    """``options`` for ``method="tournament"``. None leaves a value to the preset."""

    smoothness: float = 3  # k, which need not be whole
    cells_per_axis: int | None = None  # J
    candidates: int | None = None  # the most that one cell holds
    holder_bound: float | None = None  # M
    bias_scale: float | None = None  # C₂ / ((d + k)^k J^-k ln T), in the paper preset
    c1_scale: float = 1.0  # these multiply C₁′, C₂′ and C₃
    c2_scale: float = 1.0
    c3_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.smoothness > _MOST_SMOOTHNESS:
            raise ValueError(
                f"option smoothness must be at most {_MOST_SMOOTHNESS}, not {self.smoothness:g}"
            )

    def polynomials(self, dim: int) -> tuple[int, int]:
        """Their degree, the highest whole number below k, and the number ν of their terms."""
        degree = math.ceil(self.smoothness) - 1
        return degree, math.comb(degree + dim, dim)


class Round(NamedTuple):
    """The periods of a round's queries, and its margin."""

    search: int  # N_ζ, for each cell
    match: int
    elimination: int
    margin: float  # a cell that loses to the winner by more than this is eliminated

    def cost(self, cells: int) -> int:
        """The periods in all."""
        return cells * self.search + (cells - 1) * (self.match + self.elimination)


class Constants(ABC):
    """What the rounds of Algorithm 3 need to know, under any preset."""

    per_axis: int  # J, in the first round
    unit = 1.0  # of f
    round_share = 1.0  # of the periods left: the most that a round after the first may take

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        self.degree, self.terms = options.polynomials(task.domain.dim)
        self.options = options

    @abstractmethod
    def round(self, number: int) -> Round:
        """Round ζ, from 1."""

    @abstractmethod
    def candidates(self, task: Task, round_: int, cells: int) -> int:
        """How many candidates a cell may hold in a round."""


class PrintedConstants(Constants):
    """The numbers of Algorithms 1 to 3, as the theorem or the appendix gives them."""

    def __init__(self, task: Task, options: TournamentOptions, noise: float) -> None:
        super().__init__(task, options)
        dim = task.domain.dim
        k = options.smoothness
        log_horizon = math.log(task.horizon)
        self.paper = options.preset == "paper"
        self.log_horizon = log_horizon
        self.per_axis = options.cells_per_axis or (3 if self.paper else _theorem_cells(task, k))
        self.most_candidates = options.candidates or _FIXED_CANDIDATES
        check_memory(task, self, self.most_candidates)

        self.holder = options.holder_bound or (1e-4 if self.paper else max(log_horizon, 1.0))
        self.radius = self.holder * math.sqrt(self.terms)
        self.c1 = options.confidence(noise, task.horizon, table=(0.01, 0.005))
        bias = (options.bias_scale or 1e-4) * log_horizon if self.paper else self.holder
        self.c2 = bias * ((dim + k) / self.per_axis) ** k
        nu = self.terms
        log_size = math.log(5 * self.terms * task.horizon)
        self.slack = (12 * nu + 116 * self.holder) * self.c2 * nu**2 * log_size**1.5  # C₂′
        self.slack *= options.c2_scale
        root = (68 * self.holder + 85 * math.sqrt(self.c1)) * self.holder * nu**2
        self.c3 = options.c3_scale * root * root * log_size**3

    def round(self, number: int) -> Round:
        batch = _periods(self.c3 * 4.0**number)
        return Round(batch, batch, batch, 2.0**-number + self.slack)

    def width(self, periods: int) -> float:
        """C₁′, for a call of that many periods."""
        steps = self.terms * math.log2(2 * periods * self.terms)  # τ_∞
        spread = self.c2 * math.sqrt(steps * periods) + math.sqrt(self.c1 * steps)
        if self.paper:
            return self.options.c1_scale * (math.sqrt(self.terms) * self.log_horizon + spread)
        return self.options.c1_scale * 2 * (self.radius + spread)

    def candidates(self, task: Task, round_: int, cells: int) -> int:
        if self.paper or self.options.candidates:
            return self.most_candidates
        # The nearest point of a grid with spacing s is within M (d s / 2)^min(k, 2) of the best.
        dim = task.domain.dim
        order = min(self.options.smoothness, 2)
        spacing = 2 / dim * (2.0**-round_ / 2 / self.holder) ** (1 / order)
        steps = 2 ** max(math.ceil(-math.log2(max(spacing * self.per_axis, 1e-18))), 1)
        wanted = (steps + 1) ** dim
        fits = _fitting(task, self, cells, MEMORY_LIMIT)
        if wanted > fits:
            warnings.warn(
                f"round {round_} needs more candidates than fit in memory, so the theorem no "
                "longer covers this run; raise cells_per_axis",
                HorizonWarning,
                stacklevel=2,
            )
        return max(min(wanted, fits), self.most_candidates)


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
        search = _periods(tuning.SEARCH * (self.terms + tuning.SPARE_TERMS) * base)
        search = max(search, math.ceil(tuning.EPOCH_QUERIES[0] * self.terms) * least)
        least = search // self.terms  # no comparison is cruder than the estimates that it compares
        return Round(
            search=search,
            match=max(_periods(tuning.MATCH * base), least),
            elimination=max(_periods(tuning.ELIMINATION * base), least),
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
        fits = _fitting(task, self, cells, MEMORY_LIMIT // 8)
        return min(self.options.candidates or most, max(self.least_candidates, min(wanted, fits)))

    def _first_cells(self, task: Task) -> int:
        """Rule T1: the theorem's J, lowered until the first round is short."""
        dim = task.domain.dim
        k = self.options.smoothness
        per_axis = _theorem_cells(task, k)
        budget = task.horizon - pilot_periods(task)
        if self.refines:
            per_axis = min(per_axis, max(int(tuning.FIRST_CELLS ** (1 / dim) + 1e-9), 2))
        while per_axis > 1:
            cells = per_axis**dim
            coarser = (per_axis - 1) ** -k > tuning.COARSE_MISFIT
            share = tuning.COARSE_SHARE if coarser else tuning.FIRST_SHARE
            small = _bytes(task, self, cells, 8 * self.least_candidates) <= MEMORY_LIMIT // 8
            if small and 3 * cells * self.round(1).search <= share * budget:
                break
            per_axis -= 1
        return per_axis


def _periods(amount: float) -> int:
    return max(1, math.ceil(min(amount, 1e300)))


def _fitting(task: Task, constants: Constants, cells: int, memory: int) -> int:
    """The most candidates that this much memory holds."""
    fixed = _bytes(task, constants, cells, 0)
    return (memory - fixed) // (_bytes(task, constants, cells, 1) - fixed)


def _theorem_cells(task: Task, smoothness: float) -> int:
    return math.ceil(task.horizon ** (1 / (2 * smoothness + task.domain.dim)) - 1e-9)


def _bytes(task: Task, constants: Constants, cells: int, candidates: int) -> int:
    domain = task.domain
    terms = constants.terms
    tables = 1 + (cells if domain.constrained or domain.snap else 0)
    per_cell = 2 * terms**2 + 2 * candidates + 8 * domain.dim
    return 8 * (cells * per_cell + tables * candidates * (terms + domain.dim))


def check_memory(task: Task, constants: Constants, candidates: int) -> None:
    """Refuse, before anything is allocated, a configuration that passes the limit."""
    dim = task.domain.dim
    if _bytes(task, constants, constants.per_axis**dim, candidates) > MEMORY_LIMIT:
        raise ValueError(
            f"the tournament would need over {MEMORY_LIMIT >> 30} GiB of memory for "
            f"{constants.per_axis}^{dim} cells, each with {constants.terms - 1:,} features and "
            f"{candidates:,} candidates; lower the option cells_per_axis, smoothness or "
            "candidates, or choose another method"
        )
