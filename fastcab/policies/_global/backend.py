"""The kernels of the global search under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats, Ints

from .types import LocalSearch, Peaks


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. ``_steps`` and the loops describe each kernel."""

    def draw(
        self,
        position: Floats,
        step: Floats,
        leader: Floats,
        scale: Floats,
        narrowest: int,
        boxes: int,
        size: int,
        again: Floats,
    ) -> Floats: ...
    def highest(self, values: Floats, floor: float, count: int) -> Ints: ...
    def find_peaks(
        self, pairs: Floats, gains: Floats, scale: Floats, batch: int, margin: float, peaks: Peaks
    ) -> None: ...


class Steps(Protocol):
    """The steps of a heat, which ``_steps`` offers in plain Python and ``_loops`` compiled."""

    def plan_heat(
        self,
        peaks: Peaks,
        order: Ints,
        local: LocalSearch,
        clear: float,
        loss: float,
        periods: int,
        queries_left: int,
    ) -> None: ...
    def lay_out(self, peaks: Peaks, leader: Floats) -> tuple[Floats, Ints]: ...
    def judge(
        self, peaks: Peaks, pairs: Floats, n: Ints, y: Floats, local: LocalSearch, clear: float
    ) -> tuple[int, float]: ...
    def climb(self, peaks: Peaks, pairs: Floats, gains: Floats) -> None: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
