"""The loop over a method's queries. One text is compiled around its functions, or runs in Python."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Floats

from . import ledger as accounts
from .ledger import BEGUN, IN_OBJECTIVE, IN_OBSERVE, IN_PROPOSE, QUERIES, SPENT, STAGE, Ledger

# Why the loop returned: it has done its share, or its last query is at fault or too long to answer at once.
PAUSED, BAD_QUERY, BAD_VALUE, LONG_QUERY = range(4)
Loop = Callable[..., tuple[int, float, float]]


class Limits(NamedTuple):
    """What a run may do before the loop returns."""

    end: int  # the actions that the search may spend in all
    least: int  # the shortest batch, in periods or pulls
    longest: int  # the longest whose noise is drawn without returning
    queries: int  # to be played in this call


def in_cube(point: Floats) -> bool:
    """Whether a point lies in the unit cube. One that is outside only by rounding is moved onto it."""
    for axis in range(len(point)):
        if not 0 <= point[axis] <= 1:
            if not -SLACK <= point[axis] <= 1 + SLACK:
                return False
            point[axis] = min(max(point[axis], 0.0), 1.0)
    return True


def make_loop(
    propose: Any,
    observe: Any,
    objective: Any,
    answer: Any,
    sees_values: bool,
    in_cube: Any = in_cube,
    book: Any = accounts.book,
    borrow: Any = lambda value: value,
) -> Loop:
    """The loop for one method and one objective. It returns its reason, a batch and a true answer.

    ``singles[query]`` is noise that was drawn ahead. ``kept[query]`` gets both sides, the batch and
    the answer, unless it has no rows.
    """
    width = 1 if sees_values else 2  # the actions in a pull or a period

    def loop(
        arrays: tuple[Any, tuple[Floats, ...], Any, Ledger, Floats, Floats],
        rng: np.random.Generator,
        noise: Any,
        optimum: float,
        limits: Limits,
    ) -> tuple[int, float, float]:
        state, sides, parameters, ledger, singles, kept = borrow(arrays)
        counters = ledger.counters
        a = sides[0]
        b = sides[-1]
        drawn = 0
        for row in range(limits.queries):
            left = (limits.end - counters[SPENT]) // width
            if not left or drawn > limits.longest:
                break
            counters[BEGUN] = counters[SPENT]
            counters[STAGE] = IN_PROPOSE
            wanted = propose(state, *sides, rng)
            whole = wanted >= 1 and wanted == np.floor(wanted)
            if not (whole and in_cube(a) and (sees_values or in_cube(b))):
                return BAD_QUERY, float(wanted), 0.0
            n = max(int(min(wanted, left)), limits.least)
            if left - n < limits.least:
                n = left

            counters[STAGE] = IN_OBJECTIVE
            period = counters[SPENT] // 2
            periods = max(n * width // 2, 1)
            first = objective(parameters, a, period, periods)
            second = first if sees_values else objective(parameters, b, period, periods)
            loss = optimum - (first + second) / 2
            truth = first if sees_values else second - first
            if not abs(loss) < np.inf:
                return BAD_VALUE, float(n), truth
            if n > limits.longest:
                return LONG_QUERY, float(n), truth
            y = answer(noise, counters[QUERIES], singles[row], truth, n)
            drawn += n
            if len(kept):
                for axis in range(len(a)):
                    kept[row, axis] = a[axis]
                    kept[row, len(a) + axis] = b[axis]
                kept[row, -2] = n
                kept[row, -1] = y
            book(ledger, a, b, loss, n * width)

            counters[STAGE] = IN_OBSERVE
            observe(state, *sides, n, y)
        return PAUSED, 0.0, 0.0

    return loop


@functools.lru_cache(maxsize=64)
def compiled_loop(propose: Any, observe: Any, objective: Any, sees_values: bool) -> Loop:
    """It is kept on disk if it holds none of the user's code. Otherwise each process compiles it once."""
    import numba

    from fastcab._worlds._loops import answers
    from fastcab.kernels._compile import as_inlined, cache_on_disk, is_cached

    from .borrow import borrow

    answer = answers.value if sees_values else answers.comparison
    inline = numba.njit(inline="always")
    check = inline(in_cube)
    book = inline(accounts.book)
    steps: tuple[Any, Any, Any, Any] = as_inlined(propose), as_inlined(observe), objective, answer
    loop = make_loop(*steps, sees_values, check, book, borrow)
    # It has Numba's default options, since a user's function inherits those that it does not set.
    kernel = numba.njit(nogil=True)(loop)
    if all(is_cached(step) for step in steps):
        loop.__qualname__ = f"loop_{propose.__module__.rpartition('.')[2]}_{objective.__name__}"
        cache_on_disk(kernel, loop, *(step.py_func for step in steps))
    return kernel
