"""``python -m benchmarks.sales``: the shop on real daily sales, under an assumed effect of price."""

from pathlib import Path
from typing import Any

import numpy as np

from fastcab.applications import InventoryManager

from .report import Table, main

SERIES = np.genfromtxt(
    Path(__file__).parents[1] / "examples/restaurant/yaz.csv", delimiter=",", names=True
)
DAYS = 364
COST = 4.0
HOLDING = 0.8
LOST_SALE = 1.0
RESPONSES = {  # the share of the recorded sales that a price gets, which is all of them at 10
    "calamari": lambda price: np.exp((10 - price) / 6),
    "steak": lambda price: np.maximum(1 + (10 - price) / 6, 0),
    "lamb": lambda price: (price / 10) ** -2.0,
}


def _profit(demand: np.ndarray, levels: np.ndarray, prices: Any) -> float:
    sold = np.minimum(demand, levels)
    return float(
        ((prices - COST) * sold - HOLDING * (levels - sold) - LOST_SALE * (demand - sold)).sum()
    )


def _in_hindsight(demand: np.ndarray, price: float) -> float:
    """The profit at one price, with each weekday at the stock that is best over the whole year."""
    stake = price - COST + LOST_SALE
    weeks = demand.reshape(-1, 7)
    return _profit(weeks, np.quantile(weeks, stake / (stake + HOLDING), axis=0), price)


def season(dish: str, start: float, seed: int) -> tuple[float, float]:
    """The share of the best price's profit that is lost by the manager, and by keeping the first."""
    rng = np.random.default_rng(seed)
    recorded = SERIES[dish][rng.integers(len(SERIES) - DAYS) :][:DAYS]
    response = RESPONSES[dish]
    top, best = max((_in_hindsight(recorded * response(p), p), p) for p in np.linspace(5, 16, 221))
    first = start * best
    bounds = [(0.6 * first, 1.6 * first)]
    shop = InventoryManager(bounds, DAYS, HOLDING, LOST_SALE, COST, seed, x0=[first], cycle=7)
    stock = np.zeros(1)
    played = []
    for usual in recorded:
        plan = shop.ask(stock)
        demand = np.floor(usual * response(plan.price) + rng.random())
        shop.tell(sold := np.minimum(demand, plan.level))
        stock = plan.level - sold
        played.append((demand, plan.level, plan.price))
    kept = _in_hindsight(recorded * response(first), first)
    return 1 - _profit(*np.swapaxes(played, 0, 1)) / top, 1 - kept / top


def restaurant() -> Table:
    """Profit lost in a year of a restaurant's real sales (three dishes, ten seeds), under assumed
    costs and price responses. The reference is the best price with each weekday's best stock in
    hindsight; the last column also gets that stock.
    """
    yield ["first price", "manager", "keeping that price"]
    for words, start in (("25% too low", 0.75), ("right", 1.0), ("25% too high", 1.25)):
        cases = [(dish, start, seed) for dish in RESPONSES for seed in range(10)]
        ours, kept = np.mean([season(*case) for case in cases], axis=0)
        yield [words, 100 * ours, 100 * abs(kept)]


if __name__ == "__main__":
    main(restaurant)
