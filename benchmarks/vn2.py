"""``python -m benchmarks.vn2 FOLDER``: orders alone, on the history of the VN2 inventory competition.

FOLDER holds the competition's public files of week 0: the sales, the in-stock flags and the master
table. They are from Vandeput, N. (2025), VN2 Inventory Planning Challenge, SupChains, under CC BY 4.0.
"""

import sys
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from fastcab.applications import InventoryManager

from .report import Table, write

YEAR = 52
LEAD_TIME = 2
HOLDING = 0.2  # for each unit left at the end of a week
SHORTAGE = 1.0  # for each unit of unmet demand


class Record(NamedTuple):
    """Tables with a row for each week and a column for each product in a store."""

    sales: pd.DataFrame
    in_stock: pd.DataFrame
    departments: list[str]

    def until(self, week: int) -> "Record":
        return Record(self.sales[:week], self.in_stock[:week], self.departments)


def read(folder: Path) -> Record:
    """The rows of the three files are matched by store and product."""

    def table(ending: str) -> pd.DataFrame:
        found = sorted(folder.glob(f"Week 0*{ending}.csv"))
        if not found:
            sys.exit(f"{folder} has no file named 'Week 0 … {ending}.csv'.")
        return pd.read_csv(found[0], index_col=["Store", "Product"])

    sales = table("Sales")
    in_stock = table("In Stock").loc[sales.index, sales.columns]
    departments = table("Master").loc[sales.index, "Department"].astype(str)
    return Record(sales.T, in_stock.T, list(departments))


class Planner(Protocol):
    """Is called once a week, with the record so far, the stock and next week's delivery."""

    def __call__(self, past: Record, on_hand: np.ndarray, due: np.ndarray) -> np.ndarray: ...


def baseline(past: Record, on_hand: np.ndarray, due: np.ndarray) -> np.ndarray:
    """The organiser's rule: four weeks' cover of a seasonal moving average over thirteen weeks."""
    observed = past.sales.where(past.in_stock).reset_index(drop=True)
    season = observed.mean(axis=1).groupby(observed.index % YEAR).mean()
    adjusted = observed.div(season[observed.index % YEAR].to_numpy(), axis=0)
    level = adjusted[-13:].mean().fillna(0).to_numpy()
    coming = (len(observed) + np.arange(4)) % YEAR
    return level * season[coming].sum() - on_hand - due


class Manager:
    """fastcab's shop at a fixed price, whose margin is the cost of a shortage."""

    def __init__(self) -> None:
        self.shop: InventoryManager | None = None

    def __call__(self, past: Record, on_hand: np.ndarray, due: np.ndarray) -> np.ndarray:
        sales = past.sales.to_numpy(float)
        stock = sales + past.in_stock.to_numpy()  # equal to the sales only if it sold out
        if self.shop is None:
            price = 1 + SHORTAGE
            self.shop = InventoryManager(
                [(price, price)] * len(on_hand),
                horizon=4 * YEAR,
                holding=HOLDING,
                lost_sale=0,
                unit_cost=1,
                rng=0,
                lead_time=LEAD_TIME,
                groups=past.departments,
            )
            self.shop.add({"date": list(past.sales.index), "sales": sales, "stock": stock})
        else:
            self.shop.tell(sales[-1], level=stock[-1])
        return self.shop.ask(on_hand, on_order=due[:, None]).order


def costs(record: Record, planner: Planner, weeks: int = YEAR) -> np.ndarray:
    """Holding and shortage costs in the last weeks, from the arrival of the planner's first order.

    As in the competition, recorded sales are the demand, and the planner sees them afterwards. It
    begins with two weeks of recent sales on hand, and one more on the way.
    """
    first = len(record.sales) - weeks
    due = record.sales[first - 13 : first].mean().round().to_numpy()
    on_hand = 2 * due
    weekly = []
    for week in range(first, len(record.sales)):
        order = planner(record.until(week), on_hand, due).round().clip(min=0)
        surplus = on_hand - record.sales.iloc[week].to_numpy()
        left = surplus.clip(min=0)
        weekly.append([HOLDING * left.sum(), SHORTAGE * (left - surplus).sum()])
        on_hand = left + due
        due = order
    return np.sum(weekly[LEAD_TIME:], axis=0)


def last_year(record: Record) -> Table:
    """The cost of orders in the last 52 weeks of the history of the VN2 competition (Vandeput, 2025),
    under its rules: 599 real weekly series, a lead time of two weeks, and costs of 0.2 for a unit
    held and 1 for a sale lost.
    """
    yield ["orders", "holding", "shortage", "total"]
    for name, planner in ("fastcab", Manager()), ("the competition's baseline", baseline):
        parts = costs(record, planner)
        yield [name, *(f"{cost:,.0f}" for cost in (*parts, parts.sum()))]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(last_year, read(Path(sys.argv[1])), usage="FOLDER")
