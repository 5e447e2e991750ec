"""What ``simulate`` needs from a problem."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .._kernels import Floats, Ints
from .._methods import Method


@dataclass(frozen=True)
class Outcome:
    """A finished run, as judged by the world that knows the truth."""

    periods: Ints  # the times at which the regret is known, ending at the horizon
    regret: Floats  # cumulative
    best_total: float  # what always playing the optimum would have earned
    details: Mapping[str, Any] = field(default_factory=dict)


class World(ABC):
    """One run's hidden state. Only the answers of ``compare`` reach the policy."""

    @abstractmethod
    def compare(self, pairs: Floats, n: Ints) -> Floats:
        """Play ``pairs[query, side, axis]`` in order, and estimate each f(side 1) - f(side 0)."""

    @abstractmethod
    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        """Judge the run, given its recommendation and all that it played."""


class Scenario(ABC):
    """A problem that can be simulated."""

    name: str
    bounds: Any  # of what the policy chooses
    constraints: Any = None
    _periods_per_pair: ClassVar[int] = 1  # of the horizon
    _baselines: ClassVar[Mapping[str, Method]] = {}  # further methods, for this kind alone

    @abstractmethod
    def _world(self, horizon: int, seed: int, backend: str, method: str) -> World:
        """A fresh world."""
