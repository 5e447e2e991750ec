"""The model of demand and its decisions, against SciPy, quadrature and dynamic programming."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, optimize, stats

from fastcab._demand import layout, planning
from fastcab._demand._loops import counts, needs
from fastcab._demand.backend import kernels
from fastcab._demand.design import log_range, splines
from fastcab._demand.forecast import Forecast
from fastcab._demand.layout import Supply, Terms
from fastcab._demand.model import DemandModel
from fastcab._demand.periods import Periods
from fastcab._demand.prior import Prior

seeds = st.integers(0, 10**6)
ONE_KIND = np.array([[1.0, 0, 1]])


def new_model(count=1, cycle=1, demand=20.0, bounds=(5.0, 20.0)):
    guesses = (
        np.full(count, 10.0),
        np.full(count, demand),
        np.ones(count, bool),
        np.full(count, 2.0),
    )
    return DemandModel(
        np.tile(bounds, (count, 1)), cycle, Prior(*guesses, started=True, horizon=365)
    )


def observe(model, prices, sales, stock=np.nan, backend="numba"):
    model.observe(Periods.of(model.now, prices, stock, np.asarray(sales, float)), backend)


def nbinom(mean, dispersion):
    return stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean))


def mean_at(model, price):
    forecast = Forecast(model)
    log_prices = np.log(np.full(len(forecast.mean), price))
    return np.exp(forecast.baseline(log_prices) + forecast.curve(log_prices))


@given(seeds)
def test_the_counts_are_scipys_negative_binomial(seed):
    rng = np.random.default_rng(seed)
    mean = 10 ** rng.uniform(-3, 6)
    dispersion = 10 ** rng.uniform(-4, 1)
    truth = nbinom(mean, dispersion)
    count = truth.ppf(rng.uniform(0.001, 0.9999)) + 1
    assert counts.log_chance(count, mean, dispersion) == pytest.approx(
        truth.logpmf(count), abs=1e-6
    )
    log_tail, hazard = counts.upper_tail(count, mean, dispersion)
    assert log_tail == pytest.approx(truth.logsf(count - 1), abs=1e-6)
    lower, upper = (
        nbinom(mean * np.exp(step), dispersion).logsf(count - 1) for step in (-1e-6, 1e-6)
    )
    assert hazard == pytest.approx((upper - lower) / 2e-6, rel=1e-3, abs=1e-5)


@given(seeds, st.sampled_from([1, 2, 7, 24]), st.sampled_from([1, 3, 30]))
def test_the_filter_agrees_with_its_twin(seed, cycle, periods):
    rng = np.random.default_rng(seed)
    prices = rng.uniform(1, 30, (25, 3))
    stock = rng.integers(0, 40 * periods, prices.shape).astype(float)
    demand = rng.poisson(periods * rng.gamma(3, 6, prices.shape)) * [1, 1, 0.37]
    sales = np.where(rng.random(prices.shape) < 0.1, np.nan, np.minimum(demand, stock))
    stock[rng.random(prices.shape) < 0.1] = np.nan
    models = [new_model(3, cycle) for _ in range(2)]
    for model, backend in zip(models, ("numba", "numpy"), strict=True):
        if periods == 1:
            observe(model, prices, sales, stock, backend)
        for row in zip(prices[:, None], stock, sales, strict=True) if periods > 1 else ():
            model.observe_total(Periods.of(model.now, *row), periods, backend)
    for compiled, twin in zip(*(model.beliefs for model in models), strict=True):
        np.testing.assert_allclose(compiled, twin, rtol=1e-4, atol=1e-5)


@given(seeds)
def test_the_splines_are_scipys_and_go_on_straight_beyond_the_bounds(seed):
    axis = new_model().beliefs.axis
    x = np.log(np.random.default_rng(seed).uniform(2, 50))
    basis = interpolate.BSpline(np.arange(-2.0, layout.SEGMENTS + 3), np.eye(layout.SPLINES), 2)
    place = (x - axis[0, layout.LOW]) / axis[0, layout.WIDTH]
    inside = np.clip(place, 0, layout.SEGMENTS)
    expected = basis(inside) + basis(inside, nu=1) * (place - inside)
    np.testing.assert_allclose(splines(axis, np.array([x]))[0], expected, atol=1e-12)


@pytest.mark.parametrize(("sold", "stock"), [(14, 30), (27, 30), (18, 18), (26, 26)])
def test_one_update_is_near_the_exact_posterior(sold, stock):
    model = new_model()
    model.dynamics.drift[:] = model.dynamics.tilt[:] = model.beliefs.covariance[:] = 0
    model.beliefs.covariance[..., layout.LEVEL, layout.LEVEL] = 0.02
    model.beliefs.noise[0, layout.SEEN + 1 :] = 1e-12
    dispersion = model.beliefs.noise[0, layout.DISPERSION]
    observe(model, np.array([[10.0]]), [[sold]], stock)
    levels = np.log(20) + np.linspace(-1, 1, 2001)
    demand = nbinom(np.exp(levels), dispersion)
    weights = stats.norm.pdf(levels, np.log(20), 0.02**0.5)
    weights *= demand.sf(sold - 1) if sold == stock else demand.pmf(sold)
    mean = np.average(levels, weights=weights)
    forecast = Forecast(model)
    assert forecast.mean[0, layout.LEVEL] == pytest.approx(mean, abs=0.005)
    variance = np.average((levels - mean) ** 2, weights=weights)
    assert forecast.covariance[0, layout.LEVEL, layout.LEVEL] == pytest.approx(variance, rel=0.04)


def test_it_learns_the_curve_the_week_and_the_noise_through_sell_outs():
    rng = np.random.default_rng(0)
    week = np.array([0.6, 0.7, 0.8, 0.9, 1.1, 1.7, 1.2])
    prices = rng.uniform(7, 14, (2800, 1))
    means = 30 * (prices / 10) ** -1.2 * np.resize(week, 2800)[:, None]
    stock = np.ceil(1.05 * means)
    sales = np.minimum(nbinom(means, 0.08).rvs(random_state=rng), stock)
    assert (sales == stock).mean() > 0.3
    model = new_model(cycle=7, demand=5.0)
    observe(model, prices, sales, stock)
    assert [mean_at(model, price)[0] for price in (8, 13)] == pytest.approx([39.2, 21.9], rel=0.07)
    days = np.exp(Forecast(model).outlook(Periods.of(model.now, np.full((7, 1), 10.0)))[0][0])
    np.testing.assert_allclose(days / days.mean(), week, rtol=0.07)
    assert model.beliefs.noise[0, layout.DISPERSION] == pytest.approx(0.08, rel=0.3)


def test_one_promotion_hardly_moves_the_level_and_a_lasting_change_does():
    rng = np.random.default_rng(0)
    model = new_model()

    def sell(sales):
        sales = np.array(sales, float)[:, None]
        observe(model, np.full_like(sales, 10), sales)
        return mean_at(model, 10)[0]

    sell(rng.poisson(20, 200))
    assert sell([200, 20]) == pytest.approx(20, rel=0.15)
    assert sell(rng.poisson(200, 12)) == pytest.approx(200, rel=0.25)


def test_threads_do_not_change_what_is_learned(monkeypatch):
    rng = np.random.default_rng(0)
    given = rng.uniform(5, 20, (10, 25)), rng.poisson(20, (10, 25)), np.full((10, 25), 24)
    whole = new_model(25)
    observe(whole, *given)
    monkeypatch.setattr("fastcab._demand.model._PIECE", 30)
    pieces = new_model(25)
    observe(pieces, *given)
    np.testing.assert_array_equal(pieces.beliefs.mean, whole.beliefs.mean)


def order(mean, dispersion, stock, stake, order_cost=0.0, pack=0.0):
    """With known demand and a holding cost of 1. ``stock`` has an entry for each period of lead time."""
    lead_time = len(stock) * (len(stock) > 1)
    centre = np.full((1, lead_time + 1), np.log(mean))
    noise = np.array([[dispersion, 1, 1, 1, 1.0]])
    forecast = centre, 0 * centre, centre[:, 0].copy(), noise, ONE_KIND
    costs = np.array([stake], float), np.array([[0, 1, 0, order_cost]], float)
    terms = Terms(*map(np.atleast_1d, (lead_time, 1, 1.0, 0, float(pack), 0.0, np.inf)))
    arrived = np.cumsum([[*stock, 0.0]], axis=1)
    supply = Supply(arrived, 0 * arrived)
    return kernels().order(*forecast, *costs, terms, supply, np.array([10**6]))[0][0]


@given(seeds)
def test_without_an_order_cost_it_orders_up_to_the_newsvendors_quantile(seed):
    rng = np.random.default_rng(seed)
    mean = 10 ** rng.uniform(-1, 5)
    dispersion = 10 ** rng.uniform(-3, 0)
    stake = rng.uniform(1, 50)
    level = nbinom(mean, dispersion).ppf(stake / (stake + 1))
    assert order(mean, dispersion, [level // 2], stake) == level - level // 2
    assert order(mean, dispersion, [level + 1], stake) == 0


@pytest.mark.parametrize("stock", range(1, 20, 2))
def test_packs_are_rounded_to_the_least_expected_cost(stock):
    def cost(level):
        return nbinom(12, 0.1).expect(
            lambda d: np.maximum(level - d, 0) + 6 * np.maximum(d - level, 0)
        )

    assert order(12, 0.1, [stock], 6, pack=6) == min(range(0, 30, 6), key=lambda q: cost(stock + q))


@pytest.mark.parametrize("stock", [[0, 0], [10, 40], [45, 30], [70, 0]])
def test_with_a_lead_time_it_orders_about_what_a_simulation_says(stock):
    """Two orders are placed before a surplus shows, so it costs 1.5 times its holding (Eq. O2)."""
    demand = nbinom(30, 0.05).rvs((3, 10**5), random_state=0)
    left = np.maximum(np.maximum(stock[0] - demand[0], 0) + stock[1] - demand[1], 0)
    assert order(30, 0.05, stock, 9) == pytest.approx(
        np.quantile(demand[2] - left, 9 / 10.5), abs=2.5
    )


@pytest.mark.parametrize(
    ("mean", "dispersion", "order_cost"), [(6, 1e-4, 40), (9, 0.2, 60), (45, 0.1, 400)]
)
def test_the_s_s_policy_costs_what_dynamic_programming_says(mean, dispersion, order_cost):
    units = np.arange(400)
    chances = nbinom(mean, dispersion).pmf(units)
    left = np.maximum(units[:, None] - units, 0)
    costs = (left + 15 * left.T) @ chances

    def average_cost(step):
        values = np.zeros(len(units))
        for _ in range(600):
            change = step(costs + values[left] @ chances) - values
            values += 0.7 * (change - change[0])
        assert np.ptp(change) < 1e-3
        return change.mean()

    best = average_cost(lambda q: np.minimum(q, order_cost + np.minimum.accumulate(q[::-1])[::-1]))
    levels = units + np.array([order(mean, dispersion, [x], 15, order_cost) for x in units], int)
    assert len(set(levels[levels > units])) == 1
    assert average_cost(lambda q: q[levels] + order_cost * (levels > units)) == pytest.approx(
        best, rel=0.003
    )


@given(seeds)
def test_quantiles_and_censored_means_are_scipys(seed):
    rng = np.random.default_rng(seed)
    mean = 10 ** rng.uniform(-1, 3)
    dispersion = 10 ** rng.uniform(-3, 0)
    truth = nbinom(mean, dispersion)
    chances = rng.uniform(0.01, 0.99, 3)
    known = np.log([[mean]]), np.zeros((1, 1)), np.array([[dispersion, 1, 1, 1, 1.0]]), ONE_KIND
    np.testing.assert_array_equal(kernels().quantiles(*known, chances)[0, 0], truth.ppf(chances))
    levels = truth.ppf(chances)
    units = np.arange(truth.ppf(1 - 1e-12) + 1)
    expected = [np.average(units, weights=truth.pmf(units) * (units >= level)) for level in levels]
    found = kernels().censored_means(levels, np.full(3, mean), np.full(3, dispersion))
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_the_cost_of_a_mixture_is_the_sum_over_its_counts():
    mixture = np.array([[0.9, 8, 0.1, 3], [0.1, 30, 0.6, 3]])
    units = np.arange(2000)
    chances = sum(
        share * nbinom(mean, spread).pmf(units - shift) for share, mean, spread, shift in mixture
    )
    expected = chances[12:].sum(), chances @ np.maximum(units - 12, 0)
    assert needs.beyond(mixture, 12.0) == pytest.approx(expected)


@pytest.mark.parametrize("stock", [[900, 500], [2500, 4000], [9000, 9000]])
def test_the_networks_prices_solve_the_fluid_problem(stock):
    model = new_model(3, bounds=(2.0, 40.0))  # before any sales, demand is 20 exp(2 - p / 5)
    uses = np.array([[1.0, 0, 1], [0, 1, 2]])
    stock = np.array(stock, float)
    bounds = log_range(np.tile([2.0, 40.0], (3, 1)))
    last = np.full(3, np.log(10))
    found = planning.network_prices(
        Forecast(model), bounds, uses, stock, 100, last, np.zeros(2), planning.NO_EXPLORATION
    )

    def rates(prices):
        return mean_at(model, 10) * np.exp(2 - prices / 5)

    fits = {"type": "ineq", "fun": lambda prices: stock / 100 - uses @ rates(prices)}
    truth = optimize.minimize(
        lambda p: -p @ rates(p), [15.0] * 3, bounds=[(2, 40)] * 3, constraints=fits
    )
    np.testing.assert_allclose(np.exp(found.best), truth.x, rtol=0.03)
