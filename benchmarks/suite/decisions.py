"""A run costs its decisions, not its periods: ratios within one process, and commands in a new one."""

import inspect
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import fastcab
from fastcab import problems, simulate

from .budgets import PEAK, PERIODS, in_turn

LONGEST = 10**15
COMMANDS = {
    "study ask": ("study", "ask", "{study}"),
    "study status": ("study", "status", "{study}"),
    "run, tournament": ("run", "wendland1", "--horizon", "1e7", "--method", "tournament"),
    "run, auto": ("run", "wendland1", "--horizon", "1e7"),
}


def python(*words: str) -> None:
    subprocess.run([sys.executable, *words], check=True, capture_output=True)


def study_of(folder: str, answers: int = 30) -> Path:
    """A study of three parameters under ``gp``."""
    path = Path(folder, "a.study")
    study = fastcab.Study.create(path, dict.fromkeys("xyz", (0, 1)), PERIODS, seed=0)
    compare = problems.get("quadratic", peak=PEAK[:3]).oracle(0)
    for _ in range(answers):
        query = study.ask()
        study.tell(query, compare([*query.a.values()], [*query.b.values()], query.n))
    return path


def command(name: str, study: Path) -> None:
    """Run one in a new process, on a copy of the study."""
    copy = shutil.copy(study, study.with_name("copy.study"))
    python("-m", "fastcab", *(word.format(study=copy) for word in COMMANDS[name]))


def sweeps(runs: int, rounds: int = 5) -> list[float]:
    """The seconds of a sweep in a new process, on one core and on two."""
    code = "import fastcab; fastcab.sweep('wendland1', 1e7, 'tournament', {}, jobs={})"
    return in_turn(*(partial(python, "-c", code.format(runs, n)) for n in (1, 2)), rounds=rounds)


def warm_sweeps(runs: int, rounds: int = 9) -> list[float]:
    """The same in this process, once its kernels are loaded."""
    sweep = partial(fastcab.sweep, "wendland1", PERIODS, "tournament", progress=int)
    sweep(2, jobs=1)
    return in_turn(*(partial(sweep, runs, jobs=n) for n in (1, 2)), rounds=rounds)


class Sums:
    params = (["tournament", "auto"],)
    param_names = ("method",)
    unit = "ratio"
    timeout = 300

    def setup(self, method: str) -> None:
        if "every_period" not in inspect.signature(simulate).parameters:
            raise NotImplementedError  # which asv takes as a skip
        moved = problems.get("wendland1", peak=PEAK[:3])
        self.run = partial(simulate, moved, method=method, rng=0)

    def track_time_over_every_period(self, method: str) -> float:
        sums, each = in_turn(*(partial(self.run, PERIODS, every_period=e) for e in (False, True)))
        return sums / each

    def track_longest_time_over_1e7(self, method: str) -> float:
        short, long = in_turn(*(partial(self.run, horizon) for horizon in (PERIODS, LONGEST)))
        return long / short

    def track_longest_regret(self, method: str) -> float:
        return sum(self.run(LONGEST, rng=seed).relative_regret for seed in range(5)) / 5 / 100


class Commands:
    params = (list(COMMANDS),)
    param_names = ("command",)
    unit = "imports of NumPy"
    timeout = 300

    def track_new_process(self, name: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            ours = partial(command, name, study_of(folder))
            seconds, numpy = in_turn(ours, partial(python, "-c", "import numpy"))
        return seconds / numpy


class Sweeps:
    params = ([200, 2000],)
    param_names = ("runs",)
    unit = "ratio"
    timeout = 600

    def track_two_cores_over_one(self, runs: int) -> float:
        one, two = sweeps(runs, rounds=3)
        return two / one
