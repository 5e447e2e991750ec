"""The paper's inventory instances."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._inventory.censoring.oracle import MAX_PRODUCTS
from fastcab.kernels._types import Floats

from .demand import KINDS
from .world import Inventory

_VARIATION = 0.3  # of negative binomial demand, as a share of its mean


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
    unit_cost: ArrayLike = 0.0,
    correlation: ArrayLike = 0.0,
    order_cost: ArrayLike = 0.0,
) -> Inventory:
    """An instance of Section 6.3; `fastcab.problems.get` describes the settings."""
    family = FAMILIES[_checks.choice("demand", demand, FAMILIES)]
    count = _checks.whole("products", products, high=MAX_PRODUCTS)
    return Inventory(
        family.demand,
        [family.prices if prices is None else prices] * count,
        holding=family.holding[0] if holding is None else holding,
        lost_sale=family.lost_sale[0] if lost_sale is None else lost_sale,
        noise=_checks.choice("noise", noise, KINDS),
        noise_scale=(family.noise | {"negative_binomial": _VARIATION}).get(noise),
        unit_cost=unit_cost,
        correlation=correlation,
        order_cost=order_cost,
        name=name,
    )
