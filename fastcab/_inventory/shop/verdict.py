"""A shop's verdict: switch, keep, or go on."""

from collections.abc import Mapping

import numpy as np

from fastcab._checks import shown
from fastcab.kernels._types import Floats

from .state import ShopState

_WORTHWHILE = 0.01  # of a product's profit; a gain that is surely less is no reason to go on
_LEAST_CYCLES = 4  # or weeks of trial prices, before which the uncertainty is mostly the prior's


def verdict(state: ShopState, status: Mapping[str, np.ndarray]) -> str:
    """From the columns of `InventoryManager.status`."""
    gain = status["gain"]
    if (clear := status["gain_low"] > 0).any():
        which = f"{clear.sum():,} of {len(clear):,} products"
        which = str(status["product"][clear][0]) if clear.sum() == 1 else which
        size = earnings(gain[clear], status["old_profit"][clear])
        return f"Switch to the best price for {which}: by the model's estimate that gains {size}."
    if not (open_ := status["gain_high"] > _WORTHWHILE * np.abs(status["old_profit"])).any():
        return "Keep the old prices: no other is likely to earn a per cent more."
    left = state.horizon - state.periods
    if not left:
        return "Keep the old prices: no other was shown to be better."
    if (early := _LEAST_CYCLES * max(state.settings["cycle"], 7) - state.periods) > 0:
        return f"Go on for at least {min(early, left):,} more periods: it is too early to say."
    # An interval narrows as the root of the periods, until its lower end clears 0.
    least = 1e-9 * status["gain_high"][open_]
    relative_half_width = (gain - status["gain_low"])[open_] / np.maximum(gain[open_], least)
    more = max(state.periods * (relative_half_width.min() ** 2 - 1), state.settings["cycle"])
    periods = min(float(f"{more:.2g}"), left)
    return f"Go on for roughly {periods:,.0f} more periods: no new price is a clear gain yet."


def earnings(gains: Floats, profits: Floats) -> str:
    """Some products' gains together, also in per cent of their old profits."""
    share = f" ({shown(100 * gains.sum() / profits.sum(), 2)}%)" if profits.sum() > 0 else ""
    return f"{shown(gains.sum(), 3)} a period{share}"
