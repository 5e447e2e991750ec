"""The same objectives, in NumPy."""

from fastcab.kernels._types import Floats

from ._families import FUNCTIONS
from ._paper import OBJECTIVES

_FUNCTIONS = {each.number: each.function for each in OBJECTIVES.values()} | FUNCTIONS


def objective(number: int, shape: Floats, x: Floats) -> Floats:
    return _FUNCTIONS[number](shape, x)
