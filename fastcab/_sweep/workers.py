"""Spreads a sweep's runs over workers, so that a worker's death costs only the run that caused it."""

import math
import secrets
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeAlias

from .cases import Case, run_seeds
from .table import Row

Batch: TypeAlias = tuple[Case, Sequence[int]]
Finished: TypeAlias = tuple[list[Row], list[Warning]]

_MOST_SEEDS = 25  # of one batch, which is what an interruption can lose
_MOST_PERIODS = 10**8  # likewise
_FOREIGN_WORKERS = 256  # assumed of an executor, which does not say
_CANCELLED = CancelledError("the executor cancelled the run")


def all_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def run_all(
    work: Sequence[Batch], jobs: int, executor: Executor | None
) -> Generator[Finished, None, None]:
    """Results, as they finish: from the executor, else from ``jobs`` processes, else from here."""
    total = sum(len(seeds) for _, seeds in work)
    workers = _FOREIGN_WORKERS if executor is not None else min(jobs, total)
    batches = deque[Batch]()
    for case, seeds in work:
        share = math.ceil(total / (16 * max(workers, 1)))
        size = max(1, min(_MOST_SEEDS, _MOST_PERIODS // case.horizon, share))
        batches.extend((case, seeds[at : at + size]) for at in range(0, len(seeds), size))
    if executor is not None:
        yield from _spread(batches, executor.submit, 4 * workers)
    elif workers > 1:
        with _processes(workers) as submit:
            yield from _spread(batches, submit, 2 * workers)
    else:
        yield from (run_seeds(*batch) for batch in batches)


@contextmanager
def _processes(count: int) -> Iterator[Callable[..., "Future[Finished]"]]:
    """Unlike multiprocessing, loky takes lambdas, needs no main guard, and replaces a broken pool."""
    from loky import get_reusable_executor

    def pool() -> Any:
        return get_reusable_executor(count, timeout=30, env={"OPENBLAS_NUM_THREADS": "1"})

    try:
        yield lambda *task: pool().submit(*task)
    except BaseException:
        pool().shutdown(kill_workers=True)
        raise


def _attempt(token: str, case: Case, seeds: Sequence[int]) -> Finished:
    """The token keeps an executor that remembers calls, as Dask's does, from repeating a failure."""
    return run_seeds(case, seeds)


def _spread(
    batches: deque[Batch], submit: Callable[..., "Future[Finished]"], window: int
) -> Iterator[Finished]:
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
                try:
                    future = submit(_attempt, secrets.token_hex(8), *batch)
                except Exception as broken:  # the executor is broken or shut down
                    future = Future()
                    future.set_exception(broken)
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
