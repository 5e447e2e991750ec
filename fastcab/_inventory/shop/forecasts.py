"""A shop's forecast of demand, as a table."""

import numpy as np

from fastcab import _checks
from fastcab._demand.forecast import Forecast
from fastcab._formats.sales import MAX_CELLS
from fastcab.kernels._types import Floats

from .columns import names, padded
from .settings import MAX_PERIODS
from .state import ShopState

CHANCES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_MOST_VARIANCE = 1.0  # of the log mean; beyond it the mean would be all in a far tail


def table(state: ShopState, periods: int) -> dict[str, np.ndarray]:
    """The columns of `InventoryManager.forecast`."""
    found = by_product(state, periods)
    periods = len(found["mean"])
    active = ~state.retired
    return {
        "product": np.tile(np.array(names(state.settings), object)[active], periods),
        "period": np.arange(state.periods, state.periods + periods).repeat(active.sum()),
    } | {key: values[:, active].ravel() for key, values in found.items()}


def by_product(state: ShopState, periods: int) -> dict[str, Floats]:
    """The price, the mean and the quantiles, as ``[period, product]``."""
    count = len(state.prices)
    periods = _checks.whole("periods", periods, high=min(MAX_PERIODS, MAX_CELLS // count))
    chosen = np.tile(state.middle.clip(*state.rules.bounds.T), (periods, 1))
    hold = state.settings["hold"]
    left = hold - state.periods % hold  # of the turn
    if state.pending is not None and not state.outdated:
        chosen[:left] = padded(state.pending.get("chosen", state.pending["prices"]), count)
    elif left < hold:
        chosen[:left] = state.chosen
    coming = state.coming(chosen)
    forecast = Forecast(state.model)
    centre, variance = forecast.outlook(coming)
    variance = np.minimum(variance, _MOST_VARIANCE)
    quantiles = forecast.quantiles(centre, variance, np.array(list(CHANCES.values())))
    found = {"price": coming.prices, "mean": forecast.expected(centre, variance).T}
    return found | dict(zip(CHANCES, quantiles.T, strict=True))
