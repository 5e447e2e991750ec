"""Which prices can be put on a shelf: within bounds, on steps or with an ending, and near the last."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab._demand import planning, tuning
from fastcab._demand.design import log_range
from fastcab.kernels._types import Bools, Floats

from .columns import column


class PriceRules:
    """Those of all products. A price with steps is a whole number of them, plus its ending."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.bounds = np.array(settings["price_bounds"])
        self.log_bounds = log_range(self.bounds)
        self.free = np.ptp(self.bounds, axis=1) > 0
        self.endings = column(settings, "price_ending")
        steps = column(settings, "price_step")
        # Unless a step is longer, .99 comes once in every unit, and 9 once in every ten.
        decades = 10 ** np.floor(np.log10(self.endings + 1e-300) + 1 + 1e-9)
        self.steps = self.free * np.where(
            (steps <= self.endings) & (self.endings > 0), decades, steps
        )
        self.limited = column(settings, "max_change") > 0
        self.change = np.where(self.limited, column(settings, "max_change"), tuning.MAX_CHANGE)
        self.longest = np.log1p(self.change)

    def within(self, prices: Floats) -> Floats:
        """The nearest positive prices within the bounds."""
        return prices.clip(*np.exp(self.log_bounds.T))

    def impossible(self) -> Bools:
        """The products of which no step lies within the bounds."""
        first, last = self._counts(self.bounds)
        return np.asarray((first > last) & (self.steps > 0))

    def nearest(self, log_prices: Floats) -> Floats:
        """The allowed prices that are nearest to these, ``[..., product]``."""
        return self._on_steps(planning.in_bounds(log_prices, self.bounds), self.bounds, 0.5)

    def next(self, wanted: Floats, last: Floats, seed: list[int]) -> Floats:
        """From log prices to allowed ones near the ``last``. Between two steps, the ``seed`` decides."""
        last = self.within(last)
        # Unless the user limits the change, one step is always allowed.
        step = np.where(self.limited, 0.0, self.steps)
        lowest = np.minimum(last / (1 + self.change), last - step)
        highest = np.maximum(last * (1 + self.change), last + step)
        window = np.column_stack([lowest, highest]).clip(self.bounds[:, :1], self.bounds[:, 1:])
        prices = planning.in_bounds(wanted, window)
        if not self.steps.any():
            return prices
        return self._on_steps(prices, window, np.random.default_rng(seed).random(len(last)))

    def _counts(self, window: Floats) -> tuple[Floats, Floats]:
        """The fewest and the most steps that make a positive price within it."""
        low, high = (window.T - self.endings) / np.where(self.steps > 0, self.steps, 1.0)
        return np.maximum(np.ceil(low - 1e-9), self.endings == 0), np.floor(high + 1e-9)

    def _on_steps(self, prices: Floats, window: Floats, uniforms: Floats | float) -> Floats:
        """Round up or down by these ``uniforms``, to a step within the window or else to the nearest."""
        exact = (prices - self.endings) / np.where(self.steps > 0, self.steps, 1.0)
        count = np.floor(exact + uniforms)
        for first, last in map(self._counts, (window, self.bounds)):
            count = np.where(first <= last, count.clip(first, last), np.rint(exact))
        return np.where(self.steps > 0, (count * self.steps + self.endings).round(10), prices)
