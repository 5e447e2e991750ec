"""Ask and tell."""

import copy
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._types import Floats

from .ledger import Ledger
from .plan import Plan
from .result import Log, Query, Result
from .space import Space


class Optimizer:
    """Finds the best setting from comparisons that you run yourself. Threads may share it.

    Parameters
    ----------
    bounds : a ``(low, high)`` for each parameter, or a ``scipy.optimize.Bounds``.
        ``low == high`` fixes a parameter.
    horizon : the number of periods to spend (T). A period is one pair of actions.
    method : ``"auto"``, ``"gp"``, ``"gradient"``, ``"tournament"`` or ``"proximal"``.
    noise : the standard deviation of one period's difference. Estimated if not given.
    x0 : the present setting. The run then ends by measuring its gain over it, and keeps it
        unless something is shown to be better.
    constraints : one or several ``scipy.optimize.LinearConstraint``.
    min_batch : the fewest periods that a query may take.
    rng : a seed or a ``numpy.random.Generator``. The same seed and answers give the same queries.
    backend : ``"numba"`` or ``"numpy"``.
    options : the method's own settings.
    callback : called with a `Result` after each answer. Raising `StopIteration` ends the run.
    minimize : look for the lowest f instead of the highest.

    Examples
    --------
    >>> def f(x):
    ...     return -((x[0] - 7) ** 2)
    >>> optimizer = Optimizer([(0, 10)], horizon=10_000, rng=0)
    >>> while not optimizer.done:
    ...     query = optimizer.ask()
    ...     optimizer.tell(query, f(query.b) - f(query.a))
    >>> optimizer.recommend().round(1)
    array([7.])
    """

    def __init__(
        self,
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
        *,
        minimize: bool = False,
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {callback!r}")
        space = Space(bounds, constraints)
        self._plan = Plan(space, horizon, method, noise, x0, min_batch, rng, backend, options)
        self._ledger, self._log = Ledger(self._plan), Log(space.dim)
        self._sign, self._callback, self._stopped = -1.0 if minimize else 1.0, callback, False
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:  # copied, since other threads may go on while this is being pickled
            state = {k: v for k, v in vars(self).items() if k not in ("_lock", "_callback")}
            return copy.deepcopy(state) | {"_callback": self._callback}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    @property
    def done(self) -> bool:
        """Whether the horizon is spent, or the callback has stopped the run."""
        with self._lock:
            return self._stopped or self._ledger.done

    def ask(self) -> Query | None:
        """The next query, or None if the run is done or open queries must be answered first."""
        with self._lock:
            return None if self._stopped else self._ledger.ask()

    def tell(self, query: Query | int, y: float) -> None:
        """Answer a query, or its id, with an estimate of f(b) - f(a). If refused, nothing changes.

        If other settings or another ``n`` were played, tell a query that holds them, such as
        ``dataclasses.replace(query, n=80)``.
        """
        with self._lock:
            played = self._as_played(query)
            y = _checks.real(f"the answer to query {played.id}", y)
            self._log.append(played.a, played.b, played.n, y)
            pair = np.array([played.a, played.b]) if isinstance(query, Query) else None
            self._ledger.tell(played.id, self._sign * y, played.n, pair)
            if self._callback is None:
                return
            so_far = self._result(quick=True)
        try:
            self._callback(so_far)
        except StopIteration:
            self._stopped = True

    def recommend(self) -> Floats:
        """The best setting so far."""
        with self._lock:
            return self._plan.recommend()

    def result(self) -> Result:
        """The recommendation so far, with the history."""
        with self._lock:
            return self._result(quick=False)

    def _as_played(self, query: Query | int) -> Query:
        """An open query, checked, in arrays of our own."""
        id_ = query.id if isinstance(query, Query) else _checks.whole("a query's id", query, low=0)
        if id_ not in self._ledger.open:
            known = 0 <= id_ < self._ledger.next_id
            raise ValueError(f"query {id_} {'was already answered' if known else 'is unknown'}")
        if not isinstance(query, Query):
            return self._ledger.query(id_)
        check = self._plan.space.check_bounds
        n = _checks.whole("the query's n", query.n)
        return Query(id_, check("the query's a", query.a), check("the query's b", query.b), n)

    def _result(self, quick: bool) -> Result:
        result = self._plan.result(self._log.history(), self._ledger.spent, self._sign, quick)
        if self._stopped:
            return replace(result, message=f"stopped by the callback; {result.message}")
        return result
