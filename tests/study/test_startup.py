"""A study loads Numba only for work that repays it, and asks the same either way."""

import json
import shutil
import subprocess
import sys

import numpy as np

import fastcab
from fastcab._models import _by_size, _twins

BOX = dict.fromkeys("xyz", (0, 1))
COMMANDS = """
import sys, fastcab._cli
for words in ["tell", "11", "--difference", "0.01"], ["ask", "--json"], ["status"]:
    assert "scipy" not in sys.modules
    fastcab._cli.main(["study", words[0], sys.argv[1], *words[1:]], standalone_mode=False)
assert "numba" not in sys.modules
"""


def play(path, answers, method="gp"):
    study = fastcab.Study.create(path, BOX, 1e5, method=method, seed=0)
    compare = fastcab.problems.get("quadratic", peak=[0.6, 0.3, 0.7]).oracle(0)
    for _ in range(answers):
        query = study.ask()
        study.tell(query, compare([*query.a.values()], [*query.b.values()], query.n))
    return study


def test_commands_do_not_load_numba_and_ask_exactly_what_python_asks(tmp_path):
    study = play(tmp_path / "a", 11)
    query = study.ask()
    copy = shutil.copy(tmp_path / "a", tmp_path / "b")
    printed = subprocess.check_output([sys.executable, "-c", COMMANDS, copy], text=True)
    study.tell(query, 0.01)
    assert json.JSONDecoder().raw_decode(printed, printed.index("{"))[0]["b"] == study.ask().b


def test_large_calls_go_to_the_loops_and_ask_the_same(tmp_path, monkeypatch):
    twins = play(tmp_path / "a", 40).result().history
    monkeypatch.setattr(_by_size, "MOST_WORK", 0)
    monkeypatch.setattr(_twins, "gram", None)
    loops = play(tmp_path / "b", 40).result().history
    np.testing.assert_allclose(loops.b, twins.b, atol=1e-9)
    assert loops.n.tolist() == twins.n.tolist()
