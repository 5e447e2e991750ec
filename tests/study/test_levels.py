"""Ordered levels, the best setting's interval, and what a study remembers or warns of."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastcab import Study
from fastcab._study.parameters import parse_all
from fastcab._study.space import NamedSpace
from tests.helpers import invoke

POWERS = {"values": [1, 2, 4, 8, 16, 32], "start": 2}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def play(study, f, noise=0.3):
    rng = np.random.default_rng(0)
    asked = []
    while query := study.ask():
        study.tell(query, f(query.b) - f(query.a) + rng.normal(0, noise / query.n**0.5))
        asked += [query.a, query.b]
    return asked


@given(
    st.lists(st.integers(-50, 1000).map(lambda k: k / 4), min_size=2, max_size=8, unique=True),
    st.floats(0, 1),
    st.floats(0, 1),
)
def test_any_two_points_are_played_as_two_of_the_levels(values, a, b):
    space = NamedSpace(parse_all({"x": {"values": values}}))
    played = space.to_user(space.playable(np.array([[[a], [b]]]))).ravel().tolist()
    assert set(played) <= set(values)
    assert played[0] != played[1] or abs(a - b) < 1e-13


@pytest.mark.filterwarnings("ignore:the difference")
@pytest.mark.parametrize("method", ["gp", "gradient"])
def test_levels_keep_a_constraint_and_reach_it(method):
    options = {"min_batch": 200, "seed": 0, "method": method, "constraints": ["r + 2*w <= 24"]}
    study = Study.create("s", {"r": POWERS, "w": POWERS}, 30_000, **options)
    asked = play(study, lambda x: 0.3 * np.log(x["r"]) + 0.1 * np.log(x["w"]))
    assert all(x["r"] + 2 * x["w"] <= 24 and {*x.values()} <= {*POWERS["values"]} for x in asked)
    # The second corner has no better neighbour, so a local search may end there.
    corners = [{"r": 16, "w": 4}, {"r": 8, "w": 8}][: 1 if method == "gp" else 2]
    assert study.status().recommendation in corners


@pytest.mark.filterwarnings("ignore:the difference")
def test_status_and_the_report_say_where_the_best_lies():
    parameters = {
        "size": {"values": [2**k for k in range(11)], "start": 4},
        "colour": {"choices": ["red", "green", "blue"], "start": "red"},
    }
    study = Study.create("s", parameters, 20_000, min_batch=200, seed=0)
    play(study, lambda x: -0.1 * np.log2(x["size"] / 64) ** 2)
    assert study.status().x_interval == {"size": (64, 64)}
    np.testing.assert_array_equal(study.result().x_interval, [[64, 64], [np.nan, np.nan]])
    assert "best lies in    size = 64\n" in invoke("study", "status", "s").stdout
    ticks = study.plot().axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks][:4] == ["1", "2", "4", "8"]
    study.report("r.html")
    assert "the best lies in" in Path("r.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:the start")
@pytest.mark.parametrize(
    ("change", "values"), [("x.values=3,9,2", (2, 3, 9)), ("x.high=8", (1, 2, 4, 8)), ("x=4", (4,))]
)
def test_levels_can_be_changed_and_listed(change, values):
    study = Study.create("s", {"x": POWERS, "y": {"low": 0, "high": 1, "start": 0}}, 1000)
    study.tell(study.ask(), 0.1)
    assert invoke("study", "change", "s", change).exit_code == 0
    assert study._settings().parameters["x"].values == values
    assert study.ask().b["x"] in values
    assert f",{values[0]},{values[-1]}," in invoke("study", "status", "s", "--as-list").stdout


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"values": []}, "list of 1 to 1,000"),
        ({"values": [1, 1.0]}, "must all differ"),
        ({"values": [1, "big"]}, "a value of"),
        ({"values": [1, 4], "start": 2}, "not one of its values"),
        ({"values": [1, 4], "step": 1}, "takes no step"),
        ({"values": [0, 4], "log": True}, "above zero"),
    ],
)
def test_bad_levels_are_refused(table, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Study.create("s", {"x": table}, 1000)


def test_the_columns_and_labels_of_a_file_are_remembered():
    study = Study.create("s", {"x": (0, 1)}, 1000, min_batch=2, seed=0)
    for _ in range(3):
        study.ask()
    Path("r.csv").write_text("arm,who,paid\nold,1,1\nold,2,3\nnew,3,5\nnew,4,1\n")
    columns = {"side_column": "arm", "value_column": "paid", "unit_column": "who"}
    study.tell(0, rows="r.csv", label_a="old", label_b="new", **columns)
    Path("r.csv").write_text("arm,who,paid\nold,1,1\nold,2,3\nnew,3,5\nnew,3,2\nnew,4,3\n")
    told = invoke("study", "tell", "s", 1, "--rows", "r.csv", "--json")
    assert json.loads(told.stdout)["difference"] == (7 + 3) / 2 - 2
    Path("r.csv").write_text("group,paid\nold,1\nnew,5\n")
    with pytest.raises(ValueError, match=r"no column 'arm'.*read like the last file"):
        study.tell(2, rows="r.csv")
    Path("r.csv").write_text("side,value\na,1\nb,5\n")
    assert study.tell(2, rows="r.csv")["difference"] == 4


@pytest.mark.parametrize(("cycle", "warns"), [(7, True), (14_000, False), (2, False)])
def test_a_cycle_that_was_counted_in_days_gets_a_warning(cycle, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Study.create("s", {"x": (0, 1)}, 10**6, min_batch=2000, cycle=cycle).change(cycle=cycle)
    assert ["is 14000 periods" in str(each.message) for each in caught] == [True, True] * warns
