import json
import sys
from pathlib import Path

import pytest

from fastcab import Study

from .helpers import invoke

SETTINGS = (
    'horizon = 600\nmin_batch = 50\nseed = 3\n[parameters."prix é"]\nlow = 1\nhigh = 9\nstart = 2\n'
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def new(raw=None, name="a.study"):
    Path("a.toml").write_bytes(SETTINGS.encode() if raw is None else raw)
    return invoke("study", "new", name, "a.toml")


def printed(*words):
    return json.loads(invoke("study", *words, "--json").stdout)


def test_ask_tell_and_status():
    new()
    first, second = printed("ask", "a.study"), printed("ask", "a.study")
    assert (
        invoke(
            "study", "tell", "a.study", first["id"], "--difference", "-0.5", "--periods", 40
        ).exit_code
        == 0
    )
    status = printed("status", "a.study")
    assert (status["spent"], status["open_queries"]) == (40, [second])
    assert "open query 1" in invoke("study", "status", "a.study").stdout
    invoke("study", "abandon", "a.study", 1)
    invoke("study", "extend", "a.study", "1e4")
    assert printed("status", "a.study")["horizon"] == 10_000
    assert [
        row.split(",")[1] for row in invoke("study", "export", "a.study").stdout.splitlines()[1:]
    ] == ["answered", "abandoned"]
    again = invoke("study", "tell", "a.study", 0, "--wins", 3, "--losses", 0)
    assert (again.exit_code, again.stderr) == (1, "Error: query 0 was already answered\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_settings_read_the_same_however_saved(encoding, ending):
    new()
    new(SETTINGS.replace("\n", ending).encode(encoding), "b.study")
    assert printed("ask", "a.study") == printed("ask", "b.study")


@pytest.mark.parametrize(
    ("old", "changed", "cause"),
    [
        ("min_batch", "minbatch", "did you mean 'min_batch'"),
        ("high", "hihg", "did you mean 'high'"),
        ("horizon = 600", "", "needs a value for horizon"),
        ("start = 2", "start = 20", "outside its range"),
        ("low = 1", "low = 0\nlog = true", "above zero"),
        ("low = 1", "low = nan", "NaN"),
        ("low = 1", 'low = "1"', "a number"),
        ("low = 1", "low = 1,5", "not valid TOML"),
        ("low = 1", 'low = 1.5\ntype = "integer"', "whole numbers"),
        ("seed = 3", 'method = "best"', "unknown method"),
        ("start = 2", "start = 2\n[parameters.other]\nlow = 0\nhigh = 1", "'other' lacks one"),
        ("seed = 3", "".join(f"parameters.p{i} = [0, 1]\n" for i in range(200)), "limit is 200"),
        ("seed = 3", "#" * 2**20, "1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_settings_create_nothing(old, changed, cause):
    result = new(SETTINGS.replace(old, changed).encode())
    assert (result.exit_code, [path.name for path in Path().iterdir()]) == (1, ["a.toml"])
    assert cause in result.stderr


def test_a_legacy_encoding_is_not_guessed():
    assert "line 4; save it as UTF-8" in new(SETTINGS.encode("cp1252")).stderr


def run(trouble, *flags):
    script = f"""
import json, sys, time
query = json.load(sys.stdin)
print("some logging")
if query["id"] == 2:
    {trouble}
print(query["b"]["prix é"] - query["a"]["prix é"])
"""
    return invoke("study", "run", "a.study", *flags, "--", sys.executable, "-S", "-c", script)


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("sys.exit('no stock')", "status 1: no stock"),
        ("time.sleep(600)", "timed out"),
        ("sys.exit(0)", "neither a number"),
        ("sys.exit(print('NaN'))", "NaN"),
        ("""sys.exit(print('{"diference": 1}'))""", "did you mean 'difference'"),
    ],
)
def test_a_failing_program_is_reported_and_the_rest_is_kept(trouble, cause):
    new()
    result = run(trouble, "--jobs", 2, "--timeout", 2)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert "query 2 (a={'prix é': " in result.stderr
    status = Study("a.study").status()
    assert status.answers >= 2
    assert not status.open_queries
    finished = json.loads(run("pass", "--json").stdout)
    assert (finished["spent"], finished["done"]) == (600, True)


def test_queries_left_open_can_be_reclaimed():
    new()
    invoke("study", "ask", "a.study")
    assert "--reclaim" in run("pass").stderr
    assert run("pass", "--reclaim").exit_code == 0
    assert printed("ask", "a.study") is None
