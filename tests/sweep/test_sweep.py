import json
import os
import shutil
import signal
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import fastcab
from fastcab import HorizonWarning, plot, problems, simulate, sweep
from fastcab._sweep import pool, sharing
from tests.helpers import invoke

GRID = ["quadratic", "inventory"], [300, 2000], ["gp", "proximal"], 4


def assert_same_tables(one, other):
    pd.testing.assert_frame_equal(pd.DataFrame(one), pd.DataFrame(other), check_exact=True)


@pytest.fixture(scope="module")
def serial():
    return sweep(*GRID, jobs=1)


def test_rows_are_what_simulate_gives(serial):
    frame = pd.DataFrame(serial)
    assert len(frame) == 32
    for row in frame.sample(6, random_state=0).itertuples():
        run = simulate(row.problem, row.horizon, row.method, row.seed)
        assert (row.regret, json.loads(row.x), row.calls) == (
            run.regret,
            list(run.x),
            run.result.nit,
        )
    groups = frame.groupby(["problem", "method", "horizon"], sort=False).relative_regret
    np.testing.assert_allclose(serial.summary()["relative_regret"], groups.mean())
    np.testing.assert_allclose(serial.summary()["standard_error"], groups.sem())


def test_threads_and_processes_give_the_serial_table(serial, monkeypatch):
    monkeypatch.setattr(sharing, "_START", 0)
    with ThreadPoolExecutor(3) as threads:
        assert_same_tables(sweep(*GRID, executor=threads), serial)
    assert_same_tables(sweep(*GRID, jobs=2), serial)


@pytest.mark.slow
def test_dask_gives_the_serial_table_though_a_worker_is_killed(serial, tmp_path):
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        counts = []

        def kill_midway(count):
            counts.append(count)
            if len(counts) == 6:
                os.kill(victim, signal.SIGKILL)

        assert_same_tables(
            sweep(*GRID, executor=client.get_executor(), progress=kill_midway), serial
        )
        assert len(counts) > 6
        words = "quadratic", "--horizon", 300, "--runs", 4, "--json"
        printed = json.loads(invoke("run", *words, "--scheduler", cluster.scheduler_address).stdout)
    assert printed["runs"]["regret"] == serial["regret"][:4].tolist()


def test_an_interrupted_sweep_resumes(serial, tmp_path):
    path = tmp_path / "runs.csv"
    counts = []

    def interrupt(count):
        counts.append(count)
        if sum(counts) >= 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(*GRID, jobs=1, path=path, progress=interrupt)
    path.write_bytes(path.read_bytes()[:-5])  # as if killed in mid-line
    kept = sum(counts) - 1
    counts = []
    assert_same_tables(sweep(*GRID, jobs=1, path=path, progress=counts.append), serial)
    assert (counts[0], sum(counts)) == (kept, 32)
    np.testing.assert_allclose(pd.read_csv(path).regret, serial["regret"], rtol=1e-12)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stored_table_is_resumed_and_its_other_rows_are_kept(encoding, tmp_path):
    path = tmp_path / "runs.csv"
    stored = Path(__file__).parents[1] / "data" / "sweep-1.csv"
    path.write_text(stored.read_text(), encoding, newline="\r\n")
    counts = []
    with pytest.warns(UserWarning, match="unrecorded version"):
        sweep("wendland1", 1000, "tournament", 3, jobs=1, path=path, progress=counts.append)
    assert counts == [2, 1]
    assert set(stored.read_text().splitlines()) < set(path.read_text().splitlines())


def test_a_file_with_other_contents_is_left_alone(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "data" / "sweep-1.csv", tmp_path / "runs.csv")
    table = path.read_text()
    for text, problem, options, cause in [
        (table, problems.get("wendland1", peak=0.4), None, "other settings"),
        (table, problems.get("wendland1", noise=1), None, "other settings"),
        (table, "wendland1", {"smoothness": 2}, "other settings"),
        (table.replace(",1000,", ",many,", 1), "wendland1", None, "line 2"),
        ("price,sales\n3,4\n", "wendland1", None, "not a sweep's table"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=cause):
            sweep(
                problem,
                1000,
                {"tournament": {"method": "tournament", "options": options}},
                path=path,
            )
        assert path.read_text() == text


def test_failures_cost_only_their_own_runs():
    parent = os.getpid()
    cases = {
        "nan": problems.Problem(lambda x: np.nan, [(0, 1)], optimum=1),
        "fatal": problems.Problem(
            lambda x: os.getpid() == parent or os._exit(1), [(0, 1)], optimum=1
        ),
        "fine": "quadratic",
    }
    table = sweep(cases, 200, "gradient", 1, jobs=2)
    assert ["NaN" in table["error"][0], "Terminated" in table["error"][1]] == [True, True]
    assert table["regret"][2] == simulate("quadratic", 200, "gradient", 0).regret
    assert table.summary()["failed"].tolist() == [1, 1, 0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_warning_is_shown_once(jobs):
    with pytest.warns(HorizonWarning) as shown:
        sweep("quadratic", 5, "proximal", 4, jobs=jobs)
    assert len(shown) == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"problems": []}, "at least one"),
        ({"problems": ["linear", "linear"]}, "two problems"),
        ({"horizons": 0.5}, "horizon"),
        ({"methods": "tornament"}, "did you mean"),
        ({"methods": {"a": {"metod": "gp"}}}, "did you mean"),
        ({"methods": {"a": {"method": "proximal", "options": {"k": 1}}}}, "option"),
        ({"seeds": 1e12}, "limit"),
        ({"seeds": [-1]}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"executor": "dask"}, "get_executor"),
    ],
)
def test_bad_input_is_refused_before_any_run(settings, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        sweep(**{"problems": "linear", "horizons": 100} | settings)


def test_the_plot_shows_the_means(serial):
    first, _ = plot.sweep(serial).axes
    assert first.lines[0].get_ydata().tolist() == serial.summary()["relative_regret"][:2].tolist()


def test_the_command_sweeps_and_reports_failures(serial, tmp_path):
    files = "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png", "--jobs", 1
    done = invoke("run", "quadratic", "--horizon", 300, "--horizon", 2e3, "--runs", 4, *files)
    assert f"{serial.summary()['relative_regret'][1]:.3g}%" in done.stdout
    assert (len(pd.read_csv(tmp_path / "a.csv")), (tmp_path / "a.png").exists()) == (8, True)
    counts = []
    sweep("quadratic", 300, seeds=4, jobs=1, path=tmp_path / "a.csv", progress=counts.append)
    assert counts == [4]  # Python resumes what the command began
    words = "--set", "dim=40", "--method", "gp", "--method", "proximal", "--jobs", 1
    failed = invoke("run", "quadratic", "--horizon", 2000, *words)
    assert (failed.exit_code, "1 of 2 runs failed" in failed.stderr) == (1, True)


class Faulty(Executor):
    """Makes two runs, and then cancels or refuses the rest."""

    def __init__(self, broken):
        self.broken = broken
        self.calls = []

    def submit(self, function, *arguments):
        self.calls.append(repr(arguments))
        future = Future()
        if len(self.calls) <= 2:
            future.set_result(function(*arguments))
        elif self.broken:
            raise BrokenExecutor("the pool has gone")
        else:
            future.cancel()
        return future


@pytest.mark.parametrize(("broken", "cause"), [(False, "cancelled"), (True, "the pool has gone")])
def test_a_failing_executor_costs_only_the_runs_it_did_not_make(broken, cause, serial):
    executor = Faulty(broken)
    table = sweep("quadratic", 300, "gp", 4, executor=executor)
    assert table["regret"][:2].tolist() == serial["regret"][:2].tolist()
    assert [cause in error for error in table["error"]] == [False, False, True, True]
    assert (
        len(set(executor.calls)) == 6
    )  # a retry differs from the first try, so no cache answers it


@pytest.mark.parametrize(
    ("encoding", "style"),
    [
        ("cp1252", {"sep": ";", "decimal": ","}),
        ("utf-16", {"sep": "\t"}),
        ("utf-8-sig", {"decimal": ","}),
    ],
)
def test_a_table_that_a_spreadsheet_saved_is_resumed_with_its_new_columns(
    encoding, style, tmp_path
):
    path = tmp_path / "runs.csv"
    problem = {"café": "quadratic"}
    counts = []
    first = sweep(problem, 300, "gradient", 2, jobs=1, path=path)
    frame = pd.read_csv(path)
    notes = ["déjà; vu", 'two\n"lines"']
    frame.insert(1, "my notes", notes)
    frame["horizon"] = "3,00E+02" if "decimal" in style else "3.00E+02"
    frame.rename(columns=str.title).to_csv(path, index=False, encoding=encoding, **style)
    with warnings.catch_warnings(action="error"):
        again = sweep(problem, 300, "gradient", 3, jobs=1, path=path, progress=counts.append)
    assert (counts, again["regret"][:2]) == ([2, 1], pytest.approx(first["regret"], rel=1e-12))
    assert pd.read_csv(path, keep_default_na=False)["My Notes"].tolist() == [*notes, ""]


def test_resuming_under_another_version_warns(tmp_path, monkeypatch):
    path = tmp_path / "runs.csv"
    before = fastcab.__version__
    sweep("quadratic", 300, "gradient", 1, jobs=1, path=path)
    monkeypatch.setattr("fastcab._sweep.run_file.__version__", "99.0.0")
    with pytest.warns(UserWarning, match=f"made by version {before}"):
        sweep("quadratic", 300, "gradient", 2, jobs=1, path=path)
    assert pd.read_csv(path).version.tolist() == [before, "99.0.0"]


class Worker:
    """Stands in for the pool. Its batches end at once, never, or with its death."""

    def __init__(self, fate):
        self.fate = fate
        self.batches = 0
        self.stopped = False

    def __call__(self, function, *arguments):
        self.batches += 1
        future = Future()
        if self.fate == "done":
            future.set_result(function(*arguments))
        elif self.fate == "dead":
            future.set_exception(BrokenExecutor())
        return future


@pytest.fixture
def worker(request, monkeypatch):
    own = Worker(request.param)
    monkeypatch.setattr(pool, "submitter", lambda _: own)
    monkeypatch.setattr(pool, "stop", lambda: setattr(own, "stopped", True))
    monkeypatch.setattr(pool, "is_warm", lambda: False)
    return own


@pytest.mark.parametrize("worker", ["done", "stuck", "dead"], indirect=True)
def test_a_long_sweep_shares_its_runs_and_never_waits_for_a_worker(worker, serial, monkeypatch):
    monkeypatch.setattr(sharing, "_START", 0)
    counts = []
    assert_same_tables(sweep(*GRID, jobs=2, progress=counts.append), serial)
    assert sum(counts) == 32
    assert worker.batches > 1 if worker.fate == "done" else worker.batches == 1
    assert worker.stopped == (worker.fate != "done")


@pytest.mark.parametrize("worker", ["done"], indirect=True)
def test_a_short_sweep_starts_no_worker_unless_it_runs_the_users_code(worker, monkeypatch):
    monkeypatch.setattr(sharing, "_START", np.inf)
    sweep("quadratic", 100, "proximal", 2, jobs=2)
    assert not worker.batches
    sweep(problems.get("quadratic", penalty=lambda x: 0.0), 100, "proximal", 2, jobs=2)
    assert worker.batches == 2


def test_the_way_of_drawing_is_part_of_a_runs_key():
    ways = {"default": {}, "sums": {"every_period": False}, "each": {"every_period": True}}
    default, sums, each = sweep("quadratic", 100, ways, 1, jobs=1)["key"]
    assert default == sums != each
