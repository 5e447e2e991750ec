import csv
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from fastcab import Optimizer, Study, StudyError
from fastcab._store import database, snapshot
from tests.helpers import METHODS, assert_same_queries

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")
MIXED = {
    "price": {"low": 1, "high": 9, "start": 2},
    "size": {"low": 1, "high": 12, "start": 3, "type": "integer"},
    "rate": {"low": 1e-5, "high": 1, "start": 0.5, "log": True},
}


def f(setting):
    return (
        -(((setting["price"] - 6) / 8) ** 2)
        - ((setting["size"] - 9) / 11) ** 2
        - (np.log10(setting["rate"]) / 5 + 0.6) ** 2
    )


def difference(query, f=f):
    return f(query.b) - f(query.a) + np.random.default_rng(query.id).normal(0, 0.05 / query.n**0.5)


def play(study, count=10**6, f=f):
    asked = []
    while len(asked) < count and (query := study.ask()):
        study.tell(query, difference(query, f))
        asked.append(query)
    return asked


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "a.study", MIXED, 4000, seed=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options"), [*((m, None) for m in METHODS), ("proximal", {"preset": "paper"})]
)
def test_reopening_changes_no_query(method, options, tmp_path):
    whole, broken = (
        Study.create(
            tmp_path / name, MIXED, 3000, method=method, options=options, min_batch=8, seed=1
        )
        for name in "ab"
    )
    while queries := [query for query in (whole.ask(), whole.ask()) if query]:
        assert [Study(broken.path).ask() for _ in range(2)][: len(queries)] == queries
        for query in reversed(queries):
            whole.tell(query, difference(query))
            Study(broken.path).tell(query.id, difference(query))
    assert Study(broken.path).status() == whole.status()
    assert whole.status().done


def test_a_study_asks_what_an_optimizer_asks(tmp_path):
    study = Study.create(tmp_path / "a", {"u": (0, 1), "v": (-3, 5)}, 1000, seed=4, goal="minimize")
    play(study, f=lambda x: (x["u"] - 0.3) ** 2 + (x["v"] / 8) ** 2)
    optimizer = Optimizer([(0, 1), (-3, 5)], 1000, rng=4, minimize=True)
    history = study.result().history
    for y in history.y:
        optimizer.tell(optimizer.ask(), y)
    assert_same_queries(history, optimizer.result().history)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_integer_and_log_parameters_are_learned(method, tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 50_000, method=method, min_batch=30, seed=0)
    assert all(
        type(query.b["size"]) is int and 1e-5 <= query.b["rate"] <= 1 for query in play(study)
    )
    status = study.status()
    assert f(status.recommendation) > -0.03
    assert 0.6 < status.gain_interval[0] < status.gain < 0.9


@pytest.mark.parametrize("method", METHODS)
def test_sides_never_merge_by_rounding(method, tmp_path):
    study = Study.create(
        tmp_path / "a",
        {"k": {"low": 0, "high": 4, "type": "integer"}},
        3000,
        method=method,
        min_batch=10,
        seed=0,
    )
    asked = play(study, f=lambda x: -abs(x["k"] - 3) / 3)
    assert all(query.stay_put == (query.a == query.b) for query in asked)
    assert study.status().recommendation == {"k": 3}
    pairs = np.array([[[0.5], [0.51]], [[1.0], [0.99]], [[0.99], [1.0]], [[0.5], [0.5]]])
    assert (4 * study._settings().space().playable(pairs)[..., 0]).tolist() == [
        [2, 3],
        [4, 3],
        [3, 4],
        [2, 2],
    ]


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
def test_wins_always_favour_b_and_sweeps_are_ordinary(goal, tmp_path):
    study = Study.create(tmp_path / "a", {"x": (0, 1)}, 2000, goal=goal, min_batch=5, seed=0)
    while query := study.ask():
        edge = abs(query.a["x"] - 0.7) - abs(query.b["x"] - 0.7)
        study.tell(
            query,
            wins=query.n * (edge > 0),
            losses=query.n * (edge < 0),
            draws=query.n * (edge == 0),
        )
    assert study.status().recommendation["x"] == pytest.approx(0.7, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_periods_abandoning_and_extending_keep_the_budget(method, tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 900, method=method, min_batch=10, seed=0)
    rng = np.random.default_rng(0)
    spent = 0
    for horizon in (900, 2500):
        while query := study.ask():
            if rng.random() < 0.2:
                study.abandon(query)
                continue
            periods = min(int(rng.integers(1, 2 * query.n + 1)), horizon - spent)
            study.tell(query, difference(query), periods=periods)
            spent += periods
        assert (study.status().spent, spent, study.status().done) == (horizon, horizon, True)
        study.extend(horizon + 1600)
    assert Study(study.path).status().horizon == 4100


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_release_with_other_algorithms_goes_on_from_the_record(method, tmp_path, monkeypatch):
    study = Study.create(tmp_path / "a", MIXED, 30_000, method=method, min_batch=30, seed=0)
    play(study, 50)
    while answered := study.ask():  # until two queries are open at once
        if dropped := study.ask():
            break
        study.tell(answered, difference(answered))
    before = study.result().history
    monkeypatch.setattr(snapshot, "fingerprint", lambda: "later")
    later = Study(study.path)
    assert_same_queries(later.result().history, before, atol=0)
    later.tell(answered, difference(answered))
    later.abandon(dropped)
    play(later)
    status = later.status()
    assert (status.spent, status.done) == (30_000, True)
    assert f(status.recommendation) > -0.05
    monkeypatch.setattr(snapshot, "fingerprint", lambda: "later still")
    again = Study(study.path).status()
    assert again.recommendation == pytest.approx(status.recommendation)
    assert status.gain_interval[0] < again.gain < status.gain_interval[1]


@pytest.mark.slow
def test_the_start_is_asked_exactly_as_it_was_given(study):
    sides = [side for query in play(study) for side in (query.a, query.b)]
    assert {side["rate"] for side in sides if abs(side["rate"] - 0.5) < 1e-9} == {0.5}


def test_a_damaged_cache_loses_nothing(study):
    play(study, 20)
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute("UPDATE cache SET state = substr(state, 1, 500)")
    assert Study(study.path).ask().id == 20


@pytest.mark.parametrize(
    ("id_", "answer", "cause"),
    [
        (0, {"difference": 1}, "already answered"),
        (1, {"difference": 1}, "already abandoned"),
        (9, {"difference": 1}, "unknown"),
        (2, {"difference": np.nan}, "NaN"),
        (2, {}, "give a difference"),
        (2, {"wins": -1, "losses": 3}, "wins"),
        (2, {"wins": 1}, "both wins and losses"),
        (2, {"wins": 0, "losses": 0}, "all 0"),
        (2, {"wins": 1, "losses": 0, "difference": 1}, "not both"),
        (2, {"difference": 1, "periods": 0}, "periods"),
    ],
)
def test_a_refused_answer_leaves_the_file_as_it_was(study, id_, answer, cause):
    play(study, 1)
    study.abandon(study.ask())
    study.ask()
    before = study.path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        study.tell(id_, **answer)
    assert study.path.read_bytes() == before
    study.tell(2, 0.5)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda raw: raw[: len(raw) // 2], "truncated"),
        (lambda raw: raw[:-1], "truncated"),
        (lambda raw: b"", "not a fastcab study"),
        (lambda raw: b"price,sales\n" * 99, "not a fastcab study"),
        (lambda raw: raw[:68] + b"else" + raw[72:], "not a fastcab study"),
        (lambda raw: raw[:60] + bytes([0, 0, 0, 5]) + raw[64:], "newer format 5"),
    ],
)
def test_a_bad_file_is_named_and_left_alone(study, damage, cause):
    play(study, 3)
    raw = damage(study.path.read_bytes())
    study.path.write_bytes(raw)
    for use in (study.ask, lambda: Study(study.path)):
        with pytest.raises(StudyError, match=cause):
            use()
    assert study.path.read_bytes() == raw


def test_nothing_overwrites_a_study(study):
    with pytest.raises(FileExistsError, match="never overwritten"):
        Study.create(study.path, MIXED, 10)
    with pytest.raises(ValueError, match="overwrite"):
        study.export(study.path)
    assert (study.status().horizon, list(study.path.parent.iterdir())) == (4000, [study.path])


def test_a_name_like_a_formula_stays_text(tmp_path):
    study = Study.create(tmp_path / "a", {"=1+1": (0, 1), '@x,"y"': (-2, -1)}, 100)
    (query,) = play(study, 1, f=lambda x: x["=1+1"])
    study.export(tmp_path / "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert all(key[0].isalpha() for key in row)
    assert float(row['b.@x,"y"']) == query.b['@x,"y"']


def test_a_changed_query_is_stored_as_played(study):
    query = study.ask()
    for wrong, cause in [
        ({"size": 2.5}, "whole number"),
        ({"price": 10}, "price of b"),
        ({"prize": 2}, "price"),
    ]:
        with pytest.raises(ValueError, match=cause):
            study.tell(replace(query, b=query.b | wrong), 0.5)
    study.tell(replace(query, b={"rate": 0.25, "size": 4, "price": 4.99}, n=7), 0.5)
    history = Study(study.path).result().history
    assert (history.b.tolist(), history.n.tolist()) == ([[4.99, 4, 0.25]], [7])


@pytest.mark.parametrize(
    "answer", [{"difference": 1, "periods": 40_000}, {"wins": 9000, "losses": 5}]
)
def test_periods_far_beyond_the_budget_need_confirming(study, answer):
    query = study.ask()
    with pytest.raises(ValueError, match="would end the study"):
        study.tell(query, **answer)
    study.tell(query, **answer, confirm=True)
    assert study.status().done


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.study"), "file:////server/share/a%20b.study"),
        (PureWindowsPath(r"C:\tests\a.study"), "file:///C%3A/tests/a.study"),
        (PurePosixPath("/a?b#c%/é"), "file:///a%3Fb%23c%25/%C3%A9"),
    ],
)
def test_a_uri_names_no_host(path, uri):
    assert database.address(path) == f"{uri}?mode=rw"
