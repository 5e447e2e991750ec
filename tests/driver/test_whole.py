"""The paper's methods as one kernel, beside the same text run a wave at a time."""

import threading

import numpy as np
import pytest

import fastcab
from fastcab import problems, simulate
from fastcab._simulate import runs_compiled
from fastcab._sweep import pool
from tests.helpers import assert_same_queries

CASES = {
    "plain": ("wendland1", {"peak": [0.8, 0.3, 0.7]}, 10**6, {}),
    "every period": ("quadratic", {"feedback": "normal"}, 10**5, {"every_period": True}),
    # A few duels can cancel exactly, and rounding then picks among candidates that all score 0.
    "duels": ("quadratic", {"peak": [0.9], "feedback": "logistic"}, 10**7, {"min_batch": 1000}),
    "long batches": ("quadratic", {"dim": 5}, 10**5 + 7, {"min_batch": 30}),
    "ends in the pilot": ("quadratic", {}, 3, {}),
    "ends in a round": ("linear", {}, 90, {"min_batch": 2, "noise": 0.1}),
    "two peaks": ("hills", {}, 10**7, {}),
}


@pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")
@pytest.mark.parametrize("method", ["tournament", "proximal"])
@pytest.mark.parametrize("case", CASES)
def test_one_kernel_plays_what_python_plays(case, method):
    name, settings, horizon, keywords = CASES[case]
    problem = problems.get(name, **settings)
    assert runs_compiled(problem, horizon, method=method, **keywords)
    for seed in range(3):
        whole, waves = (
            simulate(problem, horizon, method, seed, backend, **keywords)
            for backend in ("numba", "numpy")
        )
        assert_same_queries(whole.history, waves.history)
        np.testing.assert_allclose(whole.history.y, waves.history.y, rtol=0, atol=1e-9)
        np.testing.assert_allclose(whole.cumulative_regret, waves.cumulative_regret, atol=1e-6)
        np.testing.assert_allclose(whole.x, waves.x, atol=1e-9)
        assert whole.periods[-1] == horizon


@pytest.mark.parametrize(
    ("problem", "keywords"),
    [
        (problems.Problem(lambda x: -x @ x, [(0, 1)], optimum=0), {}),
        (problems.get("quadratic", penalty=lambda x: 1.0), {}),
        (problems.get("quadratic"), {"x0": [0.5, 0.5]}),
        (problems.get("quadratic"), {"cycle": 7}),
        (problems.get("quadratic"), {"options": {"cells_per_axis": 3}}),
        (problems.get("quadratic"), {"every_period": True}),
    ],
)
def test_a_run_that_needs_python_or_takes_long_goes_by_waves(problem, keywords):
    assert not runs_compiled(problem, 10**10, method="tournament", **keywords)


def test_compiled_runs_are_swept_on_threads_with_the_same_table(monkeypatch):
    def no_process(count):
        raise AssertionError("a worker process was asked for")

    grid = ["wendland1", "quadratic"], [1e4, 1e5], ["tournament", "proximal", "spsa"], 6
    serial = fastcab.sweep(*grid, jobs=1)
    monkeypatch.setattr(pool, "submitter", no_process)
    working = set()
    threaded = fastcab.sweep(
        *grid, jobs=2, progress=lambda _: working.update(t.name for t in threading.enumerate())
    )
    assert {"fastcab_0", "fastcab_1"} <= working
    assert not any(serial["error"])
    for column in serial:
        np.testing.assert_array_equal(threaded[column], serial[column])


def test_an_interrupted_sweep_stops_its_threads():
    def interrupt(count):
        if count:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):  # the longer runs would take days
        fastcab.sweep("quadratic", [100, 10**13], "spsa", 2, jobs=2, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fastcab")]
