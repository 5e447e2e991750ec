"""Tuning an engine. The files in data/runners are what fastchess and Toga II 3.0 printed."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from fastcab import Study
from fastcab._formats import uci
from tests.helpers import invoke

DATA = Path(__file__).parents[1] / "data" / "runners"
# Stands in for a runner: b is the stronger, the nearer its Material is to 250.
RUNNER = """
import random, sys
words = sys.argv[1:]
b, a = (abs(int(w.split("=")[1]) - 250) for w in words if w.startswith("option.Material="))
rng = random.Random(words[words.index("-srand") + 1])
open("words", "w").write("\\n".join(words))
for game in range(1, 2 * int(words[words.index("-rounds") + 1]) + 1):
    won = rng.random() < 1 / (1 + 10 ** ((b - a) / 200))
    sides = "b vs a" if game % 2 else "a vs b"
    print(f"Finished game {game} ({sides}):", "1-0" if won == game % 2 else "0-1")
"""

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="its programs are scripts")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.epd").touch()
    program("engine", printing("toga2.txt"))
    program("fastchess", RUNNER)


def program(name, source):
    Path(name).write_text(f"#!{sys.executable} -S\n{source}")
    Path(name).chmod(0o700)


def printing(name):
    return f"print({(DATA / name).read_text()!r})"


def tune(*flags, games=40, runner="./fastchess"):
    return invoke(
        "tune",
        "s",
        "./engine",
        "--runner",
        runner,
        "--book",
        "book.epd",
        "--games",
        games,
        "--seed",
        0,
        *flags,
    )


@pytest.mark.parametrize("name", ["fastchess.txt", "fastchess-as-cutechess.txt"])
def test_pairs_are_counted_as_fastchess_counts_them(name):
    own = re.findall(r"Ptnml\(0-2\): (\[.*?\])", (DATA / "fastchess.txt").read_text())[-1]
    assert uci.read_pentanomial((DATA / name).read_text(), 10) == json.loads(own)


def test_one_command_tunes_and_goes_on():
    flags = "--option", "mater*", "--set", "Hash=8", "--depth", 3, "--", "-maxmoves", 99
    assert tune(*flags, games=301).exit_code == 0
    done = tune(*flags, games=900)
    study = Study("s")
    status = study.status()
    best = status.recommendation["Material"]
    assert (abs(best - 250) < 50, status.spent) == (True, 900)
    assert status.elo_interval[0] < 2 * (150 - abs(best - 250)) < status.elo_interval[1]
    assert "Elo over the start (measured" in done.stdout
    assert done.stdout.endswith(f"setoption name Material value {best}\n")
    assert not (study.result().history.n % 2).any()
    words = Path("words").read_text().split("\n")
    assert (words.count("option.Hash=8"), words[-2:]) == (2, ["-maxmoves", "99"])
    assert {"tc=inf", "depth=3", "format=epd", "-config"} <= set(words)


def test_cutechess_gets_no_flag_of_fastchess():
    shutil.copy("fastchess", "cutechess-cli")
    assert tune("--option", "Material", runner="./cutechess-cli").exit_code == 0
    assert {"-config", "tc=10+0.1"} & set(Path("words").read_text().split("\n")) == {"tc=10+0.1"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--option", "Materiel"], "did you mean 'Material'"),
        (["--option", "Material", "--set", "Hsah=4"], "did you mean 'Hash'"),
        (["--option", "Material", "--set", "Hash=2"], "from 4 to 1024 for 'Hash', not 2"),
        ([], "say what to tune"),
    ],
)
def test_what_the_engine_does_not_take_is_refused_before_any_game(flags, cause):
    assert cause in tune(*flags).stderr
    assert not Path("s").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("fastchess-unknown-option.txt", "an option was not set: .*Materiel"),
        ("fastchess-crash.txt", "game 1 broke off: .*disconnects"),
        ("toga2.txt", "finished 0 games of 20"),
    ],
)
def test_a_spoiled_match_stops_the_run_and_shows_its_output(name, cause):
    program("fastchess", printing(name))
    stopped = tune("--option", "Material")
    assert re.search(cause, stopped.stderr)
    assert (DATA / name).read_text().strip().splitlines()[-1] in stopped.stderr
    assert (stopped.exit_code, Study("s").status().answers) == (1, 0)


@pytest.mark.parametrize(
    ("config", "table"),
    [
        (
            {"Material": {"value": 70.2, "min_value": 10, "max_value": 300, "step": 5}},
            (10, 300, 70, "integer", False),
        ),
        (
            {"parameter_ranges": {"Material": "Integer(150, 300)"}},
            (150, 300, 150, "integer", False),
        ),
        ({"parameter_ranges": {"Material": "(1.0, 300.0)"}}, (1, 300, 100, "integer", False)),
        (
            {"parameter_ranges": {"Material": "Real(1, high=400, prior='log-uniform')"}},
            (1, 400, 100, "integer", True),
        ),
    ],
)
def test_other_tuners_files_give_the_parameters(config, table):
    Path("c.json").write_text(json.dumps(config))
    assert tune("--parameters", "c.json").exit_code == 0
    found = Study("s")._settings().parameters["Material"]
    assert (found.low, found.high, found.start, found.type, found.log) == table
    assert invoke("study", "new", "t", "c.json", "--horizon", 100).exit_code == 0


def test_a_range_is_never_run():
    Path("c.json").write_text(json.dumps({"parameter_ranges": {"x": "Real(open('ran', 'w'), 1)"}}))
    assert "must be like" in invoke("study", "new", "t", "c.json", "--horizon", 100).stderr
    assert not Path("ran").exists()


def test_a_list_keeps_a_real_parameter_real():
    Path("one").write_text("Scale,0.5,0,1,0.05,0.002\n")
    invoke("study", "new", "s", "one", "--horizon", 100)
    Study("s").change({"Scale": {"start": 1}})
    Path("two").write_text(invoke("study", "status", "s", "--as-list").stdout)
    invoke("study", "new", "t", "two", "--horizon", 100)
    found = Study("t")._settings().parameters["Scale"]
    assert (found.type, found.start) == ("real", pytest.approx(1, abs=1e-3))


def test_the_pentanomial_error_is_the_scatter_of_such_matches():
    chances = np.array([0.02, 0.15, 0.5, 0.27, 0.06])
    study = Study.create("s", {"x": (0, 1)}, 10**6, min_batch=2000)
    study.ask()
    told = json.loads(
        invoke("study", "tell", "s", 0, "--pentanomial", "[20, 150, 500, 270, 60]", "--json").stdout
    )
    scores = np.random.default_rng(0).multinomial(1000, chances, 20_000) @ np.arange(5) / 4000
    assert (told["periods"], expit(told["difference"])) == (2000, pytest.approx(0.55, abs=1e-3))
    assert told["error"] == pytest.approx(np.log(scores / (1 - scores)).std(), rel=0.02)


@pytest.mark.skipif(
    not (shutil.which("fastchess") and shutil.which("toga2")), reason="needs fastchess and toga2"
)
def test_a_real_runner_and_engine():
    Path("book.epd").write_text("rnbqkbnr/pppp1ppp/8/4p3/4P3/8/PPPP1PPP/RNBQKBNR w KQkq -\n")
    flags = "--option", "Material", "--set", "Hash=4", "--depth", 1, "--batch", 2
    assert invoke("tune", "s", "toga2", "--book", "book.epd", "--games", 6, *flags).exit_code == 0
    assert (Study("s").status().spent, Path("config.json").exists()) == (6, False)


def words():
    return Path("words").read_text().split("\n")


def as_cutechess(*flags):
    shutil.copy("fastchess", "cutechess-cli")
    return tune(*flags, runner="./cutechess-cli")


def test_a_book_that_cutechess_cannot_read_stops_the_run():
    program("fastchess", f'print("Warning: Can\'t open opening suite book.epd"){RUNNER}')
    stopped = as_cutechess("--option", "Material")
    assert "the book was not used" in stopped.stderr
    assert (stopped.exit_code, Study("s").status().answers) == (1, 0)


def test_games_that_are_lost_on_time_are_counted_aloud():
    late = RUNNER.replace('else "0-1")', 'else "0-1", "{White loses on time}" * (game <= 3))')
    program("fastchess", late)
    assert "3 of the 20 games of query 0 were lost on time" in tune("--option", "Material").stderr


def test_the_engine_starts_in_its_own_folder_and_files_here_are_still_found():
    Path("build").mkdir()
    Path("build/net.bin").touch()
    program("build/engine", f"open('net.bin')\n{printing('toga2.txt')}")
    flags = "--book", "book.epd", "--games", 40, "--option", "Material", "--runner", "./fastchess"
    assert invoke("tune", "s", "build/engine", *flags, "--set", "BookFile=book.epd").exit_code == 0
    here = Path.cwd()
    assert {f"dir={here / 'build'}", f"option.BookFile={here / 'book.epd'}"} <= set(words())


def test_a_users_each_joins_ours_and_wins():
    extra = "-each", "st=1", "timemargin=50", "-maxmoves", 9, "-each", "dir=."
    assert tune("--option", "Material", "--", *extra).exit_code == 0
    first = words().index("-each") + 1
    assert words()[first : words().index("-rounds")] == [
        "proto=uci",
        "st=1",
        "timemargin=50",
        "dir=.",
    ]
    assert (words().count("-each"), words()[-2:]) == (1, ["-maxmoves", "9"])


def test_an_unlisted_option_is_sent_through_cutechess_and_refused_under_fastchess():
    Path("c.json").write_text(json.dumps({"parameter_ranges": {"Secret": "Integer(2, 8)"}}))
    flags = "--option", "Material", "--parameters", "c.json", "--set", "Debug Log=on"
    assert "use cutechess-cli as the runner" in tune(*flags).stderr
    assert "does not list the option 'Secret'" in as_cutechess(*flags).stderr
    sent = r"initstr=setoption name Debug Log value on\\nsetoption name Secret value [2-8]"
    assert sum(bool(re.fullmatch(sent, word)) for word in words()) == 2


def test_a_real_range_with_a_bare_prior_is_made_whole_with_a_warning():
    ranges = {"Material": "Real(1, 400, prior=log-uniform)"}
    Path("c.json").write_text(json.dumps({"parameter_ranges": ranges}))
    assert "only whole numbers will be tried" in tune("--parameters", "c.json").stderr
    assert Study("s")._settings().parameters["Material"].log


@pytest.mark.parametrize("hint", ["sep=,", '"sep=,"'])
def test_a_list_may_begin_with_excels_separator(hint):
    Path("list.csv").write_text(f"{hint}\nMaterial,100,50,300,10,0.002\n")
    assert invoke("study", "new", "s", "list.csv", "--horizon", 100).exit_code == 0
    assert Study("s").status().recommendation == {"Material": 100}
