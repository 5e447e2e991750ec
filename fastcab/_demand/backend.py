"""The kernels of the model of demand. Only the filter has a twin; the tests transcribe the others."""

import functools
from typing import Protocol

from fastcab.kernels._types import Floats, Ints

from .layout import Beliefs, Dynamics, Exploration, Supply, Terms


class Filter(Protocol):
    """What ``_loops`` and ``_twins`` both offer."""

    def observe(
        self,
        beliefs: Beliefs,
        dynamics: Dynamics,
        periods: int,
        design: Floats,
        offsets: Floats,
        log_prices: Floats,
        sales: Floats,
        stock: Floats,
    ) -> None: ...


class Kernels(Filter, Protocol):
    """What ``_loops`` offers. The loops describe each kernel."""

    def reached(self, axes: Floats, prices: Floats) -> Floats: ...
    def write_splines(self, axes: Floats, log_prices: Floats, terms: Floats) -> None: ...
    def consensus(self, beliefs: Beliefs) -> tuple[Floats, Floats]: ...
    def order(
        self,
        centre: Floats,
        variance: Floats,
        usual: Floats,
        noise: Floats,
        kinds: Floats,
        prices: Floats,
        costs: Floats,
        terms: Terms,
        supply: Supply,
        later: Ints,
    ) -> tuple[Floats, Floats, Floats]: ...
    def quantiles(
        self, centre: Floats, variance: Floats, noise: Floats, kinds: Floats, chances: Floats
    ) -> Floats: ...
    def censored_means(self, levels: Floats, means: Floats, dispersions: Floats) -> Floats: ...
    def profits(
        self, prices: Floats, demand: Floats, costs: Floats, noise_terms: Floats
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
