"""Metrics that come late, limits in per cent, and a start that breaks its limit."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastcab
from fastcab import Study
from tests.helpers import assert_rate, invoke

PRICE = {"price": {"low": 5, "high": 60, "start": 15}}
TEN_PER_CENT = {"bought": ("-10%", None)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exported(path="s"):
    return json.loads(invoke("study", "export", path, "--json").stdout)


def test_a_late_metric_joins_its_answer_and_nothing_else_changes():
    study = Study.create("s", PRICE, 20_000, min_batch=500, guardrails={"refunds": (None, 0.02)})
    sides = {"conversions_a": 50, "conversions_b": 70, "visitors_a": 480, "visitors_b": 490}
    study.tell(study.ask(), **sides, metrics={"clicks": 0.1})
    study.tell(study.ask(), 0.01, metrics={"clicks": 0.2})
    before = exported()[0]
    assert study.status().awaited == {"refunds": (0, 1)}
    assert "still missing for 0, 1" in invoke("study", "status", "s").stdout

    invoke("study", "correct", "s", 0, "--metric", "refunds=0.004+-0.001", "--metric", "churn=1")
    after = exported()[0]
    kept = "difference", "error", "periods", "conversions_b", "metric.clicks"
    assert [after[key] for key in kept] == [before[key] for key in kept]
    assert (after["metric.refunds"], after["metric_error.refunds"]) == (0.004, 0.001)
    study.correct(1, 0.02, metrics={"refunds": 0.0})
    assert (exported()[1]["metric.clicks"], study.status().awaited) == (0.2, {"churn": (1,)})
    with pytest.raises(ValueError, match="did you mean 'refunds'"):
        study.correct(1, metrics={"refund": 0.0})


def test_a_mistyped_guardrail_is_not_taken_for_one_that_comes_late():
    study = Study.create("s", PRICE, 1000, guardrails={"refunds": (None, 1)})
    with pytest.raises(ValueError, match="did you mean 'refunds'"):
        study.tell(study.ask(), 0.1, metrics={"Refund": 0.0})


def test_a_verdict_says_that_its_guardrail_was_never_told():
    study = Study.create("s", PRICE, 4000, min_batch=200, seed=0, guardrails={"refunds": (None, 1)})
    while query := study.ask():
        study.tell(query, query.b["price"] - query.a["price"])
    verdict = study.status().verdict
    assert verdict.startswith("Switch")
    assert verdict.endswith("still lack the guarded metric 'refunds'.")


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.01, 500])
def test_a_limit_in_per_cent_binds_where_the_closed_form_says(scale):
    edge = 15 - 40 * np.log(0.9)

    def ends_at_the_edge(seed):
        rng = np.random.default_rng(seed)

        def compare(a, b, n):
            prices = np.array([a[0], b[0]])
            rates = rng.binomial(n, np.exp(-prices / 40)) / n
            levels = dict(zip("ab", scale * rates, strict=True))
            return fastcab.Answer(np.diff(prices * rates)[0], metrics={"bought": levels})

        options = {"x0": [15], "min_batch": 2000, "rng": seed, "guardrails": TEN_PER_CENT}
        result = fastcab.maximize(compare, [(5, 60)], 2e5, **options)
        limit = result.metrics["bought"].limits[0]
        assert limit == pytest.approx(-0.1 * scale * np.exp(-15 / 40), rel=0.02)
        return edge - 1.5 < result.x[0] < edge + 0.4

    assert_rate(ends_at_the_edge, 10, 0.8)


def test_levels_come_from_flags_and_rows_and_survive_an_export():
    Path("s.toml").write_text(
        "horizon = 1000\nmin_batch = 2\n[parameters.price]\nlow = 5\nhigh = 60\nstart = 15\n"
    )
    for name in "st":
        invoke("study", "new", name, "s.toml", "--seed", 0, "--guardrail", "bought=-10%:")
    study = Study("s")
    assert [study.ask().a for _ in range(2)] == [{"price": 15}] * 2
    refused = invoke("study", "tell", "s", 0, "--difference", 1, "--metric", "bought=0.1")
    assert (refused.exit_code, "each side's level" in refused.stderr) == (1, True)
    invoke("study", "tell", "s", 0, "--difference", 1, "--metric", "bought=0.7:0.6+-0.1")
    Path("rows.csv").write_text("side,value,bought\na,0,0\na,4,1\nb,3,1\nb,5,1\n")
    study.tell(1, rows="rows.csv")
    study.export("s.csv")
    Study("t").add_from("s.csv")
    for name in "st":
        found = Study(name).status().metrics["bought"]
        assert (found.baseline, found.limits[0]) == pytest.approx((0.6, -0.06))
    assert "at least -0.06 (-10%)" in invoke("study", "status", "s").stdout


def test_a_limit_cannot_become_a_per_cent_of_an_unknown_level():
    study = Study.create("s", PRICE, 1000)
    study.tell(study.ask(), 0.1, metrics={"bought": 0.1})
    with pytest.raises(ValueError, match="needs the level of 'bought'"):
        study.change(guardrails=TEN_PER_CENT)


def faster(limit, method, dim, seed):
    """The objective and the latency both rise along every axis."""
    rng = np.random.default_rng(seed)

    def compare(a, b, n):
        noise = 0.3 * rng.normal(size=2) / n**0.5
        gain = ((a - 0.7) ** 2 - (b - 0.7) ** 2).sum()
        return fastcab.Answer(gain + noise[0], metrics={"latency": (b - a).sum() + noise[1]})

    options = {"x0": [0.6] * dim, "min_batch": 200, "method": method, "rng": seed}
    return fastcab.maximize(
        compare, [(0, 1)] * dim, 5e4, guardrails={"latency": (None, limit)}, **options
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gp", "gradient"])
@pytest.mark.parametrize("dim", [1, 2])
def test_a_start_that_breaks_the_limit_is_left_by_the_traffic_too(method, dim):
    def keeps_it(seed):
        result = faster(-0.2, method, dim, seed)
        run = result.history
        beyond = (np.array([run.a, run.b]) - 0.6).sum(axis=2) > -0.15
        traffic = np.average(beyond.mean(axis=0), weights=run.n)
        return -0.25 < (result.x - 0.6).sum() < -0.19 and traffic < 0.3

    assert_rate(keeps_it, 8, 0.75)


def test_a_limit_that_nothing_keeps_is_said_to_be_so():
    result = faster(-0.9, "gp", 1, 0)
    assert result.x[0] < 0.02
    assert "No setting has been found that keeps" in result.message


def test_the_verdict_is_to_switch_at_a_loss_and_the_report_has_dates_and_guardrails():
    limits = {"latency": (None, -5)}
    study = Study.create("s", PRICE, 20_000, min_batch=500, seed=0, guardrails=limits)
    rng = np.random.default_rng(0)
    while query := study.ask():
        move = query.b["price"] - query.a["price"]
        study.tell(query, move + rng.normal(0, 0.1), metrics={"latency": move + rng.normal(0, 0.1)})
    now = study.status()
    assert now.recommendation["price"] == pytest.approx(10, abs=0.3)
    assert "since the start breaks a guardrail. The objective changes by -5" in now.verdict
    study.report("r.html")
    page = Path("r.html").read_text("utf-8")
    assert "latency, b minus a" in page
    assert f">{exported()[0]['told_at'][:10]}<" in page
