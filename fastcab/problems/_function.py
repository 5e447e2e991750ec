"""An objective function with simulated feedback."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.links import LINK_NAMES
from fastcab._core.space import Space, parse_constraints
from fastcab._worlds.base import Outcome, Scenario, World, all_finite
from fastcab._worlds.feedback import Feedback
from fastcab._worlds.noise_settings import FEEDBACK, WITH_VALUES
from fastcab._worlds.objective import Objective
from fastcab._worlds.truth import find_maximum
from fastcab.kernels._types import Floats, Ints

from ._backend import kernels_of


class Problem(Scenario):
    """A known objective to maximise, seen by the method only through noisy comparisons.

    Parameters
    ----------
    function
        The noise-free objective, a plain or ``njit`` function of one setting.
    bounds, constraints
        As for `fastcab.maximize`.
    optimum
        The highest feasible value. If not given, a global search looks for it.
    noise
        The standard deviation of one period's difference (for duels, of an even one).
    feedback
        ``"uniform"`` or ``"normal"`` noise on values; ``"biased"``, which also favours the
        worse setting by one standard error; or ``"logistic"``, ``"probit"`` or ``"linear"`` duels.
    penalty
        ψ of Eq. 2 is this times the largest excess of the mean action over a constraint.
        The default is twice the least that makes a small excess unprofitable. Or give ψ itself,
        any convex function of the mean action that is 0 where that is feasible.
    vectorized
        Whether ``function`` maps an array ``[point, axis]`` to an array of values.

    Examples
    --------
    >>> problem = Problem(lambda x: 5 - (x[0] - 2) ** 2, [(0, 3)], noise=0.5)
    >>> round(problem.optimum, 6)
    5.0
    """

    _paper: tuple[int, Floats] | None = None  # the number and the shape, if the kernels know it

    def __init__(
        self,
        function: Callable[[Floats], Any],
        bounds: Any,
        *,
        optimum: float | None = None,
        noise: float = 0.1,
        feedback: str = "uniform",
        constraints: Any = None,
        penalty: float | Callable[[Floats], float] | None = None,
        vectorized: bool = False,
        name: str | None = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, not {function!r}")
        self._function = function
        self._vectorized = vectorized
        self._space = Space(bounds, constraints)
        self._limits = parse_constraints(constraints, self._space.dim)
        self.name = name or str(getattr(function, "__name__", "problem"))
        self.bounds = np.column_stack([self._space.low, self._space.high])
        self.constraints = constraints
        self.feedback = _checks.choice("feedback", feedback, FEEDBACK)
        self.noise = _checks.positive("noise", noise, or_zero=feedback not in LINK_NAMES)
        if optimum is not None:
            self.optimum = _checks.real("optimum", optimum)
        self._psi = penalty if callable(penalty) else None
        if penalty is not None and not callable(penalty):
            self.penalty = _checks.positive("penalty", penalty, or_zero=True)

    @cached_property
    def optimum(self) -> float:
        """The highest feasible value, f*."""
        found = find_maximum(self._values, self._space)
        self._optimum_is_zero = abs(found.value) <= found.error
        return found.value

    @cached_property
    def penalty(self) -> float:
        """The slope of ψ."""
        matrix, limits = self._limits
        if not len(limits):
            return 0.0
        from scipy.optimize import LinearConstraint

        # What a little more of every limit is worth: the sum of the Lagrange multipliers. A
        # period has two actions, and so gains twice that.
        extra = 1e-4 * float((np.abs(matrix) @ self._space.width).max()) or 1.0
        relaxed = Space(self.bounds, LinearConstraint(matrix, ub=limits + extra))
        return 4 * max(find_maximum(self._values, relaxed).value - self.optimum, 0.0) / extra

    def value(self, x: ArrayLike) -> float:
        """Evaluate the objective without noise.

        Parameters
        ----------
        x : array_like [axis]
            One setting.

        Returns
        -------
        float
            f(x).
        """
        return float(self._values(_checks.array("x", x, (self._space.dim,))[None])[0])

    def _values(self, points: Floats) -> Floats:
        if self._vectorized:
            values = np.asarray(self._function(points.copy()), float)
        else:
            values = np.array([self._function(x) for x in points.copy()], float)
        if values.size != len(points):
            raise ValueError(f"the objective {self.name} must give one number for each setting")
        if not all_finite(values):
            where = points[np.isfinite(values).argmin()].tolist()
            raise ValueError(f"the objective {self.name} is NaN or infinite at {where}")
        return values.ravel()

    def world(self, horizon: int, seed: int, backend: str) -> World:
        return _FunctionWorld(self, Feedback(self.feedback, self.noise, seed, backend))

    @property
    def _has_values(self) -> bool:
        return self.feedback in WITH_VALUES and self._is_plain()

    @property
    def _is_penalised(self) -> bool:
        return self._psi is not None or self.constraints is not None

    def _space_from(self, x0: ArrayLike | None) -> Space:
        """Its own serves, unless the run has a start or the attributes have been replaced since."""
        space = self._space
        plain = x0 is None and self.constraints is None and not len(self._limits[1])
        if plain and np.array_equal(self.bounds, space.bounds):
            return space
        return super()._space_from(x0)

    def _is_plain(self) -> bool:
        """Whether its answers are its function plus noise, at the very point that was asked."""
        return type(self).world is Problem.world and not self._space.keep_feasible

    def _objective(self, seed: int, backend: str) -> Objective | None:
        if not self._is_plain():
            return None
        function: Any = _value_on_unit_cube
        parameters: Any = self
        if backend == "numba" and self._paper is not None:
            from ._loops import built_in

            function = built_in
            parameters = self._paper
        elif backend == "numba" and self._is_compiled():
            from ._user_objective import on_unit_cube

            space = self._space
            slots = np.zeros(space.dim, np.uint64)  # any will do for a fixed axis
            slots[space.free] = range(space.domain.dim)
            any_fixed = space.domain.dim < space.dim
            function = on_unit_cube(self._function, bool(self._vectorized), any_fixed)
            parameters = space.low, space.high, slots, np.empty((1, space.dim))
        feedback = Feedback(self.feedback, self.noise, seed, backend)
        return Objective(function, parameters, self.optimum, feedback, self._judge, self.name)

    def _is_compiled(self) -> bool:
        """Whether the function is njit, and returns a plain number or else a vector of them."""
        if not hasattr(self._function, "py_func"):
            return False
        centre = self._space.to_user(self._space.domain.centre[None])
        value = self._function(centre if self._vectorized else centre[0])
        if self._vectorized:
            return isinstance(value, np.ndarray) and value.shape == (1,)
        return isinstance(value, (int, float))

    def _judge(
        self, x: Floats, periods: Ints, losses: Floats, mean_actions: Floats | None
    ) -> Outcome:
        """Eq. 2, from the summed loss and the mean action up to each of these periods."""
        regret = (
            losses if mean_actions is None else losses + periods * self._penalties(mean_actions)
        )
        simple = self.optimum - self._values(x[None])[0]
        if self._is_penalised:
            simple += self._penalties(x[None])[0] / 2
        return Outcome(
            x, periods, regret, 2 * int(periods[-1]) * self.optimum, simple_regret=float(simple)
        )

    def _penalties(self, actions: Floats) -> Floats:
        """ψ of each row."""
        if self._psi is not None:
            return np.array(
                [_checks.positive("the penalty", self._psi(x), or_zero=True) for x in actions]
            )
        matrix, limits = self._limits
        return self.penalty * (actions @ matrix.T - limits).max(axis=1, initial=0.0)


class _FunctionWorld(World):
    def __init__(self, problem: Problem, feedback: Feedback) -> None:
        self._duels = feedback.duels
        self.problem = problem
        self.feedback = feedback
        self.values: list[Floats] = []

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        problem = self.problem
        points = pairs.reshape(-1, problem._space.dim)
        if problem._paper is None:
            values = problem._values(points)
        else:
            objective = kernels_of(self.feedback.backend).objective
            values = objective(*problem._paper, np.ascontiguousarray(points, float))
        self.values.append(values)
        return self.feedback(values[1::2] - values[::2], n)

    def _unshared(self, pairs: Floats, n: Ints) -> Floats:
        return self.compare(pairs, n)  # the objective gets a copy

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        """Eq. 2, as if the run had ended after each query."""
        problem = self.problem
        periods = n.cumsum()
        loss = problem.optimum - np.concatenate(self.values)
        regret = (n * (loss[::2] + loss[1::2])).cumsum()
        means = None
        if problem._is_penalised:
            means = (n[:, None] * pairs.mean(axis=1)).cumsum(axis=0) / periods[:, None]
        return problem._judge(x, periods, regret, means)


def _value_on_unit_cube(problem: Problem, x: Floats, first: int, n: int) -> float:
    return float(problem._values(problem._space.to_user(x[None]))[0])
