"""Timers for a noisy machine, and the units in which their readings are printed."""

import json
import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial

from .suite.budgets import in_turn


def best(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    """`in_turn`, with short calls repeated so that the clock can resolve them."""
    timers = [timeit.Timer(call) for call in calls]
    counts = [max(1, int(0.004 / min(timer.repeat(2, 1)))) for timer in timers]
    batches = (partial(timer.timeit, n) for timer, n in zip(timers, counts, strict=True))
    return [total / n for total, n in zip(in_turn(*batches, rounds=rounds), counts, strict=True)]


def once(call: Callable[[], object]) -> float:
    """The seconds of one call, for work that is too long to repeat."""
    return timeit.timeit(call, number=1)


def fresh(code: str, **environment: str) -> tuple[float, float]:
    """The seconds and peak megabytes of a new interpreter that runs the code. It needs Linux."""
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    start = time.perf_counter()
    command = [sys.executable, "-c", f"import fastcab\n{code}\n{peak}"]
    printed = subprocess.check_output(command, env=os.environ | environment)
    return time.perf_counter() - start, json.loads(printed) / 1000


def span(seconds: float) -> str:
    """A time, to three digits or fewer."""
    units = ("s", 1), ("ms", 1e-3), ("µs", 1e-6)
    unit, size = next((pair for pair in units if seconds >= pair[1]), ("ns", 1e-9))
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def times(slow: float, fast: float) -> str:
    """A ratio, to two digits."""
    return f"{float(f'{slow / fast:.2g}'):,g}×"
