"""The record is the truth: corrections, changes, early ends, and replays."""

import csv
import io
import shutil
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastcab import Study
from fastcab._store import snapshot
from tests.helpers import METHODS

from .test_study import MIXED, difference, f, play

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RELEASE = Path(__file__).parents[1] / "data/release-0.1.0"


def rows(study):
    text = io.StringIO()
    study.export(text)
    return list(csv.DictReader(text.getvalue().splitlines()))


def without_cache(study):
    copy = shutil.copy(study.path, study.path.with_suffix(".copy"))
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute("DELETE FROM cache")
    return Study(copy)


CALLS = ["ask", "tell"] * 6 + "correct retract fail abandon add change extend finish reopen".split()  # noqa: SIM905


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_budget_the_export_and_the_replay_always_agree(method, seed):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        horizon = int(rng.choice([150, 3000]))
        study = Study.create(
            Path(folder, "a"), MIXED, horizon, method=method, min_batch=10, seed=seed
        )
        waiting = []
        told = {}
        added = set()
        names = list(MIXED)
        for call in rng.choice(CALLS, 60):
            some = int(rng.choice(list(told))) if told else None
            if call == "ask":
                waiting += filter(None, [study.ask()])
            elif call in ("tell", "fail", "abandon") and waiting:
                query = waiting.pop(rng.integers(len(waiting)))
                if call == "tell":
                    told[query.id] = query.n + int(rng.integers(4)), difference(query)
                    study.tell(query, told[query.id][1], periods=told[query.id][0], confirm=True)
                else:
                    getattr(study, call)(query)
            elif call == "correct" and told:
                told[some] = int(rng.integers(1, 30)), rng.normal()
                study.correct(some, told[some][1], periods=told[some][0], confirm=True)
            elif call == "retract" and told:
                study.retract(some)
                del told[some]
            elif call == "add":
                a = study.status().recommendation
                id_ = study.add(a, a | {"price": 3.3}, 7, 0.1)
                told[id_] = (7, 0.1)
                added = added | {id_}
            elif call == "change":
                names.append(f"new{len(names)}")
                new = {names[-1]: {"low": 0, "high": 1, "start": 0.5}}
                study.change(
                    [new, {"price": (1.5, rng.uniform(4, 20))}, {"size": 5}][rng.integers(3)]
                )
            elif call == "extend":
                study.extend(study.status().horizon + 100)
            elif call == "finish":
                study.finish(check=rng.random() < 0.7)
                waiting = study.status().open_queries
            elif call == "reopen":
                study = Study(study.path)
        status = study.status()
        exported = rows(study)
        replayed = without_cache(study)
        counted = {
            int(r["id"]): (int(r["periods"]), float(r["difference"]))
            for r in exported
            if r["periods"]
        }
        assert counted == told
        assert status.spent == sum(n for id_, (n, _) in told.items() if id_ not in added)
        assert (status.answers, study.result().nfev) == (len(told), status.spent)
        assert [q.id for q in status.open_queries] == sorted(query.id for query in waiting)
        assert replayed.status() == status
        with warnings.catch_warnings(action="error"):
            assert [replayed.ask() for _ in range(3)] == [study.ask() for _ in range(3)]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_corrected_typo_does_no_harm_and_stays_in_the_export(method, tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 40_000, method=method, min_batch=50, seed=0)
    play(study, 7)
    query = study.ask()
    with pytest.warns(UserWarning, match=f"use correct on query {query.id}"):
        study.tell(query, -5900.0)
    play(study, 20)
    study.correct(query.id, difference(query))
    play(study)
    assert f(study.status().recommendation) > -0.04
    row = rows(study)[query.id]
    assert (float(row["difference"]), float(row["first_difference"])) == (difference(query), -5900)


def test_a_retracted_answer_can_come_back(tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 1000, min_batch=10, seed=0)
    play(study, 3)
    study.retract(1)
    assert (study.status().spent, rows(study)[1]["state"]) == (20, "retracted")
    for call, cause in ((study.retract, "already retracted"), (study.abandon, "already retracted")):
        with pytest.raises(ValueError, match=cause):
            call(1)
    with pytest.raises(ValueError, match="still open"):
        study.correct(study.ask().id, 1.0)
    assert study.correct(1, 0.5)["periods"] == 10
    assert study.status().spent == 30


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_changes_keep_every_answer(method, tmp_path):
    narrow = MIXED | {"price": {"low": 1, "high": 4, "start": 2}}
    study = Study.create(tmp_path / "a", narrow, 60_000, method=method, min_batch=60, seed=0)
    count = len(play(study, 40))
    with pytest.warns(UserWarning, match="start of 'size'"):
        study.change({"price": {"high": 9}, "size": 9, "gift": {"low": 0, "high": 1, "start": 0.2}})
    assert study.result().history.a[:, 3].tolist() == [0.2] * count
    g = lambda x: f(x) - (x["gift"] - 0.6) ** 2  # noqa: E731
    assert {query.b["size"] for query in play(study, f=g)} == {9}
    assert g(study.status().recommendation) > -0.05


def test_fixing_a_parameter_does_not_credit_its_effect_to_another(tmp_path):
    study = Study.create(tmp_path / "a", {"x": (0, 1), "y": (0, 1)}, 1000, seed=0)
    rng = np.random.default_rng(0)
    for x in rng.random((40, 2)):  # y rose with x, and mattered more
        y = (x + rng.normal(0, 0.2, 2)).clip(0, 1)
        study.add({"x": x[0], "y": y[0]}, {"x": x[1], "y": y[1]}, 100, np.diff(5 * y - x)[0])
    study.change({"y": 0.5})
    assert study.status().recommendation["x"] < 0.1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"prise": {"high": 5}}, "did you mean 'price'"),
        ({"price": {"high": 0}}, "reversed"),
        ({"price": {"choices": ["a", "b"]}}, "between numbers and choices"),
        ({"new": {"low": 0, "high": 1, "start": 2}}, "outside its range"),
        ({}, "at least one"),
    ],
)
def test_a_refused_change_leaves_the_file_as_it_was(changes, cause, tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 1000)
    before = study.path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        study.change(changes)
    assert study.path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_finishing_early_measures_the_gain(method, tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 10**5, method=method, min_batch=20, seed=0)
    while f(study.status().recommendation) < -0.3:
        play(study, 20)
    spent = study.status().spent
    study.finish()
    start = {name: parameter["start"] for name, parameter in MIXED.items()}
    assert all(start in (query.a, query.b) for query in play(study))
    status = study.status()
    assert (status.done, status.gain_measured) == (True, True)
    assert status.spent <= 1.5 * spent + 80
    assert status.gain == pytest.approx(f(status.recommendation) - f(start), abs=0.05)
    study.correct(0, study.result().history.y[0] + 0.01)
    assert (study.status().done, study.status().gain_measured) == (True, True)
    study.extend(status.spent + 1000)
    assert study.ask()


def test_finishing_at_once_claims_no_measurement(tmp_path):
    study = Study.create(tmp_path / "a", MIXED, 10**5, min_batch=20, seed=0)
    play(study, 20)
    study.ask()
    study.finish(check=False)
    status = study.status()
    assert (status.done, status.gain_measured, study.ask()) == (True, False, None)


def test_another_release_with_the_same_queries_says_nothing(tmp_path, monkeypatch):
    study = Study.create(tmp_path / "a", MIXED, 10**4, seed=0)
    play(study, 20)
    expected = without_cache(study).ask()
    monkeypatch.setattr(snapshot, "fingerprint", lambda: "later")
    with warnings.catch_warnings(action="error"):
        assert Study(study.path).ask() == expected


@pytest.mark.parametrize("method", METHODS)
def test_format_1_is_migrated_by_its_first_change_and_warns_at_most_once(method, tmp_path):
    study = Study(shutil.copy(RELEASE / f"{method}.study", tmp_path))
    raw = study.path.read_bytes()
    before = rows(study)
    (query,) = study.status().open_queries
    with pytest.raises(ValueError, match="NaN"):
        study.tell(query, np.nan)
    assert study.path.read_bytes() == raw
    with warnings.catch_warnings(record=True, action="always") as caught:
        study.abandon(query)
        assert without_cache(study).ask() == study.ask()
    assert len(caught) == 1 or (method != "gp" and not caught)
    assert study.path.read_bytes()[60:64] == bytes([0, 0, 0, 4])
    assert rows(study)[: len(before) - 1] == before[:-1]
