import json

import numpy as np
import pandas as pd
import pytest

from fastcab._reproduce import claims
from fastcab._reproduce.experiments import choose, experiments, summarise, summarise_worst
from fastcab._sweep.table import Row, make_table
from tests.helpers import invoke
from tests.promises import surface
from tests.promises.test_interface import RELEASES

PLANNED = list(experiments())


def rescaled_labels(each):
    return [m.replace("paper", "rescaled") for m in each.methods if each.judged and "paper" in m]


def summaries(regret, error=0.0, compares=True):
    """What the experiments would give if ``regret(method, horizon)`` were exact."""
    names = "problem", "method", "horizon", "relative_regret", "standard_error", "compares"
    return {
        each.name: make_table(
            names,
            [
                (panel, method, horizon, regret(method, horizon), error, compares)
                for panel in dict.fromkeys(label.partition(":")[0] for label in each.problems)
                for method in [*each.methods, *rescaled_labels(each)]
                for horizon in each.horizons
            ],
        )
        for each in PLANNED
    }


def test_the_papers_experiments_are_all_there_at_50_runs():
    paper = [each for each in PLANNED if each.judged]
    assert {each.runs for each in paper} == {50}
    labels = [label for each in paper for label in each.problems]
    assert sum("demand:" in label for label in labels) == 36
    assert {f"f{j}, d = {d}" for j in (3, 4) for d in (2, 3)} | {"f1", "f2"} < set(labels)


def test_verdicts_follow_the_data():
    def as_claimed(method, horizon):
        ranks = {"Alg. 4": 1, "k = 3": 2, "k = 5": 2}
        return next((rank for part, rank in ranks.items() if part in method), 3) / horizon**0.25

    assert set(claims.verdicts(summaries(as_claimed))["verdict"]) == {"holds"}
    assert set(claims.verdicts(summaries(lambda *case: -as_claimed(*case)))["verdict"]) == {"fails"}
    assert set(claims.verdicts(summaries(as_claimed, error=1))["verdict"]) == {"undecided"}
    assert set(claims.verdicts(summaries(as_claimed, compares=False))["verdict"]) == {"untestable"}
    assert claims.dimensions(PLANNED, summaries(as_claimed))["slope"][0] == 0
    slopes = claims.slopes(PLANNED, summaries(as_claimed))
    assert set(slopes["slope"]) == {0.75}
    assert slopes["theorem"][:2].tolist() == [0.67, 0.67]
    limits = claims.limits(PLANNED, summaries(lambda _, horizon: 100 / horizon**0.5))
    assert (limits["slope"][0], limits["regret_over_root"][0]) == (0.5, 2)  # f₁ peaks at 1


def test_a_familys_error_counts_seeds_not_instances():
    names = "problem", "method", "horizon", "seed", "relative_regret", "calls"
    rows = [(f"a: {i}", "m", 9, seed, i + 2.0 * seed, 1) for i in range(3) for seed in range(2)]
    summary = summarise(make_table(names, rows))
    assert (*summary["relative_regret"], *summary["standard_error"]) == pytest.approx((2, 1))
    assert not summary["compares"].any()


@pytest.mark.slow
def test_the_quick_reproduction_writes_figures_and_their_data(tmp_path):
    printed = json.loads(invoke("reproduce", "--quick", "--out", tmp_path, "--json").stdout)
    assert printed["claims"]["verdict"] == pd.read_csv(tmp_path / "claims.csv").verdict.tolist()
    assert set(RELEASES["release-0.1.0"]["json"]["reproduce"]) <= surface.key_paths(printed)
    for each in PLANNED:
        assert (tmp_path / f"{each.name}.png").read_bytes().startswith(b"\x89PNG")
        runs, means = (pd.read_csv(tmp_path / f"{each.name}{end}.csv") for end in ("-runs", ""))
        assert len(runs[~runs.method.str.endswith("rescaled")]) == each.quick().size
        if each.judged:
            assert not set(runs.seed) & set(pd.read_csv(tmp_path / f"{each.name}-tuning.csv").seed)
        if not each.name.startswith("worst"):
            assert np.mean(runs.relative_regret) == pytest.approx(np.mean(means.relative_regret))


def test_experiments_are_chosen_by_name_or_group(tmp_path):
    assert [each.name for each in choose(["long", "f2"])] == ["f2", "long-f1", "long-f2", "long-f4"]
    assert [each.name for each in choose(["inventory-concave"])] == ["inventory-concave"]
    printed = json.loads(
        invoke("reproduce", "long-f4", "--quick", "--out", tmp_path, "--json").stdout
    )
    assert (list(printed), len(list(tmp_path.glob("*.png")))) == (["folder", "slopes"], 1)
    assert "did you mean 'worst-case'" in invoke("reproduce", "worstcase").output


def test_the_worst_case_is_the_width_with_the_highest_mean():
    (each,) = choose(["worst-case-d2-k3"])
    rows = [
        Row(f"a: width {width}, peak {peak}", "m", horizon, 0, regret, 1.0, 1, "", "", "")
        for horizon in (10**2, 10**4)
        for width, mean in [(1, 10.0), (2, horizon / 100)]
        for peak, regret in enumerate([mean - 9, mean + 9])
    ]
    summary = summarise_worst(make_table(Row._fields, rows))
    assert summary["instance"].tolist() == ["a: width 1", "a: width 2"]
    found = claims.worst_cases([each], {each.name: summary})
    assert (*found["slope"], *found["theorem"]) == (0.5, 0.62)
