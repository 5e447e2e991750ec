"""The kernels of the model of demand that have no twin, against transcriptions of the equations.

``order`` is held to SciPy's quantiles and to dynamic programming in test_demand.py.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fastcab._demand import layout, planning
from fastcab._demand.backend import kernels
from fastcab._demand.design import log_range, splines
from fastcab._demand.forecast import Forecast
from fastcab._demand.periods import Periods

from .test_demand import new_model, observe, seeds

COUNT = 3
BOUNDS = log_range(np.tile([5.0, 20.0], (COUNT, 1)))


def learned(seed):
    """A model of three products with a weekly cycle, after forty periods."""
    rng = np.random.default_rng(seed)
    model = new_model(COUNT, cycle=7)
    prices = rng.uniform(7, 14, (40, COUNT))
    sales = rng.poisson(20 * (prices / 10) ** -2 * rng.gamma(9, 1 / 9, prices.shape))
    observe(model, prices, sales)
    return model, Forecast(model), rng


def curve_terms(model, product, log_prices):
    """``[price, state]``: the terms of a product's own price curve."""
    terms = np.zeros((len(log_prices), model.beliefs.mean.shape[2]))
    basis = splines(model.beliefs.axis[[product]], log_prices[:, None])[:, 0]
    terms[:, layout.CURVE : layout.INPUTS] = basis
    return terms


def d1_terms(model, product, log_prices, ahead):
    """What multiplies each state in the log mean, so many periods from now."""
    terms = curve_terms(model, product, log_prices[[product]])[0]
    terms[layout.LEVEL] = 1
    terms[layout.DEVIATION] = model.dynamics.persistence**ahead
    angles = 2 * np.pi * (model.now + ahead - 1) * np.arange(1, 4) / 7
    terms[model.design.cycle] = np.append(np.cos(angles), np.sin(angles)) / np.sqrt(3)
    terms[model.design.others] = log_prices - model.beliefs.axis[:, layout.ANCHOR]
    return terms


def p1_profit(price, demand, costs, noise_terms):
    unit_cost, holding, lost_sale, order_cost = costs
    interval = np.maximum(np.sqrt(2 * order_cost / (holding * demand)), 1)
    stake = (price - unit_cost + lost_sale) / interval
    std = np.sqrt(noise_terms[0] * demand + noise_terms[1] * demand**2)
    entropy = stats.bernoulli(holding / (stake + holding)).entropy()
    mismatch = np.sqrt(3) / np.pi * std * (stake + holding) * entropy
    cycle_stock = holding * demand * (interval - 1) / 2
    return (price - unit_cost) * demand - order_cost / interval - cycle_stock - mismatch


def market(seed):
    model, forecast, rng = learned(seed)
    baseline = forecast.baseline(np.full(COUNT, np.log(10)), 7)
    costs = rng.uniform([2, 0.1, 0, 0], [5, 1, 2, 30], (COUNT, 4))

    def demand(product, log_prices):
        terms = curve_terms(model, product, log_prices)
        return np.exp(baseline[product] + terms @ forecast.mean[product])

    return model, forecast, baseline, costs, demand


@given(seeds)
def test_consensus_gives_the_moments_of_the_mixture(seed):
    beliefs = learned(seed)[0].beliefs
    mean, covariance = kernels().consensus(beliefs)
    for product, weight in enumerate(beliefs.weight):
        means = beliefs.mean[product]
        within = np.average(beliefs.covariance[product], axis=0, weights=weight)
        between = np.cov(means.T, aweights=weight, bias=True)
        np.testing.assert_allclose(mean[product], weight @ means, atol=1e-12)
        np.testing.assert_allclose(covariance[product], within + between, atol=1e-12)


@given(seeds)
def test_outlook_is_the_kalman_forecast(seed):
    model, forecast, rng = learned(seed)
    log_prices = np.log(rng.uniform(6, 18, (4, COUNT)))
    centre, variance = forecast.outlook(Periods.of(model.now, np.exp(log_prices)))
    for product, period in np.ndindex(centre.shape):
        terms = d1_terms(model, product, log_prices[period], period + 1)
        *steady, breaking = model.beliefs.weight[product, :, None] * model.dynamics.drift
        drift = sum(steady)
        lasting = model.dynamics.persistence ** (2 * np.arange(period + 1))
        added = (drift[layout.LEVEL] + drift[layout.DEVIATION] * lasting).sum() + breaking[
            layout.LEVEL
        ]
        assert centre[product, period] == pytest.approx(terms @ forecast.mean[product])
        assert variance[product, period] == pytest.approx(
            terms @ forecast.covariance[product] @ terms + added
        )


@given(seeds, st.sampled_from([1, 3, 7, 30]))
def test_baselines_average_the_coming_periods(seed, periods):
    model, forecast, rng = learned(seed)
    log_prices = np.log(rng.uniform(6, 18, COUNT))
    for product, found in enumerate(forecast.baseline(log_prices, periods)):
        terms = np.array([d1_terms(model, product, log_prices, t + 1) for t in range(periods)])
        terms[:, layout.CURVE : layout.INPUTS] = 0
        terms[:, layout.DEVIATION] = terms[:, layout.DEVIATION].mean()
        seen = model.beliefs.noise[product, layout.SEEN :]
        factor = np.average(model.dynamics.kinds[:, layout.FACTOR], weights=seen)
        assert np.exp(found) == pytest.approx(
            factor * np.exp(terms @ forecast.mean[product]).mean()
        )


@given(seeds)
def test_profits_are_those_of_p1(seed):
    _, forecast, _, costs, _ = market(seed)
    prices, demand = np.random.default_rng(seed).uniform(5, 20, (2, 9, COUNT))
    found = kernels().profits(prices, demand, costs, forecast.noise_terms)
    np.testing.assert_allclose(found, p1_profit(prices, demand, costs.T, forecast.noise_terms.T))


@given(seeds)
def test_the_elasticity_is_the_curves_slope(seed):
    model, forecast, rng = learned(seed)
    log_prices = np.log(rng.uniform(6, 18, COUNT))
    for j, found in enumerate(zip(*forecast.elasticity(log_prices), strict=True)):
        terms = np.subtract(*curve_terms(model, j, log_prices[j] + np.array([-1e-6, 1e-6]))) / 2e-6
        expected = terms @ forecast.mean[j], np.sqrt(terms @ forecast.covariance[j] @ terms)
        assert found == pytest.approx(expected, rel=1e-4)


@given(seeds)
def test_choose_finds_the_best_price_and_the_highest_bound_of_p2(seed):
    model, forecast, baseline, costs, demand = market(seed)
    exploration = planning.exploration_at(told=100, remaining=2000)
    noise_terms = forecast.noise_terms
    belief = forecast.mean, forecast.covariance, model.beliefs.axis, baseline
    best, target = kernels().choose(
        *belief, BOUNDS, costs, noise_terms, np.zeros(COUNT), exploration
    )
    for j in range(COUNT):

        def profit(x, mean, j=j):
            return p1_profit(np.exp(x), mean, costs[j], noise_terms[j])

        grid = np.linspace(*BOUNDS[j], 2001)
        highest = profit(grid, demand(j, grid)).max()
        assert profit(best[j], demand(j, best[[j]]))[0] == pytest.approx(highest, rel=1e-3)

        present = demand(j, best[[j]])[0]
        bounds = {best[j]: profit(best[j], present)}
        for side in (-1, 1):
            moves = np.minimum(0.002 * 1.25 ** np.arange(30), exploration.reach)
            x = (best[j] + side * moves).clip(*BOUNDS[j])
            mean = demand(j, x)
            if side < 0:  # demand does not fall with the price
                mean = np.maximum.accumulate(np.maximum(mean, present))
            own = curve_terms(model, j, x)
            contrast = own - curve_terms(model, j, best[[j]])
            own[:, [layout.LEVEL, layout.DEVIATION]] = 1
            variances = [np.vecdot(t @ forecast.covariance[j], t) for t in (own, contrast)]
            std = np.sqrt(np.minimum(*variances).clip(1e-300))
            noise = noise_terms[j, 0] / np.maximum(present, mean * np.exp(std)) + noise_terms[j, 1]
            length = exploration.least_test + exploration.test_length * noise / std**2
            quantile = np.sqrt(exploration.weight * np.log1p(exploration.remaining / length))
            dispersion = np.sqrt(1 + 2 * std**2) - 1
            root = np.maximum(1 - dispersion / 9 + quantile * np.sqrt(dispersion) / 3, 1)
            gamma = dispersion / 2 + dispersion**2 / 12 + 3 * np.log(root)  # Wilson and Hilferty
            upper = mean * np.exp(np.minimum(gamma, quantile * std))
            if side > 0:  # and does not rise with it
                upper = np.minimum.accumulate(np.minimum(upper, present))
            bounds |= dict(zip(x, np.maximum(profit(x, upper), profit(x, mean)), strict=True))
        assert target[j] == pytest.approx(max(bounds, key=bounds.get))


@pytest.mark.parametrize("supply", [[9, 5], [25, 40], [200, 200]])
def test_shadow_prices_minimise_the_dual_of_p3(supply):
    model, forecast, baseline, costs, demand = market(0)
    uses = np.array([[1.0, 0, 1], [0, 1, 2]])
    grid = np.linspace(*BOUNDS[0], 2001)
    demands = np.array([demand(j, grid) for j in range(COUNT)])
    unit_costs = costs[:, 0].copy()

    def dual(shadow):
        margins = np.exp(grid) - (unit_costs + shadow @ uses)[:, None]
        return shadow @ supply + (margins.clip(0) * demands).max(axis=1).sum()

    shadow = np.zeros(2)
    belief = forecast.mean, model.beliefs.axis, baseline
    kernels().shadow_prices(*belief, BOUNDS, unit_costs, uses, np.array(supply, float), shadow)
    least = optimize.differential_evolution(dual, [(0, 25)] * 2, rng=0, tol=1e-8).fun
    assert dual(shadow) == pytest.approx(least, rel=1e-4)
