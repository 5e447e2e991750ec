"""``maximize`` and ``minimize``: the ask/tell loop in one call."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._types import Floats

from .methods import AnyMethod
from .optimizer import Optimizer
from .result import Answer, Query, Result
from .scheduler import SIDES
from .values import ValueOptimizer

Compare = Callable[[Floats, Floats, int], Any]


class SettingFailed(Exception):
    """Raise this in ``compare`` when a setting cannot run. The search continues and avoids it.

    Parameters
    ----------
    side : str
        The setting at fault: ``"a"``, ``"b"`` or ``"both"``.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     if max(a[0], b[0]) > 8:
    ...         raise SettingFailed("both" if min(a[0], b[0]) > 8 else "a" if a[0] > 8 else "b")
    ...     return b[0] - a[0]
    >>> 7.9 < float(maximize(compare, [(0, 10)], 1000, rng=0).x[0]) <= 8
    True
    """

    def __init__(self, side: str = "both") -> None:
        self.side = _checks.choice("side", side, SIDES)
        super().__init__(side)


@dataclass(frozen=True)
class Interruption:
    """The attribute ``fastcab`` of any exception that ends `maximize` or `minimize` midway.

    Attributes
    ----------
    optimizer : Optimizer
        Holds the work so far. To continue, tell it the answer to ``query``.
    query : Query or None
        The open query, or None if the exception came between two queries.

    Examples
    --------
    >>> try:
    ...     maximize(lambda a, b, n: 1 / 0, [(0, 1)], 1000)
    ... except ZeroDivisionError as error:
    ...     print(error.fastcab.query.id, error.fastcab.result.nfev)
    0 0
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
    method: AnyMethod = "auto",
    noise: float | None = None,
    x0: ArrayLike | None = None,
    constraints: Any = None,
    min_batch: int = 1,
    rng: Any = None,
    backend: str = "numba",
    options: Mapping[str, Any] | None = None,
    callback: Callable[[Result], object] | None = None,
    *,
    aim: str = "cumulative",
    log: bool | Sequence[bool] | None = None,
    drift: bool = False,
    cycle: int | None = None,
    max_batch: int | None = None,
    guardrails: Mapping[str, Any] | None = None,
) -> Result:
    """Spend exactly ``horizon`` periods on comparisons, looking for the highest f.

    An exception, Ctrl-C included, passes through with the work so far in its attribute
    ``fastcab``, an `Interruption`.

    Parameters
    ----------
    compare : callable
        ``compare(a, b, n)`` spends ``n`` periods on two settings. It returns an estimate of
        f(b) - f(a), that and its standard error, or an `Answer`; or it raises `SettingFailed`.
    bounds, horizon, method, noise, x0, constraints, min_batch, rng, backend, options, callback, aim, log
        As for `Optimizer`.
    drift, cycle, max_batch, guardrails
        Likewise.

    Returns
    -------
    Result
        The recommendation, its gain over ``x0``, and the history.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return (a[0] - 7) ** 2 - (b[0] - 7) ** 2
    >>> maximize(compare, [(0, 10)], horizon=10_000, rng=0).x.round(1)
    array([7.])
    """
    return _search(**locals(), minimize=False)


def minimize(
    compare: Compare,
    bounds: Any,
    horizon: float,
    method: AnyMethod = "auto",
    noise: float | None = None,
    x0: ArrayLike | None = None,
    constraints: Any = None,
    min_batch: int = 1,
    rng: Any = None,
    backend: str = "numba",
    options: Mapping[str, Any] | None = None,
    callback: Callable[[Result], object] | None = None,
    *,
    aim: str = "cumulative",
    log: bool | Sequence[bool] | None = None,
    drift: bool = False,
    cycle: int | None = None,
    max_batch: int | None = None,
    guardrails: Mapping[str, Any] | None = None,
) -> Result:
    """Like `maximize`, for the lowest f.

    Parameters
    ----------
    compare : callable
        As for `maximize`: it still estimates f(b) - f(a).
    bounds, horizon, method, noise, x0, constraints, min_batch, rng, backend, options, callback, aim, log
        As for `Optimizer`.
    drift, cycle, max_batch, guardrails
        Likewise.

    Returns
    -------
    Result
        Its gain is how much lower f is than at ``x0``.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return (b[0] - 70) ** 2 - (a[0] - 70) ** 2
    >>> minimize(compare, None, horizon=10_000, x0=[5], rng=0).x.round()
    array([70.])
    """
    return _search(**locals(), minimize=True)


def _search(compare: Compare, **settings: Any) -> Result:
    if (mean_value := getattr(compare, "_mean_value", None)) is None:
        return drive(compare, Optimizer(**settings))
    optimizer = ValueOptimizer(**settings)
    optimizer.search(mean_value)
    return drive(compare, optimizer)


def as_answer(answer: Any) -> Answer:
    """What ``compare`` returned, in whichever form."""
    if isinstance(answer, Answer):
        return answer
    return Answer(*answer) if isinstance(answer, tuple) and len(answer) == 2 else Answer(answer)


def drive(compare: Compare, optimizer: Optimizer) -> Result:
    """Answer every query with ``compare``."""
    if not callable(compare):
        raise TypeError(f"compare must be a function of (a, b, n), not {compare!r}")
    try:
        while (query := optimizer.ask()) is not None:
            try:
                answer = compare(query.a, query.b, query.n)
            except SettingFailed as failure:
                optimizer.fail(query.id, failure.side)
                continue
            optimizer.tell(query.id, as_answer(answer))
    except BaseException as stop:
        scheduler = optimizer._scheduler
        query = next(map(scheduler.query, scheduler.open), None)
        with suppress(AttributeError):  # an exception class may be frozen
            stop.fastcab = Interruption(optimizer, query)  # type: ignore[attr-defined]
            where = "" if query is None else f" at a={query.a}, b={query.b}, n={query.n}"
            stop.add_note(
                f"fastcab stopped{where}; the work so far is in this exception's attribute .fastcab"
            )
        raise
    return optimizer._full_result(stacklevel=5)
