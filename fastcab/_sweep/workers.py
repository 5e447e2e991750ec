"""Spreads a sweep's runs over workers, so that a worker's death costs only the run that caused it."""

import math
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from queue import SimpleQueue

from . import pool
from .cases import Batch, Finished, run_seeds
from .sharing import Sharing

_MOST_SEEDS = 25  # of one batch, which is what an interruption can lose
_MOST_PERIODS = 10**8  # likewise
_FOREIGN_WORKERS = 256  # assumed of an executor, which does not say
_CANCELLED = CancelledError("the executor cancelled the run")


class _Abandoned(BaseException):
    """The sweep has ended, so a thread drops its runs."""


def run_all(
    work: Sequence[Batch], jobs: int, executor: Executor | None
) -> Generator[Finished, None, None]:
    """Results, as they finish: from the executor, else from ``jobs`` threads or processes."""
    if executor is not None:
        batches = _batches(work, _FOREIGN_WORKERS)
        yield from _distribute(batches, executor.submit, 4 * _FOREIGN_WORKERS)
        return
    compiled: list[Batch] = []
    others: list[Batch] = []
    for case, seeds in work:
        if seeds:
            (compiled if jobs > 1 and case.is_compiled else others).append((case, seeds))
    if compiled:
        yield from _on_threads(compiled, jobs)
    yield from _in_processes(others, min(jobs, _count(others)))


def _count(work: Sequence[Batch]) -> int:
    return sum(len(seeds) for _, seeds in work)


def _batches(work: Sequence[Batch], workers: int) -> deque[Batch]:
    share = math.ceil(_count(work) / (16 * max(workers, 1)))
    batches = deque[Batch]()
    for case, seeds in work:
        size = max(1, min(_MOST_SEEDS, _MOST_PERIODS // case.horizon, share))
        batches.extend((case, seeds[at : at + size]) for at in range(0, len(seeds), size))
    return batches


def _on_threads(work: Sequence[Batch], workers: int) -> Iterator[Finished]:
    """Kernels release Python's lock, and threads share what has been compiled and need no time to start."""
    ended = threading.Event()

    def check(periods: int) -> None:
        if ended.is_set():
            raise _Abandoned

    with (
        warnings.catch_warnings(record=True) as caught,
        ThreadPoolExecutor(workers, "fastcab") as threads,
    ):
        try:
            batches = _batches(work, workers)
            yield from _distribute(batches, lambda *task: threads.submit(*task, check), 2 * workers)
        finally:
            ended.set()
    yield [], [item.message for item in caught if isinstance(item.message, Warning)]


def _in_processes(work: Sequence[Batch], workers: int) -> Iterator[Finished]:
    batches = _batches(work, workers)
    if workers <= 1:
        yield from (run_seeds(*batch) for batch in batches)
    elif all(case.trusted for case, _ in work):
        yield from Sharing(batches, workers - 1).results()
    else:
        try:
            yield from _distribute(batches, pool.submitter(workers), 2 * workers)
        except BaseException:
            pool.stop()
            raise


def _distribute(batches: deque[Batch], submit: pool.Submit, window: int) -> Iterator[Finished]:
    """Keep ``window`` batches in flight. The runs of one that is lost are tried again, each alone."""
    running: dict[Future[Finished], Batch] = {}
    retrying = False
    ended = SimpleQueue[Future[Finished]]()
    suspects = deque[Batch]()
    try:
        while batches or suspects or running:
            if not running:
                retrying = bool(suspects)
            if not running or (batches and len(running) < window and not (suspects or retrying)):
                batch = (suspects or batches).popleft()
                future = pool.attempt(submit, batch)
                running[future] = batch
                future.add_done_callback(ended.put)
                continue
            future = ended.get()
            case, seeds = running.pop(future)
            if (error := _CANCELLED if future.cancelled() else future.exception()) is None:
                yield future.result()
            elif retrying:
                yield [case.failed(seeds[0], error)], []
            else:
                suspects.extend((case, [seed]) for seed in seeds)
    finally:
        for future in running:
            future.cancel()
