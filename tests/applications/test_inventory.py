import csv
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import problems, simulate
from fastcab._inventory.censoring.backend import kernels_of
from fastcab._inventory.censoring.censored import singly
from fastcab._inventory.simulation.world import Market
from fastcab.kernels._backends import BACKENDS
from fastcab.oracles import check, profit_difference
from tests.helpers import assert_same_queries

OPTIMA = list(
    csv.DictReader((Path(__file__).parents[1] / "data/inventory_optima.csv").read_text().split())
)


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join(list(row.values())[:5]))
def test_clairvoyant_optima(row):
    costs = {key: float(row[key]) for key in ("holding", "lost_sale")}
    best = problems.get("inventory", demand=row["demand"], noise=row["noise"], **costs).clairvoyant
    assert best.profit == pytest.approx(float(row["best_profit"]), abs=2e-6)
    assert best.price[0] == pytest.approx(float(row["best_price"]), abs=1e-3)
    assert best.level[0] == pytest.approx(float(row["best_level"]), abs=1e-3)


@given(st.integers(0, 999), st.integers(2, 60), st.floats(0.05, 1), st.sampled_from(BACKENDS))
def test_the_quantile_integral_matches_scipys_kaplan_meier(seed, count, upto, backend):
    rng = np.random.default_rng(seed)
    demand = rng.normal(1, size=count)
    levels = rng.uniform(0.5, 3, count)
    sales = np.minimum(demand, levels)
    curve = stats.ecdf(stats.CensoredData.right_censored(sales, demand >= levels)).cdf
    grid = (np.arange(20_000) + 0.5) / 20_000 * upto
    quantiles = np.append(curve.quantiles, sales.max())[np.searchsorted(curve.probabilities, grid)]
    area, reach = kernels_of(backend).integral(singly(sales, levels), upto)
    assert (area, reach) == pytest.approx(
        (quantiles.mean() * upto, curve.probabilities[-1]), abs=1e-3
    )


@given(st.integers(0, 999), st.floats(-3, 3), st.floats(0.05, 0.7), st.sampled_from(BACKENDS))
def test_binned_records_give_nearly_the_same_integral(seed, mean, upto, backend):
    rng = np.random.default_rng(seed)
    kernels = kernels_of(backend)
    levels = rng.uniform(mean + 0.5, mean + 1, 5000)
    sales = np.minimum(rng.normal(mean, size=5000), levels)
    exact, quick = (
        kernels.integral(group(sales, levels), upto) for group in (singly, kernels.binned)
    )
    assert quick[0] == pytest.approx(exact[0], abs=1e-4)


def test_the_shelf_follows_the_model_and_is_charged_its_expected_profit(backend):
    problem = problems.get("inventory", noise="normal", holding=1, lost_sale=4)
    market = Market(problem, 10**6, 0, backend)
    drawn = []
    draw = market.draw
    market.draw = lambda *settings: drawn.append(draw(*settings).copy()) or drawn[-1]
    market.oracle.begin_trade(np.array([9.0]), 20_000)  # demand is low here, and often negative
    market.play()
    ((demand,),) = drawn
    levels, sales = market.oracle.records[0, :, 0, :20_000]
    np.testing.assert_array_equal(sales, np.minimum(demand, levels))
    assert (levels[1:] >= (levels - sales)[:-1] - 1e-9).all()
    assert np.isclose(levels[1:], (levels - sales)[:-1]).mean() > 0.1
    realised = 9 * sales - 4 * (demand - sales) - (levels - sales)
    assert market.profit / 20_000 == pytest.approx(realised.mean(), abs=0.4)


@pytest.mark.parametrize("n", [10**2, 10**4, 10**6])
def test_the_oracles_error_falls_as_root_n(n):
    problem = problems.get("inventory", noise="normal")
    truth = problem.value([5.0]) - problem.value([3.5])
    errors = [problem.oracle(seed)([3.5], [5.0], n) - truth for seed in range(12)]
    assert np.sqrt(n * np.mean(np.square(errors))) < 25  # revenue's own noise is 12


@pytest.mark.parametrize("method", ["auto", "proximal"])
def test_hidden_lost_sales_change_no_decision(method, monkeypatch):
    problem = problems.get("inventory")
    sell = Market.sell
    draw = Market.draw
    sold_out = []

    def recording(self, prices, records):
        sell(self, prices, records)
        sold_out.append(records[1, 0] >= records[0, 0])

    monkeypatch.setattr(Market, "sell", recording)
    plain = simulate(problem, 20_000, method, 0)
    assert np.concatenate(sold_out).sum() > 500
    masks = iter(sold_out.copy())
    monkeypatch.setattr(Market, "draw", lambda *settings: draw(*settings) + 1000 * next(masks))
    swollen = simulate(problem, 20_000, method, 0)
    assert_same_queries(plain.history, swollen.history, atol=0)
    assert (plain.regret, plain.details["level"]) == (swollen.regret, swollen.details["level"])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"demand": "exp", "prices": (15, 70)},
        {"demand": "logit", "prices": (5, 35)},
        {"products": 2},
        {"products": 3},
    ],
)
def test_it_learns_the_price_and_the_level(settings):
    problem = problems.get("inventory", **settings)
    run = simulate(problem, 1_000_001, "proximal", 0)
    assert run.periods[-1] == 1_000_001
    assert 0 < run.relative_regret < 1
    np.testing.assert_allclose(run.details["price"], problem.clairvoyant.price, rtol=0.08)
    np.testing.assert_allclose(run.details["level"], problem.clairvoyant.level, rtol=0.08)


@pytest.mark.parametrize("size", [1e-2, 1e6])
def test_demand_of_any_size(size):
    problem = problems.Inventory(
        lambda p: size * (20 - p), [(2, 15)], holding=1, lost_sale=2, noise_scale=size
    )
    assert simulate(problem, 1e5, "proximal", 0).relative_regret < 1


def test_baselines_and_backends():
    problem = problems.get("inventory")
    regret = {
        m: simulate(problem, 1e6, m, 0).relative_regret
        for m in ("middle", "trisection", "constant-cells")
    }
    assert regret.pop("middle") == pytest.approx(
        100 * (1 - problem.value([5.5]) / problem.optimum), abs=0.1
    )
    assert max(regret.values()) < 2
    one, other = (simulate(problem, 5000, "proximal", 0, backend) for backend in BACKENDS)
    assert_same_queries(one.history, other.history, atol=1e-7)


def test_the_public_estimator_sees_through_censoring():
    problem = problems.Inventory(
        lambda p: 20 - p, [(5, 15)] * 2, holding=2, lost_sale=30, noise_scale=2
    )
    rng = np.random.default_rng(0)
    records = []
    for price, count in (([8, 9], 200_000), ([11, 10], 150_000)):
        levels = 20 - np.array(price) + rng.uniform(-2, 5, (count, 2))
        records += [
            price,
            levels,
            np.minimum(20 - np.array(price) + rng.normal(0, 2, (count, 2)), levels),
        ]
    truth = problem.value([11, 10]) - problem.value([8, 9])
    assert profit_difference(*records, holding=2, lost_sale=30) == pytest.approx(truth, abs=0.4)


def shop(demand=np.sqrt, **change):
    return problems.Inventory(
        demand, [(1, 2)], **{"holding": 1, "lost_sale": 1, "noise_scale": 1} | change
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shop(holding=-1), "holding"),
        (lambda: shop(lost_sale=[1, 2]), "shape"),
        (lambda: shop(lambda p: np.nan), "NaN"),
        (lambda: shop(lambda p: [1, 2]), "shape"),
        (
            lambda: simulate(problems.get("inventory", products=2), 100, "trisection"),
            "one parameter",
        ),
        (
            lambda: profit_difference(1, 5, [5, 5], 2, 5, [3, 4], holding=1, lost_sale=1),
            "too censored",
        ),
        (
            lambda: profit_difference(1, 5, [6, 2], 2, 5, [3, 4], holding=1, lost_sale=1),
            "below that period",
        ),
        (
            lambda: profit_difference(1, [5] * 3, [1, 2], 2, 5, [3, 4], holding=1, lost_sale=1),
            "shape",
        ),
        (lambda: profit_difference(1, 5, [], 2, 5, [3, 4], holding=1, lost_sale=1), "shape"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


COUNTS = {
    "poisson": (None, stats.poisson),
    "negative_binomial": (0.5, lambda mean: stats.nbinom(4, 4 / (4 + mean))),
}


def counted(noise, **settings):
    terms = {"holding": 1, "lost_sale": 5, "unit_cost": 3, "noise_scale": COUNTS[noise][0]}
    return problems.Inventory(
        lambda p: 40 * np.exp(-p / 8), [(4, 30)], noise=noise, **terms | settings
    )


@pytest.mark.parametrize("noise", COUNTS)
@pytest.mark.parametrize("price", [4.0, 11.0, 29.0])
def test_the_value_of_a_price_under_whole_number_demand(noise, price):
    demand = np.arange(600)
    levels = np.arange(120)[:, None]
    profit = (price - 3) * np.minimum(demand, levels) - np.maximum(levels - demand, 0)
    profit = profit - 5 * np.maximum(demand - levels, 0)
    best = (profit @ COUNTS[noise][1](40 * np.exp(-price / 8)).pmf(demand)).max()
    assert counted(noise).value([price]) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("noise", COUNTS)
def test_the_estimator_for_counts_sees_through_censoring(noise):
    rng = np.random.default_rng(0)
    problem = counted(noise)
    records = []
    for price, level in ((10, 13), (17, 5)):  # both below the best levels
        demand = COUNTS[noise][1](40 * np.exp(-price / 8)).rvs(400_000, random_state=rng)
        records += [price, level, np.minimum(demand, level)]
    with warnings.catch_warnings(action="error"):
        found = profit_difference(*records, holding=1, lost_sale=5, unit_cost=3)
    assert found == pytest.approx(problem.value([17]) - problem.value([10]), abs=0.25)


@pytest.mark.parametrize("noise", COUNTS)
def test_the_oracle_meets_definition_1_on_counts(noise):
    problem = counted(noise)
    truth = problem.value([20]) - problem.value([9])
    assert check(problem.oracle(0), [9], [20], truth).holds
    assert not check(problem.oracle(0), [9], [20], truth + 1.5).holds
    one, other = (simulate(problem, 2000, "proximal", 0, backend) for backend in BACKENDS)
    assert_same_queries(one.history, other.history, atol=1e-6)


def test_records_that_contradict_an_estimator_get_a_warning():
    rng = np.random.default_rng(0)
    narrow, wide = np.minimum(rng.normal(20, [[1], [3]], (2, 5000)), 24)
    with pytest.warns(UserWarning, match="more spread"):
        profit_difference(10, 24, narrow, 11, 24, wide, holding=1, lost_sale=5)
    lumpy = np.minimum(rng.poisson(np.where(rng.random(5000) < 0.5, 1, 20)), 22)
    with pytest.warns(UserWarning, match="fit no Poisson"):
        profit_difference(10, 22, lumpy, 11, 22, lumpy, holding=1, lost_sale=5)


@pytest.mark.parametrize("noise", ["uniform", "normal", *COUNTS])
def test_noise_may_be_correlated(noise):
    problem = problems.get("inventory", noise=noise, products=2, correlation=-0.6)
    plain = problems.get("inventory", noise=noise, products=2)
    mixed, apart = (Market(p, 10, 0, "numba").draw([30.0, 20.0], 30_000) for p in (problem, plain))
    assert np.corrcoef(mixed)[0, 1] == pytest.approx(-0.6, abs=0.04)
    assert stats.ks_2samp(mixed[1], apart[1]).pvalue > 0.001
    assert mixed.mean(axis=1) == pytest.approx([30, 20], abs=0.15)
    with pytest.raises(ValueError, match="correlation"):
        problems.get("inventory", products=3, correlation=-0.6)


def test_trisection_takes_a_tie_to_hold_the_peak():
    even = problems.Problem(lambda x: 1 - 4 * (x[0] - 0.5) ** 2, [(0, 1)], optimum=1)
    even._baselines = problems.Inventory._baselines
    assert simulate(even, 1e5, "trisection", 0).relative_regret < 2  # a stall would lose 11%
