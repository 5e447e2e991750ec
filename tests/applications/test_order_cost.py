"""The simulated inventory with a fixed cost for each order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import problems, simulate
from fastcab._inventory.censoring.reordering import estimate_shortfall
from tests.helpers import assert_rate, assert_same_queries

pytestmark = pytest.mark.filterwarnings("error")


def shop(demand, bounds, **settings):
    return problems.Inventory(demand, bounds, **{"holding": 1, "lost_sale": 4} | settings)


def value_iteration(chances, unit, margin, order_cost, levels=90):
    """The best average profit over all policies, for a demand of ``unit`` times a count."""
    stock = np.arange(levels)[:, None]
    demand = np.arange(len(chances))
    left = np.maximum(stock - demand, 0)
    profit = unit * (margin * (stock - left) - left - 4 * np.maximum(demand - stock, 0)) @ chances
    values = np.zeros(levels)
    for _ in range(3000):
        holding = profit + values[left] @ chances
        better = np.maximum(holding, np.maximum.accumulate(holding[::-1])[::-1] - order_cost)
        gain = better[0]
        values = (values + better - gain) / 2
    return gain


@given(st.floats(0.5, 9), st.floats(0.1, 120), st.floats(0.5, 20))
def test_the_clairvoyant_earns_what_value_iteration_finds(mean, order_cost, price):
    problem = shop(lambda p: 0 * p + mean, [(price, price)], noise="poisson", order_cost=order_cost)
    chances = stats.poisson.pmf(np.arange(50), mean)
    assert problem.optimum == pytest.approx(
        value_iteration(chances, 1, price, order_cost), abs=1e-4
    )


def test_so_it_does_for_amounts_and_a_tiny_cost_is_the_newsvendor():
    settings = {
        "demand": lambda p: 0 * p + 5,
        "bounds": [(8, 8)],
        "noise": "uniform",
        "noise_scale": 3,
    }
    chances = np.diff(stats.uniform.cdf(0.05 * np.arange(-0.5, 162), 2, 6))
    truth = value_iteration(chances, 0.05, 8, 30, levels=600)
    assert shop(**settings, order_cost=30).optimum == pytest.approx(truth, rel=1e-4)
    assert shop(**settings, order_cost=1e-9).optimum == pytest.approx(shop(**settings).optimum)


def test_hidden_demand_is_estimated_as_scipy_does():
    rng = np.random.default_rng(0)
    levels = rng.uniform(2, 30, 400)
    sales = np.minimum(rng.gamma(4, 1.5, 400), levels)
    survival = stats.ecdf(stats.CensoredData.right_censored(sales, sales == levels)).sf
    above = np.linspace(5, 30, 100_001)
    shortfall, _ = estimate_shortfall(levels, sales)
    expected = 25 * survival.evaluate(above).mean()
    assert shortfall(np.array([5.0])) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "scale"), [("normal", 2), ("poisson", None)])
def test_a_run_learns_the_price_and_the_policy(noise, scale):
    settings = {"noise": noise, "noise_scale": scale, "order_cost": 60}
    problem = shop(lambda p: 30 * np.exp(-p / 12), [(8, 45)], **settings)

    def learns(seed):
        run = simulate(problem, 100_001, rng=seed)
        level = run.details["level"] == pytest.approx(problem.clairvoyant.level, rel=0.2)
        return level and 0 < run.relative_regret < 1.5 and run.details["reorder_point"] < 15

    assert_rate(learns, 10, 0.9)
    runs = [simulate(problem, 600, "proximal", 0, backend) for backend in ("numba", "numpy")]
    assert_same_queries(runs[0].history, runs[1].history, atol=1e-6)


def test_a_negative_cost_is_refused():
    with pytest.raises(ValueError, match="order_cost"):
        problems.get("inventory", order_cost=-1)
