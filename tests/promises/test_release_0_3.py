"""What release 0.3.0 wrote opens whole and goes on. Never regenerate these files."""

import json
import pickle
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

import fastcab
from fastcab.applications import InventoryManager, InventoryPlan, NetworkManager, NetworkOffer
from fastcab.policies import Policy, Wave

from . import shop, surface
from .test_release_0_2 import assert_opens_whole_and_goes_on, table
from .test_stored import DATA, assert_holds

RELEASE = DATA / "release-0.3.0"
MANAGERS = json.loads((RELEASE / "managers.json").read_text())
PICKLES = json.loads((RELEASE / "pickles.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore:.*another release")


@pytest.mark.parametrize("method", ["gp", "gradient", "tournament", "proximal"])
def test_a_study_of_format_3_opens_whole_and_goes_on(method, tmp_path):
    def tell(study, query):
        difference = shop.difference(query)
        error = shop.NOISE / query.n**0.5
        study.tell(query, difference, error=error, metrics={"loss": (-difference, error)})

    assert_opens_whole_and_goes_on(RELEASE / f"{method}.study", tmp_path, tell)


def test_a_shop_of_format_2_goes_on_in_mid_season(tmp_path):
    stored = MANAGERS["inventory"]
    path = shutil.copy(RELEASE / "shop.inventory", tmp_path)
    exported = CliRunner().invoke(surface.main_command(), ["shop", "export", path])
    assert exported.stdout_bytes == (RELEASE / "shop.csv").read_bytes()
    manager = InventoryManager.open(path)
    assert_holds(manager.ask(stored["on_hand"]), stored["plan"])
    rng = np.random.default_rng(0)
    stock = np.array(stored["on_hand"])
    arriving = np.zeros(2)
    periods = 0
    while plan := manager.ask(stock):
        sales = np.minimum(rng.poisson([30, 60] * np.exp(-plan.price / [12, 10])), plan.level)
        manager.tell(sales)
        stock = stock - sales + arriving
        arriving = plan.order
        periods += 1
    assert periods == 400 - stored["plan"]["period"]


def test_a_network_manager_goes_on_in_mid_season(tmp_path):
    stored = MANAGERS["network"]
    path = shutil.copy(RELEASE / "line.network", tmp_path)
    manager = NetworkManager([(1, 10), (1, 10)], [[1, 1]], [9], 10**5, x0=[5, 8], path=path)
    assert manager.recommend().periods == stored["left"]
    assert_holds(manager.ask(), {key: stored[key] for key in ("prices", "periods")})
    rng = np.random.default_rng(0)
    while offer := manager.ask():
        manager.tell(rng.poisson((11.5 - offer.prices) * offer.periods) * 4 // 5)
    assert manager.recommend().periods == 0


@pytest.mark.filterwarnings("ignore:.*holds runs made by version")
def test_a_sweep_is_resumed_without_a_run_being_repeated(tmp_path):
    path = shutil.copy(RELEASE / "sweep.csv", tmp_path / "sweep.csv")
    counts = []
    problems = ["quadratic", "inventory", "network", "moving"]
    fastcab.sweep(problems, 200, ["gp", "proximal"], 2, path=path, progress=counts.append)
    assert counts == [16]
    assert table(path) == table(RELEASE / "sweep.csv")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("result", fastcab.Result),
        ("run", fastcab.Run),
        ("table", fastcab.Table),
        ("query", fastcab.Query),
        ("answer", fastcab.Answer),
        ("status", fastcab.StudyStatus),
        ("wave", Wave),
        ("plan", InventoryPlan),
        ("offer", NetworkOffer),
        ("outcome", fastcab.problems.Outcome),
        ("model", fastcab.kernels.CellModel),
        ("consistency", fastcab.oracles.Consistency),
    ],
)
def test_a_pickle_loads_whole(name, kind):
    thing = pickle.loads((RELEASE / f"{name}.pickle").read_bytes())
    assert type(thing) is kind
    assert_holds(thing, PICKLES[name])


def test_pickled_problems_still_run():
    for name, problem in pickle.loads((RELEASE / "problems.pickle").read_bytes()).items():
        assert getattr(problem, "optimum", None) == PICKLES["problems"][name]
        runs = (fastcab.simulate(each, 200, rng=0) for each in (problem, name))
        assert next(runs).regret == pytest.approx(next(runs).regret)


def test_a_subclass_may_use_the_names_that_later_releases_gave_to_policy():
    def not_for_the_run(self):
        raise AssertionError("the run called a method that the subclass never offered")

    class Grid(Policy):
        capabilities = "none of fastcab's business"
        learn = learn_past = avoid = finish = monitor = outliers = not_for_the_run
        estimate = current_gain = current_change = not_for_the_run
        best = None

        def propose(self, remaining):
            if self.best is None:
                return Wave.of(self.task.start, np.linspace([0.1], [0.9], 9), 10)
            return Wave.stay(self.best, remaining)

        def observe(self, wave, y):
            self.best = wave.pairs[y.argmax(), 1]

        def recommend(self):
            return self.task.start if self.best is None else self.best

    optimizer = fastcab.Optimizer([(0, 10)], 1000, Grid, x0=[2], rng=0)
    optimizer.add([1], [2], 10, 1.0)
    while query := optimizer.ask():
        if query.b[0] > 8.5:
            optimizer.fail(query, "b")
        else:
            optimizer.tell(query, abs(query.a[0] - 7) - abs(query.b[0] - 7), 0.01)
    assert (optimizer.result().x, optimizer.result().gain) == pytest.approx((7, 5))
