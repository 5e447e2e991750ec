"""What release 0.2.0 wrote opens whole and goes on. Never regenerate these files."""

import csv
import json
import pickle
import shutil

import numpy as np
import pytest

import fastcab
from fastcab.applications import InventoryManager, InventoryPlan, NetworkManager, NetworkOffer

from . import shop
from .test_stored import DATA, assert_holds, exported

RELEASE = DATA / "release-0.2.0"
MANAGERS = json.loads((RELEASE / "managers.json").read_text())
PICKLES = json.loads((RELEASE / "pickles.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore:.*another release")


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("method", ["gp", "gradient", "tournament", "proximal"])
def test_a_study_opens_whole_and_goes_on(method, tmp_path):
    def tell(study, query):
        study.tell(query, shop.difference(query))

    assert_opens_whole_and_goes_on(RELEASE / f"{method}.study", tmp_path, tell)


def assert_opens_whole_and_goes_on(stored, tmp_path, tell):
    study = fastcab.Study(shutil.copy(stored, tmp_path))
    rows = table(stored.with_suffix(".csv"))
    assert len({row["state"] for row in rows}) == 6
    assert [{key: row[key] for key in rows[0]} for row in exported(study)] == rows
    status = study.status()
    assert status.spent == sum(int(row["periods"]) for row in rows if row["state"] == "answered")
    assert study.path.read_bytes() == stored.read_bytes()

    (query,) = status.open_queries
    while query:
        tell(study, query)
        query = study.ask()
    assert (study.status().spent, study.status().done) == (60_000, True)
    assert shop.loss(study.status().recommendation) < 0.05
    kept = [{key: row[key] for key in rows[0]} for row in exported(study)]
    assert all(row in kept for row in rows if row["state"] != "open")


def test_an_inventory_manager_goes_on_in_mid_season(tmp_path):
    stored = MANAGERS["inventory"]
    path = shutil.copy(RELEASE / "shop.inventory", tmp_path)
    manager = InventoryManager(
        [(4, 40), (5, 30)], 2000, [1, 0.5], 5, [2, 1], x0=[20, 9], initial_level=[8, 30], path=path
    )
    assert_holds(manager.ask(stored["on_hand"]), {key: stored[key] for key in ("price", "level")})
    rng = np.random.default_rng(0)
    periods = shop.sell_to_the_end(
        manager, stored["on_hand"], lambda price: rng.poisson([30, 60] * np.exp(-price / [12, 10]))
    )
    assert periods == 2000 - stored["periods"]
    assert manager.recommend().price == pytest.approx([14, 11], rel=0.3)


def test_a_network_manager_goes_on_in_mid_season(tmp_path):
    stored = MANAGERS["network"]
    path = shutil.copy(RELEASE / "line.network", tmp_path)
    manager = NetworkManager([(1, 10), (1, 10)], [[1, 1]], [9], 10**5, x0=[5, 8], path=path)
    assert manager.recommend().periods == stored["left"]
    assert_holds(manager.ask(), {key: stored[key] for key in ("prices", "periods")})
    rng = np.random.default_rng(0)
    while offer := manager.ask():
        manager.tell(rng.poisson((11.5 - offer.prices) * offer.periods) * 4 // 5)
    assert manager.done
    assert manager.recommend().periods == 0


@pytest.mark.filterwarnings("ignore:.*holds runs made by version")
def test_a_sweep_is_resumed_without_a_run_being_repeated(tmp_path):
    path = shutil.copy(RELEASE / "sweep.csv", tmp_path / "sweep.csv")
    counts = []
    problems = ["quadratic", "inventory", "network"]
    runs = fastcab.sweep(problems, 200, ["gp", "proximal"], 2, path=path, progress=counts.append)
    assert counts == [12]
    assert runs["regret"].tolist() == [float(row["regret"]) for row in table(path)]
    assert table(path) == table(RELEASE / "sweep.csv")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("result", fastcab.Result),
        ("run", fastcab.Run),
        ("table", fastcab.Table),
        ("query", fastcab.Query),
        ("status", fastcab.StudyStatus),
        ("error", fastcab.StudyError),
        ("wave", fastcab.policies.Wave),
        ("plan", InventoryPlan),
        ("offer", NetworkOffer),
    ],
)
def test_a_pickle_loads_whole(name, kind):
    thing = pickle.loads((RELEASE / f"{name}.pickle").read_bytes())
    assert type(thing) is kind
    assert_holds(thing, PICKLES[name])


def test_pickled_problems_still_run():
    for name, problem in pickle.loads((RELEASE / "problems.pickle").read_bytes()).items():
        assert problem.optimum == PICKLES["problems"][name]
        runs = (fastcab.simulate(each, 200, rng=0) for each in (problem, name))
        assert next(runs).regret == pytest.approx(next(runs).regret)
