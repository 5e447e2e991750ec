"""The objectives f₁ to f₄ of Section 6, on the unit cube, with a movable peak."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.space import MAX_DIM
from fastcab._worlds.noise_settings import UNIFORM_SD
from fastcab.kernels._types import Floats

from ._function import Problem
from ._numbers import LINEAR, QUADRATIC, WENDLAND1, WENDLAND2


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
    "wendland1": _Objective(WENDLAND1, _wendland1, 3, 0.0),
    "wendland2": _Objective(WENDLAND2, _wendland2, 3, 0.0),
    "linear": _Objective(LINEAR, _linear, 2, 0.0),
    "quadratic": _Objective(QUADRATIC, _quadratic, 2, 0.25),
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
    top = parse_peak(peak, dim, objective.peak, objective.dim)
    if noise is None:
        width = 0.1 if half_width is None else half_width
        noise = UNIFORM_SD * _checks.positive("half_width", width, or_zero=True)
    elif half_width is not None:
        raise ValueError("give noise or half_width, not both")
    settings = {
        "noise": noise,
        "feedback": feedback,
        "constraints": constraints,
        "penalty": penalty,
    }
    return on_the_cube(name, objective.number, objective.function, top, top, **settings)


def parse_peak(
    peak: ArrayLike | None, dim: int | None, usual: float, usual_dim: int, name: str = "peak"
) -> Floats:
    """A point of the unit cube, from itself or from one number for every axis."""
    top = _checks.array(name, usual if peak is None else peak)
    if dim is None:
        dim = top.size if np.ndim(peak) else usual_dim  # type: ignore[arg-type]
    dim = _checks.whole("dim", dim, high=MAX_DIM)
    top = _checks.array(name, np.full(dim, top[0]) if top.shape == (1,) else top, (dim,))
    if ((top < 0) | (top > 1)).any():
        raise ValueError(f"{name} must lie in the unit cube, not at {top.tolist()}")
    return top


def on_the_cube(
    name: str,
    number: int,
    function: Callable[[Floats, Floats], Floats],
    shape: Floats,
    best: Floats,
    **settings: Any,
) -> Problem:
    """A problem that the kernels know by its number. Without constraints it is highest at ``best``."""
    objective = partial(function, shape)
    optimum = float(objective(best)) if settings.get("constraints") is None else None
    bounds = [(0, 1)] * len(best)
    problem = Problem(objective, bounds, optimum=optimum, vectorized=True, name=name, **settings)
    problem._paper = number, shape
    return problem
