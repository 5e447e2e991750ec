"""A shop's plot: each product's profit against its price, and its sales and prices over time."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab._demand.model import Forecast
from fastcab._formats import products, tables
from fastcab._formats.calendar import Calendar
from fastcab._inventory.shop import record, settings, status
from fastcab._inventory.shop.manager import InventoryManager, modelled

from ._figure import add_legend, new_figure, plain
from ._objective import RECOMMENDED, START

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL = 6  # products, unless some are named
_MOST = 24
_PERIODS = 180  # the latest; more would hide the cycle
_PRICES = 41  # on a curve


def draw(shop: InventoryManager, names: Sequence[str]) -> Figure:
    """A row of panels for each of these products, or else for the first few."""
    with shop._store.session() as now:
        state = modelled(now.state, "plot")
        periods = deque(record.periods(now.log.read(), len(state.bounds)), _PERIODS)
    known = settings.names(state.settings)
    labels = list(map(tables.label, known))
    for name in (name for name in names if tables.label(name) not in labels):
        raise ValueError(products.unknown(name, known))
    if len(names) > _MOST:
        raise ValueError(f"a plot shows at most {_MOST} products, not {len(names)}")
    shown = [labels.index(tables.label(name)) for name in names or known[:USUAL]]

    old = np.log(state.old_prices.clip(1e-300))
    grid = np.column_stack(
        [old, np.linspace(state.log_bounds[:, 0], state.log_bounds[:, 1], _PRICES).T]
    )
    profits = np.array(
        [draw[shown] for _, draw in status.draw_profits(state, Forecast(state.model), grid)]
    )
    bands = np.quantile(profits[..., 1:] - profits[..., :1], status.TAILS, axis=0)
    fit = next(status.draw_profits(state, Forecast(state.model), grid, at_mean=True))[1]
    best = state.recommend()[0]
    calendar = state.calendar or Calendar()
    times: list[Any] = [calendar.time(period.number) for period in periods]
    times = list(map(date.fromordinal, times)) if calendar.dated else times

    figure = new_figure(12, 0.6 + 2.6 * len(shown))
    rows = figure.subplots(len(shown), 3, squeeze=False)
    for place, (j, (curve, sales, prices)) in enumerate(zip(shown, rows, strict=True)):
        low, high = bands[:, place]
        curve.plot(np.exp(grid[j, 1:]), fit[j, 1:] - fit[j, 0], label="fit")
        curve.fill_between(np.exp(grid[j, 1:]), low, high, alpha=0.25, label="95% band")
        curve.axvline(state.old_prices[j], color=START, linestyle=":", label="old price")
        curve.axvline(best[j], color=RECOMMENDED, linestyle="--", label="best price")
        curve.set(title=plain(known[j]), xlabel="price", ylabel="gain a period")
        sold, levels, charged = (
            np.array([getattr(period, key)[j] for period in periods])
            for key in ("sales", "levels", "prices")
        )
        sales.plot(times, sold, color="grey", linewidth=0.8)
        sales.plot(times, np.where(sold >= levels, sold, np.nan), "k.", label="sold out")
        sales.set(ylabel="units sold")
        prices.plot(times, charged, color="grey", linewidth=0.8, marker=".", markersize=3)
        prices.axhline(state.old_prices[j], color=START, linestyle=":")
        prices.axhline(best[j], color=RECOMMENDED, linestyle="--")
        prices.sharex(sales)
        prices.set(ylabel="price charged")
        for panel in (sales, prices):
            _time_axis(panel, calendar.dated)
    add_legend(figure.axes, own=True)
    return figure


def _time_axis(panel: Any, dated: bool) -> None:
    dates: Any = import_module("matplotlib.dates")

    if dated:
        panel.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        panel.set(xlabel="period")
