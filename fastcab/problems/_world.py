"""What ``simulate`` needs from a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._kernels import BACKENDS, Floats, Ints
from .._methods import Method
from .._search import Compare


@dataclass(frozen=True)
class Outcome:
    """A finished run, as judged by the world that knows the truth."""

    x: Floats  # the setting to act on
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
    bounds: Floats  # of what the policy chooses
    constraints: Any = None
    _periods_per_pair: ClassVar[int] = 1  # of the horizon
    _baselines: ClassVar[Mapping[str, Method]] = {}  # further policies, for this kind alone
    # Baselines that act on the world without comparing, and return their recommendation.
    _scripts: ClassVar[Mapping[str, Callable[[Any], Floats]]] = {}

    def oracle(self, rng: Any = None, backend: str = "numba") -> Compare:
        """A simulated ``compare(a, b, n)`` with no end to its horizon, for `fastcab.maximize`."""
        backend = _checks.choice("backend", backend, BACKENDS)
        world = self._world(_checks.MAX_PERIODS, _checks.seed(rng), backend)

        def compare(a: Floats, b: Floats, n: int) -> float:
            pair = _checks.array("the pair (a, b)", [a, b], (2, len(self.bounds)))
            return float(world.compare(pair[None], np.array([_checks.whole("n", n)]))[0])

        return compare

    @abstractmethod
    def _world(self, horizon: int, seed: int, backend: str) -> World:
        """A fresh world."""


def checked_demand(
    demand: Callable[[Floats], ArrayLike], bounds: Floats
) -> Callable[[Floats], Floats]:
    """Wrap a user's demand curve in checks, and try it once."""
    if not callable(demand):
        raise TypeError(f"demand must be a function of the prices, not {demand!r}")
    checked = partial(_demand_at, demand)
    checked(bounds.mean(axis=1))
    return checked


def _demand_at(demand: Callable[[Floats], ArrayLike], prices: Floats) -> Floats:
    mean = np.array(demand(prices.copy()), float, ndmin=1)
    if mean.shape != prices.shape:
        raise ValueError(f"the demand function must return shape {prices.shape}, not {mean.shape}")
    if not np.isfinite(mean).all():
        raise ValueError(
            f"the demand function returned NaN or infinity at prices {prices.tolist()}"
        )
    return mean
