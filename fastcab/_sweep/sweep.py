"""The public face of a sweep."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence, Sized
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path
from typing import Any

from fastcab import _checks
from fastcab._core.progress import progress_bar

from . import pool, workers
from .cases import Batch, Case, listed, make_cases, parse_horizons, parse_methods, parse_problems
from .run_file import RunFile
from .table import Row, Table, make_table

MAX_RUNS = 2_000_000
MAX_JOBS = 1024


def sweep(
    problems: Any,
    horizons: Any,
    methods: Any = "auto",
    seeds: Any = 10,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    path: str | os.PathLike[str] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Table:
    """Simulate every combination of problem, method, horizon and seed.

    The table does not depend on where the runs were made. One that fails gets a row with its
    ``error``, and the others go on.

    Parameters
    ----------
    problems : Scenario, str, list or dict
        A problem or its name, a list of them, or a dict of them by label.
    horizons : int or list of int
        The number of periods in a run.
    methods : method, list or dict
        Each as `simulate` takes it. A dict maps labels to methods, or to keywords for `simulate`.
    seeds : int or list of int
        The number of seeds, counted from 0, or the seeds themselves.
    jobs : int, optional
        How many runs are made at once: on threads if they are compiled, and otherwise in processes.
        By default, one for each core.
    executor : concurrent.futures.Executor, optional
        One to use instead, such as a Dask client's.
    path : path, optional
        A CSV file that gets each run as it ends. Runs that are there already are not repeated.
    progress : callable, optional
        Called with the number of runs that have just ended. By default a terminal gets a bar.

    Returns
    -------
    Table
        One row per run.

    Notes
    -----
    Runs that are a single kernel, including compiled methods on compiled objectives, share the
    threads of your process. An index out of range in your own njit function can therefore end that
    process; pass an ``executor`` to isolate such runs. Other runs go to worker processes. With
    fastcab's own problems and methods, a sweep starts in your process and adds a worker once there
    is a second and a half of work in sight. Your own Python code might crash, so it runs only in
    workers. They take a second to start, which ``jobs=1`` avoids.

    A run that raises an exception, kills its worker, or is cancelled or refused by its executor
    gets a row with its ``error``. The command ``fastcab run`` then exits with a non-zero status.

    Only one sweep at a time may use a file, and rows that the sweep does not cover are kept. It
    refuses to resume if the settings under a label have changed, or if your own method has been
    edited. That check covers the method's code and the functions, classes and constants of yours
    that it names, but not lists, dicts or data files. Under another version of Python it cannot
    tell, and warns instead. Runs from another version of fastcab are kept with a warning, so use a
    new file to compare releases.

    A sweep may have 2,000,000 runs, and its file may hold 1 GiB.

    Examples
    --------
    >>> table = sweep("quadratic", [1e3, 1e4], ["gp", "proximal"], seeds=3, jobs=1)
    >>> len(table["regret"]), table.summary()["runs"]
    (12, array([3, 3, 3, 3]))
    """
    axes = parse_problems(problems), parse_methods(methods), parse_horizons(horizons)
    if not hasattr(seeds, "__iter__"):
        seeds = range(_checks.whole("seeds", seeds))
    if not isinstance(seeds, Sized):
        raise TypeError(f"seeds must be a count, a range or a list, not {seeds!r}")
    total = len(axes[0]) * len(axes[1]) * len(axes[2]) * len(seeds)
    if total > MAX_RUNS:
        raise ValueError(f"the sweep has {total:,} runs, and the limit is {MAX_RUNS:,}; split it")
    distinct = dict.fromkeys(_checks.whole("a seed", s, low=0) for s in listed("seeds", seeds))
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, give client.get_executor()"
        )
    if executor is not None and jobs is not None:
        raise ValueError("give jobs or an executor, not both")
    jobs = pool.all_cores() if jobs is None else _checks.whole("jobs", jobs, high=MAX_JOBS)
    work = [(case, list(distinct)) for case in make_cases(*axes)]
    file = None if path is None else Path(path)
    with progress_bar(len(work) * len(distinct), "run", shown=progress is None) as advance:
        rows = _complete(work, jobs, executor, file, progress or advance)
    return make_table(Row._fields, rows)


def _complete(
    work: Sequence[Batch],
    jobs: int,
    executor: Executor | None,
    path: Path | None,
    progress: Callable[[int], object],
) -> list[Row]:
    """The rows of the work, in its order. The file keeps the rows of other sweeps too."""
    run_file = RunFile(path) if path else None
    rows = dict(run_file.rows) if run_file else {}
    missing = [
        (case, [s for s in seeds if _is_missing(rows, case, s, path)]) for case, seeds in work
    ]
    places = [(c.problem, c.method, c.horizon, seed) for c, seeds in work for seed in seeds]
    if run_file:
        run_file.warn_of_other_versions(p for p in places if p in rows and not rows[p].error)
        run_file.save()
    progress(len(places) - sum(len(seeds) for _, seeds in missing))
    shown = set()
    with closing(workers.run_all(missing, jobs, executor)) as results:
        for finished, raised in results:
            rows.update((row.place, row) for row in finished)
            if run_file:
                run_file.add(finished)
            progress(len(finished))
            for warning in raised:
                if str(warning) not in shown:
                    shown.add(str(warning))
                    warnings.warn(warning, stacklevel=3)
    if run_file:
        run_file.save(last=places)
    return [rows[place] for place in places]


def _is_missing(rows: dict[Any, Row], case: Case, seed: int, path: Path | None) -> bool:
    row = rows.get((case.problem, case.method, case.horizon, seed))
    if row is None or row.error:
        return True
    if row.key == case.key:
        return False
    settings, *code = case.key.split("-")
    stored_settings, *stored_code = row.key.split("-")
    runs = f"{path} holds runs of {case.method!r} on {case.problem!r} that were made"
    advice = "choose another file, or another label"
    if stored_settings != settings:
        raise ValueError(f"{runs} with other settings; {advice}")
    if stored_code[:1] == code[:1]:
        raise ValueError(f"{runs} before the method's code was changed; {advice}")
    if stored_code:  # for runs of an earlier release there is a warning already
        warnings.warn(
            f"{runs} under another version of Python, so an edit of the method would go unnoticed. "
            "They are kept",
            stacklevel=5,
        )
    return False
