"""A shop claims only the gains that its pairs of prices show."""

import numpy as np
import pytest

from benchmarks import verdicts
from fastcab._inventory.shop.files import state_of
from fastcab._inventory.shop.verdict import verdict
from fastcab.applications import InventoryManager


def new_shop(count=1, **keywords):
    return InventoryManager([(5, 20)] * count, 730, 0.05, 0, 5, 0, x0=[10] * count, **keywords)


def said(shop):
    return verdict(state_of(shop), shop.status())


def trade(shop, days, mean, count=1, price=None):
    rng = np.random.default_rng(0)
    for day in range(days):
        plan = shop.ask(np.zeros(count))
        sales = np.minimum(rng.poisson(mean(day, plan.price)), plan.level)
        shop.tell(sales, price=price and price(plan.price, sales))


def test_a_history_steers_only_so_far_and_proves_nothing():
    shop = new_shop(30)
    shop.add(verdicts.rebates(30, np.random.default_rng(0)))
    status = shop.status()
    assert not status["proven_gain"].any()
    assert (status["gain_low"] <= 0).all()
    assert (status["gain"] < status["old_profit"]).all()  # the history suggests ten times as much
    assert status["elasticity"].max() < 6
    assert said(shop).startswith("Go on")


@pytest.mark.slow
@pytest.mark.parametrize("world", verdicts.WORLDS)
def test_right_prices_are_seldom_told_to_switch(world):
    course, history = verdicts.WORLDS[world]
    response = verdicts.curve("power", 10, 5)
    assert verdicts.switches(100, 1, course, response, history=history, days=150).mean() <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("hold", [1, 3])
def test_a_price_that_is_a_third_too_low_is_told_to_switch(hold):
    response = verdicts.curve("exponential", 15, 7.5)
    runs = (
        verdicts.switches(50, 1, verdicts.weekdays, response, 7.5, seed=seed, hold=hold)
        for seed in range(4)
    )
    assert np.mean(list(runs)) >= 0.8


@pytest.mark.parametrize("shelf_life", [None, 1])
@pytest.mark.parametrize("scale", [3, 12])
def test_the_pairs_measure_the_effect_whatever_the_model_believes(scale, shelf_life):
    """The prior is wrong, demand swings, and with a life of 1 it sells out on every other day."""
    shop = new_shop(60, shelf_life=shelf_life, initial_level=150)

    def mean(day, prices):
        return 100 * (1.5 + np.sin(day / 9)) * np.exp((10 - prices) / scale)

    trade(shop, 120, mean, 60)
    state = state_of(shop)
    ends = state.middle * np.array([[0.97], [1.03]])
    low, high = state.pairs.effects(*np.log(ends), tested=1)
    truth = (ends[0] - ends[1]) / scale
    assert ((low <= truth) & (truth <= high)).mean() >= 0.95
    assert np.median((low + high) / 2 / truth) == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_a_constant_elasticity_is_not_taken_for_a_gain_from_far_away():
    """A rising season draws prices up, where exponential demand with that elasticity would gain."""
    response = verdicts.curve("power", verdicts.PRICE, 5.0)
    assert not verdicts.switches(1, 300, verdicts.seasons, response, days=210).any()


def test_rebates_within_the_pairs_prove_nothing():
    """The price that is told falls with the day's sales, and changes nobody's mind."""
    shop = new_shop(30, initial_level=300)
    rng = np.random.default_rng(1)

    def mean(day, prices):
        return 30 * np.exp(2 - prices / 5) * np.where(rng.random(30) < 0.3, 4, 1)

    trade(shop, 200, mean, 30, lambda planned, sales: planned * np.where(sales > 80, 0.8, 1))
    assert not shop.status()["proven_gain"].any()


def test_the_verdict_names_a_price_whose_gain_is_at_least_what_it_says():
    shop = new_shop(names=["bun"], initial_level=400)
    trade(shop, 150, lambda day, prices: 300 * np.exp((10 - prices) / 10))
    status = shop.status()
    price = status["proven_price"][0]
    truth = 300 * ((price - 5) * np.exp((10 - price) / 10) - 5)
    assert 0 < status["proven_gain"][0] < truth
    assert said(shop).startswith("Switch bun from 10 to 1")
    assert status["elasticity_low"] < status["best_price"] / 10 < status["elasticity_high"]


def test_a_fixed_price_is_kept_and_scheduled_prices_make_no_pairs():
    assert said(InventoryManager([(10, 10)], 100)).startswith("Keep")
    shop = new_shop(2)
    shop.schedule({"period": np.arange(1, 40, 2), "product": [0] * 20, "price": [8] * 20})
    trade(shop, 40, lambda day, prices: 30 + 0 * prices, 2)
    assert shop.status()["pairs"][0] == 0 < shop.status()["pairs"][1]
