import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import problems, simulate
from fastcab.applications import _inventory
from fastcab.applications._inventory.world import Market
from fastcab.kernels._backends import BACKENDS, kernels_of
from fastcab.oracles import profit_difference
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
    demand, levels = rng.normal(1, size=count), rng.uniform(0.5, 3, count)
    sales = np.minimum(demand, levels)
    curve = stats.ecdf(stats.CensoredData.right_censored(sales, demand >= levels)).cdf
    grid = (np.arange(20_000) + 0.5) / 20_000 * upto
    quantiles = np.append(curve.quantiles, sales.max())[np.searchsorted(curve.probabilities, grid)]
    area, reach = kernels_of(backend, _inventory.__name__).integral(
        np.sort(kernels_of(backend, _inventory.__name__).to_records(sales, levels)), upto
    )
    assert (area, reach) == pytest.approx(
        (quantiles.mean() * upto, curve.probabilities[-1]), abs=1e-3
    )


def test_the_shelf_follows_the_model_and_is_charged_its_expected_profit(backend):
    problem = problems.get("inventory", noise="normal", holding=1, lost_sale=4)
    market, drawn = Market(problem, 10**6, 0, backend), []
    draw = market.draw
    market.draw = lambda *settings: drawn.append(draw(*settings).copy()) or drawn[-1]
    market.oracle.trade(np.array([9.0]), 20_000)  # demand is low here, and often negative
    (demand,), (levels, sales) = drawn, market.oracle.records[0, :, 0, :20_000]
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
    problem, sell, draw, sold_out = problems.get("inventory"), Market.sell, Market.draw, []

    def recording(self, prices, shelves, rules, records):
        sell(self, prices, shelves, rules, records)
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
    rng, records = np.random.default_rng(0), []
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
