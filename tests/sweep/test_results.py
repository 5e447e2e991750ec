"""What a paper takes from a sweep: intervals, slopes, paired comparisons, tables and curves."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from scipy import stats

import fastcab
from fastcab import plot, problems, simulate, sweep
from fastcab._sweep.statistics import curve_periods
from fastcab._sweep.table import Row, make_table
from fastcab.plot._figure import style


@pytest.fixture(scope="module")
def table():
    return sweep("quadratic", [300, 3000], ["gp", "proximal"], 6, jobs=1)


def made_up(regret, seeds=8, methods="ab"):
    rows = [
        Row("p", method, horizon, seed, regret(method, horizon, seed), 1.0, 1, "", "", "")
        for method in methods
        for horizon in (100, 1000, 10_000)
        for seed in range(seeds)
    ]
    return make_table(Row._fields, rows)


@pytest.mark.parametrize("column", ["regret", "simple_regret"])
def test_intervals_and_paired_tests_are_scipys(table, column):
    gp, proximal = table[column].reshape(2, 2, 6)[:, 1]
    summary = table.summary()
    interval = stats.ttest_1samp(gp, 0).confidence_interval()
    found = [summary[column + end][1] for end in ("", "_low", "_high")]
    assert found == pytest.approx([gp.mean(), *interval])
    row = pd.DataFrame(table.paired("gp", column)).iloc[1]
    test = stats.ttest_rel(proximal, gp)
    found = [row.difference_low, row.difference_high, row.p_value, row.ratio, row.wins]
    ratio = proximal.mean() / gp.mean()
    assert found == pytest.approx(
        [*test.confidence_interval(), test.pvalue, ratio, sum(proximal < gp)]
    )


def test_the_intervals_of_slopes_and_ratios_cover_the_truth():
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(300):
        luck = rng.gamma(9, 1 / 9, 8)  # which a seed's runs share

        def regret(method, horizon, seed, luck=luck):
            return (1 + (method == "b")) * horizon**0.6 * luck[seed] * rng.gamma(16, 1 / 16)

        runs = made_up(regret)
        slopes = runs.slopes()
        paired = runs.paired("a")
        covered.append(
            [
                slopes["slope_low"][0] < 0.6 < slopes["slope_high"][0],
                paired["ratio_low"][0] < 2 < paired["ratio_high"][0],
            ]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.035)


def test_only_common_seeds_are_compared():
    runs = made_up(lambda method, horizon, seed: 1.0 + seed + (method == "b"))
    runs["error"][0] = "failed"
    runs["regret"][0] = np.nan
    paired = runs.paired("a")
    assert (paired["seeds"].tolist(), paired["difference"].tolist()) == ([7, 8, 8], [1, 1, 1])
    assert runs.slopes()["seeds"].tolist() == [7, 8]


def test_one_seed_or_no_regret_gives_no_interval():
    assert np.isnan(made_up(lambda *_: 2.0, seeds=1).slopes()["slope_low"]).all()
    assert np.isnan(made_up(lambda *_: 0.0).slopes()["slope"]).all()
    failed = sweep(problems.Problem(lambda x: np.nan, [(0, 1)], optimum=1), 50, seeds=2, jobs=1)
    assert np.isnan(failed.slopes()["slope"]).all()


def test_a_single_horizons_slope_is_the_curves():
    slopes = sweep("inventory", 1e5, "middle", 2, jobs=1).slopes()
    assert (slopes["over"][0], slopes["slope"][0]) == ("curve", pytest.approx(1, abs=1e-3))


def test_the_curves_are_the_mean_of_the_runs(table):
    periods = curve_periods(3000)
    runs = [simulate("quadratic", 3000, "gp", seed) for seed in range(6)]
    each = [np.interp(periods, [0, *run.periods], [0, *run.cumulative_regret]) for run in runs]
    np.testing.assert_allclose(json.loads(table["curve"][6]), each[0], rtol=1e-4)
    (panel,) = plot.curves(table).axes
    np.testing.assert_allclose(
        panel.lines[0].get_xydata().T, [periods, np.mean(each, 0)], rtol=1e-4
    )
    assert len(panel.collections) == 2


def test_curves_are_kept_in_the_file_and_an_older_file_says_that_it_has_none(table, tmp_path):
    for _ in range(2):
        again = sweep(
            "quadratic", [300, 3000], ["gp", "proximal"], 6, jobs=1, path=tmp_path / "a.csv"
        )
        pd.testing.assert_frame_equal(pd.DataFrame(again), pd.DataFrame(table))
    path = shutil.copy(Path(__file__).parents[1] / "data" / "sweep-1.csv", tmp_path)
    with pytest.warns(UserWarning, match="version"):
        older = sweep("wendland1", 1000, "tournament", 2, jobs=1, path=path)
    with pytest.raises(ValueError, match="no regret curves"):
        plot.curves(older)


def test_an_optimum_of_zero_has_a_regret_and_no_relative_one():
    problem = problems.Problem(lambda x: -((x - 0.3) ** 2).sum(), [(0, 1)] * 2)
    summary = sweep(problem, [300, 1000], "gp", 2, jobs=1).summary()
    assert np.isnan(summary["relative_regret"]).all()
    (panel,) = plot.sweep(summary).axes
    assert (panel.get_ylabel(), *panel.lines[0].get_ydata()) == ("regret", *summary["regret"])


def test_a_table_is_typeset_with_its_intervals():
    runs = made_up(
        lambda method, horizon, seed: horizon * (1.0 + seed), seeds=3, methods=["5% a_b"]
    )
    columns = ["method", "horizon", "regret", "simple_regret"]
    assert runs.summary().to_latex(columns).splitlines()[::2] == [
        r"\begin{tabular}{lrrr}",
        r"method & horizon & regret & simple regret \\",
        r"5\% a\_b & $100$ & $200\;[-48.4,\;448]$ & -- \\",
        r"5\% a\_b & $10^{4}$ & $20{,}000\;[-4{,}840,\;44{,}800]$ & -- \\",
        r"\end{tabular}",
    ]
    assert r"| p | 5% a\_b | 10⁴ | 3 | 20,000 [-4,840, 44,800] | – |" in runs.to_markdown()


@given(st.text(r"a\`*_[]()<>|&#;$~!", min_size=1))
def test_a_label_stays_text_in_markdown(label):
    text = make_table(["method"], [(label,)]).to_markdown()
    *_, cell = (t for t in MarkdownIt().enable("table").parse(text) if t.type == "inline")
    assert [(child.type, child.content) for child in cell.children] == [("text", label)]


def test_every_plot_draws_on_the_users_axes(table):
    def compare(a, b, n):
        return fastcab.Answer(b[0] - a[0], metrics={"cost": 2 * (b[0] - a[0])})

    guarded = fastcab.maximize(compare, [(0, 5)], 100, x0=[1], guardrails={"cost": (None, 3)})
    run = simulate("quadratic", 300, rng=0)
    drawn = {
        plot.curves: table,
        plot.sweep: table,
        plot.regret: run,
        plot.objective: run.result,
        plot.tradeoff: guarded,
    }
    assert {draw.__name__ for draw in drawn} == set(plot.__all__)
    for draw, data in drawn.items():
        figure = Figure()
        used, spare, third = figure.subplots(1, 3)
        assert draw(data, ax=used) is figure
        assert (used.has_data(), spare.has_data(), bool(used.get_legend())) == (True, False, True)
        with pytest.raises(ValueError, match="ax must hold"):
            draw(data, ax=[used, spare, third])


def test_no_two_curves_look_alike():
    assert len({tuple(style(index).values()) for index in range(90)}) == 90
    run = simulate("quadratic", 300, rng=0)
    lines = plot.regret(*[run] * 12).axes[0].lines
    assert len({(line.get_linestyle(), line.get_marker()) for line in lines}) == 12
    assert len({line.get_label() for line in lines}) == 12
