"""The kernels of the method "gp" under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats, Ints


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def newton_line(self, point: Floats, values: Floats, h: float, grid: float) -> Floats: ...
    def rivals(self, points: Floats, top: int, bound: Floats, count: int) -> Ints: ...
    def surround(
        self, best: Floats, rivals: Floats, directions: Floats, lengths: Floats, uniforms: Floats
    ) -> Floats: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
