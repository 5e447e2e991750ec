"""An objective that changes with time, and regret against each moment's best."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.links import LINK_NAMES
from fastcab._core.space import MAX_DIM, Space
from fastcab._worlds.base import Outcome, Scenario, World
from fastcab._worlds.feedback import Feedback
from fastcab._worlds.noise_settings import FEEDBACK, WITH_VALUES
from fastcab._worlds.objective import Objective
from fastcab.kernels._types import Floats, Ints

MOMENTS = 34  # at which a longer query is evaluated
# Where each lies within its share of the query. Uneven offsets keep them out of step with any cycle.
OFFSETS = (0.5 + np.arange(MOMENTS) * (math.sqrt(5) - 1) / 2) % 1


class Moving(Scenario):
    """A known objective that changes with time, seen only through noisy comparisons.

    Parameters
    ----------
    function
        ``function(x, t)`` is the noise-free value of one setting after ``t`` periods. A query of over
        34 periods takes its mean at 34 moments.
    bounds
        As for `fastcab.maximize`.
    optimum
        The highest value at each moment: a number, or a function of ``t``.
    noise, feedback
        As for `Problem`.

    Examples
    --------
    >>> tide = Moving(lambda x, t: 1 - (x[0] - t / 10_000) ** 2, [(0, 1)], optimum=1, noise=0.05)
    >>> fastcab.simulate(tide, 8000, rng=0, drift=True).x.round(1)
    array([0.8])
    """

    _moves = True

    def __init__(
        self,
        function: Callable[[Floats, int], Any],
        bounds: Any,
        *,
        optimum: float | Callable[[int], float],
        noise: float = 0.1,
        feedback: str = "uniform",
        name: str | None = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, not {function!r}")
        self._function = function
        self._optimum = optimum if callable(optimum) else _checks.real("optimum", optimum)
        self.name = name or str(getattr(function, "__name__", "problem"))
        self.bounds = Space(bounds).bounds
        self.feedback = _checks.choice("feedback", feedback, FEEDBACK)
        self.noise = _checks.positive("noise", noise, or_zero=feedback not in LINK_NAMES)

    def world(self, horizon: int, seed: int, backend: str) -> World:
        return _MovingWorld(self, Feedback(self.feedback, self.noise, seed, backend))

    @property
    def _has_values(self) -> bool:
        return self.feedback in WITH_VALUES and self._objective(0, "numpy") is not None

    def _objective(self, seed: int, backend: str) -> Objective | None:
        if callable(self._optimum) or type(self).world is not Moving.world:
            return None
        function: Any = _mean_value
        parameters: Any = self, Space(self.bounds)
        if backend == "numba" and getattr(self._function, "func", None) is _swinging:
            from ._loops import swinging

            function = swinging
            parameters = self._function.args[0]  # type: ignore[attr-defined]
        feedback = Feedback(self.feedback, self.noise, seed, backend)
        judge = partial(_judge, self._optimum)
        return Objective(function, parameters, self._optimum, feedback, judge, self.name)

    def _means(self, pair: Floats, first: int, n: int) -> Floats:
        """Over a query's periods: the value of each side, and the optimum."""
        times = np.arange(n) if n <= MOMENTS else (np.arange(MOMENTS) + OFFSETS) * n / MOMENTS
        optimum = self._optimum
        values = [
            [
                *(
                    _checks.real(f"the objective {self.name}", self._function(x.copy(), t))
                    for x in pair
                ),
                _checks.real("the optimum", optimum(t)) if callable(optimum) else optimum,
            ]
            for t in (first + times.astype(np.int64)).tolist()
        ]
        return np.asarray(np.mean(values, axis=0))


def _mean_value(parameters: tuple[Moving, Space], x: Floats, first: int, n: int) -> float:
    problem, space = parameters
    return float(problem._means(space.to_user(x[None]), first, n)[0])


def _judge(
    optimum: float, x: Floats, periods: Ints, losses: Floats, mean_actions: Floats | None
) -> Outcome:
    return Outcome(x, periods, losses, 2 * int(periods[-1]) * optimum)


class _MovingWorld(World):
    def __init__(self, problem: Moving, feedback: Feedback) -> None:
        self._duels = feedback.duels
        self.problem = problem
        self.feedback = feedback
        self.spent = 0
        self.means: list[Floats] = []
        objective = problem._objective(feedback.seed, feedback.backend)
        self.compiled = objective if objective and objective.is_compiled else None

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        for pair, periods in zip(pairs, n.tolist(), strict=True):
            self.means.append(self._means(pair, periods))
            self.spent += periods
        a, b, _ = np.array(self.means[-len(n) :]).T
        return self.feedback(b - a, n)

    def _means(self, pair: Floats, n: int) -> Floats:
        if self.compiled is None:
            return self.problem._means(pair, self.spent, n)
        a, b = (self.compiled.value(side, self.spent, n) for side in pair)  # its box is the cube
        return np.array([a, b, self.compiled.optimum])

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        a, b, best = np.transpose(self.means)
        return Outcome(x, n.cumsum(), (n * (2 * best - a - b)).cumsum(), 2 * float(n @ best))


def _swinging(period: float, x: Floats, t: int) -> float:
    peak = 0.5 + np.sin(2 * np.pi * (t / period + np.arange(len(x)) / len(x) / 2)) / 4
    return float(1 - np.mean((x - peak) ** 2))


def moving_problem(
    name: str,
    *,
    dim: int = 2,
    period: float = 50_000,
    noise: float = 0.1,
    feedback: str = "uniform",
) -> Moving:
    """A bowl whose peak swings about the middle, once in each ``period``."""
    function = partial(_swinging, _checks.positive("period", period))
    bounds = [(0, 1)] * _checks.whole("dim", dim, high=MAX_DIM)
    return Moving(function, bounds, optimum=1.0, noise=noise, feedback=feedback, name=name)
