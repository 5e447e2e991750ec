"""The objectives f₁ to f₄ of Section 6, on the unit cube, with a movable peak."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.space import MAX_DIM
from fastcab._worlds.feedback import UNIFORM_SD
from fastcab.kernels._types import Floats

from ._function import Problem


def _radius(offsets: Floats) -> Floats:
    return np.minimum(np.sqrt(np.vecdot(offsets, offsets)), 1.0)


def _wendland1(peak: Floats, x: Floats) -> Floats:
    r = _radius(x - peak)
    return ((1 - r) ** 2) ** 2 * (4 * r + 1)  # squares are far faster than other powers


def _wendland2(peak: Floats, x: Floats) -> Floats:
    r = _radius(x - peak)
    return (1 - r) ** 6 * (35 * r * r + 18 * r + 3)


def _linear(peak: Floats, x: Floats) -> Floats:
    """Linear if the peak is a corner of the cube, and a pyramid otherwise."""
    return 1 - np.abs(x - peak).sum(axis=-1) / 2


def _quadratic(peak: Floats, x: Floats) -> Floats:
    return 1 - ((x - peak) ** 2).sum(axis=-1) / 2


class _Objective(NamedTuple):
    number: int
    function: Callable[[Floats, Floats], Floats]
    dim: int
    peak: float


OBJECTIVES = {
    "wendland1": _Objective(1, _wendland1, 3, 0.0),
    "wendland2": _Objective(2, _wendland2, 3, 0.0),
    "linear": _Objective(3, _linear, 2, 0.0),
    "quadratic": _Objective(4, _quadratic, 2, 0.25),
}


def paper_problem(
    name: str,
    *,
    dim: int | None = None,
    peak: ArrayLike | None = None,
    half_width: float | None = None,
    noise: float | None = None,
    feedback: str = "uniform",
    constraints: Any = None,
    penalty: float | Callable[[Floats], float] | None = None,
) -> Problem:
    """One of the four objectives; `fastcab.problems.get` describes the settings."""
    objective = OBJECTIVES[name]
    top = _checks.array("peak", objective.peak if peak is None else peak)
    if dim is None:
        dim = top.size if np.ndim(peak) else objective.dim  # type: ignore[arg-type]
    dim = _checks.whole("dim", dim, high=MAX_DIM)
    top = _checks.array("peak", np.full(dim, top[0]) if top.shape == (1,) else top, (dim,))
    if ((top < 0) | (top > 1)).any():
        raise ValueError(f"peak must lie in the unit cube, not at {top.tolist()}")
    if noise is None:
        width = 0.1 if half_width is None else half_width
        noise = UNIFORM_SD * _checks.positive("half_width", width, or_zero=True)
    elif half_width is not None:
        raise ValueError("give noise or half_width, not both")
    function = partial(objective.function, top)
    problem = Problem(
        function,
        [(0, 1)] * dim,
        optimum=float(function(top)) if constraints is None else None,
        noise=noise,
        feedback=feedback,
        constraints=constraints,
        penalty=penalty,
        vectorized=True,
        name=name,
    )
    problem._paper = objective.number, top
    return problem
