"""Kills, a full disk and rival processes."""

import io
import multiprocessing
import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

from fastcab import Study, StudyError

RELEASED = Path(__file__).parents[1] / "data/release-0.1.0/gp.study"
pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


@pytest.fixture
def study(tmp_path):
    study = Study.create(tmp_path / "a", {"x": (0, 1), "y": (0, 1)}, 10**9, seed=0)
    for _ in range(15):  # loads the kernels, which forked children then share
        answer(study, study.ask())
    return study


def answer(study, query):
    study.tell(query, query.b["x"] - query.a["x"] + random.Random(query.id).gauss(0, 1), periods=1)


def revise(study, query):
    """Now and then, a call that leaves the budget and the answered queries as they were."""
    turn = query.id % 23
    if turn == 0:
        study.correct(query.id, 0.25)
    elif turn == 4:
        study.retract(study.add(query.a, query.b, 5, 0.1))
    elif turn == 8:
        study.change({"x": (0, 1 + query.id / 1000)})
    elif turn == 12 and (other := study.ask()):
        study.fail(other, "b")


def work(path, receipts, count):
    """Acknowledge each answer, after ``tell`` has returned."""
    study = Study(path)
    with open(receipts, "a", buffering=1) as file:
        while count:
            if query := study.ask():
                answer(study, query)
                file.write(f"{query.id}\n")
                revise(study, query)
                count -= 1


def start(target, *arguments):
    process = multiprocessing.get_context("fork").Process(target=target, args=arguments)
    process.start()
    return process


def answered(study):
    study.export(study.path.with_suffix(".csv"))
    rows = study.path.with_suffix(".csv").read_text().splitlines()
    return {row.split(",")[0] for row in rows if ",answered," in row}


@pytest.mark.slow
def test_120_kills_lose_no_acknowledged_answer(study, tmp_path):
    rng = random.Random(0)
    receipts = tmp_path / "receipts"
    receipts.touch()
    for kill in range(120):
        size = receipts.stat().st_size
        process = start(work, study.path, receipts, 10**6)
        while kill % 2 and receipts.stat().st_size == size and process.is_alive():
            time.sleep(0.001)  # half of the kills wait for an answer, however slow the machine
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
        for query in study.status().open_queries:
            study.abandon(query)
    acknowledged = receipts.read_text().split()
    assert len(acknowledged) >= 60
    assert set(acknowledged) <= answered(study)
    answer(study, study.ask())
    assert study.status().spent == len(answered(study))


def fill_the_disk(path, receipts):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 30_000,) * 2)
    with pytest.raises(StudyError, match="disk is full"):
        work(path, receipts, 1000)


def test_a_full_disk_loses_nothing(study, tmp_path):
    process = start(fill_the_disk, study.path, tmp_path / "receipts")
    process.join()
    assert process.exitcode == 0
    assert len(answered(study)) == 15 + len((tmp_path / "receipts").read_text().split())
    answer(study, study.ask())
    assert study.status().spent == len(answered(study))


@pytest.mark.slow
def test_four_processes_never_share_a_query(study, tmp_path):
    processes = [start(work, study.path, tmp_path / "receipts", 30) for _ in range(4)]
    for process in processes:
        process.join()
    acknowledged = (tmp_path / "receipts").read_text().split()
    assert len(set(acknowledged)) == len(acknowledged) == 120
    assert (study.status().answers, study.status().spent) == (135, 135)


def rows_of(path):
    text = io.StringIO()
    Study(path).export(text)
    return text.getvalue().splitlines()


@pytest.mark.slow
def test_kills_during_the_migration_leave_the_study_whole(study, tmp_path):
    rows = rows_of(RELEASED)
    started = time.monotonic()
    start(extend, shutil.copy(RELEASED, tmp_path / "timed")).join()
    taken = time.monotonic() - started
    for kill in range(15):
        process = start(extend, copy := shutil.copy(RELEASED, tmp_path / str(kill)))
        time.sleep(taken * (kill / 14) ** 2)
        process.kill()
        process.join()
        assert rows_of(copy) == rows
        assert Study(copy).status().horizon in (60_000, 70_000)


def extend(path):
    Study(path).extend(70_000)


def ask_twice(path):
    assert all(Study(path).ask() for _ in range(2))


def test_four_processes_migrate_a_study_once(study, tmp_path):
    rows = rows_of(RELEASED)
    copy = shutil.copy(RELEASED, tmp_path)
    processes = [start(ask_twice, copy) for _ in range(4)]
    for process in processes:
        process.join()
    after = rows_of(copy)
    assert [process.exitcode for process in processes] == [0] * 4
    assert (after[: len(rows)], len(after)) == (rows, len(rows) + 8)
