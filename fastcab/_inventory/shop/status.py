"""What is known of each product: the model's estimates, and the gains that pairs of prices prove."""

from collections.abc import Iterator

import numpy as np

from fastcab._demand import layout, planning
from fastcab._demand.backend import kernels
from fastcab._demand.forecast import Forecast
from fastcab.kernels._types import Floats

from .columns import names
from .state import ShopState

TAILS = 0.025, 0.975
_DRAWS = 200  # so that five lie beyond each end of an interval
_NORMAL = 1.96  # standard deviations to those ends
_WAY = np.linspace(0, 1, 9)[:, None]  # from the old price to the best one, where a gain is sought


def summarise(state: ShopState) -> dict[str, np.ndarray]:
    """The columns of `InventoryManager.status`."""
    from scipy.special import betaincinv

    forecast = Forecast(state.model)
    rules = state.rules
    best = rules.nearest(state.best(forecast).best)
    ends = _logs(np.array([state.old_prices, best]))
    peaks = [peak for peak, _ in draw_profits(state, forecast, ends[:0])]
    prices = planning.in_bounds(np.quantile(peaks, TAILS, axis=0), rules.bounds)
    expected = next(draw_profits(state, forecast, ends, at_mean=True))[1]
    elasticity, std = forecast.elasticity(ends[1])

    way, low, high = way_to_best(state, forecast)
    proven = (
        ((low > 0) * np.arange(len(way))[:, None]).max(axis=0),
        np.arange(len(best)),
    )  # the furthest

    missed = state.sold_out
    met = state.stocked - missed
    share = betaincinv(missed + 0.5, met + 0.5, np.array(TAILS)[:, None])  # Jeffreys's interval
    return {
        "product": np.array(names(state.settings), object),
        "old_price": state.old_prices.copy(),
        "old_profit": expected[0],
        "best_price": best,
        "best_price_low": np.minimum(prices[0], best),
        "best_price_high": np.maximum(prices[1], best),
        "gain": (expected[1] - expected[0]).clip(low[-1], high[-1]),
        "gain_low": low[-1],
        "gain_high": high[-1],
        "sold_out": missed / np.where(state.stocked, state.stocked, np.nan),
        "sold_out_low": np.where(missed, share[0], 0.0),
        "sold_out_high": np.where(met, share[1], 1.0),
        "elasticity": elasticity,
        "elasticity_low": elasticity - _NORMAL * std,
        "elasticity_high": elasticity + _NORMAL * std,
        "pairs": state.pairs.count().round(),
        "proven_price": way[proven],
        "proven_gain": low[proven],
    }


def way_to_best(
    state: ShopState, forecast: Forecast, tested: int | None = None
) -> tuple[Floats, Floats, Floats]:
    """Allowed prices from the old to the best, ``[row, product]``, and their `measured_gains`."""
    rules = state.rules
    old = _logs(state.old_prices)
    way = rules.nearest(old + _WAY * (state.best(forecast).best - old))
    way[0] = state.old_prices
    return way, *measured_gains(state, forecast, way, tested)


def measured_gains(
    state: ShopState, forecast: Forecast, prices: Floats, tested: int | None = None
) -> tuple[Floats, Floats]:
    """Bounds on what ``prices[row, product]`` earn beyond the old ones, from the pairs (Eq. V4).

    The model gives the demand at each new price, which sets the scale, and the pairs give the demand
    at the old one. What the model expects other products to lose or win can only widen the bounds.
    They hold at once for so many ``tested`` products, by default all that have had a pair.
    """
    best = state.best(forecast).best
    log_prices = _logs(prices)
    old = _logs(state.old_prices)
    baseline = forecast.baseline(best)
    demand = _demand(forecast, baseline, log_prices)
    own, noise_terms = state.economics(forecast)
    shared = planning.with_cannibalisation(forecast, baseline, best, own)[0]
    tested = tested or int((state.pairs.count() > 0).sum())
    profits = kernels().profits
    at_old = np.tile(state.old_prices, (len(prices), 1))
    gains = np.array(
        [
            profits(prices, demand, costs, noise_terms)
            - profits(at_old, demand * np.exp(-effect.clip(-20, 20)), costs, noise_terms)
            for effect in state.pairs.effects(old, log_prices, tested)
            for costs in (own, shared)
        ]
    )
    gains *= (prices != state.old_prices) & ~state.retired
    return gains.min(axis=0) + 0.0, gains.max(axis=0) + 0.0


def draw_profits(
    state: ShopState, forecast: Forecast, log_prices: Floats, at_mean: bool = False
) -> Iterator[tuple[Floats, Floats]]:
    """For each draw from the model: the best log prices, and the profits at ``log_prices[row, product]``.

    A product's profit includes what its price does to the others, which keep their best prices.
    With ``at_mean``, each draw is the posterior mean.
    """
    best = state.best(forecast).best
    own, noise_terms = state.economics(forecast)
    variances, directions = np.linalg.eigh(forecast.covariance)
    stds = np.zeros_like(variances) if at_mean else np.sqrt(variances.clip(0))
    rng = np.random.default_rng(0)
    for _ in range(_DRAWS):
        noise = stds * rng.standard_normal(variances.shape)
        draw = forecast.drawn(forecast.mean + np.vecdot(directions, noise[:, None]))
        baseline = draw.baseline(best)
        costs, cost_std = planning.with_cannibalisation(draw, baseline, best, own)
        belief = draw.mean, forecast.covariance, forecast.design.axis, baseline
        market = state.rules.log_bounds, costs, noise_terms, cost_std
        peak = kernels().choose(*belief, *market, planning.NO_EXPLORATION)[0]
        demand = _demand(draw, baseline, log_prices)
        yield peak, kernels().profits(np.exp(log_prices), demand, costs, noise_terms)


def _logs(prices: Floats) -> Floats:
    return np.log(np.maximum(prices, 1e-300))


def _demand(forecast: Forecast, baseline: Floats, log_prices: Floats) -> Floats:
    reached = forecast.design.log_prices(np.exp(log_prices))
    return np.exp((baseline + forecast.curve(reached)).clip(*layout.LOG_MEANS))
