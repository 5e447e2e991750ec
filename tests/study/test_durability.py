"""Kills, a full disk and rival processes."""

import multiprocessing
import os
import random
import signal
import time

import pytest

from fastcab import Study, StudyError

pytestmark = [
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


def work(path, receipts, count):
    """Acknowledge each answer, after ``tell`` has returned."""
    study = Study(path)
    with open(receipts, "a", buffering=1) as file:
        while count:
            if query := study.ask():
                answer(study, query)
                file.write(f"{query.id}\n")
                count -= 1


def start(target, *arguments):
    process = multiprocessing.get_context("fork").Process(target=target, args=arguments)
    process.start()
    return process


def answered(study):
    study.export(study.path.with_suffix(".csv"))
    rows = study.path.with_suffix(".csv").read_text().splitlines()
    return {row.split(",")[0] for row in rows if ",answered," in row}


def test_200_kills_lose_no_acknowledged_answer(study, tmp_path):
    rng, receipts = random.Random(0), tmp_path / "receipts"
    receipts.touch()
    for kill in range(200):
        size, process = receipts.stat().st_size, start(work, study.path, receipts, 10**6)
        while kill % 2 and receipts.stat().st_size == size and process.is_alive():
            time.sleep(0.001)  # half of the kills wait for an answer, however slow the machine
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
        process.join()
        assert process.exitcode == -signal.SIGKILL
        for query in study.status().open_queries:
            study.abandon(query)
    acknowledged = receipts.read_text().split()
    assert len(acknowledged) >= 100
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


def test_four_processes_never_share_a_query(study, tmp_path):
    processes = [start(work, study.path, tmp_path / "receipts", 30) for _ in range(4)]
    for process in processes:
        process.join()
    acknowledged = (tmp_path / "receipts").read_text().split()
    assert len(set(acknowledged)) == len(acknowledged) == 120
    assert (study.status().answers, study.status().spent) == (135, 135)
