"""The worker processes, which outlast a sweep for the sake of the next one."""

import secrets
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeAlias

from .cases import Batch, Case, Finished, run_seeds

Submit: TypeAlias = Callable[..., "Future[Finished]"]

_IDLE = 30  # seconds after which an idle worker ends
_last_use: list[tuple[Any, float]] = []  # the executor, and when it was last given work


def all_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def submitter(count: int) -> Submit:
    """Unlike multiprocessing, loky takes lambdas, needs no main guard, and replaces a broken pool."""
    from loky import get_reusable_executor

    def submit(*task: Any) -> Any:
        executor = get_reusable_executor(count, timeout=_IDLE, env={"OPENBLAS_NUM_THREADS": "1"})
        _last_use[:] = [(executor, time.monotonic())]
        return executor.submit(*task)

    return submit


def is_warm() -> bool:
    """Whether workers of an earlier sweep are still there."""
    return any(time.monotonic() - used < _IDLE for _, used in _last_use)


def stop() -> None:
    """Kill the workers."""
    while _last_use:
        _last_use.pop()[0].shutdown(kill_workers=True)


def attempt(submit: Submit, batch: Batch) -> "Future[Finished]":
    """Hand over a batch. If the executor is broken or shut down, the future holds that error."""
    try:
        return submit(_run, secrets.token_hex(8), *batch)
    except Exception as broken:
        future = Future[Finished]()
        future.set_exception(broken)
        return future


def _run(
    token: str, case: Case, seeds: Sequence[int], progress: Callable[[int], object] | None = None
) -> Finished:
    """The token keeps an executor that remembers calls, as Dask's does, from repeating a failure."""
    return run_seeds(case, seeds, progress)
