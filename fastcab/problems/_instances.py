"""The paper's inventory instances, and test networks."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._kernels import Floats
from ._inventory import MAX_PRODUCTS, Inventory
from ._network import Network


def _exponential(price: Floats) -> Floats:
    return np.exp(3 - 0.04 * price)


def _logit(price: Floats) -> Floats:
    return 1 / (1 + np.exp(0.1 * price - 3))


def _bimodal(price: Floats) -> Floats:
    from scipy.special import ndtr

    return 5 * (2 - ndtr((price - 4.5) / 0.81) - ndtr((price - 8.5) / 1.44))


class Family(NamedTuple):
    """Twelve instances of Section 6.3: each noise, holding cost and lost-sale cost."""

    demand: Callable[[Floats], Floats]
    prices: tuple[float, float]
    noise: dict[str, float]
    holding: tuple[float, ...]
    lost_sale: tuple[float, ...]


FAMILIES = {
    "exp": Family(_exponential, (20, 30), {"uniform": 3, "normal": 2}, (2, 5), (10, 30, 50)),
    "logit": Family(_logit, (20, 30), {"uniform": 0.3, "normal": 0.2}, (2, 5), (10, 30, 50)),
    "bimodal": Family(_bimodal, (1, 10), {"uniform": 3, "normal": 2}, (0.5, 1), (4, 6, 8)),
}


def family_settings(demand: str) -> list[dict[str, Any]]:
    """The settings of a family's twelve instances."""
    family = FAMILIES[demand]
    grid = product(family.noise, family.holding, family.lost_sale)
    return [
        {"demand": demand, "noise": noise, "holding": h, "lost_sale": b} for noise, h, b in grid
    ]


def inventory_problem(
    name: str,
    *,
    demand: str = "bimodal",
    noise: str = "uniform",
    holding: ArrayLike | None = None,
    lost_sale: ArrayLike | None = None,
    products: int = 1,
    prices: tuple[float, float] | None = None,
) -> Inventory:
    """An instance of Section 6.3; `fastcab.problems.get` describes the settings."""
    family = FAMILIES[_checks.choice("demand", demand, FAMILIES)]
    count = _checks.whole("products", products, high=MAX_PRODUCTS)
    return Inventory(
        family.demand,
        [family.prices if prices is None else prices] * count,
        holding=family.holding[0] if holding is None else holding,
        lost_sale=family.lost_sale[0] if lost_sale is None else lost_sale,
        noise=_checks.choice("noise", noise, family.noise),
        noise_scale=family.noise[noise],
        name=name,
    )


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


def large_network_problem(name: str) -> Network:
    """Ten products on five resources in a ring: five use one resource, and five use two neighbours."""
    consumption = np.hstack([np.eye(5), np.eye(5) + np.roll(np.eye(5), 1, axis=0)])
    rates = partial(_exponential_rates, np.linspace(9, 5, 10), np.linspace(1, 0.4, 10))
    return Network(
        rates, [(0.1, 8)] * 10, consumption=consumption, capacity=[4, 5, 6, 5, 4], name=name
    )
