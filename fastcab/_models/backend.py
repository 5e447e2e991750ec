"""The models' kernels under each backend."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats

BY_SIZE = "by size"  # a backend that is not for users; see _by_size.py


class Kernels(Protocol):
    """What ``_loops`` and ``_twins`` both offer. The loops describe each kernel."""

    def absorb(
        self,
        evidence: Floats,
        moments: Floats,
        along: Floats,
        bent: Floats,
        residual: float,
        total: float,
    ) -> None: ...
    def weigh(
        self,
        evidence: Floats,
        nodes: Floats,
        units: Floats,
        offset: Floats,
        radius: Floats,
        out: Floats,
    ) -> None: ...
    def summarise(
        self,
        evidence: Floats,
        nodes: Floats,
        units: Floats,
        offset: Floats,
        radius: Floats,
        log_weights: Floats,
        moments: Floats,
    ) -> None: ...
    def covariance(
        self, points: Floats, index: int, theta: Floats, factors: Floats, rank: int
    ) -> Floats: ...
    def partner(
        self,
        mean: Floats,
        variance: Floats,
        row: Floats,
        index: int,
        noise: float,
        chances: float,
        exploration: float,
    ) -> int: ...
    def find(self, points: Floats, pair: Floats, tolerance: float) -> tuple[int, int]: ...
    def means(self, observed: Floats, points: Floats, theta: Floats, alpha: Floats) -> Floats: ...
    def cross(self, observed: Floats, points: Floats, theta: Floats, out: Floats) -> None: ...
    def gram(self, observed: Floats, theta: Floats, out: Floats) -> None: ...
    def sensitivity(
        self, observed: Floats, theta: Floats, inverse: Floats, alpha: Floats
    ) -> tuple[Floats, Floats]: ...
    def noise_parts(
        self, n: Floats, error: Floats, excess: Floats, unit: float, variance: float
    ) -> tuple[Floats, Floats]: ...
    def solve(self, upper: Floats, y: Floats) -> tuple[Floats, Floats]: ...
    def leave_one_out(
        self,
        alpha: Floats,
        precisions: Floats,
        variances: Floats,
        excess: Floats,
        unit: float,
        jitter: float,
    ) -> tuple[Floats, Floats]: ...
    def reweigh(
        self,
        z: Floats,
        variance: Floats,
        precisions: Floats,
        rows: Floats,
        excess: Floats,
        unit: float,
    ) -> bool: ...
    def variances(self, points: Floats, theta: Floats, factors: Floats) -> Floats: ...
    def score(
        self,
        traces: Floats,
        moves: Floats,
        inverse: Floats,
        alpha: Floats,
        precision: Floats,
        offset: Floats,
    ) -> Floats: ...
    def observe(
        self,
        mean: Floats,
        variance: Floats,
        with_a: Floats,
        with_b: Floats,
        factor: Floats,
        a: int,
        b: int,
        noise_variance: float,
        y: float,
    ) -> float: ...


@functools.cache
def kernels_of(backend: str) -> Kernels:
    """The loops, their twins, or a choice between them for each call. Imported on first use."""
    if backend == "numba":
        from . import _loops

        return _loops
    if backend == BY_SIZE:
        from . import _by_size

        return _by_size
    from . import _twins

    return _twins
