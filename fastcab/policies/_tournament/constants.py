"""The tournament's options, and its three presets of constants."""

import math
import warnings
from dataclasses import dataclass

from fastcab.policies._base import HorizonWarning, Task
from fastcab.policies._linucb import doubling_epochs
from fastcab.policies._options import PresetOptions
from fastcab.policies._pilot import pilot_periods

MEMORY_LIMIT = 2**30  # bytes of cells, features and candidates
_FIXED_CANDIDATES = 1024  # under the paper preset, and the least under theory
_MOST_CANDIDATES = 6561  # under the practical one
_MOST_SMOOTHNESS = 20
_EPOCHS = (1, 2, 4)  # a practical round's shares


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


class Constants:
    """The numbers of Algorithms 1 to 3, as the theorem or the appendix gives them.

    ``noise`` and ``scale`` come from the pilot; these two presets take the scale to be one.
    """

    carries_data = False  # whether a cell's regression outlives an epoch
    ridge = 1.0

    def __init__(self, task: Task, options: TournamentOptions, noise: float, scale: float) -> None:
        dim, k, log_horizon = task.domain.dim, options.smoothness, math.log(task.horizon)
        self.paper = options.preset == "paper"
        self.degree, self.terms = options.polynomials(dim)
        self.options = options
        self.per_axis = options.cells_per_axis or (3 if self.paper else _theorem_cells(task, k))
        self.most_candidates = options.candidates or _FIXED_CANDIDATES
        self.unit, self.log_horizon = 1.0, log_horizon
        check_memory(task, self, self.most_candidates)

        self.holder = options.holder_bound or (1e-4 if self.paper else max(log_horizon, 1.0))
        self.radius = self.holder * math.sqrt(self.terms)
        self.c1 = options.confidence(noise, task.horizon, table=(0.01, 0.005))
        bias = (options.bias_scale or 1e-4) * log_horizon if self.paper else self.holder
        self.c2 = bias * ((dim + k) / self.per_axis) ** k
        nu, log_size = self.terms, math.log(5 * self.terms * task.horizon)
        self.slack = (12 * nu + 116 * self.holder) * self.c2 * nu**2 * log_size**1.5  # C₂′
        self.slack *= options.c2_scale
        root = (68 * self.holder + 85 * math.sqrt(self.c1)) * self.holder * nu**2
        self.c3 = options.c3_scale * root * root * log_size**3

    def batch(self, round_: int) -> int:
        """N_ζ."""
        return max(1, math.ceil(min(self.c3 * 4.0**round_, 1e300)))

    def margin(self, round_: int) -> float:
        """A cell that loses to the winner by more than this is eliminated."""
        return 2.0**-round_ + self.slack

    def epochs(self, periods: int) -> list[int]:
        """The lengths of Algorithm 2's calls to BatchLinUCB."""
        return doubling_epochs(periods)

    def width(self, periods: int) -> float:
        """C₁′, for a call of that many periods."""
        steps = self.terms * math.log2(2 * periods * self.terms)  # τ_∞
        spread = self.c2 * math.sqrt(steps * periods) + math.sqrt(self.c1 * steps)
        if self.paper:
            return self.options.c1_scale * (math.sqrt(self.terms) * self.log_horizon + spread)
        return self.options.c1_scale * 2 * (self.radius + spread)

    def candidates(self, task: Task, round_: int, cells: int) -> int:
        """How many candidates a cell may hold in a round."""
        if self.paper or self.options.candidates:
            return self.most_candidates
        # The nearest point of a grid with spacing s is within M (d s / 2)^min(k, 2) of the best.
        dim, order = task.domain.dim, min(self.options.smoothness, 2)
        spacing = 2 / dim * (2.0**-round_ / 2 / self.holder) ** (1 / order)
        steps = 2 ** max(math.ceil(-math.log2(max(spacing * self.per_axis, 1e-18))), 1)
        wanted, fits = (steps + 1) ** dim, _fitting(task, self, cells, MEMORY_LIMIT)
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

    carries_data = True

    def __init__(self, task: Task, options: TournamentOptions, noise: float, scale: float) -> None:
        dim, k = task.domain.dim, options.smoothness
        self.degree, self.terms = options.polynomials(dim)
        self.options = options
        self.most_candidates = options.candidates or _MOST_CANDIDATES
        # A pilot may miss a narrow peak. Too large a unit only adds a few cheap rounds.
        scale = max(scale, noise)
        self.unit, self.radius, self.slack = scale, math.inf, 0.0
        self.noise = max(noise / scale, 0.02)  # the floor covers a polynomial's misfit
        self.least_batch = self.terms * task.min_batch
        self.c3 = (
            options.c3_scale * 0.04 * self.noise**2 * (self.terms + 6) * math.log(2 + task.horizon)
        )
        self.per_axis = options.cells_per_axis or _theorem_cells(task, k)
        first = min(self.most_candidates, 4 * self.terms)
        if options.cells_per_axis is None:
            # The first round plays poor cells too, so it must be short. But a polynomial's
            # misfit goes as J^-k, and keeping that below an eighth is worth a longer round.
            budget = task.horizon - pilot_periods(task)
            while self.per_axis > 1 and (
                3 * self.per_axis**dim * self.batch(1)
                > budget // (50 if (self.per_axis - 1) ** k >= 8 else 4)
                or _bytes(task, self, self.per_axis**dim, 8 * first) > MEMORY_LIMIT // 8
            ):
                self.per_axis -= 1
        check_memory(task, self, options.candidates or first)
        self.ridge = (self.noise * self.per_axis / 2) ** 2

    def batch(self, round_: int) -> int:
        return max(super().batch(round_), self.least_batch * 2 ** (round_ - 1))

    def margin(self, round_: int) -> float:
        return 2.0 ** (1 - round_)

    def epochs(self, periods: int) -> list[int]:
        lengths = [periods * share // sum(_EPOCHS) for share in _EPOCHS[:-1]]
        return [length for length in (*lengths, periods - sum(lengths)) if length]

    def width(self, periods: int) -> float:
        # Wide enough to cover an oracle's bias as well as its noise.
        return self.options.c1_scale * 5 * self.noise

    def candidates(self, task: Task, round_: int, cells: int) -> int:
        # A grid's error goes as its spacing squared, so it keeps pace with the margin if the
        # spacing halves every other round.
        wanted = max((2 ** (1 + round_ // 2) + 1) ** task.domain.dim, (2 * self.degree + 1) ** 2)
        fits = _fitting(task, self, cells, MEMORY_LIMIT // 8)
        return min(self.most_candidates, max(4 * self.terms, min(wanted, fits)))


def _fitting(task: Task, constants: Constants, cells: int, memory: int) -> int:
    """The most candidates that this much memory holds."""
    fixed = _bytes(task, constants, cells, 0)
    return (memory - fixed) // (_bytes(task, constants, cells, 1) - fixed)


def _theorem_cells(task: Task, smoothness: float) -> int:
    return math.ceil(task.horizon ** (1 / (2 * smoothness + task.domain.dim)) - 1e-9)


def _bytes(task: Task, constants: Constants, cells: int, candidates: int) -> int:
    domain, terms = task.domain, constants.terms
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
