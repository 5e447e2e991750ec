"""Families of objectives on the unit cube, each of which tests one claim about regret."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._types import Floats

from ._function import Problem
from ._numbers import BROAD_VARIANCE, BUMP, GROWTH, HILLS
from ._paper import on_the_cube, parse_peak

_PEAK = 0.618  # on every axis by default: it lies on no grid of halves or thirds


def _squares(x: Floats, point: Floats) -> Floats:
    return ((x - point[: x.shape[-1]]) ** 2).sum(axis=-1)


def _growth(shape: Floats, x: Floats) -> Floats:
    return 1 - _squares(x, shape) ** (shape[-1] / 2)


def _bump(shape: Floats, x: Floats) -> Floats:
    width, smoothness = shape[-2:]
    return width**smoothness * np.maximum(1 - _squares(x, shape) / width**2, 0) ** (smoothness + 1)


def _hills(shape: Floats, x: Floats) -> Floats:
    width, height = shape[-2:]
    narrow = np.exp(-_squares(x, shape) / (2 * width**2))
    return narrow + height * np.exp(-_squares(x, shape[x.shape[-1] :]) / (2 * BROAD_VARIANCE))


FUNCTIONS = {GROWTH: _growth, BUMP: _bump, HILLS: _hills}


def growth_problem(
    name: str,
    *,
    exponent: float = 2.0,
    dim: int | None = None,
    peak: ArrayLike | None = None,
    noise: float = 0.1,
    feedback: str = "uniform",
    constraints: Any = None,
    penalty: Any = None,
) -> Problem:
    """f(x) = 1 - ‖x - peak‖^exponent, which meets that growth condition with equality."""
    top = parse_peak(peak, dim, _PEAK, 2)
    shape = np.append(top, _checks.positive("exponent", exponent))
    settings = {
        "noise": noise,
        "feedback": feedback,
        "constraints": constraints,
        "penalty": penalty,
    }
    return on_the_cube(name, GROWTH, _growth, shape, top, **settings)


def bump_problem(
    name: str,
    *,
    width: float = 0.2,
    smoothness: float = 2.0,
    dim: int | None = None,
    peak: ArrayLike | None = None,
    noise: float = 0.1,
    feedback: str = "uniform",
) -> Problem:
    """A bump of that width and the height width^smoothness, so that all have one Hölder constant."""
    top = parse_peak(peak, dim, _PEAK, 1)
    sizes = _checks.positive("width", width), _checks.positive("smoothness", smoothness)
    return on_the_cube(
        name, BUMP, _bump, np.append(top, sizes), top, noise=noise, feedback=feedback
    )


def hills_problem(
    name: str,
    *,
    width: float = 0.08,
    height: float = 0.7,
    hill: ArrayLike = 0.2,
    dim: int | None = None,
    peak: ArrayLike | None = None,
    noise: float = 0.1,
    feedback: str = "uniform",
) -> Problem:
    """A narrow Gaussian peak of height 1, and a broad one of that ``height`` at ``hill``."""
    from scipy.optimize import minimize_scalar

    top = parse_peak(peak, dim, _PEAK, 2)
    broad = parse_peak(hill, len(top), _PEAK, len(top), "hill")
    sizes = _checks.positive("width", width), _checks.positive("height", height, or_zero=True)
    shape = np.concatenate([top, broad, sizes])
    function = partial(_hills, shape)

    def on_the_line(share: float) -> Floats:  # the sum of two round peaks is highest between them
        return top + share * (broad - top)

    searches = (
        minimize_scalar(
            lambda share: -function(on_the_line(share)), bounds=ends, options={"xatol": 1e-12}
        )
        for ends in ((0, min(width, 0.5)), (0, 1), (0.5, 1))
    )
    best = max(
        [top, broad, *(on_the_line(found.x) for found in searches)],
        key=lambda x: float(function(x)),
    )
    return on_the_cube(name, HILLS, _hills, shape, best, noise=noise, feedback=feedback)
