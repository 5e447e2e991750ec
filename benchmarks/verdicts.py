"""``python -m benchmarks.verdicts [SECTION ...]``: how often a shop is told to switch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab._demand.forecast import Forecast
from fastcab._inventory.shop import status
from fastcab.applications import InventoryManager

from .report import Table, main

YEAR = 364
PRICE = 10.0
HOLDING = 0.05
WEEK = np.array([0.6, 0.7, 0.8, 0.9, 1.1, 1.7, 1.2])
KINDS = "exponential", "power", "linear"
Response = Callable[[Any], Any]


def curve(kind: str, best: float, unit_cost: float) -> Response:
    """Demand over that at the present price, if margin times demand peaks at the price ``best``."""
    margin = best - unit_cost
    return {
        "exponential": lambda price: np.exp((PRICE - price) / margin),
        "power": lambda price: (price / PRICE) ** (-best / margin),
        "linear": lambda price: np.maximum(best + margin - price, 0) / (best + margin - PRICE),
    }[kind]


def weekdays(day: int) -> float:
    return WEEK[day % 7]


def growth(day: int) -> float:
    return 1 + day / 180


def seasons(day: int) -> float:
    rush = 3 if day % YEAR in range(200, 207) else 1
    return WEEK[day % 7] * rush * np.exp(0.5 * np.sin(2 * np.pi * day / YEAR))


def rebates(count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """A history in which large orders got a lower price, which changed nobody's mind."""
    walk_in = rng.poisson(30, (200, count))
    bulk = rng.poisson(150, walk_in.shape) * (rng.random(walk_in.shape) < 0.3)
    return {"sales": walk_in + bulk, "price": PRICE * (1 - 0.25 * bulk / (walk_in + bulk))}


WORLDS = {"growth": (growth, None), "seasons": (seasons, None), "rebates": (lambda _: 1.0, rebates)}


def switches(
    shops: int,
    count: int,
    course: Callable[[int], float],
    response: Response,
    unit_cost: float = 5.0,
    history: Any = None,
    shape: float = 8.0,
    seed: int = 0,
    days: int = YEAR,
    **keywords: Any,
) -> np.ndarray:
    """For each of so many shops of ``count`` products, whether any weekly look said to switch.

    Without cross effects, a product's course does not depend on the others. So one manager plays them all,
    and each shop's bounds allow for its own ``count`` products.
    """
    rng = np.random.default_rng(seed)
    total = shops * count
    costs = HOLDING, 0, unit_cost
    bounds = [(PRICE / 2, 2 * PRICE)] * total
    shop = InventoryManager(bounds, 2 * YEAR, *costs, seed, x0=[PRICE] * total, cycle=7, **keywords)
    if history:
        shop.add(history(total, rng))
    stock = np.zeros(total)
    told = np.zeros(total, bool)
    for day in range(days):
        plan = shop.ask(stock)
        means = 30 * course(day) * response(plan.price) * rng.gamma(shape, 1 / shape, total)
        shop.tell(sales := np.minimum(rng.poisson(means), plan.level))
        stock = plan.level - sales
        if day % 7 == 6:
            state = shop._store.state
            told |= (status.way_to_best(state, Forecast(state.model), count)[1] > 0).any(axis=0)
    return told.reshape(shops, count).any(axis=1)


def false() -> Table:
    """The share of shops, by their number of products, that are wrongly told to switch in a year of
    weekly checks. Every price is already right, and each product sells 30 a day with 35% extra
    noise.
    """
    sizes = {1: 600, 30: 60, 1000: 20}
    yield [
        "world",
        *(f"{n:,} shops of {size:,}" for size, n in sizes.items()),
    ]
    for (name, (course, history)), kind in zip(WORLDS.items(), KINDS, strict=True):
        rates = (
            switches(shops, size, course, curve(kind, PRICE, 5.0), history=history).mean()
            for size, shops in sizes.items()
        )
        yield [f"{name}, {kind} demand", *(100 * rate for rate in rates)]


def true() -> Table:
    """The share of 200 shops that are rightly told to switch within a year. One product sells 30 a
    day at a price of 10, and 15 is best.
    """
    yield ["demand", "unit cost", "Poisson", "35% extra noise"]
    for kind in KINDS:
        for unit_cost in (5.0, 7.5):
            response = curve(kind, 1.5 * PRICE, unit_cost)
            rates = (
                switches(200, 1, weekdays, response, unit_cost, shape=s).mean() for s in (1e7, 8)
            )
            yield [kind, f"{unit_cost:g}", *(100 * rate for rate in rates)]


if __name__ == "__main__":
    main(false, true)
