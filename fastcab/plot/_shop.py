"""A shop's plot: each product's profit against its price, and its sales, forecast and prices over time."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab._demand.forecast import Forecast
from fastcab._formats.calendar import Calendar
from fastcab._formats.names import Names
from fastcab._inventory.shop import columns, forecasts, record, status
from fastcab._inventory.shop.calls import modelled
from fastcab._inventory.shop.manager import InventoryManager

from ._figure import add_legend, new_figure, plain
from ._objective import RECOMMENDED, START

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL = 6  # products, unless some are named
_MOST = 24
_PERIODS = 120  # the latest; more would hide the cycle
_AHEAD = 21  # periods of forecast
_PRICES = 41  # on a curve


def draw(shop: InventoryManager, names: Sequence[str]) -> Figure:
    """A row of panels for each of these products, or else for the first few."""
    with shop._store.session() as now:
        state = modelled(now.state, "plot")
        periods = deque(record.periods(now.log.read(), len(state.prices)), _PERIODS)
    known = columns.names(state.settings)
    if len(names) > _MOST:
        raise ValueError(f"a plot shows at most {_MOST} products, not {len(names)}")
    shown = list(map(Names(known).place, names)) or np.flatnonzero(~state.retired)[:USUAL].tolist()

    old = np.log(state.old_prices.clip(1e-300))
    lowest, highest = state.rules.log_bounds.T
    grid = np.vstack([old, np.linspace(lowest, highest, _PRICES)])
    forecast = Forecast(state.model)
    profits = np.array([draw[:, shown] for _, draw in status.draw_profits(state, forecast, grid)])
    bands = np.quantile(profits[:, 1:] - profits[:, :1], status.TAILS, axis=0)
    fit = next(status.draw_profits(state, forecast, grid, at_mean=True))[1]
    best = state.recommend()[0]
    ahead = forecasts.by_product(state, _AHEAD)
    calendar = state.calendar or Calendar()
    times, coming = (
        _times(calendar, numbers)
        for numbers in (
            [period.number for period in periods],
            range(state.periods, state.periods + _AHEAD),
        )
    )

    figure = new_figure(12, 0.6 + 2.6 * len(shown))
    rows = figure.subplots(len(shown), 3, squeeze=False)
    for place, (j, (curve, sales, prices)) in enumerate(zip(shown, rows, strict=True)):
        low, high = bands[..., place]
        curve.plot(np.exp(grid[1:, j]), fit[1:, j] - fit[0, j], label="estimate")
        curve.fill_between(np.exp(grid[1:, j]), low, high, alpha=0.25, label="95% band")
        curve.axvline(state.old_prices[j], color=START, linestyle=":", label="old price")
        curve.axvline(best[j], color=RECOMMENDED, linestyle="--", label="best price")
        curve.set(title=plain(known[j]), xlabel="price", ylabel="estimated gain per period")
        sold, levels, charged = (
            np.array([getattr(period, key)[j] for period in periods])
            for key in ("sales", "levels", "prices")
        )
        sales.plot(times, sold, color="grey", linewidth=0.8)
        sales.plot(times, np.where(sold >= levels, sold, np.nan), "k.", label="sold out")
        sales.plot(coming, ahead["mean"][:, j], color="C2", label="forecast")
        ends = ahead["q05"][:, j], ahead["q95"][:, j]
        sales.fill_between(
            coming, *ends, color="C2", alpha=0.25, linewidth=0, label="90% of demand"
        )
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


def _times(calendar: Calendar, periods: Sequence[int]) -> list[Any]:
    times = list(map(calendar.time, periods))
    return list(map(date.fromordinal, times)) if calendar.dated else times


def _time_axis(panel: Any, dated: bool) -> None:
    dates: Any = import_module("matplotlib.dates")

    if dated:
        panel.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        panel.set(xlabel="period")
