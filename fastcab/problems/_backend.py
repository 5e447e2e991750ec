"""The built-in objectives under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def objective(self, number: int, shape: Floats, x: Floats) -> Floats: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
