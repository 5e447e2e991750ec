"""Ask and tell."""

from __future__ import annotations

import copy
import math
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._data.comparisons import ADDED, Comparisons, blank_rows, history_of, set_metrics
from fastcab.kernels._types import Floats

from .experiment import Experiment, SearchSettings
from .links import DuelAnswer
from .methods import AnyMethod
from .metrics import Told, parse_metrics
from .report import DRIFT_ADVICE, report
from .result import Answer, DriftWarning, Query, Result
from .scheduler import SIDES, Scheduler
from .space import Space


class Optimizer:
    """Finds the best setting from comparisons that you run yourself. Threads may share it.

    Parameters
    ----------
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        The range of each parameter. ``low == high`` fixes a parameter. With ``x0``, a bound may be
        infinite or None, and so may ``bounds`` as a whole.
    horizon : int
        The number of periods to spend (T). A period is one pair of actions.
    method : str, subclass of Policy, or from `fastcab.policies.compiled`
        ``"auto"``, ``"gp"``, ``"gradient"``, ``"tournament"``, ``"proximal"``, your own, or one of the
        baselines ``"dbgd"``, ``"kumagai"`` and ``"spsa"``. `maximize` and `simulate` also take those that
        need values: ``"flaxman"``, ``"ucb"``, ``"zooming"`` and ``"hct"``.
    noise : float, optional
        The standard deviation of one period's difference. Estimated if not given.
    x0 : array_like, optional
        The current setting. The search begins near it, and ends by measuring its gain over it.
    constraints : scipy.optimize.LinearConstraint or a list of them, optional
        Linear constraints that the recommendation must satisfy.
    min_batch : int
        The minimum number of periods in a query.
    rng : int or numpy.random.Generator, optional
        The same seed and answers give the same queries.
    backend : str
        ``"numba"`` or ``"numpy"``.
    options : dict, optional
        The method's own settings.
    callback : callable, optional
        Called with a `Result` after each answer. Raising `StopIteration` ends the run.
    minimize : bool
        Look for the lowest f instead of the highest.
    aim : str
        ``"cumulative"`` minimises the loss during the run, and keeps ``x0`` unless something is shown
        to be better. ``"final"`` optimises only the recommendation, and returns its best estimate.
    log : bool, or one for each parameter
        Search on a log scale, which suits a range that spans decades. The range must be positive.
        With ``x0`` and ``aim="final"``, this is the default for a range of three decades or more.
    drift : bool
        Track an optimum that moves. The recommendation and its gain then refer to the present.
    cycle : int, optional
        The number of periods after which the objective repeats. The search then finds the best single
        setting for a whole cycle.
    max_batch : int, optional
        The maximum number of periods in a query.
    guardrails : dict, optional
        Maps a secondary metric's name to the ``(low, high)`` limits on its change from ``x0``, with
        None for no limit. Every answer must then include that metric.

    Notes
    -----
    An open side of the bounds ends a million times ``max(|x0|, 1)`` away, or ten thousand times
    under constraints.

    Open queries differ from each other, except that the closing check repeats one comparison. While
    that check is under way, its candidate is recommended unless it is shown to be worse or fails
    twice in a row. Stated standard errors are treated as known.

    If you play another pair than was asked, the history records what you played. The tournament
    still reads the answer as one about the pair that it asked.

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

    _has_values = False

    def __init__(
        self,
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
        minimize: bool = False,
        aim: str = "cumulative",
        log: bool | Sequence[bool] | None = None,
        drift: bool = False,
        cycle: int | None = None,
        max_batch: int | None = None,
        guardrails: Mapping[str, Any] | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {callback!r}")
        choices = SearchSettings(
            method=method,
            noise=noise,
            min_batch=min_batch,
            rng=rng,
            backend=backend,
            options=options,
            aim=aim,
            drift=drift,
            cycle=cycle,
            max_batch=max_batch,
            guardrails=guardrails,
        )
        if log is None and aim != "final":
            log = False
        self._experiment = Experiment(
            Space(bounds, constraints, x0, log), horizon, choices, has_values=self._has_values
        )
        self._scheduler = Scheduler(self._experiment)
        self._told = blank_rows(self._experiment.space.dim, 64)  # in the user's units
        self._sign = -1.0 if minimize else 1.0
        self._callback = callback
        self._stopped = False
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
            return self._stopped or self._scheduler.done

    def ask(self) -> Query | None:
        """Hand out the next query. Several may be open at once.

        Returns
        -------
        Query or None
            None if the whole budget is spent or assigned to open queries, or if a method other than
            ``gp`` and ``gradient`` must wait for open queries.

        Raises
        ------
        RuntimeError
            If a hundred queries in a row have failed.
        """
        with self._lock:
            return None if self._stopped else self._scheduler.ask()

    def tell(
        self,
        query: Query | int,
        y: float | Answer,
        error: float | None = None,
        *,
        metrics: Mapping[str, Any] | None = None,
    ) -> None:
        """Answer a query. If the answer is refused, nothing changes.

        Parameters
        ----------
        query : Query or int
            An open query, or its id. If other settings or another ``n`` were played, give a query
            that holds them, such as ``dataclasses.replace(query, n=80)``.
        y : float or Answer
            An estimate of f(b) - f(a).
        error : float, optional
            Its standard error.
        metrics : dict, optional
            Secondary metrics, as in `Answer`. The first answer that has any determines which ones all
            later answers must have.
        """
        if isinstance(y, Answer):
            if error is not None or metrics is not None:
                raise TypeError("an Answer holds its own error and metrics; give them there alone")
            return self.tell(query, y.y, y.error, metrics=y.metrics)
        told, levels = parse_metrics(metrics)
        with self._lock:
            played, pair = self._as_played(query)
            duels = y.duels if isinstance(y, DuelAnswer) else None
            y = _checks.real(f"the answer to query {played.id}", y)
            error = _standard_error(error)
            self._experiment.metrics.check(told, levels)
            if not played.stay_put:
                self._experiment.metrics.require_all(told)
            self._experiment.note_levels(levels, np.array([played.a, played.b]), played.n)
            self._experiment.duels = duels
            self._record(
                (played.a, played.b), played.n, y, error, told, self._scheduler.role(played.id)
            )
            self._scheduler.tell(played.id, self._sign * y, played.n, pair, error, told)
            if self._callback is None:
                return
            so_far = self._result(quick=True)
        try:
            self._callback(so_far)
        except StopIteration:
            self._stopped = True

    def fail(self, query: Query | int, side: str = "both") -> None:
        """Close a query that could not run. It uses no budget, and the search avoids the setting.

        Parameters
        ----------
        query : Query or int
            An open query, or its id.
        side : str
            The setting at fault: ``"a"``, ``"b"`` or ``"both"``.
        """
        with self._lock:
            played, pair = self._as_played(query)
            self._scheduler.fail(played.id, _checks.choice("side", side, SIDES), pair)

    def abandon(self, query: Query | int) -> None:
        """Abandon a query whose settings were not at fault. Its pair is asked again.

        Parameters
        ----------
        query : Query or int
            An open query, or its id. Its periods return to the budget.
        """
        with self._lock:
            self._scheduler.abandon(self._open_id(query))

    def add(
        self,
        a: ArrayLike,
        b: ArrayLike,
        n: int,
        y: float,
        error: float | None = None,
        *,
        metrics: Mapping[str, Any] | None = None,
    ) -> None:
        """Learn from a comparison that was made elsewhere. It costs no budget.

        Parameters
        ----------
        a, b : array_like
            The two settings, within the bounds.
        n : int
            The number of periods.
        y, error, metrics
            As for `tell`, but metrics may be left out.
        """
        space = self._experiment.space
        pair = np.array([space.check_bounds("a", a), space.check_bounds("b", b)])
        n = _checks.whole("n", n)
        y = _checks.real("y", y)
        error = _standard_error(error)
        told, levels = parse_metrics(metrics)
        with self._lock:
            self._experiment.metrics.check(told, levels)
            self._experiment.note_levels(levels, pair, n)
            self._record(pair, n, y, error, told, ADDED)
            self._scheduler.add(pair, n, self._sign * y, error, told)

    def recommend(self) -> Floats:
        """Return the best setting so far.

        Returns
        -------
        ndarray [axis]
            The ``x`` of `result`.
        """
        with self._lock:
            return self._experiment.recommend()

    def result(self) -> Result:
        """Summarise the run so far.

        Returns
        -------
        Result
            The recommendation, its gain and the history.

        Warns
        -----
        DriftWarning
            If the answers show drift that was not declared.
        """
        return self._full_result(stacklevel=3)

    def _full_result(self, stacklevel: int) -> Result:
        with self._lock:
            result = self._result(quick=False)
        if result.drifted:
            warnings.warn(DRIFT_ADVICE, DriftWarning, stacklevel=stacklevel)
        return result

    def _open_id(self, query: Query | int) -> int:
        id_ = query.id if isinstance(query, Query) else _checks.whole("a query's id", query, low=0)
        if id_ not in self._scheduler.open:
            known = 0 <= id_ < self._scheduler.next_id
            state = "was already answered or closed" if known else "is unknown"
            raise ValueError(f"query {id_} {state}")
        return id_

    def _as_played(self, query: Query | int) -> tuple[Query, Floats | None]:
        """An open query, checked, in arrays of our own; and its pair if that may have changed."""
        id_ = self._open_id(query)
        if not isinstance(query, Query):
            return self._scheduler.query(id_), None
        check = self._experiment.space.check_bounds
        a = check("the query's a", query.a)
        b = check("the query's b", query.b)
        return Query(id_, a, b, _checks.whole("the query's n", query.n)), np.array([a, b])

    def _record(self, pair: Any, n: int, y: float, error: float, told: Told, role: int) -> None:
        """Write the row that the scheduler is about to count."""
        row = self._scheduler.rows
        if row == len(self._told):
            self._told = self._told.join(self._told)
        self._told.pairs[row] = pair
        self._told.n[row] = n
        self._told.y[row] = y
        self._told.error[row] = error
        set_metrics(self._told, row, self._experiment.metrics.enter(told))
        self._told.role[row] = role
        self._told.rows[row] = row
        self._told.time[row] = math.nan if role == ADDED else self._scheduler.spent

    def _answers(self) -> Comparisons:
        told = self._told.take(slice(self._scheduler.rows))
        return replace(
            told, pairs=self._experiment.space.to_unit(told.pairs), y=self._sign * told.y
        )

    def _result(self, quick: bool) -> Result:
        experiment = self._experiment
        history = history_of(self._told, self._scheduler.rows, experiment.metrics.names)
        result = report(
            experiment, history, self._scheduler.spent, None if quick else self._answers
        )
        if self._stopped:
            return replace(result, message=f"stopped by the callback; {result.message}")
        return result


def _standard_error(error: float | None) -> float:
    return math.nan if error is None else _checks.positive("the error", error, or_zero=True)
