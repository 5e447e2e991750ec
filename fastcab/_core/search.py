"""``maximize`` and ``minimize``: the ask/tell loop in one call."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from fastcab.kernels._types import Floats

from .optimizer import Optimizer
from .result import Query, Result

Compare = Callable[[Floats, Floats, int], float]


@dataclass(frozen=True)
class Interruption:
    """The attribute ``fastcab`` of any exception that ends ``maximize`` or ``minimize`` midway.

    Attributes
    ----------
    optimizer : holds the work so far. Tell it the answer to ``query`` to go on.
    query : the open query, or None if the exception came between two.
    """

    optimizer: Optimizer
    query: Query | None

    @property
    def result(self) -> Result:
        """The recommendation and history so far."""
        return self.optimizer.result()


def maximize(
    compare: Compare,
    bounds: Any,
    horizon: float,
    method: str = "auto",
    noise: float | None = None,
    x0: ArrayLike | None = None,
    constraints: Any = None,
    min_batch: int = 1,
    rng: Any = None,
    backend: str = "numba",
    options: Mapping[str, Any] | None = None,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Spend exactly ``horizon`` periods on comparisons, looking for the highest f.

    ``compare(a, b, n)`` spends ``n`` periods on two settings and returns an estimate of
    f(b) - f(a). `Optimizer` describes the other arguments. An exception, Ctrl-C included, passes
    through with the work so far in its attribute ``fastcab``, an `Interruption`.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return (a[0] - 7) ** 2 - (b[0] - 7) ** 2
    >>> maximize(compare, [(0, 10)], horizon=10_000, rng=0).x.round(1)
    array([7.])
    """
    settings = method, noise, x0, constraints, min_batch, rng, backend, options, callback
    return drive(compare, Optimizer(bounds, horizon, *settings))


def minimize(
    compare: Compare,
    bounds: Any,
    horizon: float,
    method: str = "auto",
    noise: float | None = None,
    x0: ArrayLike | None = None,
    constraints: Any = None,
    min_batch: int = 1,
    rng: Any = None,
    backend: str = "numba",
    options: Mapping[str, Any] | None = None,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Like `maximize`, for the lowest f. ``compare`` still estimates f(b) - f(a)."""
    settings = method, noise, x0, constraints, min_batch, rng, backend, options, callback
    return drive(compare, Optimizer(bounds, horizon, *settings, minimize=True))


def drive(compare: Compare, optimizer: Optimizer) -> Result:
    """Answer every query with ``compare``."""
    if not callable(compare):
        raise TypeError(f"compare must be a function of (a, b, n), not {compare!r}")
    try:
        while (query := optimizer.ask()) is not None:
            optimizer.tell(query.id, compare(query.a, query.b, query.n))
    except BaseException as error:
        ledger = optimizer._ledger
        query = next(map(ledger.query, ledger.open), None)
        with suppress(AttributeError):  # an exception class may be frozen
            error.fastcab = Interruption(optimizer, query)  # type: ignore[attr-defined]
            where = "" if query is None else f" at a={query.a}, b={query.b}, n={query.n}"
            error.add_note(f"fastcab stopped{where}; the work so far is in this error's .fastcab")
        raise
    return optimizer.result()
