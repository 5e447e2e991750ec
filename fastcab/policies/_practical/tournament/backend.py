"""The practical tournament's kernels under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Bools, Floats, Ints

from .fits import Fits


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def fit(
        self, features: Floats, table: Ints, gram: Floats, moment: Floats, theta: Floats, best: Ints
    ) -> None: ...
    def plan(
        self,
        features: Floats,
        table: Ints,
        gram: Floats,
        moment: Floats,
        picks: Ints,
        n: Ints,
        width: float,
    ) -> None: ...
    def tally(
        self,
        features: Floats,
        table: Ints,
        gram: Floats,
        moment: Floats,
        totals: Floats,
        picks: Ints,
        n: Ints,
        y: Floats,
    ) -> None: ...
    def survivors(
        self,
        theta: Floats,
        moment: Floats,
        totals: Floats,
        ridge: float,
        noise: float,
        gaps: Floats,
        margin: float,
    ) -> tuple[Ints, Floats, Bools]: ...
    def close_in(
        self,
        fits: Fits,
        centres: Floats,
        halves: Floats,
        grain: Floats,
        kept: Ints,
        room: Floats,
        misfits: Bools,
    ) -> Bools: ...
    def regroup(
        self,
        points: Floats,
        centres: Floats,
        halves: Floats,
        old_halves: Floats,
        kept: Ints,
        due: Bools,
        misfits: Bools,
    ) -> tuple[Floats, Floats, Ints]: ...
    def carry(
        self, gram: Floats, moment: Floats, totals: Floats, origins: Ints, ridge: float
    ) -> tuple[Floats, Floats, Floats]: ...
    def place(
        self, centres: Floats, halves: Floats, offsets: Floats, table: Ints, picks: Ints, n: Ints
    ) -> tuple[Floats, Ints]: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops or their twins, imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    from . import _twins

    return _twins
