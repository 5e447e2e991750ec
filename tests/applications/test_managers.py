"""The managers, driven only through ask and tell."""

import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
import pytest

import fastcab
from benchmarks import firms
from fastcab import problems, simulate
from fastcab._inventory.shop.state import ShopState
from fastcab._inventory.simulation.world import Market
from fastcab._network.world import Market as NetworkMarket
from fastcab.applications import InventoryManager, NetworkManager


@pytest.mark.slow
@pytest.mark.parametrize("name", list(firms.STORES)[::3])
@pytest.mark.parametrize(("method", "horizon"), [("auto", 1000), ("gp", 10_000)])
def test_a_shop_with_whole_number_demand_loses_little(name, method, horizon):
    assert firms.store_run(firms.STORES[name], horizon, False, seed=0, method=method) < 0.04


@pytest.mark.slow
@pytest.mark.parametrize("started", [False, True])
@pytest.mark.parametrize("name", firms.AIRLINES)
def test_an_airline_loses_little(name, started):
    assert firms.airline_run(name, 10**6, started, seed=0) < 0.02


def test_the_inventory_manager_decides_as_the_simulation_does(monkeypatch):
    drawn = []
    draw = Market.draw
    monkeypatch.setattr(
        Market, "draw", lambda *given: drawn.append(draw(*given).copy()) or drawn[-1]
    )
    problem = problems.Inventory(
        lambda p: 30 - p, [(5, 25)] * 2, holding=1, lost_sale=5, unit_cost=2, noise="poisson"
    )
    run = simulate(problem, 1500, rng=0)
    stock = np.zeros(2)
    shop = InventoryManager(problem.bounds, 1500, unit_cost=2, rng=0, method="gp")
    prices = []
    for demand in np.hstack(drawn).T:
        plan = shop.ask(stock)
        shop.tell(sales := np.minimum(demand, plan.level))
        stock = plan.level - sales
        prices = [*prices, plan.price]
    history = run.history
    simulated = np.repeat(
        np.hstack([history.a, history.b]).reshape(-1, 2), history.n.repeat(2), axis=0
    )
    np.testing.assert_allclose(prices, simulated, atol=1e-9)
    np.testing.assert_array_equal(shop.recommend().level, run.details["level"])
    assert (shop.done, shop.ask(stock)) == (True, None)


def test_the_network_manager_decides_as_the_simulation_does(monkeypatch):
    trades = []
    trade = NetworkMarket.trade

    def recording(self, prices, periods):
        trades.append((prices, periods, trade(self, prices, periods)))
        return trades[-1][2]

    monkeypatch.setattr(NetworkMarket, "trade", recording)
    problem = problems.get("network")
    run = simulate(problem, 20_000, rng=0)
    line = NetworkManager(
        problem.price_bounds, problem.consumption, problem.capacity, 20_000, rng=0, method="gp"
    )
    for prices, periods, sales in trades:
        offer = line.ask()
        assert (offer.prices, offer.periods) == (pytest.approx(prices), periods)
        line.tell(np.rint(sales * periods))
    np.testing.assert_allclose(line.recommend().prices, run.x)


def trade(shop, periods, rng, mean=lambda p: 30 * np.exp(-p / 12)):
    """Stock does not carry over, and ``shop`` is called for each step."""
    prices = []
    for _ in range(periods):
        plan = shop().ask([0])
        shop().tell(np.minimum(rng.poisson(mean(plan.price)), plan.level))
        prices.append((*plan.price, *plan.level))
    return prices


@pytest.mark.parametrize("method", ["auto", "gp"])
def test_new_managers_go_on_from_the_file(method, tmp_path):
    manager = partial(InventoryManager, [(4, 40)], method=method)
    whole = manager(500, rng=3)
    first = manager(500, rng=3, path=tmp_path / "shop")
    expected = trade(lambda: whole, 55, np.random.default_rng(0))
    rng = np.random.default_rng(0)
    played = trade(lambda: first, 45, rng)
    played += trade(lambda: manager(500, path=tmp_path / "shop"), 5, rng)
    assert played + trade(lambda: first, 5, rng) == expected
    with pytest.raises(ValueError, match="horizon = 500, not 600"):
        manager(600, path=tmp_path / "shop")
    with pytest.raises(fastcab.StudyError, match="not a fastcab study"):
        fastcab.Study(tmp_path / "shop")


def test_a_manager_reopens_from_the_cache(tmp_path, monkeypatch):
    first = InventoryManager([(4, 40)], 500, rng=3, path=tmp_path / "shop")
    trade(lambda: first, 100, np.random.default_rng(0))
    replayed = []
    follows = ShopState.follows
    monkeypatch.setattr(
        ShopState,
        "follows",
        lambda state, event: replayed.append(event) or follows(state, event),
    )
    again = InventoryManager([(4, 40)], 500, path=tmp_path / "shop")
    assert again.recommend().price == first.recommend().price
    assert len(replayed) < ShopState.cache_every


@pytest.mark.slow
@pytest.mark.parametrize("x0", [None, [5]])
def test_another_release_goes_on_from_the_comparisons(x0, tmp_path):
    def line():
        return NetworkManager(
            [(1, 10)], [[1]], [9], 10**5, rng=0, x0=x0, path=tmp_path / "line", method="gp"
        )

    def sell(manager, offers):
        for _ in range(offers):
            if offer := manager.ask():
                manager.tell(rng.poisson((12 - offer.prices) * offer.periods))

    rng = np.random.default_rng(0)
    sell(line(), 80)
    waiting = line().ask()
    with closing(sqlite3.connect(tmp_path / "line")) as db, db:  # as if its random numbers differed
        db.execute("UPDATE study SET settings = json_set(settings, '$.seed', 1)")
    assert line().ask().periods == waiting.periods
    with pytest.warns(UserWarning, match="another release") as caught:
        sell(line(), 2000)
    assert (len(caught), line().done) == (1, True)
    assert line().recommend().prices == pytest.approx([6], abs=0.7)


@pytest.mark.parametrize(
    ("sales", "cause"),
    [([-1], "positive"), ([1e9], "above the stock"), ([np.nan], "NaN"), ([1, 1], "shape")],
)
def test_bad_sales_change_nothing(sales, cause, tmp_path):
    shop = InventoryManager([(4, 40)], 100, path=tmp_path / "shop")
    line = NetworkManager([(1, 10)], [[1]], [3], 100, path=tmp_path / "line")
    for manager, name, asked in ((shop, "shop", ([0],)), (line, "line", ())):
        with pytest.raises(ValueError, match="needs an ask"):
            manager.tell([0])
        manager.ask(*asked)
        before = (tmp_path / name).read_bytes()
        with pytest.raises(ValueError, match=cause):
            manager.tell(sales)
        assert (tmp_path / name).read_bytes() == before
        manager.tell([1])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("method", "horizon"), [("auto", 400), ("gp", 3000)])
def test_weeks_without_sales_are_ordinary(method, horizon, seed):
    shop = InventoryManager([(4, 40)], horizon, rng=seed, method=method)
    rng = np.random.default_rng(seed)
    assert max(level for _, level in trade(lambda: shop, 60, rng, mean=np.zeros_like)) <= 5
    trade(lambda: shop, horizon - 60, rng)
    assert 6 < shop.recommend().price[0] < 20


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "gp"])
def test_amounts_that_are_not_whole_get_levels_that_are_not(method):
    shop = InventoryManager([(1, 3)], 2000, 0.1, 0.5, rng=0, method=method)
    rng = np.random.default_rng(0)
    while plan := shop.ask([0]):
        shop.tell(np.minimum((0.8 - 0.2 * plan.price + rng.normal(0, 0.03)).clip(0), plan.level))
    best = shop.recommend()
    assert (best.price[0], best.level[0]) == (
        pytest.approx(2, abs=0.2),
        pytest.approx(0.45, abs=0.06),
    )


@pytest.mark.parametrize("method", ["auto", "gp"])
def test_a_resource_that_runs_out_is_ordinary(method):
    line = NetworkManager([(1, 5)], [[1]], [2], 1000, rng=0, x0=[1], method=method)
    seats = 2000
    while offer := line.ask():
        line.tell(sales := np.minimum((20 - offer.prices) * offer.periods // 1, seats))
        seats -= sales[0]
    assert (seats, line.recommend().prices[0]) == (0, 5)
