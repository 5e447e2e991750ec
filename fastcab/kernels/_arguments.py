"""Checks of a public kernel's arguments, for use in compiled code.

Each is a plain function, which runs if the compiler is switched off, and an overload that tests
types while compiling. So a wrong type costs nothing at run time, and is refused by name.
"""

# Numba wants an overload and its implementation to have the same signature, annotations included.
# ruff: noqa: ANN001, ANN202
# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from ._compile import compiled
from ._types import CellModel, Floats, Ints

_MODEL_AXES = 3, 1, 1, 3, 3, 2, 2, 2  # of each field of a CellModel


def _require(kind: Any, name: str, axes: int, whole: bool = False) -> None:
    """Refuse a Numba type that is not a number, or an array of numbers with that many axes."""
    allowed = types.Integer if whole else (types.Integer, types.Float)
    if axes:
        suits = isinstance(kind, types.Array) and kind.ndim == axes
        suits = suits and isinstance(kind.dtype, allowed)
        wanted = f"a {axes}-dimensional NumPy array of {'integers' if whole else 'numbers'}"
    else:
        suits = isinstance(kind, allowed)
        wanted = "an integer" if whole else "a number"
    if not suits:
        raise TypeError(f"{name} must be {wanted}, not {kind}")


def _conversion(whole: bool) -> Callable[[Any, str, int], Any]:
    dtype, native = (np.int64, types.int64) if whole else (np.float64, types.float64)

    def convert(value: Any, name: str, axes: int) -> Any:
        _require(numba.typeof(value), name, axes, whole)
        return np.ascontiguousarray(value, dtype) if axes else dtype(value)

    def specialise(value, name, axes):
        if not (isinstance(name, types.Literal) and isinstance(axes, types.Literal)):
            return None
        _require(value, name.literal_value, axes.literal_value, whole)
        if not axes.literal_value:
            return lambda value, name, axes: dtype(value)
        if value.dtype == native:
            return lambda value, name, axes: np.ascontiguousarray(value)
        return lambda value, name, axes: np.ascontiguousarray(value.astype(dtype))

    overload(convert, prefer_literal=True)(specialise)
    return convert


# Given a value, its name and its number of axes: a number or a C-ordered array, of 64 bits.
floats: Callable[[Any, str, int], Any] = _conversion(whole=False)
integers: Callable[[Any, str, int], Any] = _conversion(whole=True)


def columns(features: Any) -> Floats:
    """A table ``[candidate, feature]`` as ``[feature, candidate]``, copied only if need be."""
    return np.ascontiguousarray(floats(features, "features", 2).T)


@overload(columns)
def _columns(features):
    _require(features, "features", 2)
    if features.layout == "F" and features.dtype == types.float64:
        return lambda features: features.T

    def transpose(features):
        out = np.empty(features.shape[::-1])
        for j in range(out.shape[0]):
            for i in range(out.shape[1]):
                out[j, i] = features[i, j]
        return out

    return transpose


def check_inverse(inverse: Any) -> None:
    """Refuse a matrix that cannot be changed in place."""
    _check_inverse(numba.typeof(inverse))


@overload(check_inverse)
def _check_inverse(inverse):
    _require(inverse, "inverse", 2)
    if inverse.dtype != types.float64 or not inverse.mutable:
        raise TypeError(f"inverse is changed in place, so it must be writable float64: {inverse}")
    return lambda inverse: None


def check_model_type(model: Any) -> None:
    """Refuse anything but a `CellModel` of the arrays that the loops were written for."""
    _check_model_type(numba.typeof(model))


@overload(check_model_type)
def _check_model_type(model):
    if getattr(model, "instance_class", None) is not CellModel:
        raise TypeError(f"model must be a CellModel from cell_model, not {model}")
    for name, field, axes in zip(CellModel._fields, model, _MODEL_AXES, strict=True):
        if field != types.Array(types.int64 if axes == 1 else types.float64, axes, "C"):
            raise TypeError(f"model.{name} must be an array as cell_model makes it, not {field}")
    return lambda model: None


@compiled
def all_within(indices: Ints, low: int, stop: int) -> bool:
    """Whether ``low <= index < stop`` for every index."""
    inside = True
    for index in indices:
        inside &= low <= index < stop
    return inside


@compiled
def all_finite(values: Floats) -> bool:
    """Whether a vector holds no NaN or infinity."""
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite
