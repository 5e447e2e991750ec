"""Threads within one run change no result, and leave nothing behind."""

import _thread
import multiprocessing
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastcab
from fastcab import problems, simulate
from fastcab._worlds import feedback as simulated
from fastcab._worlds.backend import kernels_of
from fastcab.kernels import _threads
from tests.helpers import in_python

FIXED = {"cells_per_axis": 4}


def workers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("fastcab")]


def regret(threads):
    return simulate("wendland1", 2e7, "tournament", 0, threads=threads).regret


@pytest.mark.parametrize("feedback", ["uniform", "normal", "probit"])
@pytest.mark.parametrize("options", [None, FIXED, {"preset": "paper"}])
def test_results_do_not_depend_on_the_number_of_threads(options, feedback, monkeypatch):
    monkeypatch.setattr(_threads, "_PIECE", 2**14)
    monkeypatch.setattr(simulated, "_PIECE", 2**14)
    problem = in_python(problems.get("wendland1", peak=0.7, feedback=feedback))
    busy = []
    one, three = (
        simulate(
            problem,
            1e6,
            "tournament",
            0,
            options=options,
            threads=count,
            progress=lambda _: busy.append(len(workers())),
        ).history
        for count in (1, 3)
    )
    np.testing.assert_array_equal(one.b, three.b)
    np.testing.assert_array_equal(one.y, three.y)
    assert 1 < max(busy) <= 3
    assert not workers()


@given(st.lists(st.integers(1, 300), min_size=1, max_size=12))
def test_pieces_of_noise_add_up_to_the_whole(counts):
    n = np.array(counts)
    kernel = kernels_of("numba").uniform_sums
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulated, "_PIECE", 64)
        patch.setattr(simulated, "_PIECES_AT_ONCE", 5)
        pieces = simulated.Feedback("uniform", 1.0, 7, "numba")._draw(kernel, n)
    np.testing.assert_array_equal(pieces, kernel(7, 0, 0, n))


def _check(expected):
    assert regret(2) == expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_that_is_forked_within_a_run_can_use_threads():
    expected = regret(1)
    with _threads.using_threads(2):
        assert _threads.map_pieces(abs, [-1, -2]) == [1, 2]
        child = multiprocessing.get_context("fork").Process(target=_check, args=[expected])
        child.start()
        child.join(120)
    assert child.exitcode == 0


def test_a_sweep_may_use_threads_and_resumes_without_them(tmp_path):
    def swept(**more):
        methods = {"ours": {"method": "tournament", **more}}
        return fastcab.sweep("wendland1", 2e7, methods, 2, jobs=2, path=tmp_path / "runs.csv")

    assert swept(threads=2)["regret"][0] == swept()["regret"][0] == regret(1)


def test_ctrl_c_ends_a_long_batch_and_its_threads():
    regret(2)
    done = []
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        simulate(
            "wendland1", 1e11, "tournament", 0, threads=2, progress=done.append, every_period=True
        )
    assert sum(done) < 1e11
    assert not workers()


@pytest.mark.parametrize("threads", [0, 1.5, "2", 10**6])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises((ValueError, TypeError), match="threads"):
        simulate("linear", 100, threads=threads)
