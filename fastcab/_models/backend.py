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
    def predict(self, moments: Floats, along: Floats, bent: Floats) -> tuple[Floats, Floats]: ...
    def diffuse(self, evidence: Floats, added: Floats, scale: Floats) -> None: ...
    def weigh(
        self,
        evidence: Floats,
        level: float,
        steps: Floats,
        scale: Floats,
        offset: Floats,
        radius: float,
    ) -> Floats: ...
    def summarise(
        self,
        evidence: Floats,
        level: float,
        steps: Floats,
        scale: Floats,
        offset: Floats,
        radius: float,
        std: float,
    ) -> Floats: ...
    def mix(self, evidence: Floats, weights: Floats, curvature: Floats, chance: float) -> None: ...
    def blend(self, posteriors: Floats, weights: Floats) -> Floats: ...
    def absorb_mixed(
        self,
        evidence: Floats,
        posteriors: Floats,
        moments: Floats,
        weights: Floats,
        along: Floats,
        bent: Floats,
        residual: float,
        total: float,
    ) -> None: ...
    def noise_posterior(
        self, log_ratios: Floats, loops: int, measured: float, misses: Floats
    ) -> tuple[float, float]: ...
    def covariance(
        self, points: Floats, index: int, theta: Floats, factors: Floats, rank: int
    ) -> Floats: ...
    def optimistic(
        self,
        points: Floats,
        theta: Floats,
        factors: Floats,
        rank: int,
        mean: Floats,
        variance: Floats,
        rule: tuple[float, float, float, float],
        must_move: bool,
    ) -> tuple[int, int, Floats, Floats]: ...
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
