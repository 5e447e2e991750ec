"""The network's kernels under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats, Ints


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def serve(self, demand: Ints, consumption: Floats, stock: Floats) -> Ints: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
