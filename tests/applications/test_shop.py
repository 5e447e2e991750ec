"""The shop's default, through its public calls."""

import multiprocessing
import os
import signal
import sqlite3
import time
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import firms, sales
from fastcab.applications import InventoryManager, NetworkManager
from tests.helpers import assert_rate, known_fault

WEEK = np.array([0.6, 0.7, 0.8, 0.9, 1.1, 1.7, 1.2])


def new_shop(count=1, horizon=400, **keywords):
    keywords = {"x0": [10] * count, "initial_level": 60, "rng": 0, **keywords}
    return InventoryManager([(5, 30)] * count, horizon, 0.5, 1, 4, **keywords)


def usual(prices, period=0):
    """With a unit cost of 4, the best price is a little above 14."""
    return 110 * np.exp(-prices / 10)


def trade(shop, periods, mean=usual, lead_time=0, count=1, seed=0, stock=0):
    """Returns the plans, and the demand."""
    rng = np.random.default_rng(seed)
    stock = stock + np.zeros(count)
    coming = [np.zeros(count)] * lead_time
    plans = []
    demands = []
    for _ in range(periods):
        stock = stock + (coming.pop(0) if lead_time else 0)
        plans.append(plan := shop.ask(stock))
        coming.append(plan.order)
        np.testing.assert_array_equal(plan.level, stock if lead_time else stock + plan.order)
        demands.append(rng.poisson(mean(plan.price, plan.period)))
        shop.tell(sold := np.minimum(demands[-1], plan.level), period=plan.period)
        stock = plan.level - sold
    return plans, np.array(demands)


def column(plans, name):
    return np.array([getattr(plan, name) for plan in plans])


def assert_same_plans(one, other, stock=(0,)):
    plans = one.ask(stock), other.ask(stock)
    for name in ("price", "order", "period"):
        np.testing.assert_allclose(*column(plans, name), rtol=1e-9)


def season(scale, seed):
    """A shop after 400 periods in which the best price is 4.1 + scale, and its plans."""
    shop = new_shop(cycle=7, rng=seed)
    plans, _ = trade(shop, 400, lambda p, t: 40 * WEEK[t % 7] * np.exp((10 - p) / scale), seed=seed)
    return shop, plans


@pytest.mark.slow
@pytest.mark.parametrize(
    "scale",
    [
        6,
        10,
        pytest.param(18, marks=known_fault("one season in three ends over 12% from a far price")),
    ],
)
def test_it_finds_the_best_price_wherever_that_is(scale):
    def is_found(seed):
        return abs(season(scale, seed)[0].recommend().price[0] / (4.1 + scale) - 1) < 0.12

    assert_rate(is_found, seeds=20, least=0.85)


@pytest.mark.slow
def test_it_earns_nearly_the_best_profit_at_a_far_price_by_small_steps():
    seasons = [season(18, seed) for seed in range(10)]
    margins = (
        np.array([shop.recommend().price[0] - 4.1 for shop, _ in seasons]) / 18
    )  # the best is 1
    assert np.mean(margins * np.exp(1 - margins)) > 0.97
    for shop, plans in seasons:
        steps = np.abs(np.diff(np.log([10, *column(plans, "price")[:, 0]])))
        assert steps.max() <= np.log(1.18) + 1e-9
        assert (shop.done, shop.ask([0])) == (True, None)


def test_on_real_sales_it_loses_less_than_keeping_a_wrong_price():
    ours, keeping = np.mean(
        [sales.season("steak", start, seed=0) for start in (0.75, 1.25)], axis=0
    )
    assert ours < min(0.06, keeping / 2)


@pytest.mark.slow
def test_it_leaves_a_lesser_peak():
    store = firms.TWO_PEAKS["lower"]
    assert firms.store_run(store, 3000, True, seed=0) < 0.15  # the lesser one loses 0.55


@pytest.mark.slow
def test_an_order_cost_loses_little_beside_dynamic_programming():
    assert firms.ordering_run(firms.STORES["Poisson, mean 45"], 150, 1000, seed=0) < 0.04


@pytest.mark.slow
def test_products_that_take_each_others_customers_are_priced_together():
    def shared(prices, _):
        appeal = np.exp((12 - prices) / 2.5)
        return 200 * appeal / (0.2 + appeal.sum())

    shop = new_shop(2, 1000)
    trade(shop, 1000, shared, count=2)

    def profit(prices):
        return (prices - 4) @ shared(prices, 0)

    together = max(profit(np.array([price, price])) for price in np.linspace(5, 30, 251))
    assert profit(np.array([9.0, 9.0])) < 0.6 * together  # each alone would settle below 9
    assert profit(shop.recommend().price) > 0.93 * together


def test_with_a_lead_time_it_stocks_for_the_day_of_arrival():
    plans, demand = trade(
        new_shop(cycle=7, lead_time=2), 400, lambda p, t: usual(p) * WEEK[t % 7], 2
    )
    levels = column(plans, "level")[100:-2]
    assert np.minimum(levels, demand[100:-2]).sum() > 0.98 * demand[100:-2].sum()
    assert levels.sum() < 1.8 * demand[100:-2].sum()
    assert not column(plans, "order")[-2:].any()  # they would come too late


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_plans_keep_to_packs_steps_bounds_and_the_largest_change(seed):
    rng = np.random.default_rng(seed)
    pack = rng.choice([1, 6, 24], 2)
    step = rng.choice([0.05, 0.25, 0.5], 2)
    change = rng.uniform(0.05, 0.3)
    lead_time = int(rng.integers(3))
    rules = {"pack": pack, "price_step": step, "max_change": change, "lead_time": lead_time}
    shop = new_shop(2, order_cost=[0, 30], **rules)
    plans, _ = trade(shop, 60, lead_time=lead_time, count=2, seed=seed)
    prices = np.vstack([[10, 10], column(plans, "price")])
    assert not (column(plans, "order") % pack).any()
    np.testing.assert_allclose(prices / step, np.rint(prices / step), atol=1e-9)
    assert np.abs(prices[1:] / prices[:-1] - 1).max() <= change + 1e-9
    assert 5 <= prices.min() < prices.max() <= 30


def test_a_fixed_price_and_a_bound_of_zero_are_ordinary():
    shop = InventoryManager([(9.99, 9.99), (0, 30)], 300, 0.5, 1, rng=0, price_step=0.5)
    plans, _ = trade(shop, 300, count=2)
    assert set(column(plans, "price")[:, 0]) == {9.99}
    assert shop.recommend().price[1] == pytest.approx(10, abs=2)


@pytest.mark.slow
def test_a_product_that_never_sells_is_not_ordered_again_and_noticed_when_it_does():
    shop = new_shop(horizon=2000, initial_level=1)
    plans, _ = trade(shop, 1500, lambda p, _: 0 * p)
    assert column(plans, "order").sum() <= 2
    assert all(np.isfinite(values).all() for values in list(shop.status().values())[1:])
    plans, demand = trade(shop, 300, stock=plans[-1].level)
    assert (column(plans, "level") >= demand)[40:].mean() > 0.8


@pytest.mark.slow
@known_fault(
    "its price falls back just as its sales return, which passes for a high elasticity, so in one run "
    "in four it stays near 10"
)
def test_a_product_that_comes_back_to_life_finds_its_best_price():
    def finds_it(seed):
        shop = new_shop(horizon=2000, initial_level=1, rng=seed)
        plans, _ = trade(shop, 1500, lambda p, _: 0 * p)
        trade(shop, 300, seed=seed, stock=plans[-1].level)
        return abs(shop.recommend().price[0] - 14) < 2.5

    assert_rate(finds_it, seeds=20, least=0.9)


def test_a_giveaway_and_a_tenfold_promotion_are_ordinary():
    shop = new_shop(2)
    plans, _ = trade(shop, 100, count=2)
    before = shop.recommend()
    shop.ask([0, 0])
    shop.tell([150, 400], price=[0, plans[-1].price[1]], level=[500, 500])
    trade(shop, 2, count=2)
    np.testing.assert_allclose(shop.recommend().price, before.price, rtol=0.15)
    np.testing.assert_allclose(shop.recommend().level, before.level, rtol=0.4)


def test_a_slow_seller_is_stocked_by_its_poisson_quantile():
    shop = InventoryManager([(10, 10)], 1500, 0.1, 0, 4, rng=0)
    trade(shop, 1400, lambda p, _: 0 * p + 0.3)
    assert shop.recommend().level == [2]  # P(D > 1) is 0.037, and 0.1 / 6.1 is allowed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("least", "most"),
    [
        (0.5, 9),
        pytest.param(
            1.5, 4.5, marks=known_fault("the price usually moves by about 2, and not by 3")
        ),
    ],
)
def test_a_change_of_cost_moves_the_price_and_keeps_what_was_learned(least, most):
    def moves_so_far(seed):
        shop = new_shop(horizon=900, rng=seed)
        trade(shop, 500, seed=seed)
        before = shop.recommend().price[0]
        shop.change(unit_cost=7)
        return least < shop.recommend().price[0] - before < most

    assert_rate(moves_so_far, seeds=20, least=0.9)


def test_a_change_of_structure_learns_the_record_anew():
    """The price is fixed, since the prices that each shop chose would be part of its record."""
    shops = [InventoryManager([(10, 10)], 400, 0.5, 1, 4, rng=0, cycle=cycle) for cycle in (1, 7)]
    for shop in shops:
        for day in range(30):
            shop.ask([0])
            shop.tell([round(30 * WEEK[day % 7])], price=[10], level=[99])
    shops[0].change(cycle=7)
    shops[1].change(groups="bread")  # so that its patterns rest on the same periods
    assert_same_plans(*shops)


def test_closed_days_teach_nothing_and_keep_the_week_in_step():
    shop = new_shop(cycle=7)
    for day in range(142):
        if day % 7 == 6 or 70 <= day < 80:
            shop.skip()
        else:
            plan = shop.ask([0])
            shop.tell(np.minimum(round(40 * WEEK[day % 7]), plan.level), price=[10])
    assert shop.ask([0]).period == 142
    assert shop.status()["sold_out"][0] < 0.15
    for day in (142, 143, 144, 145):
        plan = shop.ask([0])
        assert 0.9 < plan.level[0] / (40 * WEEK[day % 7]) < 1.8
        shop.skip()


def test_it_learns_from_the_price_that_was_charged():
    shop = new_shop()
    rng = np.random.default_rng(0)
    for _ in range(300):
        shop.ask([0])
        charged = rng.uniform(8, 24, 1)
        shop.tell(rng.poisson(110 * np.exp(-charged / 14)), price=charged, level=[500])
    assert shop.recommend().price[0] == pytest.approx(18, abs=1.5)


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_correction_gives_what_the_right_entry_would_have(on_disk, tmp_path):
    right = new_shop()
    wrong = new_shop(path=tmp_path / "shop" if on_disk else None)
    right.add({"sales": [30, 35, 33]})
    wrong.add({"sales": [30, 350, 33]})
    for day in range(70):
        for shop, sold in ((right, 30), (wrong, 3 if day == 5 else 30)):
            shop.ask([0])
            shop.tell([sold], price=[10], level=[50])
    wrong.correct(5, [30])
    wrong.correct(-2, [35])
    assert_same_plans(right, InventoryManager.open(tmp_path / "shop") if on_disk else wrong)


def test_undo_takes_back_one_call_at_a_time(tmp_path):
    shops = new_shop(), new_shop(path=tmp_path / "shop")
    for shop in shops:
        trade(shop, 5)
    shop.change(unit_cost=8)
    trade(shop, 1)
    shop.skip()
    shop.correct(0, [0])
    shop.ask([3])
    for _ in range(4):
        shop.undo()
    assert_same_plans(*shops)
    with pytest.raises(ValueError, match="nothing to undo"):
        new_shop().undo()


def past(days=200, count=2):
    rng = np.random.default_rng(0)
    prices = rng.uniform(8, 20, (days, count)).round(2)
    stock = np.ceil(1.05 * usual(prices))
    return prices, stock, np.minimum(rng.poisson(usual(prices)), stock)


def test_history_teaches_before_the_first_plan_and_stock_levels_correct_for_sell_outs():
    prices, stock, sold = past(count=1)
    levels = []
    for history in ({"stock": stock}, {}):
        shop = new_shop(initial_level=1)
        shop.add({"price": prices, "sales": sold, **history})
        assert shop.recommend().price[0] == pytest.approx(14, abs=1.5)
        assert shop.ask([0]).period == 0
        levels.append(shop.ask([0]).level[0])
    assert levels[0] > levels[1]
    with pytest.raises(ValueError, match="before the first plan"):
        shop.add({"sales": [1]})


def test_every_form_of_history_gives_the_same_plan(tmp_path):
    prices, stock, sold = past(30)
    dates = pd.date_range("2026-01-01", periods=30)
    long = pd.DataFrame(
        {
            "Date": dates.repeat(2),
            "Product": ["rye", "Spelt"] * 30,
            "Units": sold.ravel(),
            "Price": prices.ravel(),
            "Stock": stock.ravel(),
        }
    )
    long.to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",", date_format="%d/%m/%Y")
    forms = [
        [long],
        [long.sample(frac=1, random_state=0)],
        [long.drop(columns="Date").to_dict("list")],
        [tmp_path / "a.csv"],
        [long[:58], long[58:]],
    ]
    for parts in forms:
        shops = [new_shop(2, names=["rye", "spelt"]) for _ in range(2)]
        first = 29 if len(parts) > 1 else 30
        for rows in [slice(first), slice(first, None)][: len(parts)]:
            shops[0].add({"price": prices[rows], "stock": stock[rows], "sales": sold[rows]})
        for part in parts:
            shops[1].add(part)
        assert_same_plans(*shops, stock=[0, 0])


def test_without_present_prices_it_begins_at_the_last_ones_of_the_history():
    shop = new_shop(x0=None, max_change=0.05)
    shop.add({"price": [25, 22, 21], "sales": [9, 12, 14]})
    assert shop.ask([0]).price[0] == pytest.approx(21, rel=0.051)


def test_the_intervals_of_status_hold():
    scales = np.random.default_rng(0).uniform(4, 10, 60)
    shop = new_shop(60, cycle=7)
    plans, demand = trade(
        shop, 200, lambda p, t: 40 * WEEK[t % 7] * np.exp((10 - p) / scales), count=60
    )
    status = shop.status()
    truths = []
    for j, scale in enumerate(scales):
        store = firms.Store(
            lambda p, s=scale: 40 * np.exp((10 - p) / s), (5, 30), 10, 4, None, 0.5, 1
        )
        grid = np.linspace(6, 20, 281)
        old, new = store.best(np.array([10, status["best_price"][j]]))
        truths.append((grid[store.best(grid).argmax()], new - old))
    for name, truth in zip(("best_price", "gain"), np.transpose(truths), strict=True):
        assert ((status[f"{name}_low"] <= truth) & (truth <= status[f"{name}_high"])).mean() >= 0.85
    np.testing.assert_allclose(status["sold_out"], (demand >= column(plans, "level")).mean(axis=0))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda shop: shop.tell([1, 1], period=0), "period 0 was already recorded"),
        (lambda shop: shop.tell([1, 1], period=2), "period 1 has not been recorded"),
        (lambda shop: shop.tell([1, 1e6]), r"sales\['spelt'\] = 1e\+06 is above the stock"),
        (lambda shop: shop.tell([1, 1], price=[1, np.nan]), "NaN"),
        (lambda shop: shop.skip(period=0), "already recorded"),
        (lambda shop: shop.correct(1, [1, 1]), "period 1 has not been recorded"),
        (lambda shop: shop.correct(0, [1, 1e6]), "above the stock"),
        (lambda shop: shop.correct(0), "give the right"),
        (lambda shop: shop.change(unit_costs=1), "did you mean 'unit_cost'"),
        (lambda shop: shop.change(holding=0), "holding must be positive"),
        (lambda shop: shop.change(price_step=40), "no multiple"),
        (lambda shop: shop.change(price_bounds=[(1, 2)]), "each of the 2 products"),
        (lambda shop: shop.ask([1e300, 0]), "at most"),
    ],
)
def test_bad_calls_change_nothing(call, cause, tmp_path):
    shop = new_shop(2, names=["rye", "spelt"], path=tmp_path / "shop")
    trade(shop, 1, count=2)
    plan = shop.ask([0, 0])
    before = (tmp_path / "shop").read_bytes()
    with pytest.raises(ValueError, match=cause):
        call(shop)
    np.testing.assert_array_equal(shop.ask([0, 0]).order, plan.order)
    assert (tmp_path / "shop").read_bytes() == before


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"names": ["rye", " Rye"]}, "repeats the product 'rye'"),
        ({"names": "ab"}, "2 names"),
        ({"x0": [10, 31]}, r"x0\[1\] = 31.0 is outside"),
        ({"cycle": 0}, "cycle"),
        ({"lead_time": 10**6}, "at most 1,000"),
        ({"max_change": 0}, "max_change must be positive"),
        ({"method": "gp", "lead_time": 1}, 'lead_time needs method="auto"'),
        ({"method": "gq"}, "unknown method"),
    ],
)
def test_bad_settings_are_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        new_shop(2, **keywords)


def test_limits_are_refused_before_anything_is_allocated():
    with pytest.raises(ValueError, match="limit is 20,000"):
        InventoryManager(np.broadcast_to([1.0, 2.0], (10**9, 2)), 10)
    with pytest.raises(ValueError, match=r"row 1 of the history: .* limit of 20,000,000"):
        new_shop(30).add({"period": [0, 10**6], "product": [0, 0], "sales": [1, 1]})


@pytest.mark.parametrize("kind", ["shop", "network"])
def test_a_slower_process_cannot_book_its_sales_to_the_next_period(kind, tmp_path):
    if kind == "shop":
        first = new_shop(path=tmp_path / "file")
    else:
        first = NetworkManager([(1, 10)], [[1]], [3], 100, path=tmp_path / "file")
    second = type(first).open(tmp_path / "file")
    given = [[0]] * (kind == "shop")
    first.ask(*given)
    second.ask(*given)
    first.tell([3])
    first.ask(*given)
    with pytest.raises(ValueError, match="period 0 was already recorded"):
        second.tell([3])
    assert second.ask(*given).period == 1
    other = NetworkManager if kind == "shop" else InventoryManager
    with pytest.raises(ValueError, match="another kind of manager"):
        other.open(tmp_path / "file")


def test_the_record_alone_gives_the_same_plan_and_either_settings_open_it(tmp_path):
    keywords = {"lead_time": 2, "cycle": 7, "path": tmp_path / "shop"}
    shop = new_shop(120, **keywords)
    shop.add({"sales": np.where(np.eye(5, 120), np.nan, 30)}, zeros=True)
    trade(shop, 20, lead_time=2, count=120)
    shop.change(pack=6)
    expected = shop.recommend()
    with closing(sqlite3.connect(tmp_path / "shop")) as db, db:
        db.execute("DELETE FROM cache")
    for again in (new_shop(120, **keywords), new_shop(120, **keywords, pack=6)):
        np.testing.assert_allclose(again.recommend().price, expected.price, rtol=1e-9)
        np.testing.assert_array_equal(again.recommend().level, expected.level)


def keep_telling(path, acknowledged):
    shop = InventoryManager.open(path)
    while plan := shop.ask([0]):
        shop.tell([plan.period % 7], level=[9])
        acknowledged.value = plan.period + 1


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_kills_during_tell_lose_nothing(tmp_path):
    trade(new_shop(), 1)  # so that the children find the kernels loaded
    new_shop(horizon=10**6, path=tmp_path / "shop")
    context = multiprocessing.get_context("fork")
    acknowledged = context.RawValue("q", 0)
    for pause in np.random.default_rng(0).uniform(0, 0.02, 40):
        before = acknowledged.value
        process = context.Process(target=keep_telling, args=(tmp_path / "shop", acknowledged))
        process.start()
        while acknowledged.value == before and process.is_alive():
            time.sleep(0.001)
        time.sleep(pause)
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
        told = InventoryManager.open(tmp_path / "shop").recommend().period
        assert acknowledged.value <= told <= acknowledged.value + 1
    unbroken = new_shop(horizon=10**6)
    for period in range(told):
        unbroken.ask([0])
        unbroken.tell([period % 7], level=[9])
    assert_same_plans(unbroken, InventoryManager.open(tmp_path / "shop"))


def test_a_network_prices_for_the_stock_that_is_really_left():
    prices = []
    for rush in (0, 500):
        line = NetworkManager([(1, 30)], [[1]], [4], 400, rng=0, x0=[8])
        rng = np.random.default_rng(0)
        later = []
        while (offer := line.ask()).period < 300:
            sold = rng.poisson(20 * np.exp(-offer.prices / 5) * offer.periods)
            line.tell(sold + rush * (offer.period == 50))
            later += [offer.prices[0]] * (offer.period > 150)
        prices.append(np.mean(later))
    rates = np.array([4, 4 - 500 / 350])
    assert prices == pytest.approx(5 * np.log(20 / rates), rel=0.08)


def test_a_network_goes_on_learning_of_one_product_when_another_has_sold_out():
    line = NetworkManager([(1, 6), (1, 10)], np.eye(2), [0.5, 6], 20_000, rng=0)
    rng = np.random.default_rng(0)
    stock = np.array([10_000, 120_000])
    while offer := line.ask():
        scale = 3 if stock[0] else 6
        rates = np.array([10 - offer.prices[0], 8 * np.exp(-offer.prices[1] / scale)])
        line.tell(sold := np.minimum(rng.poisson(rates * offer.periods), stock))
        stock = stock - sold
    assert line.recommend().prices == pytest.approx([6, 6], abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_price_that_looks_best_and_was_never_charged_is_tried(seed):
    """Revenue peaks at 2, but a few noisy sales can bend the curve so that 3 looks better."""
    shop = InventoryManager([(1, 3)], 2000, 0.1, 0.5, rng=seed)
    rng = np.random.default_rng(seed)
    for _ in range(600):
        plan = shop.ask([0])
        shop.tell(np.minimum(0.8 - 0.2 * plan.price + rng.normal(0, 0.03), plan.level))
    assert shop.recommend().price[0] == pytest.approx(2, abs=0.2)
