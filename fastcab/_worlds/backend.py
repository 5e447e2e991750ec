"""The noise kernels under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats, Ints


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def uniform_sums(self, seed: int, first: int, start: int, n: Ints) -> Ints: ...
    def normal_sums(self, seed: int, first: int, start: int, n: Ints) -> Floats: ...
    def wins(self, seed: int, first: int, start: int, n: Ints, chance: Floats) -> Ints: ...
    def shocks(
        self, seed: int, stream: int, normal: bool, mean: float, scale: float, out: Floats
    ) -> None: ...
    def invert(self, shocks: Floats, first: int, thresholds: Floats, out: Ints) -> None: ...
    def uniform_batches(self, seed: int, first: int, n: Ints, short: int) -> Floats: ...
    def normal_batches(self, seed: int, first: int, n: Ints) -> Floats: ...
    def duel_batches(self, seed: int, first: int, n: Ints, chance: Floats) -> Floats: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
