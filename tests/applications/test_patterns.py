"""Weekdays, years and regressors, through a shop's forecast."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastcab._demand.profiles import Repetitions, moving_sum
from fastcab._inventory.shop.files import state_of
from fastcab.applications import InventoryManager

START = np.datetime64("2022-01-03")


def fixed_shop(count=1, **keywords):
    return InventoryManager([(10, 10)] * count, 400, 1, 0, 5, 0, x0=[10] * count, **keywords)


def forecast_after(means, ahead, step=1, seed=0, **keywords):
    """``means[period, product]`` is the past. Returns the forecast means, likewise."""
    means = np.reshape(means, (len(means), -1))
    shop = fixed_shop(means.shape[1], cycle=7 if step == 1 else 1, **keywords)
    sales = np.random.default_rng(seed).poisson(means)
    shop.add({"date": START + step * np.arange(len(means)), "sales": sales})
    return shop.forecast(ahead)["mean"].reshape(ahead, -1)


@given(st.integers(1, 30), st.integers(1, 40))
def test_a_moving_sum_is_centred_and_keeps_its_length(count, window):
    values = np.random.default_rng(count).normal(size=(count, 1))
    length = min(window, count)
    starts = [min(max(at - length // 2, 0), count - length) for at in range(count)]
    expected = [values[start : start + length].sum() for start in starts]
    np.testing.assert_allclose(moving_sum(values, window)[:, 0], expected, atol=1e-12)


def test_shrinkage_is_that_of_the_random_effects_model():
    rng = np.random.default_rng(0)
    places = np.tile(np.arange(3000), 3)
    values = (rng.normal(0, 0.1, 3000)[places] + rng.normal(0, 0.2, len(places)))[:, None]
    found = Repetitions(places, 3000)._shrunk(values, np.full_like(values, 25), 1)
    best = values.reshape(3, -1).mean(axis=0) * 0.01 / (0.01 + 0.04 / 3)
    np.testing.assert_allclose(found[:, 0], best, rtol=0.15)


@pytest.mark.parametrize(("month", "day"), [(12, 18), (3, 1), (8, 30)])
@pytest.mark.parametrize("years", [[2022, 2023, 2024], [2023]])
def test_a_rush_is_expected_if_it_came_every_year(month, day, years):
    today = np.datetime64(f"2025-{month:02}-{day:02}") - 3
    means = np.full((today - START).astype(int), 30.0)
    for year in years:
        first = (np.datetime64(f"{year}-{month:02}-{day:02}") - START).astype(int)
        means[first : first + 5] *= 4
    truth = np.repeat([30, 120 if len(years) > 1 else 30, 30], [3, 5, 3])
    np.testing.assert_allclose(forecast_after(means, 11)[:, 0], truth, rtol=0.25)


@pytest.mark.parametrize("growth", [-0.4, 0.5])
def test_growth_does_not_pass_for_a_season(growth):
    means = 200 * np.exp(growth * np.arange(104) / 52)
    sales = np.random.default_rng(0).poisson(np.tile(means[:, None], 30))
    shop = fixed_shop(30)
    shop.add({"date": START + 7 * np.arange(104), "sales": sales})
    season = state_of(shop).model.design.patterns.season
    assert np.ptp(season.mean(axis=1)) < abs(growth) / 8


def test_slow_sellers_take_their_season_from_their_group():
    wave = np.exp(0.6 * np.sin(2 * np.pi * np.arange(104 + 39) / 52.18))
    means = 0.7 * np.repeat(np.column_stack([wave, 1 / wave]), 60, axis=1)
    errors = [
        np.abs(np.log(forecast_after(means[:104], 39, 7, groups=groups) / means[104:])).mean()
        for groups in (["ice"] * 60 + ["soup"] * 60, None)
    ]
    assert errors[0] < 0.7 * errors[1]


@pytest.mark.parametrize("quiet", [0, 4])
@pytest.mark.parametrize("with_history", [True, False])
def test_a_day_that_sells_next_to_nothing_is_learned(quiet, with_history):
    sales = np.random.default_rng(0).poisson(np.tile([400] * 6 + [quiet], 10))[:-1]
    shop = fixed_shop(cycle=7, initial_level=500)
    if with_history:
        shop.add({"sales": sales})
    for sold in () if with_history else sales:
        shop.ask([0])
        shop.tell([sold], level=[600])
    assert quiet <= shop.ask([0]).level[0] <= 3 * quiet


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (5000, 0), (0.01, -3)])
def test_a_regressor_is_learned_in_any_unit_and_shared(unit, offset):
    rng = np.random.default_rng(0)
    flyer = (rng.random((200, 3)) < 0.2) * [1, 1, 0]  # the last product has never had one
    shop = fixed_shop(3, regressors=["flyer"])
    shop.add({"sales": rng.poisson(30 * 2.5**flyer), "flyer": offset + unit * flyer})
    shop.schedule({"period": [0, 1], "flyer": [offset, offset + unit]})
    means = shop.forecast(3)["mean"].reshape(3, 3)
    np.testing.assert_allclose(means[:, :2], [[30] * 2, [75] * 2, [30] * 2], rtol=0.12)
    assert means[1, 2] > 2 * means[0, 2]


def test_a_regressor_is_learned_without_a_history():
    rng = np.random.default_rng(0)
    flyer = (np.arange(61) % 6 == 0) & (np.arange(61) > 20)
    shop = fixed_shop(regressors=["flyer"], initial_level=40)
    shop.schedule({"period": np.arange(61), "flyer": flyer})
    for mean in 30 * 2.0 ** flyer[:-1]:
        shop.ask([0])
        shop.tell([rng.poisson(mean)], level=[200])
    assert shop.forecast(1)["mean"][0] == pytest.approx(60, rel=0.2)


def test_the_forecasts_quantiles_hold():
    rng = np.random.default_rng(0)
    means = np.outer(
        np.resize([0.7, 0.8, 0.8, 0.9, 1.2, 1.7, 0.9], 207), np.geomspace(20, 300, 200)
    )
    sales = rng.poisson(means * rng.gamma(10, 0.1, means.shape))
    shop = fixed_shop(200, cycle=7)
    shop.add({"sales": sales[:200]})
    forecast = shop.forecast(7)
    assert (forecast["period"][199:201].tolist(), forecast["product"][200]) == ([0, 1], "0")
    for chance in (5, 25, 50, 75, 95):
        below = (sales[200:].ravel() <= forecast[f"q{chance:02}"]).mean()
        assert below == pytest.approx(chance / 100, abs=0.04)


@pytest.mark.slow
def test_one_products_jump_does_not_move_the_others_prices():
    def others_loss(jump, seed):
        rng = np.random.default_rng(seed)
        shop = InventoryManager([(5, 20)] * 5, 730, 0.05, 0, 5, seed, x0=[10] * 5)
        prices = []
        for day in range(160):
            plan = shop.ask(np.zeros(5))
            means = 30 * np.exp(2 - plan.price / 5) * [jump if day >= 60 else 1, 1, 1, 1, 1]
            shop.tell(np.minimum(rng.poisson(means), plan.level))
            prices.append(plan.price[1:])
        margins = (np.array(prices[60:]) - 5) / 5
        return 1 - (margins * np.exp(1 - margins)).mean()

    calm, jumping = (np.mean([others_loss(jump, seed) for seed in range(4)]) for jump in (1, 30))
    assert jumping < 1.5 * calm
