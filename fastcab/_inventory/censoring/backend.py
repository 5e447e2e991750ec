"""The inventory kernels under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def binned(self, sales: Floats, levels: Floats) -> Floats: ...
    def integral(self, groups: Floats, upto: float) -> tuple[float, float]: ...
    def complete(
        self, met: Floats, short: Floats, first: int, ratio: float, rounds: int
    ) -> tuple[Floats, Floats]: ...
    def open_block(self, shelf: Floats) -> tuple[float, int]: ...
    def close_block(self, shelf: Floats, target: float, levels: Floats, sales: Floats) -> None: ...
    def sell(self, demand: Floats, shelf: Floats, levels: Floats, sales: Floats) -> None: ...
    def reorder(
        self,
        demand: Floats,
        stock: float,
        point: float,
        level: float,
        levels: Floats,
        sales: Floats,
    ) -> tuple[float, int]: ...
    def recall(self, tried: Floats, prices: Floats, widths: Floats, shelves: Floats) -> int: ...
    def totals(
        self, levels: Floats, mean: float, scale: float, normal: bool
    ) -> tuple[float, float]: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
