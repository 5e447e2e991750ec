"""The kernels of the model of demand. Only the filter has a twin; the tests transcribe the others."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats

from .layout import Beliefs, Dynamics, Exploration


class Filter(Protocol):
    """What ``_loops`` and ``_twins`` both offer."""

    def observe(
        self,
        beliefs: Beliefs,
        dynamics: Dynamics,
        phase: int,
        periods: int,
        log_prices: Floats,
        sales: Floats,
        stock: Floats,
        first: int,
        stop: int,
    ) -> None: ...


class Kernels(Filter, Protocol):
    """What ``_loops`` offers. The loops describe each kernel."""

    def consensus(self, beliefs: Beliefs) -> tuple[Floats, Floats]: ...
    def order(
        self,
        centre: Floats,
        variance: Floats,
        usual: Floats,
        supply: Floats,
        noise: Floats,
        kinds: Floats,
        prices: Floats,
        costs: Floats,
        packs: Floats,
        later: int,
    ) -> tuple[Floats, Floats, Floats]: ...
    def profits(
        self,
        mean: Floats,
        axes: Floats,
        baseline: Floats,
        log_prices: Floats,
        costs: Floats,
        noise_terms: Floats,
    ) -> Floats: ...
    def choose(
        self,
        mean: Floats,
        covariance: Floats,
        axes: Floats,
        baseline: Floats,
        log_bounds: Floats,
        costs: Floats,
        noise_terms: Floats,
        cost_std: Floats,
        exploration: Exploration,
    ) -> tuple[Floats, Floats]: ...
    def shadow_prices(
        self,
        mean: Floats,
        axes: Floats,
        baseline: Floats,
        log_bounds: Floats,
        unit_costs: Floats,
        consumption: Floats,
        supply: Floats,
        shadow: Floats,
    ) -> None: ...
    def baselines(
        self,
        beliefs: Beliefs,
        dynamics: Dynamics,
        mean: Floats,
        phase: int,
        periods: int,
        log_prices: Floats,
    ) -> Floats: ...
    def outlook(
        self,
        beliefs: Beliefs,
        dynamics: Dynamics,
        mean: Floats,
        covariance: Floats,
        phase: int,
        log_prices: Floats,
    ) -> tuple[Floats, Floats]: ...


@functools.cache
def kernels() -> Kernels:
    """The loops, imported on first use."""
    from . import _loops

    return _loops


def filter_of(backend: str) -> Filter:
    """The loop or its twin."""
    if backend == "numba":
        return kernels()
    from . import _twins

    return _twins
