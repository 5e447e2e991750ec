"""A user's njit objective, as a compiled run calls it: on the unit cube, and with a copy of the point."""

import functools
from typing import Any

import numba

from fastcab.kernels._compile import as_inlined
from fastcab.kernels._types import Floats, Ints


@functools.lru_cache(maxsize=64)
def on_unit_cube(function: Any, vectorized: bool, any_fixed: bool) -> Any:
    """Its parameters are the bounds, each axis's place in the unit cube, and room for one setting."""
    function = as_inlined(function)

    def objective(
        parameters: tuple[Floats, Floats, Ints, Floats], x: Floats, first: int, n: int
    ) -> float:
        low, high, slots, rows = parameters
        setting = rows[0]
        for axis in range(len(low) if any_fixed else len(x)):
            share = x[slots[axis]] if any_fixed else x[axis]
            setting[axis] = min(low[axis] + share * (high[axis] - low[axis]), high[axis])
        if vectorized:
            return float(function(rows)[0])
        return float(function(setting))

    return numba.njit(forceinline=True)(objective)
