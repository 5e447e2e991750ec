"""``python -m benchmarks.large_shop``: the time and memory of one manager with 10,000 products."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fastcab.applications import InventoryManager

from .report import Table, main
from .timing import fresh, once, span

PRODUCTS = 10_000
DAYS = 730
WEEK = np.array([0.6, 0.7, 0.8, 0.9, 1.1, 1.7, 1.2])


def new_shop(count: int, **keywords: Any) -> InventoryManager:
    """Products that all cost 4 and sell for 10."""
    return InventoryManager(
        [(5, 20)] * count, 10**5, 0.5, 1, 4, 0, x0=[10] * count, cycle=7, **keywords
    )


def demand(prices: np.ndarray, day: int) -> np.ndarray:
    """Of products that sell from a third of a unit to three hundred a day."""
    rng = np.random.default_rng(day)
    means = np.geomspace(0.3, 300, len(prices)) * WEEK[day % 7] * np.exp((10 - prices) / 6)
    return rng.poisson(means * rng.gamma(10, 0.1, len(prices)))


def history(count: int, days: int) -> dict[str, np.ndarray]:
    """``[day, product]``, with a sell-out on about one day in five."""
    price = np.random.default_rng(0).uniform(9, 11, (days, count)).round(2)
    stock = np.ceil(1.25 * np.geomspace(0.3, 300, count) * np.resize(WEEK, days)[:, None])
    sales = np.array([demand(prices, day) for day, prices in enumerate(price)], float)
    return {"price": price, "stock": stock, "sales": np.minimum(sales, stock, out=sales)}


def day(shop: InventoryManager, count: int) -> None:
    """One ask and tell."""
    plan = shop.ask(np.zeros(count))
    shop.tell(np.minimum(demand(plan.price, plan.period), plan.level))


def _write(path: Path, columns: dict[str, np.ndarray]) -> None:
    with path.open("w") as file:
        file.write("date,product,price,stock,sales\n")
        for date, *amounts in zip(
            np.datetime64("2024-01-01") + np.arange(DAYS), *columns.values(), strict=True
        ):
            rows = enumerate(np.column_stack(amounts).tolist())
            file.writelines(
                f"{date},{j},{price},{stock:g},{sales:g}\n" for j, (price, stock, sales) in rows
            )


def _days() -> Table:
    cases = {
        "one day": {},
        "one day, lead time 2": {"lead_time": 2},
        "one day, fixed order cost": {"order_cost": 30},
    }
    for name, keywords in cases.items():
        shop = new_shop(PRODUCTS, **keywords)
        shop.add(history(PRODUCTS, 28))
        seconds = np.median([once(lambda s=shop: day(s, PRODUCTS)) for _ in range(5)])
        yield [name, span(seconds), ""]


def _in_new_process(code: str) -> list[str]:
    seconds, megabytes = fresh(f"from benchmarks.large_shop import *; {code}")
    return [span(seconds), f"{megabytes:,.0f} MB"]


def _learning(folder: Path) -> Table:
    table = folder / "sales.csv"
    _write(table, history(PRODUCTS, DAYS))
    for name, path in ("two years from CSV", None), ("the same, into a file", str(folder / "a")):
        yield [name, *_in_new_process(f"new_shop(PRODUCTS, path={path!r}).add({str(table)!r})")]


def _receipts(folder: Path) -> Table:
    table = folder / "receipts.csv"
    for count in (10**5, 4 * 10**6):
        times = np.datetime64("2025-01-01T00:00:00") + np.arange(count) * 365 * 86400 // count
        with table.open("w") as file:
            file.write("date,item,qty\n")
            file.writelines(f"{time},{k % 100},2\n" for k, time in enumerate(times.astype(str)))
        code = f"new_shop(100).add({str(table)!r}, receipts=True)"
        yield [f"{count:,} receipt lines", *_in_new_process(code)]


def _reopening(folder: Path) -> Table:
    path = folder / "b"
    shop = new_shop(100, path=path)
    for age in range(1, 3201):
        day(shop, 100)
        if age in (32, 3200):  # equally long after a cached state
            times = [once(lambda: InventoryManager.open(path).recommend()) for _ in range(9)]
            yield [f"reopening after {age:,} days", span(min(times)), ""]


def tasks() -> Table:
    """One manager with 10,000 products, or 100 for receipts and reopening."""
    yield ["task", "time", "peak memory"]
    yield from _days()
    with tempfile.TemporaryDirectory() as folder:
        for rows in (_learning, _receipts, _reopening):
            yield from rows(Path(folder))


if __name__ == "__main__":
    main(tasks)
