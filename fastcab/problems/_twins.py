"""The same objectives, in NumPy."""

from fastcab.kernels._types import Floats

from ._paper import OBJECTIVES

_FUNCTIONS = {each.number: each.function for each in OBJECTIVES.values()}


def objective(number: int, peak: Floats, x: Floats) -> Floats:
    return _FUNCTIONS[number](peak, x)
