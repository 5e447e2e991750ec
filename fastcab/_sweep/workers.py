"""Spreads a sweep's runs over workers, so that a worker's death costs only the run that caused it."""

import math
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from queue import SimpleQueue

from . import pool
from .cases import Batch, Finished, run_seeds
from .sharing import Sharing

_MOST_SEEDS = 25  # of one batch, which is what an interruption can lose
_MOST_PERIODS = 10**8  # likewise
_FOREIGN_WORKERS = 256  # assumed of an executor, which does not say
_CANCELLED = CancelledError("the executor cancelled the run")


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
        yield from _distribute(batches, executor.submit, 4 * workers)
    elif workers <= 1:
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
