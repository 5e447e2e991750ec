"""What a run hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from fastcab._data.history import History
from fastcab.kernels._types import Bools, Floats

from .location import Location


@dataclass(frozen=True, eq=False)
class Query:
    """A request to spend ``n`` periods on two settings, and to estimate f(b) - f(a).

    Attributes
    ----------
    id : int
        Counts the queries of a run from 0.
    a, b : ndarray [axis]
        The two settings.
    n : int
        The number of periods, each of which plays both settings once.

    Examples
    --------
    >>> query = fastcab.Optimizer([(0, 1)], 1000, min_batch=50).ask()
    >>> query.id, query.n, query.stay_put
    (0, 50, False)
    """

    id: int
    a: Floats
    b: Floats
    n: int

    @property
    def stay_put(self) -> bool:
        """Whether both sides are deliberately the same, in which case the answer is not used."""
        return bool((self.a == self.b).all())


@dataclass(frozen=True)
class Answer:
    """What ``compare`` returns if it also measures secondary metrics. All values are b minus a.

    Attributes
    ----------
    y : float
        The objective's difference.
    error : float, optional
        Its standard error.
    metrics : dict, optional
        The secondary metrics by name. Each is a difference, a tuple of the difference and its
        standard error, or a dict with both sides' levels ``a`` and ``b`` and optionally the ``error``
        of their difference.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return Answer(b[0] - a[0], metrics={"cost": 2 * (b[0] - a[0])})
    >>> result = fastcab.maximize(compare, [(0, 5)], 1000, x0=[1], rng=0)
    >>> round(result.metrics["cost"].change, 6)
    8.0
    """

    y: float
    error: float | None = None
    metrics: Mapping[str, float | tuple[float, float | None] | Mapping[str, float]] | None = None


@dataclass(frozen=True)
class Metric:
    """What a run found out about a secondary metric at its recommendation.

    Attributes
    ----------
    change, interval : float and (float, float), or None
        The change from ``x0`` per period, with a 95% interval. None without ``x0``, or while there is
        too little data.
    measured : bool
        Whether that comes from comparisons with ``x0`` itself, and not from a model.
    limits : (low, high), or None
        Its guardrail, in the metric's own units.
    cost : float or None
        If the guardrail binds, the gain per period that it forgoes among settings like those played.
        Further out it may forgo more.
    baseline : float or None
        Its level at ``x0``, if answers gave each side's level.

    Examples
    --------
    >>> def compare(a, b, n):
    ...     return Answer(b[0] - a[0], metrics={"cost": 2 * (b[0] - a[0])})
    >>> result = fastcab.maximize(compare, [(0, 5)], 100, x0=[1], guardrails={"cost": (None, 3)})
    >>> result.binding, round(result.metrics["cost"].change), result.metrics["cost"].limits
    ('cost', 3, (None, 3.0))
    """

    change: float | None = None
    interval: tuple[float, float] | None = None
    measured: bool = False
    limits: tuple[float | None, float | None] | None = None
    cost: float | None = None
    baseline: float | None = None


class DriftWarning(UserWarning):
    """Later answers contradict earlier ones, although no drift was declared.

    Examples
    --------
    >>> import warnings
    >>> warnings.simplefilter("default", DriftWarning)
    """


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a run so far.

    Attributes
    ----------
    x : ndarray [axis]
        The recommended setting.
    method : str
        The method that ran; for ``"auto"``, the one it picked.
    success : bool
        Whether the whole horizon was spent.
    message : str
        How the run ended, in words.
    history : History
        Every answered query. A compiled method's own queries are kept only on request.
    bounds : ndarray [axis, 2]
        The ``(low, high)`` of each parameter.
    gain, gain_interval : float and (float, float), or None
        How much more ``x`` earns per period than ``x0``, with a 95% interval that holds however often
        you look. None without ``x0``, or while there is too little data. The upper end is infinite if
        ``x`` won every duel.
    kept_x0 : bool
        Whether ``x`` is ``x0``, since nothing was shown to be better.
    gain_measured : bool
        Whether the gain comes from comparisons with ``x0`` itself. If not, it is a model's
        estimate from the answers that chose ``x``, and may be too optimistic.
    candidate : ndarray [axis]
        The best point found. It is ``x``, unless ``x0`` is kept.
    distrusted : tuple of int
        The rows of ``history`` that looked like outliers, typos or penalties, and were left out or
        given less weight.
    log : ndarray [axis] of bool, or None
        Which parameters are on a log scale; None if none are.
    x0 : ndarray [axis], or None
        The current setting, as it was given.
    metrics : dict of Metric, or None
        The secondary metrics by name; None if there are none.
    gain_periods : (int, int), or None
        With ``drift=True``, the gain is the current one, based mostly on the periods between these two.
    drifted : bool
        Whether drift was noticed that had not been declared.

    Examples
    --------
    >>> result = fastcab.maximize(lambda a, b, n: b[0] - a[0], [(0, 5)], 1000, x0=[1], rng=0)
    >>> result.x, round(result.gain, 6), result.gain_measured
    (array([5.]), 4.0, True)
    """

    x: Floats
    method: str
    success: bool
    message: str
    history: History = field(repr=False)
    bounds: Floats = field(repr=False)
    gain: float | None = None
    gain_interval: tuple[float, float] | None = None
    kept_x0: bool = False
    gain_measured: bool = False
    candidate: Floats | None = None
    distrusted: tuple[int, ...] = ()
    log: Bools | None = field(default=None, repr=False)
    x0: Floats | None = field(default=None, repr=False)
    metrics: dict[str, Metric] | None = None
    gain_periods: tuple[int, int] | None = field(default=None, repr=False)
    drifted: bool = field(default=False, repr=False)
    _counts: tuple[int, int] | None = field(default=None, repr=False)  # if the history is not whole
    _location: Location | None = field(default=None, repr=False)

    @cached_property
    def x_interval(self) -> Floats | None:
        """A ``(low, high)`` row for each axis. The box holds the best setting with a chance of about 95%.

        An axis that does not matter keeps most of its range. It is None while there are too few
        answers, with guardrails or drift, beyond 30 parameters, in a callback, and after a run that
        was compiled whole.
        """
        return self._location.interval() if self._location else None

    @property
    def binding(self) -> str | None:
        """The guardrail that costs the most, or None if none binds."""
        costs = {name: metric.cost for name, metric in (self.metrics or {}).items() if metric.cost}
        return max(costs, key=costs.__getitem__, default=None)

    @property
    def nit(self) -> int:
        """The number of answers."""
        return self._counts[0] if self._counts else len(self.history)

    @property
    def nfev(self) -> int:
        """The number of periods spent."""
        if self._counts:
            return self._counts[1]
        n = self.history.n
        added = self.history.added
        return int((n if added is None else n[~added]).sum())
