"""``python -m benchmarks.release COMMIT``: this checkout's times over those of an earlier commit.

The two take turns on one core, each in a process of its own. It needs Linux and git.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from .suite.decisions import COMMANDS
from .timing import once

RUNS = {
    "wendland1, tournament": ("wendland1", {}, "tournament", {}),
    "wendland1, tournament, every period": ("wendland1", {}, "tournament", {"every_period": True}),
    "wendland1, auto": ("wendland1", {}, "auto", {}),
    "quadratic, d = 10, auto": ("quadratic", {"dim": 10}, "auto", {}),
    "quadratic, proximal": ("quadratic", {}, "proximal", {}),
    "moving, 10⁵ periods": ("moving", {}, "auto", {"drift": True, "horizon": 1e5}),
}
_TURNS = {"quadratic, d = 10, auto": 15, "moving, 10⁵ periods": 3}  # of runs that take long
_SERVER = """
import functools, inspect, json, sys, fastcab
known = inspect.signature(fastcab.simulate).parameters
for line in sys.stdin:
    name, settings, method, keywords, seed = json.loads(line)
    keywords = {"horizon": 1e7} | {key: value for key, value in keywords.items() if key in known}
    run = functools.partial(fastcab.simulate, fastcab.problems.get(name, **settings), **keywords)
    seconds = run(method=method, rng=seed).seconds
    print(seconds if seconds > 1 else min(seconds, run(method=method, rng=seed).seconds), flush=True)
"""
_STUDY = "import sys; from benchmarks.suite.decisions import study_of; study_of(sys.argv[1])"


def ratio(old: Callable[[int], float], new: Callable[[int], float], turns: int) -> float:
    """The median over the turns, after one that compiles."""
    return median([new(turn) / old(turn) for turn in range(1 + turns)][1:])


def seconds_of_run(server: subprocess.Popen[str], name: str, seed: int) -> float:
    print(json.dumps([*RUNS[name], seed]), file=server.stdin, flush=True)
    return float(server.stdout.readline())


def seconds_of_command(tree: str, study: Path, name: str, turn: int) -> float:
    copy = study.with_name("copy.study")
    copy.write_bytes(study.read_bytes())
    words = [sys.executable, "-m", "fastcab", *(word.format(study=copy) for word in COMMANDS[name])]
    return once(partial(subprocess.run, words, cwd=tree, check=True, capture_output=True))


def unpack(commit: str, folder: str) -> None:
    """Write that commit's package into the folder."""
    archive = subprocess.check_output(["git", "archive", commit, "fastcab"])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def main(commit: str, folder: str) -> None:
    unpack(commit, folder)
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    trees = folder, "."
    start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    words = [sys.executable, "-c", _SERVER]
    with start(words, cwd=trees[0]) as old, start(words, cwd=trees[1]) as new:
        for name in RUNS:
            calls = (partial(seconds_of_run, server, name) for server in (old, new))
            turns = _TURNS.get(name, 40)
            print(f"| {name} | {ratio(*calls, turns=turns):.2f} |", flush=True)
    studies = {}
    for tree in trees:  # each makes its own, so that the cached state is of its version
        own = tempfile.mkdtemp(dir=folder)
        found = os.environ | {"PYTHONPATH": str(Path.cwd())}
        subprocess.run([sys.executable, "-c", _STUDY, own], cwd=tree, env=found, check=True)
        studies[tree] = Path(own, "a.study")
    for name in COMMANDS:
        calls = (partial(seconds_of_command, *each, name) for each in studies.items())
        print(f"| `fastcab {name}` | {ratio(*calls, turns=15):.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], temporary)
