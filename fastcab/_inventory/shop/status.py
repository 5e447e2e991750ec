"""What is known of each product, with intervals from draws of the posterior."""

from collections.abc import Iterator

import numpy as np

from fastcab._demand import planning
from fastcab._demand.backend import kernels
from fastcab._demand.model import Forecast
from fastcab.kernels._types import Floats

from .settings import names
from .state import ShopState

_DRAWS = 200  # so that five lie beyond each end of an interval
TAILS = 0.025, 0.975


def summarise(state: ShopState) -> dict[str, np.ndarray]:
    """The columns of `InventoryManager.status`."""
    from scipy.special import betaincinv

    forecast = Forecast(state.model)
    best = state.recommend()[0]
    pair = np.log(np.column_stack([state.old_prices, best]).clip(1e-300))
    peaks = []
    gains = []
    for peak, profits in draw_profits(state, forecast, pair):
        peaks.append(peak)
        gains.append(profits[:, 1] - profits[:, 0])
    prices = planning.in_bounds(np.quantile(peaks, TAILS, axis=0), state.bounds)
    expected = next(draw_profits(state, forecast, pair, at_mean=True))[1]
    gain = np.diff(expected)[:, 0]
    ends = np.quantile(gains, TAILS, axis=0)
    missed = state.sold_out
    met = state.stocked - missed
    share = betaincinv(missed + 0.5, met + 0.5, np.array(TAILS)[:, None])  # Jeffreys's interval
    return {
        "product": np.array(names(state.settings), object),
        "old_price": state.old_prices.copy(),
        "old_profit": expected[:, 0],
        "best_price": best,
        "best_price_low": np.minimum(prices[0], best),
        "best_price_high": np.maximum(prices[1], best),
        "gain": gain,
        "gain_low": np.minimum(ends[0], gain),
        "gain_high": np.maximum(ends[1], gain),
        "sold_out": missed / np.where(state.stocked, state.stocked, np.nan),
        "sold_out_low": np.where(missed, share[0], 0.0),
        "sold_out_high": np.where(met, share[1], 1.0),
    }


def draw_profits(
    state: ShopState, forecast: Forecast, log_prices: Floats, at_mean: bool = False
) -> Iterator[tuple[Floats, Floats]]:
    """For each draw: the best log prices, and the profits a period at ``log_prices[product, price]``.

    A product's profit includes what its price does to the others, which keep their best prices.
    With ``at_mean``, each draw is the posterior mean.
    """
    model = forecast.model
    best = state.best(forecast).best
    cycle = len(model.dynamics.pattern)
    noise_terms = forecast.noise_terms * (state.settings["lead_time"] + 1)
    variances, directions = np.linalg.eigh(forecast.covariance)
    stds = np.zeros_like(variances) if at_mean else np.sqrt(variances.clip(0))
    rng = np.random.default_rng(0)
    for _ in range(_DRAWS):
        noise = stds * rng.standard_normal(variances.shape)
        mean = forecast.mean + np.vecdot(directions, noise[:, None])
        draw = forecast.drawn(mean)
        baseline = draw.baseline(best, cycle)
        costs, cost_std = planning.with_cannibalisation(draw, baseline, best, state.costs)
        terms = baseline, state.log_bounds, costs, noise_terms, cost_std, planning.NO_EXPLORATION
        peak = kernels().choose(mean, forecast.covariance, model.beliefs.axis, *terms)[0]
        yield (
            peak,
            kernels().profits(mean, model.beliefs.axis, baseline, log_prices, costs, noise_terms),
        )
