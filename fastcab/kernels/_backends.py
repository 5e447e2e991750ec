"""The paper's kernels under each backend."""

import functools
from typing import Protocol

from ._types import CellModel, Floats, Ints

BACKENDS = "numba", "numpy"


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def cell_refresh(self, model: CellModel) -> None: ...
    def cell_select(
        self, model: CellModel, cells: Ints, width: float, left: Ints
    ) -> tuple[Ints, Ints]: ...
    def cell_update(
        self, model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats
    ) -> None: ...
    def cell_confine(self, model: CellModel, cells: Ints, radius: float) -> None: ...
    def pair_up(self, players: Ints) -> Ints: ...
    def winners(self, players: Ints, y: Floats) -> Ints: ...
    def polynomial_features(self, points: Floats, degree: int, out: Floats) -> None: ...
    def doubling_batch(self, variance: float, tie: float) -> float: ...
    def sherman_morrison(
        self, inverse: Floats, phi: Floats, n: float, direction: Floats
    ) -> float: ...
    def ucb_argmax(self, mean: Floats, variance: Floats, width: float) -> int: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
