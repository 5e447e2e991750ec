"""The options of Algorithm 3, and its constants as the theorem and the appendix give them."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from fastcab.policies._base import HorizonWarning
from fastcab.policies._options import PresetOptions
from fastcab.policies._task import Task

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


class Constants(ABC):
    """What the rounds of Algorithm 3 need to know, under any preset."""

    per_axis: int  # J, in the first round

    def __init__(self, task: Task, options: TournamentOptions) -> None:
        self.dim = task.domain.dim
        self.degree, self.terms = options.polynomials(self.dim)
        self.own_tables = not task.domain.is_cube  # whether each cell may need its own features
        self.options = options
        self.unit = 1.0  # of f
        self.round_share = (
            1.0  # of the periods left: the most that a round after the first may take
        )

    @abstractmethod
    def round(self, number: int) -> Round:
        """Round ζ, from 1."""

    @abstractmethod
    def candidates(self, round_: int, cells: int) -> int:
        """How many candidates a cell may hold in a round."""

    def cost(self, round_: Round, cells: int) -> float:
        """The periods of a round among so many cells."""
        return cells * float(round_.search) + (cells - 1) * float(round_.match + round_.elimination)

    def bytes_needed(self, cells: int, candidates: int) -> int:
        """The memory that so many cells take, with so many candidates each."""
        tables = 1 + cells * self.own_tables
        per_cell = 2 * self.terms**2 + 2 * candidates + 8 * self.dim
        return 8 * (cells * per_cell + tables * candidates * (self.terms + self.dim))

    def candidates_that_fit(self, cells: int, memory: int) -> int:
        """The most candidates that this much memory holds."""
        fixed = self.bytes_needed(cells, 0)
        return (memory - fixed) // (self.bytes_needed(cells, 1) - fixed)

    def check_memory(self, candidates: int) -> None:
        """Refuse, before anything is allocated, a configuration that passes the limit."""
        if self.bytes_needed(self.per_axis**self.dim, candidates) > MEMORY_LIMIT:
            raise ValueError(
                f"the tournament would need over {MEMORY_LIMIT >> 30} GiB of memory for "
                f"{self.per_axis}^{self.dim} cells, each with {self.terms - 1:,} features and "
                f"{candidates:,} candidates; lower the option cells_per_axis, smoothness or "
                "candidates, or choose another method"
            )


class PrintedConstants(Constants):
    """The numbers of Algorithms 1 to 3, as the theorem or the appendix gives them.

    Both take the range of f to be about 1, whatever its ``scale`` is.
    """

    def __init__(
        self, task: Task, options: TournamentOptions, noise: float, scale: float = 1.0
    ) -> None:
        super().__init__(task, options)
        dim = task.domain.dim
        k = options.smoothness
        log_horizon = math.log(task.horizon)
        self.paper = options.preset == "paper"
        self.log_horizon = log_horizon
        self.per_axis = options.cells_per_axis or (3 if self.paper else theorem_cells(task, k))
        self.most_candidates = options.candidates or _FIXED_CANDIDATES
        self.check_memory(self.most_candidates)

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
        batch = whole_periods(self.c3 * 4.0**number)
        return Round(batch, batch, batch, 2.0**-number + self.slack)

    def width(self, periods: int) -> float:
        """C₁′, for a call of that many periods."""
        steps = self.terms * math.log2(2 * periods * self.terms)  # τ_∞
        error_terms = self.c2 * math.sqrt(steps * periods) + math.sqrt(self.c1 * steps)
        if self.paper:
            return self.options.c1_scale * (math.sqrt(self.terms) * self.log_horizon + error_terms)
        return self.options.c1_scale * 2 * (self.radius + error_terms)

    def candidates(self, round_: int, cells: int) -> int:
        if self.paper or self.options.candidates:
            return self.most_candidates
        # The nearest point of a grid with spacing s is within M (d s / 2)^min(k, 2) of the best.
        dim = self.dim
        order = min(self.options.smoothness, 2)
        spacing = 2 / dim * (2.0**-round_ / 2 / self.holder) ** (1 / order)
        steps = 2 ** max(math.ceil(-math.log2(max(spacing * self.per_axis, 1e-18))), 1)
        wanted = (steps + 1) ** dim
        fits = self.candidates_that_fit(cells, MEMORY_LIMIT)
        if wanted > fits:
            warnings.warn(
                f"round {round_} needs more candidates than fit in memory, so the theorem no "
                "longer covers this run; raise cells_per_axis",
                HorizonWarning,
                stacklevel=2,
            )
        return max(min(wanted, fits), self.most_candidates)


def whole_periods(amount: float) -> int:
    """Round up to at least one period."""
    return max(1, math.ceil(min(amount, 1e300)))


def theorem_cells(task: Task, smoothness: float) -> int:
    """The J of Theorem 1."""
    return math.ceil(task.horizon ** (1 / (2 * smoothness + task.domain.dim)) - 1e-9)
