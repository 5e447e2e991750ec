"""Test networks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab.kernels._types import Floats

from .world import Network


def _linear_rates(prices: Floats) -> Floats:
    return np.array([8, 9]) - np.array([1.5, 3]) * prices


def _exponential_rates(scale: Floats, decay: Floats, prices: Floats) -> Floats:
    return scale * np.exp(-prices * decay)


def _logit_rates(prices: Floats) -> Floats:
    return 10 * np.exp(-prices) / (1 + np.exp(-prices).sum())


NETWORK_DEMANDS: dict[str, Callable[[Floats], Floats]] = {
    "linear": _linear_rates,
    "exp": partial(_exponential_rates, np.array([5, 9]), np.array([0.5, 1])),
    "logit": _logit_rates,
}
CAPACITIES = {"tight": (3, 5, 7), "loose": (15, 12, 30)}


def network_problem(name: str, *, demand: str = "linear", capacity: Any = "tight") -> Network:
    """Two products on three resources; `fastcab.problems.get` describes the settings."""
    if isinstance(capacity, str):
        capacity = CAPACITIES[_checks.choice("capacity", capacity, CAPACITIES)]
    rates = NETWORK_DEMANDS[_checks.choice("demand", demand, NETWORK_DEMANDS)]
    consumption = [[1, 1], [3, 1], [0, 5]]
    return Network(rates, [(0.1, 6)] * 2, consumption=consumption, capacity=capacity, name=name)


def ring(products: int, name: str = "ring") -> Network:
    """Half as many resources in a ring: half of the products use one, and half two neighbours."""
    single = np.eye(products // 2)
    consumption = np.hstack([single, single + np.roll(single, 1, axis=0)])
    scales = np.linspace(9, 5, products)
    decays = np.linspace(1, 0.4, products)
    capacity = np.resize([4, 5, 6, 5, 4], len(single))
    rates = partial(_exponential_rates, scales, decays)
    return Network(
        rates, [(0.1, 8)] * products, consumption=consumption, capacity=capacity, name=name
    )


def large_network_problem(name: str) -> Network:
    """Ten products on five resources."""
    return ring(10, name)
