"""A resumed sweep notices that the user's method has changed."""

import re

import pytest

from fastcab import sweep

CLASS = """
import numpy as np
from fastcab.policies import Policy, Wave
STEP = 0.25
CALLS = []
def place(): return np.full(2, 0.1 + STEP)
class Base(Policy):
    def observe(self, wave, y): pass
    def recommend(self): return self.task.start
class Mine(Base):
    "A docstring."
    share = 1.0
    runs = 0
    def propose(self, remaining, scale=0.5):
        CALLS.append(remaining)
        Mine.runs += 1
        return Wave.stay(scale * self.share * place(), remaining)  # a comment
method = Mine
"""
COMPILED = """
import numba, numpy as np, fastcab
TABLE = np.array([0.25, 0.5])
def start(dim, horizon): return np.zeros(dim)
def propose(state, a, b, rng):
    b[0] = TABLE[0] + 0.1
    return 100
def observe(state, a, b, n, y): pass
method = fastcab.policies.compiled(start, propose, observe, lambda state: state)
"""


def load(source):
    namespace = {"__name__": "mine"}
    exec(source, namespace)
    return namespace["method"]


def resume(method, path):
    counts = []
    methods = {"mine": {"method": method, "backend": "numpy"}}
    sweep("quadratic", 100, methods, 1, jobs=1, path=path, progress=counts.append)
    return counts


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        *(
            (CLASS, *edit)
            for edit in [("0.25", "0.3"), ("0.1 +", "0.1 *"), ("1.0", "0.9"), ("0.5", "0.6")]
        ),
        (CLASS, "task.start", "task.start / 2"),
        *(
            (COMPILED, *edit)
            for edit in [("0.25", "0.3"), ("100", "50"), (": state", ": state + 0.5")]
        ),
    ],
    ids=lambda text: text[-12:],
)
def test_an_edit_is_refused_and_the_file_is_left_alone(source, old, new, tmp_path):
    path = tmp_path / "runs.csv"
    resume(load(source), path)
    before = path.read_text()
    with pytest.raises(ValueError, match=r"'mine'.*code was changed"):
        resume(load(source.replace(old, new)), path)
    assert (path.read_text(), resume(load(source), path)) == (before, [1])


def test_comments_and_a_record_of_runs_are_no_edit(tmp_path):
    path = tmp_path / "runs.csv"
    method = load(CLASS)
    reworded = load("\n\n" + CLASS.replace("a comment", "another").replace("A docstring", "More"))
    assert [resume(each, path) for each in (method, method, reworded)] == [[0, 1], [1], [1]]


def test_runs_whose_code_cannot_be_compared_are_kept(tmp_path):
    path = tmp_path / "runs.csv"
    resume(load(CLASS), path)
    text = path.read_text()
    path.write_text(re.sub(r"-py\d+-\w+", "-py27-00000000", text))
    with pytest.warns(UserWarning, match="another version of Python"):
        assert resume(load(CLASS), path) == [1]
    path.write_text(re.sub(r"-py\d+-\w+", "", text))  # as earlier releases wrote it
    assert resume(load(CLASS), path) == [1]
