"""Threads within one run: serial kernels that release the GIL, under a pool that the run owns.

Numba's own threading layers die in a forked child or abort on concurrent use. This pool ends with
its run, so a later fork finds no thread. Callers cut their work into pieces in a way that does not
depend on the number of threads, and so neither do results.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Piece = TypeVar("Piece")
Found = TypeVar("Found")

MAX_THREADS = 1024
_PIECE = 2**23  # multiplications that a thread takes at once: about a millisecond
_pool: ContextVar[tuple[int, ThreadPoolExecutor] | None] = ContextVar("pool", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Let `map_pieces` use so many threads. Leaving waits only for the pieces that have begun."""
    pool = ThreadPoolExecutor(count, "fastcab") if count > 1 else None
    token = _pool.set((os.getpid(), pool) if pool else None)
    try:
        yield
    finally:
        _pool.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def is_small(cost: int) -> bool:
    """Whether so many multiplications are one piece at most."""
    return cost <= _PIECE


def slices(count: int, cost: int) -> list[slice]:
    """Cut so many items, of ``cost`` multiplications each, into pieces that are worth a thread."""
    step = -(-_PIECE // cost)
    return [slice(start, start + step) for start in range(0, count, step)]


def map_pieces(work: Callable[[Piece], Found], pieces: Sequence[Piece]) -> list[Found]:
    """``work`` for each piece, in order. A child that is forked within a run works alone."""
    owner, pool = _pool.get() or (None, None)
    if pool is None or len(pieces) < 2 or owner != os.getpid():
        return list(map(work, pieces))
    return list(pool.map(work, pieces))
