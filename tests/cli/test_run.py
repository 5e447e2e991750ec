import json
import subprocess
import sys

import pytest

import fastcab
from fastcab._cli.group import SUMMARIES
from tests.helpers import invoke


def test_json_holds_what_simulate_returns():
    command = [sys.executable, "-m", "fastcab", "run", "wendland1", "--horizon", "1e4", "--json"]
    printed = json.loads(
        subprocess.check_output([*command, "--seed", "3", "--set", "peak=0.2,0.9"])
    )
    run = fastcab.simulate(fastcab.problems.get("wendland1", peak=[0.2, 0.9]), 1e4, rng=3)
    assert (printed["x"], printed["regret"]) == (run.x.tolist(), run.regret)


@pytest.mark.parametrize("problem", fastcab.problems.names())
def test_every_problem_runs_and_plots(problem, tmp_path):
    result = invoke("run", problem, "--horizon", 2000, "--plot", tmp_path / "curve.png")
    assert result.exit_code == 0
    assert "% of the optimum" in result.stdout
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("wendland3", "unknown problem"),
        ("linear --horizon 0.5", "whole number"),
        ("linear --method best", "unknown method"),
        ("linear --set dim", "KEY=VALUE"),
        ("linear --plot missing/curve.png", "does not exist"),
        ("linear --plot curve.docx", ".png"),
    ],
)
def test_bad_input_is_one_line(words, cause):
    result = invoke("run", *words.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert cause in result.stderr


def test_threads_change_no_result():
    command = "run", "wendland1", "--horizon", "2e7", "--method", "tournament", "--json"
    one, two = (json.loads(invoke(*command, "--threads", count).stdout) for count in (1, 2))
    assert (one["x"], one["regret"]) == (two["x"], two["regret"])


def test_the_list_of_commands_is_true_and_loads_none_of_them():
    listed = invoke("--help").stdout
    for name, summary in SUMMARIES.items():
        assert summary in listed
        assert summary in invoke(name, "--help").stdout
    code = "import sys, fastcab._cli as c; c.main(['-h'], standalone_mode=False)"
    code += "; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_every_period_is_a_flag():
    words = "run", "quadratic", "--method", "proximal", "--set", "feedback=normal", "--json"
    problem = fastcab.problems.get("quadratic", feedback="normal")
    each = fastcab.simulate(problem, 1e5, "proximal", 0, every_period=True).regret
    assert json.loads(invoke(*words, "--every-period").stdout)["regret"] == each
    assert json.loads(invoke(*words).stdout)["regret"] != each
