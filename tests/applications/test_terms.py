"""A shop under its suppliers' terms, with prices that are scheduled or held, and products that change."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import terms
from fastcab._inventory.shop.shelf import Shelf
from fastcab._inventory.shop.terms import parse_days
from fastcab.applications import InventoryManager

from .test_shop import assert_same_plans, column, new_shop, trade

seeds = st.integers(0, 10**6)


def steady(mean=20, count=1, first="2025-01-06", **keywords):
    """A fixed price, after ten weeks of history."""
    keywords = {"holding": 0.05, "x0": [10] * count, "cycle": 7, **keywords}
    shop = InventoryManager([(10, 10)] * count, 900, lost_sale=0, unit_cost=5, rng=0, **keywords)
    sales = np.random.default_rng(0).poisson(mean, (70, count))
    shop.add({"date": np.datetime64(first) + np.arange(70), "sales": sales})
    return shop


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["lead time 2", "Mondays and Thursdays", "minimum 48, room for 66", "shelf life 2"],
)
def test_orders_cost_about_what_dynamic_programming_says(name):
    assert -0.005 < terms.CASES[name].excess(products=30) < 0.03


@settings(max_examples=15)
@given(seeds)
def test_orders_keep_to_all_terms_at_once(seed):
    rng = np.random.default_rng(seed)
    lead_time = rng.integers(0, 4, 3)
    pack = rng.choice([1, 6], 3)
    least = rng.choice([0, 20, 45], 3)
    room = rng.choice([60, 110, np.inf], 3)
    days = rng.choice(["", "Mon Thu", "wed-fri", "1 5"], 3)
    given = {"pack": pack, "minimum_order": least, "max_stock": room, "order_days": days}
    shop = steady(count=3, first="2025-01-08", lead_time=lead_time, order_cost=[0, 0, 9], **given)
    allowed = {
        "": range(7),
        "Mon Thu": (1, 5),
        "wed-fri": (0, 1, 2),
        "1 5": (1, 5),
    }  # from a Wednesday
    arriving = np.zeros((50, 3))
    stock = np.zeros(3)
    for period in range(42):
        plan = shop.ask(stock + arriving[period])
        assert not (plan.order % pack).any()
        assert ((plan.order == 0) | (plan.order >= least)).all()
        assert all(period % 7 in allowed[days[j]] for j in np.flatnonzero(plan.order))
        assert (plan.level <= room).all()
        arriving[period + lead_time, range(3)] += plan.order
        shop.tell(sales := np.minimum(rng.poisson(20, 3), plan.level))
        stock = plan.level - sales
    assert arriving.any(axis=0).all()


@given(seeds)
def test_the_shelf_is_a_queue_of_units(seed):
    rng = np.random.default_rng(seed)
    life = rng.integers(0, 5, 2)
    lead_time = rng.integers(0, 3, 2)
    shelf = Shelf(np.zeros((2, 1)), {})
    queues = [[], []]  # each unit's period of arrival
    for period in range(20):
        orders, demand = rng.integers(0, 6, (2, 2))
        shelf.order(orders.astype(float), lead_time)
        wasted = []
        for j, queue in enumerate(queues):
            queue += [period + lead_time[j]] * orders[j]
            there = sum(arrival <= period for arrival in queue)
            assert shelf.on_hand[j] == there
            if life[j]:
                ends = np.array(queue) + life[j] - 1 - period
                expected = [(ends <= ahead).sum() for ahead in range(4)]
                assert shelf.supply(4, life).expired[j].tolist() == expected
            del queue[: min(there, demand[j])]
            wasted.append(sum(arrival + life[j] - 1 == period for arrival in queue) * (life[j] > 0))
            del queue[: wasted[-1]]
        assert shelf.close(np.minimum(demand, shelf.on_hand), life).tolist() == wasted


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon Thu", [0, 3]), ("tues, Friday", [1, 4]), ("Sat-Mon", [0, 5, 6]), ("3;0", [0, 3])],
)
def test_order_days_are_read_as_people_write_them(text, days):
    assert parse_days(text, 7)[0] == days


def test_what_is_on_order_replaces_the_record_and_is_remembered():
    shop = steady(lead_time=3)
    assert shop.ask([30]).order[0] > 0
    assert shop.ask([30], on_order=[[0, 500]]).order[0] == 0
    shop.tell([20])
    assert shop.ask([10]).order[0] == 0
    assert shop.ask([10], on_order=[[]]).order[0] > 20
    assert steady().ask([0], on_order=[[0] * 9 + [500]]).order[0] > 20  # that comes too late


def test_each_product_has_its_own_lead_time():
    local, imported = steady(count=2, lead_time=[0, 9]).recommend().level
    assert 31 <= local < 40  # the first is the quantile of known demand
    assert 220 <= imported < 260


@pytest.mark.parametrize(
    ("holding", "past"), [(1, [3] * 100 + [0] * 250), (4, ([1] + [0] * 9) * 30)]
)
def test_nothing_is_stocked_where_that_is_best_and_it_is_tried_now_and_then(holding, past):
    shop = InventoryManager([(10, 10)], 2000, holding, 0, 5, 0)
    shop.add({"sales": past})
    orders = []
    for _ in range(400):
        orders.append(shop.ask([0]).order[0])
        shop.tell([0])
    assert not any(orders[:30])
    assert 0 < sum(orders) < 40


def test_a_dead_product_is_restocked_once_its_last_unit_sells():
    shop = InventoryManager([(10, 10)], 2000, 1, 0, 5, 0)
    shop.add({"sales": [3] * 100 + [0] * 600})
    stock = [1]
    for _ in range(40):
        plan = shop.ask(stock)
        shop.tell(sales := np.minimum(20, plan.level))
        stock = plan.level - sales
    assert plan.level[0] >= 20


@pytest.mark.parametrize(
    ("ending", "step", "every"), [(0.99, None, 1), (0.09, 0.01, 0.1), (0.49, 0.5, 0.5)]
)
def test_prices_have_their_ending(ending, step, every):
    shop = new_shop(price_ending=ending, price_step=step)
    prices = np.append(column(trade(shop, 40)[0], "price"), shop.recommend().price)
    steps = (prices - ending) / every
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
    assert len(set(prices)) > 2


@pytest.mark.parametrize("keywords", [{}, {"order_cost": 30}])
def test_a_price_is_held_also_after_an_offer_and_a_change_of_the_hold(keywords):
    shop = new_shop(**keywords)
    plans = trade(shop, 10)[0][-1:]
    shop.change(hold=7)
    shop.schedule({"period": range(30, 37), "price": [6] * 7})
    prices = column(plans + trade(shop, 90)[0], "price")[:, 0]
    changes = 10 + np.flatnonzero(np.diff(prices))
    own = [gap for gap, end in zip(np.diff([9, *changes]), changes, strict=True) if end != 30]
    assert min(own) >= 7 < len(own)
    assert (prices[21:28] == 6).all()


def test_a_schedule_sets_a_price_and_the_stock_for_it():
    shop = new_shop(2, names=["rye", "spelt"], max_change=0.05)
    trade(shop, 30, count=2)
    usual = shop.ask([0, 0])
    shop.schedule({"period": [30, 31], "product": ["spelt"] * 2, "price": [4.5, 4.5]})
    shop.schedule({"period": [31], "product": ["spelt"], "price": [np.nan]})
    offer = shop.ask([0, 0])
    assert offer.price.tolist() == [usual.price[0], 4.5]
    assert offer.level[1] > 1.3 * usual.level[1]
    shop.tell([1, 1])
    assert shop.ask([0, 0]).price[1] == pytest.approx(usual.price[1], rel=0.06)


def test_an_order_for_a_period_without_its_regressor_gets_a_warning():
    shop = new_shop(regressors=["flyer"], lead_time=2)
    shop.schedule({"period": [0, 1], "flyer": [0, 0]})
    with pytest.warns(UserWarning, match="'flyer' has no value for period 2"):
        shop.ask([0])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda shop: shop.ask([0, 0]), "'flyer' of 'spelt' has no value for period 1"),
        (lambda shop: shop.schedule({"period": [0], "flyer": [1]}), "period 0 is past; 1 is due"),
        (lambda shop: shop.schedule({"period": [400], "flyer": [1]}), "beyond the horizon"),
        (
            lambda shop: shop.schedule({"period": [3], "product": ["ry"], "price": [9]}),
            "'ry' is unknown",
        ),
        (lambda shop: shop.schedule({"period": [3], "price": [900]}), "far from the allowed"),
        (lambda shop: shop.schedule({"period": [3, 3], "price": [9, 8]}), "appears twice"),
        (lambda shop: shop.schedule({"date": ["2026-03-01"], "flyer": [1]}), "have no dates"),
        (lambda shop: shop.schedule({"flyer": [1]}), "needs a column 'date' or 'period'"),
        (lambda shop: shop.schedule({"period": [3]}), "sets nothing"),
        (lambda shop: shop.ask([0, 0], on_order=[5, 5]), r"shape \(2, k\)"),
        (lambda shop: shop.ask([0, 0], on_order=[[5], [-1]]), "on_order must be zero or positive"),
        (lambda shop: shop.ask({"rye": 0}), "no entries for 'spelt'"),
        (lambda shop: shop.forecast(10**6), "at most 1,000"),
        (lambda shop: shop.change(order_days="Mon Thx"), "must be weekdays"),
        (lambda shop: shop.change(order_days="0 3"), "the cycle of 1"),
        (
            lambda shop: shop.change(minimum_order=48, pack=20, max_stock=50),
            "order of 60 does not fit",
        ),
        (lambda shop: shop.change(shelf_life=1.5), "shelf_life must be a positive whole"),
        (lambda shop: shop.change(price_ending=99), "no price with"),
        (lambda shop: shop.change(regressors=["Price"]), "cannot be called"),
        (lambda shop: shop.change(names=["spelt", "rye"]), "must begin with the present"),
        (lambda shop: shop.change(names=["rye", "spelt", "oat"]), "new products need"),
        (lambda shop: shop.retire("rye", "spelt"), "leave no product"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(call, cause, tmp_path):
    shop = new_shop(2, names=["rye", "spelt"], regressors=["flyer"], path=tmp_path / "shop")
    shop.schedule({"period": [0, 0, 1], "product": ["rye", "spelt", "rye"], "flyer": [0, 0, 1]})
    trade(shop, 1, count=2)
    before = (tmp_path / "shop").read_bytes()
    with pytest.raises(ValueError, match=cause):
        call(shop)
    assert (tmp_path / "shop").read_bytes() == before


@pytest.mark.parametrize("planned", [False, True])
def test_a_new_product_starts_from_its_group_and_can_be_taken_back(planned, tmp_path):
    week = np.array([1, 1, 1, 1, 1, 3, 0.5])
    sales = np.random.default_rng(0).poisson(np.outer(np.tile(week, 10), [40, 50, 400]))
    known = {
        "names": list("abc"),
        "groups": ["bread", "bread", "milk"],
        "initial_level": 1,
        "cycle": 7,
    }
    shops = new_shop(3, **known), new_shop(3, **known, path=tmp_path / "shop")
    for shop in shops:
        shop.add({"sales": sales})
        trade(shop, 7, lambda prices, day: [40, 50, 400] * week[[day]], count=3)
    if planned:
        shop.ask([0, 0, 0])
    more = {"names": list("abcd"), "groups": [*known["groups"], "bread"]}
    shop.change(**more, price_bounds=[(5, 30)] * 4, x0=[10, 10, 10, 12])
    means = shop.forecast(7)["mean"][3::4]
    assert 30 < means[0] < 100
    assert means[5] > 2 * means[0]
    if planned:  # the plan was made without it
        shop.tell([1, 1, 1, 0])
    assert shop.ask([0] * 4).price[3] == pytest.approx(12, rel=0.18 * planned)
    shop.tell([1, 1, 1, 1])
    shop.correct(0, [2, 2, 2, 0])
    for _ in range(3 + planned):
        shop.undo()
    assert_same_plans(shops[0], InventoryManager.open(tmp_path / "shop"), [0, 0, 0])


def test_a_retired_product_is_neither_ordered_nor_repriced():
    shop = new_shop(2, names=["rye", "spelt"])
    last = trade(shop, 5, count=2)[0][-1]
    shop.retire("Spelt")
    plans, _ = trade(shop, 5, count=2)
    assert not column(plans, "order")[:, 1].any()
    assert set(column(plans, "price")[:, 1]) == {last.price[1]}
    assert set(shop.forecast(2)["product"]) == {"rye"}


def test_labels_of_pandas_objects_are_used():
    backwards = pd.Series({"spelt": 2.0, "rye": 4.0})
    shop = InventoryManager([(5, 30)] * 2, 99, unit_cost=backwards, names=["rye", "spelt"], rng=0)
    plain = InventoryManager([(5, 30)] * 2, 99, unit_cost=[4, 2], rng=0)
    days = pd.date_range("2025-01-06", periods=30)
    sales = pd.DataFrame({"spelt": np.arange(30), "rye": 50}, days)
    plain.add({"date": days, "sales": sales[["rye", "spelt"]].to_numpy()})
    for form in (sales[::-1], {"sales": sales[::-1]}, sales.stack()[::-1], sales.to_period()[::-1]):
        shop.add(form)
        np.testing.assert_allclose(shop.ask(backwards).level, plain.ask([4, 2]).level)
        shop.undo()


def test_a_cost_above_every_price_and_a_price_in_cents_get_warnings():
    with pytest.warns(UserWarning, match="above its highest allowed price"):
        InventoryManager([(1, 5)], 9, unit_cost=250)
    shop = new_shop()
    with pytest.warns(UserWarning, match="above its highest allowed price"):
        shop.change(unit_cost=250)
    shop.ask([5])
    with pytest.warns(UserWarning, match="would be 1,050, far from the allowed 5 to 30"):
        shop.tell([1], price=[1050])
