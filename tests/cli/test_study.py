import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from fastcab import Study
from tests.helpers import invoke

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
    first = printed("ask", "a.study")
    second = printed("ask", "a.study")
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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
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
        ("low = 1", 'low = "one"', "a number"),
        ("low = 1", "low = 1,5", "not valid TOML"),
        ("low = 1", 'low = 1.5\ntype = "integer"', "whole numbers"),
        ("seed = 3", 'method = "best"', "unknown method"),
        ("start = 2", "start = 2\n[parameters.other]\nlow = 0\nhigh = 1", "'other' lacks one"),
        ("seed = 3", "".join(f"parameters.p{i} = [0, 1]\n" for i in range(1000)), "limit is 1,000"),
        ("horizon = 600", "horizon = 20.000", "could mean 20 or 20000"),
        ("min_batch = 50", "min_batch = 1.000", "ambiguous"),
        ("high = 9", 'high = 9.000\ntype = "integer"', "ambiguous"),
        ("seed = 3", "a" + ".a" * 40_000 + " = 1", "deeper than"),
        ("seed = 3", "[a" + " . '#'" * 40_000 + "]", "deeper than"),
        ("seed = 3", "a = " + "[" * 40_000, "deeper than"),
        ("start = 2", "start = 2\ngoal = 'minimize'", "line 8 of a.toml: goal comes after"),
        ('"prix é"', "free shipping", "line 4, column 18); a name with a space"),
        ("low = 1", "low = 1,5", "line 5, column 8); write a decimal point"),
        ("seed = 3", "parameters.x = [1,5, 3]", "a.toml"),
        ("seed = 3", "goal = minimize", "text needs quotes"),
        ("horizon", "My shop test\nhorizon", "begin a title or a note with #"),
        ("high", "hihg", "line 6 of a.toml"),
        ("start = 2", "start = 2e6", "line 7 of a.toml: start 2000000 of"),
        ("min_batch = 50", "min_batch = 0", "line 2 of a.toml"),
        ("start = 2", "start = 2\nstep = 20", "longer than its range"),
        ("seed = 3", "constraints = ['prix é * 2 <= 3']", "line 3 of a.toml: cannot read"),
        ("seed = 3", "constraints = ['prix é >= 3']", "starts break the constraints"),
        ("seed = 3", "#" * 2**20, "1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_settings_create_nothing(old, changed, cause):
    result = new(SETTINGS.replace(old, changed).encode())
    assert (result.exit_code, [path.name for path in Path().iterdir()]) == (1, ["a.toml"])
    assert cause in result.stderr


def test_our_own_words_may_be_in_any_case():
    new()
    shouted = SETTINGS.replace("horizon", 'Goal = "MAXIMIZE"\nHORIZON').replace("low", "Low")
    new(shouted.replace("parameters", "Parameters").encode(), "b.study")
    assert printed("ask", "a.study") == printed("ask", "b.study")


def test_the_template_works_also_with_its_options():
    text = invoke("study", "template").stdout
    assert new(text.encode()).exit_code == 0
    assert new(re.sub(r"(?m)^# (?=\w+ = |\[)", "", text).encode(), "b.study").exit_code == 0
    assert printed("ask", "b.study")["a"]["page layout"] in ("grid", "list")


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


def test_a_setting_that_times_out_fails_and_the_run_goes_on():
    new()
    result = run("time.sleep(600)", "--timeout", 1.5)
    assert (result.exit_code, "query 2 timed out" in result.stderr) == (0, True)
    assert [row["id"] for row in printed("export", "a.study") if row["state"] == "failed"] == [2]


def test_a_timeout_is_no_fault_of_settings_that_have_run():
    new(b"horizon = 600\n[parameters.x]\nchoices = [1, 2]\n")
    Study("a.study").add({"x": 1}, {"x": 2}, 10, 0.5)
    result = invoke(
        "study",
        "run",
        "a.study",
        "--timeout",
        0.1,
        "--",
        sys.executable,
        "-c",
        "import time; time.sleep(60)",
    )
    assert (result.exit_code, "timed out" in result.stderr) == (1, True)
    assert [row["state"] for row in printed("export", "a.study")] == ["added", "abandoned"]


def test_a_repeated_ask_says_what_is_open():
    new()
    assert ["query 0" in invoke("study", "ask", "a.study").stderr for _ in "12"] == [False, True]


def test_a_crash_shows_the_last_output():
    new()
    assert "    some logging\n    no stock" in run("sys.exit('no stock')").stderr


def test_queries_left_open_can_be_reclaimed():
    new()
    invoke("study", "ask", "a.study")
    assert "--reclaim" in run("pass").stderr
    assert run("pass", "--reclaim").exit_code == 0
    assert printed("ask", "a.study") is None


def test_points_and_brackets_in_text_are_no_nesting():
    noise = ".[{" * 20
    text = (
        f'horizon = 1000.0 # {noise}\n[parameters]\n\'{noise}\' = [0, 1.000]\n"\\"{noise}" = [0, 1]'
    )
    new(text.encode())
    assert list(printed("ask", "a.study")["a"]) == [noise, f'"{noise}']


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("study", "tell", "a.study", 0, "--difference", 1, "--periods", "1.000"), "1 or 1000"),
        (("study", "tell", "a.study", 0, "--difference", 1, "--periods", "1,000"), "separator"),
        (("study", "tell", "a.study", 0, "--wins", "1.200", "--losses", 3), "1.2 or 1200"),
        (("study", "tell", "a.study", 0, "--difference", 1, "--periods", 5000), "--confirm"),
        (("study", "extend", "a.study", "700.000"), "ambiguous"),
        (("run", "quadratic", "--horizon", "100.000"), "ambiguous"),
        (("run", "quadratic", "--set", "dim=2.000"), "ambiguous"),
    ],
)
def test_a_doubtful_count_is_refused(words, cause):
    new()
    printed("ask", "a.study")
    before = Path("a.study").read_bytes()
    refused = invoke(*words)
    assert (refused.exit_code > 0, Path("a.study").read_bytes()) == (True, before)
    assert cause in refused.stderr


@pytest.mark.parametrize(
    ("text", "count"), [("2.5e5", 250_000), ("1000.0", 1000), ("1000.000", 1000)]
)
def test_a_plain_count_is_taken(text, count):
    new()
    printed("ask", "a.study")
    invoke("study", "tell", "a.study", 0, "--difference", "1.000", "--periods", text, "--confirm")
    assert printed("status", "a.study")["spent"] == count


def test_status_says_whether_the_gain_was_measured():
    new(SETTINGS.replace("600", "6000").encode())
    study = Study("a.study")
    seen = []
    while query := study.ask():
        study.tell(query, query.b["prix é"] - query.a["prix é"])
        text = invoke("study", "status", "a.study").stdout
        if "per period" in text:
            seen.append(study.status().gain_measured)
            assert ("(measured" in text, "estimate" in text) == (seen[-1], not seen[-1])
    assert (seen[0], seen[-1]) == (False, True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (".50", 0.5),
        ("+0.5", 0.5),
        ("-.5", -0.5),
        ("005.", 5),
        ("+1.5E-01", 0.15),
        (".2500\\\n0000", 0.25),
        ('{"difference": -.25, "periods": +600}', -0.25),
    ],
)
def test_answers_may_be_written_as_bc_and_printf_write_them(text, value):
    new(b"horizon = 600\nmin_batch = 600\nparameters.x = [0, 1]")
    invoke("study", "run", "a.study", "--", sys.executable, "-S", "-c", f"print({text!r})")
    assert Study("a.study").result().history.y.tolist() == [value]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_programs_and_frees_their_queries(name):
    new()
    program = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
    words = "-m", "fastcab", "study", "run", "a.study", "--", sys.executable, "-S", "-c", program
    with subprocess.Popen(
        [sys.executable, *words], preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
    ) as runner:
        while runner.poll() is None and not (Path("pid").exists() and Path("pid").read_text()):
            time.sleep(0.02)
        runner.send_signal(getattr(signal, name))
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)
    assert (runner.returncode, Study("a.study").status().open_queries) == (1, [])


def said(*words):
    done = invoke("study", words[0], "a.study", *words[1:])
    assert done.exit_code == 0, done.output
    return done.output


def test_each_method_is_a_command_with_json():
    new()
    for _ in range(4):
        said("ask")
    sides = "--visitors-a", 40, "--visitors-b", 60, "--total-a", 80, "--total-b", 150
    assert said("tell", 0, *sides) == "query 0: b minus a is 0.5 per period, over 50 periods\n"
    told = printed("correct", "a.study", 0, "--difference", 2, "--error", 0.5)
    assert told == {"id": 0, "difference": 2, "error": 0.5, "periods": 50}
    assert printed("retract", "a.study", 0)["state"] == "retracted"
    assert printed("fail", "a.study", 1, "b")["side"] == "b"
    assert printed("abandon", "a.study", 2)["state"] == "abandoned"
    one = "--a", "prix é=2", "--b", "prix é=3.5", "--periods", 10, "--difference", 1
    assert printed("add", "a.study", *one) == {"ids": [4]}
    added = "ui.choices=old,new", "ui.start=old", "prix é.high=2e6", "prix é.low=1.5"
    assert printed("change", "a.study", *added)["recommendation"] == {"prix é": 2, "ui": "old"}
    said("change", "ui=old")
    said("export", "a.csv")
    assert printed("add", "a.study", "a.csv") == {"ids": []}
    assert printed("extend", "a.study", 900) == {"horizon": 900}
    assert printed("finish", "a.study", "--now")["done"]
    states = [row["state"] for row in printed("export", "a.study")]
    assert states == ["retracted", "failed", "abandoned", "abandoned", "added"]


def test_numbers_and_staying_put_are_put_in_plain_words():
    new(b"horizon = 600\nparameters.x = [1e6, 1e6]\nparameters.y = [12345.99, 12345.99]")
    text = said("ask")
    assert "x = 1000000, y = 12345.99" in text
    assert "tell query 0 with no difference" in text


def test_a_program_may_say_that_a_side_failed():
    new()
    assert run("""sys.exit(print('{"failed": "b"}'))""").exit_code == 0
    assert printed("export", "a.study")[2]["failed_side"] == "b"
    assert printed("status", "a.study")["done"]


FISHTEST = "Lmr[0][1],120,0,400,20,0.002\nrazor margin é,1.5,0.25,3,0.1,0.002\n"
OPENBENCH = "Lmr[0][1], int, 120, 0, 400, 20, 0.002\nrazor margin é, float, 2, 0, 3, 0.1, 0.002\n"


def new_from_list(raw):
    Path("list.txt").write_bytes(raw)
    return invoke("study", "new", "a.study", "list.txt", "--horizon", 5000, "--min-batch", 64)


@pytest.mark.parametrize("text", [FISHTEST, OPENBENCH])
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: (
            f"My tune\n\n{text}\n".replace(",", "\t").replace("\n", "\r\n").encode("utf-16")
        ),
        lambda text: f"Name,Start,Min,Max,c_end,r_end\n{text.replace('int', 'INT')}".encode(),
    ],
)
def test_an_engines_list_comes_back_as_it_went_in(text, save):
    assert new_from_list(save(text)).exit_code == 0
    assert said("status", "--as-list") == text
    side = printed("ask", "a.study")["a"]
    assert (list(map(type, side.values())), Study("a.study")._settings().aim) == (
        [int, float],
        "final",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FISHTEST * 2, "line 3 of list.txt: the name 'Lmr[0][1]' is repeated"),
        (FISHTEST.replace("1.5", "1,5"), "line 2 of list.txt"),
        (FISHTEST.replace("120,", ""), "line 1 of list.txt"),
        (FISHTEST.replace("120", "500"), "line 1 of list.txt: start 500"),
        ("name,min,max,start,c_end,r_end\n" + FISHTEST, "line 1 of list.txt"),
        ("hello", "neither TOML"),
        ("".join(f"p{i},1,0,2,1,1\n" for i in range(1001)), "limit is 1,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_list_creates_nothing(text, cause):
    assert cause in new_from_list(text.encode()).stderr
    assert not Path("a.study").exists()


def test_no_output_replaces_a_list():
    new_from_list(FISHTEST.encode())
    assert "overwrite" in invoke("study", "export", "a.study", "list.txt").stderr


def test_a_lists_c_end_sets_the_first_probes(tmp_path):
    rows = [f"p{i},500,0,1000,{2 if i % 2 else 40},0.002" for i in range(12)]
    (tmp_path / "list.txt").write_text("\n".join(rows))
    invoke("study", "new", tmp_path / "s", tmp_path / "list.txt", "--horizon", 10**5, "--seed", 0)
    query = Study(tmp_path / "s").ask()
    probes = np.abs(np.subtract([*query.b.values()], [*query.a.values()]))
    np.testing.assert_allclose(probes[::2] / probes[1::2], 20, rtol=0.2)
