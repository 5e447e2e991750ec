"""What ``simulate`` needs from a problem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.links import Duels
from fastcab._core.methods import Methods
from fastcab._core.search import Compare
from fastcab._core.space import Space
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._types import Floats, Ints

from .feedback import drawing
from .objective import Objective

MAX_DRAWN = 10**11  # periods of a run that draws each one; so many take minutes to hours


@dataclass(frozen=True)
class Outcome:
    """A finished run, as judged by the world that knows the truth.

    Attributes
    ----------
    x : ndarray [axis]
        The setting to act on.
    periods : ndarray of int
        The times at which the regret is known, ending at the horizon.
    regret : ndarray
        The cumulative regret at those times.
    best_total : float
        What always playing the optimum would have earned.
    details : dict
        Anything else to report; it becomes ``Run.details``.
    simple_regret : float
        How much less than the optimum one action at ``x`` earns; by default NaN.

    Examples
    --------
    >>> Outcome(np.array([0.4]), np.array([50, 100]), np.array([3.0, 4.0]), 200.0).details
    {}
    """

    x: Floats
    periods: Ints
    regret: Floats
    best_total: float
    details: Mapping[str, Any] = field(default_factory=dict)
    simple_regret: float = math.nan


class World(ABC):
    """One run's hidden state. Only the answers of ``compare`` reach the policy.

    Examples
    --------
    >>> world = fastcab.problems.get("linear", noise=0).world(100, 0, "numba")
    >>> world.compare(np.array([[[1.0, 1.0], [0.0, 0.0]]]), np.array([100]))
    array([1.])
    """

    _duels: Duels | None = None  # if the answers are made from duels

    @abstractmethod
    def compare(self, pairs: Floats, n: Ints) -> Floats:
        """Play some queries, in order.

        Parameters
        ----------
        pairs : ndarray [query, side, axis]
            The settings, in the problem's units.
        n : ndarray [query] of int
            The number of periods.

        Returns
        -------
        ndarray [query]
            Estimates of f(side 1) - f(side 0).
        """

    @abstractmethod
    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        """Judge the run.

        Parameters
        ----------
        x : ndarray [axis]
            The recommendation.
        pairs, n : ndarray
            All that was played, as `compare` got it.

        Returns
        -------
        Outcome
            The regret over time.
        """

    def _answers(self, pairs: Floats, n: Ints) -> Floats:
        """`compare`, checked, and with no array shared."""
        y = self._unshared(pairs, n)
        if y.shape != n.shape or not all_finite(y):
            raise ValueError(
                f"{type(self).__name__}.compare must return a finite number for each of its "
                f"{len(n)} queries, not {y!r:.80}"
            )
        return y

    def _unshared(self, pairs: Floats, n: Ints) -> Floats:
        return np.array(self.compare(pairs.copy(), n.copy()), float)


class Scenario(ABC):
    """A problem that can be simulated. Subclass it, and `World`, to simulate your own oracle.

    Attributes
    ----------
    bounds : array_like [axis, 2]
        The ``(low, high)`` of what the policy chooses. A subclass must set it.
    constraints : LinearConstraint or list, optional
        As for `fastcab.maximize`.
    name : str
        The label in results.

    Examples
    --------
    >>> class Tasting(World):
    ...     def compare(self, pairs, n):  # tasters only say which they prefer
    ...         return np.sign(np.diff(-abs(pairs[..., 0] - 3))[:, 0])
    ...
    ...     def finish(self, x, pairs, n):
    ...         loss = abs(pairs[..., 0] - 3).sum(axis=1)
    ...         return Outcome(x, n.cumsum(), (n * loss).cumsum(), best_total=0.0)
    >>> class Recipe(Scenario):
    ...     bounds = [(0, 10)]
    ...
    ...     def world(self, horizon, seed, backend):
    ...         return Tasting()
    >>> fastcab.simulate(Recipe(), 200, rng=0).x.round()
    array([3.])
    """

    name: str = "scenario"
    bounds: Floats
    constraints: Any = None
    _built_in = False  # whether it calls no function of the user's
    _optimum_is_zero = False  # whether it is 0, as far as the search for it could tell
    _moves = False  # whether the objective changes with time
    _stateful: ClassVar[bool] = False  # whether each period depends on the last, and so is drawn
    _periods_per_pair: ClassVar[int] = 1  # of the horizon
    _baselines: ClassVar[Methods] = {}  # further policies, for this kind alone
    # Baselines that act on the world without comparing, and return their recommendation.
    _scripts: ClassVar[Mapping[str, Callable[[Any], Floats]]] = {}

    def oracle(
        self, rng: Any = None, backend: str = "numba", *, every_period: bool = False
    ) -> Compare:
        """A simulated ``compare(a, b, n)`` with no end to its horizon, for `fastcab.maximize`.

        Parameters
        ----------
        rng, backend
            As for `fastcab.Optimizer`.
        every_period : bool
            As for `fastcab.simulate`.

        Returns
        -------
        callable
            The oracle.
        """
        backend = _checks.choice("backend", backend, BACKENDS)
        with drawing(_checks.flag("every_period", every_period)):
            world = self.world(_checks.MAX_PERIODS, _checks.seed(rng), backend)

        def compare(a: Floats, b: Floats, n: int) -> float:
            pair = _checks.array("the pair (a, b)", [a, b], (2, len(self.bounds)))
            return float(world._answers(pair[None], np.array([_checks.whole("n", n)]))[0])

        return compare

    @abstractmethod
    def world(self, horizon: int, seed: int, backend: str) -> World:
        """Start a run.

        Parameters
        ----------
        horizon : int
            The periods that it will take.
        seed : int
            The source of all its randomness.
        backend : str
            ``"numba"`` or ``"numpy"``; a world may ignore it.

        Returns
        -------
        World
            A fresh one.
        """

    @property
    def _has_values(self) -> bool:
        """Whether a compiled run can be told each side's noisy value."""
        return False

    @property
    def _is_penalised(self) -> bool:
        """Whether the regret has a penalty on the mean action."""
        return False

    def _space_from(self, x0: ArrayLike | None) -> Space:
        return Space(self.bounds, self.constraints, x0)

    def _objective(self, seed: int, backend: str) -> Objective | None:
        """For a compiled run, if the answers are a known function plus noise."""
        return None

    def _check_horizon(self, horizon: Any, every_period: bool) -> int:
        """A horizon that a run could get through."""
        periods = _checks.whole("horizon", horizon, low=self._periods_per_pair)
        if _checks.flag("every_period", every_period) or self._stateful:
            cause = f"{self.name} carries stock" if self._stateful else "every_period is set"
            if periods > MAX_DRAWN:
                raise ValueError(
                    f"horizon must be at most {MAX_DRAWN:,}, not {horizon}: {cause}, so every "
                    "period is drawn"
                )
        return periods


def all_finite(values: Floats) -> bool:
    """As ``np.isfinite(values).all()``, in half the time for the few values of a wave."""
    return np.count_nonzero(np.isfinite(values)) == values.size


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
