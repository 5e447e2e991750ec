"""The checks that an analyst makes of answers and changes."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from scipy import stats

from fastcab import Study
from tests.helpers import invoke


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parameters = {
        "price": {"low": 0, "high": 9, "start": 0},
        "threads": {"choices": [1, 2], "start": 1},
    }
    return Study.create("s", parameters, 10**6, seed=0)


@pytest.mark.parametrize("visitors", [840, 855, 860, 1000, 1150, 1160])
def test_an_uneven_split_gets_a_warning(study, visitors):
    with warnings.catch_warnings(record=True, action="always") as caught:
        study.tell(
            study.ask(), total_a=1, total_b=1, visitors_a=1000, visitors_b=visitors, periods=9
        )
    assert bool(caught) == (stats.binomtest(visitors, visitors + 1000).pvalue < 0.001)


def test_the_same_rows_get_a_warning_however_they_were_saved(study):
    Path("one").write_text("side,value\na,1.5\nb,2\na,0\nb,4\n")
    Path("two").write_text("Value;Side\n1,50 €;A\n2;B\n0;A\n4;B\n", "utf-16")
    study.tell(study.ask(), rows="one", periods=2)
    with pytest.warns(UserWarning, match="same rows as were recorded for query 0"):
        study.tell(study.ask(), rows="two", periods=2)


def test_visitors_without_an_order_count_as_nothing(study):
    Path("orders").write_text("who,side,value\nx,a,1\nx,a,3\ny,b,6\nz,b,2\n")
    told = study.tell(study.ask(), rows="orders", unit_column="who", visitors_a=4, visitors_b=4)
    welch = stats.ttest_ind([6, 2, 0, 0], [4, 0, 0, 0], equal_var=False)
    assert (told["difference"], told["periods"]) == (1, 4)
    assert told["error"] == pytest.approx(1 / welch.statistic)


@pytest.mark.parametrize(
    "changes", [["prcie=2"], ["prcie.high=2"], ["Price.low=1", "Price.high=2", "Price.start=1"]]
)
def test_a_mistyped_name_is_no_new_parameter(study, changes):
    assert "did you mean 'price'" in invoke("study", "change", "s", *changes).stderr
    assert list(study.status().recommendation) == ["price", "threads"]


def test_choices_that_are_numbers_stay_numbers(study):
    invoke("study", "change", "s", "threads.choices=1.0,2,8,auto")
    assert repr(study._settings().parameters["threads"].choices) == "(1, 2, 8, 'auto')"


@pytest.mark.filterwarnings("ignore:the start")
def test_what_was_once_zero_takes_no_log_scale(study):
    study.add({"price": 0, "threads": 1}, {"price": 2, "threads": 1}, 10, 1.0)
    study.change({"price": {"low": 1}})
    with pytest.raises(ValueError, match="was 0 in query 0"):
        study.change({"price": {"log": True}})


def test_any_name_can_be_printed_to_a_narrow_pipe():
    Study.create("t", {"цена": (1, 5)}, 1000)
    command = [sys.executable, "-m", "fastcab", "study", "status", "t"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True
    )
    assert b"\\u0446" in done.stdout
