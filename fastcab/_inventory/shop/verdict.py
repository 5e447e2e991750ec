"""A shop's verdict: switch, keep, or go on. It rests on the pairs of prices alone."""

from collections.abc import Mapping

import numpy as np

from fastcab._checks import shown
from fastcab._demand.forecast import Forecast
from fastcab.kernels._types import Floats

from .state import ShopState
from .status import measured_gains

_WORTHWHILE = 0.01  # of a product's profit; a gain that is surely less is no reason to go on
_LEAST_PAIRS = 14  # before which an interval says little
_NEAR = np.linspace(-2, 2, 17)[:, None]  # times the largest change: where a better price would show


def verdict(state: ShopState, status: Mapping[str, np.ndarray]) -> str:
    """From the columns of `InventoryManager.status`."""
    if (proven := status["proven_gain"] > 0).any():
        return _switch(status, proven)
    rules = state.rules
    near = rules.nearest(np.log(rules.within(state.old_prices)) + _NEAR * rules.longest)
    most = measured_gains(state, Forecast(state.model), np.vstack([near, status["best_price"]]))[1]
    open_ = most.max(axis=0) > _WORTHWHILE * np.abs(status["old_profit"])
    if not open_.any():
        return "Keep the old prices: no other price is likely to earn 1% more."
    if not (left := state.horizon - state.periods):
        return "Keep the old prices: no other price was shown to be better."
    if (early := 2 * state.settings["hold"] * _LEAST_PAIRS - state.periods) > 0:
        return f"Go on for at least {min(early, left):,} more periods: it is too early to say."
    # An interval narrows as the root of the periods, until its lower end clears 0.
    gain = np.maximum(status["gain"], 1e-9 * most.max(axis=0))[open_]
    half_width = ((status["gain_high"] - status["gain_low"])[open_] / 2 / gain)[
        status["gain"][open_] > 0
    ]
    more = max(state.periods * (half_width.min(initial=np.inf) ** 2 - 1), state.settings["cycle"])
    periods = min(float(f"{more:.2g}"), left)
    return (
        f"Go on for roughly {periods:,.0f} more periods: no new price has been proven better yet."
    )


def _switch(status: Mapping[str, np.ndarray], proven: np.ndarray) -> str:
    size = earnings(status["proven_gain"][proven], status["old_profit"][proven])
    evidence = f"comparisons of prices show a gain of at least {size}"
    if proven.sum() > 1:
        return f"Switch {proven.sum():,} of {len(proven):,} products to their proven prices: {evidence}."
    j = proven.argmax()
    old, new, best = (shown(status[f"{key}_price"][j], 4) for key in ("old", "proven", "best"))
    further = f" The model estimates that {best} is better still." * (best != new)
    return f"Switch {status['product'][j]} from {old} to {new}: {evidence}.{further}"


def earnings(gains: Floats, profits: Floats) -> str:
    """Some products' gains together, also in per cent of their old profits."""
    share = f" ({shown(100 * gains.sum() / profits.sum(), 2)}%)" if profits.sum() > 0 else ""
    return f"{shown(gains.sum(), 3)} per period{share}"
