"""Drift, cycles and guardrails in studies and their commands."""

import csv
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fastcab import DriftWarning, Study
from tests.helpers import assert_rate, invoke

DATA = Path(__file__).parents[1] / "data"
PRICE = {"price": {"low": 0, "high": 1, "start": 0.2}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(*words):
    return invoke("study", *words)


def play(opened, count, peak=2.0, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        if not (query := opened.ask()):
            break
        a, b = query.a["price"], query.b["price"]
        noise = rng.normal(0, 0.1, 2) / query.n**0.5
        opened.tell(
            query, (a - peak) ** 2 - (b - peak) ** 2 + noise[0], metrics={"kept": a - b + noise[1]}
        )


@pytest.mark.slow
def test_a_limit_can_be_moved_and_dropped():
    limits = {"kept": (-0.2, None)}
    opened = Study.create(
        "s", PRICE, 10**5, min_batch=100, max_batch=100, seed=0, guardrails=limits
    )
    play(opened, 30)
    assert opened.status().recommendation["price"] == pytest.approx(0.39, abs=0.02)
    assert "guardrail at least -0.2, which binds" in study("status", "s").output
    assert "change in kept from the start" in [panel.get_xlabel() for panel in opened.plot().axes]
    study("change", "s", "--guardrail", "kept=-0.4:")
    play(opened, 20)
    assert opened.status().recommendation["price"] == pytest.approx(0.59, abs=0.02)
    study("change", "s", "--guardrail", "kept=none")
    play(opened, 20)
    assert (opened.status().recommendation["price"] > 0.9, opened.status().binding) == (True, None)


@pytest.mark.slow
def test_status_tells_of_drift_and_change_follows_it():
    opened = Study.create("s", PRICE, 10**5, min_batch=100, max_batch=100, seed=0)
    play(opened, 40, 0.3)
    play(opened, 12, 0.7)
    assert "change --drift" in study("status", "s").output
    with pytest.warns(DriftWarning):
        opened.result()
    study("change", "s", "--drift")
    play(opened, 80, 0.7)
    status = opened.status()
    assert (status.recommendation["price"], status.drifted) == (pytest.approx(0.7, abs=0.08), False)
    assert "current, from periods" in study("status", "s").output


@pytest.mark.parametrize("options", [{"drift": True}, {"cycle": 300, "max_batch": 100}])
def test_the_record_alone_gives_the_same_next_query(options):
    limits = {"kept": (-0.2, None)}
    opened = Study.create("s", PRICE, 10**5, min_batch=100, seed=0, guardrails=limits, **options)
    play(opened, 40)
    with closing(sqlite3.connect(shutil.copy("s", "t"))) as db, db:
        assert db.execute("DELETE FROM cache").rowcount
    assert Study("t").ask() == opened.ask()


def test_metrics_come_from_flags_rows_and_exports():
    Path("s.toml").write_text(
        "horizon = 1000\nmin_batch = 2\n[guardrails.Bought]\nlow = -1\n"
        "[parameters.price]\nlow = 0\nhigh = 1\nstart = 0.2\n"
    )
    study("new", "s", "s.toml", "--seed", 0)
    for _ in range(3):
        study("ask", "s")
    Path("rows.csv").write_text("side,value,bought,ms\na,0,0,5\na,4,1,7\nb,3,1,9\nb,5,1,9\n")
    study("tell", "s", 0, "--rows", "rows.csv", "--metric-column", "ms")
    study("tell", "s", 1, "--difference", 1, "--metric", "Bought=0.25+-0.1", "--metric", "ms=-2")
    before = Path("s").read_bytes()
    refused = study("tell", "s", 2, "--difference", 1, "--metric", "bought=1")
    assert (refused.exit_code, "did you mean 'Bought'" in refused.output) == (1, True)
    assert Path("s").read_bytes() == before
    study("export", "s", "s.csv")
    study("new", "t", "s.toml")
    study("add", "t", "s.csv")
    keys = "metric.Bought", "metric_error.Bought", "metric.ms", "metric_error.ms"
    rows = json.loads(study("export", "t", "--json").stdout)
    assert [[row[key] for key in keys] for row in rows] == [[0.5, 0.5, 3, 1], [0.25, 0.1, -2, None]]


def test_a_program_tells_metrics():
    Path("p.py").write_text(
        "import json, sys\nq = json.load(sys.stdin)\nd = q['b']['price'] - q['a']['price']\n"
        "print(json.dumps({'difference': d, 'metrics': {'p 99': [2 * d, 0.001]}}))"
    )
    opened = Study.create("s", PRICE, 2000, min_batch=100, seed=0, guardrails={"p 99": (None, 0.2)})
    assert study("run", "s", "--", sys.executable, "-S", "p.py").exit_code == 0
    assert opened.status().recommendation["price"] == pytest.approx(0.3, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*another release")
def test_a_study_of_format_2_takes_the_new_settings():
    def version():
        with closing(sqlite3.connect("s")) as db:
            return db.execute("PRAGMA user_version").fetchone()[0]

    opened = Study(shutil.copy(DATA / "format-2.study", "s"))
    before = opened.status()
    with pytest.raises(ValueError, match="below min_batch"):
        opened.change(max_batch=1)
    assert version() == 2
    opened.change(cycle=700)
    assert (version(), opened.status().answers) == (4, before.answers)
    assert opened.ask().n % 700 == 0


@pytest.mark.filterwarnings("ignore:.*another release")
def test_a_study_of_format_3_opens_whole_and_goes_on():
    opened = Study(shutil.copy(DATA / "format-3.study", "s"))
    stored = list(csv.DictReader((DATA / "format-3.csv").read_text().splitlines()))
    rows = csv.DictReader(study("export", "s").stdout.splitlines())
    assert [{key: row[key] for key in stored[0]} for row in rows] == stored
    play(opened, 20)
    assert 0.2 < opened.status().recommendation["price"] < 0.5  # the start, and the limit


@pytest.mark.slow
@pytest.mark.xfail(
    raises=AssertionError,
    strict=False,  # the stored seed is the same in every trial, so one rounding decides them all
    reason="on some processors twenty more answers leave it near 0.42, far inside the limit of 0.5",
)
def test_that_study_comes_near_its_guardrail():
    def is_near(seed):
        opened = Study(shutil.copy(DATA / "format-3.study", f"s{seed}"))
        play(opened, 20, seed=seed)
        return abs(opened.status().recommendation["price"] - 0.47) < 0.04

    assert_rate(is_near, seeds=12, least=0.8)


def test_each_choice_gets_a_trial_under_a_guardrail():
    effects = {"old": (0, 0), "good": (1, 0), "harmful": (2, -1)}
    parameters = {"page": {"choices": list(effects), "start": "old"}}
    opened = Study.create(
        "s", parameters, 4000, min_batch=100, seed=0, guardrails={"m": (-0.1, None)}
    )
    rng = np.random.default_rng(0)
    while query := opened.ask():
        y, metric = (
            np.subtract(effects[query.b["page"]], effects[query.a["page"]])
            + rng.normal(0, 0.3, 2) / query.n**0.5
        )
        opened.tell(query, y, metrics={"m": metric})
    assert opened.status().recommendation == {"page": "good"}
