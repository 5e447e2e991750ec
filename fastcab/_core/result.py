"""What a run hands back."""

from dataclasses import dataclass, field

from fastcab._data.history import History
from fastcab.kernels._types import Bools, Floats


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
        The periods. Each plays both settings once.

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
        """Whether both sides are the same on purpose: the batch earns, and its answer is unused."""
        return bool((self.a == self.b).all())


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
        Every answered query.
    bounds : ndarray [axis, 2]
        The ``(low, high)`` of each parameter.
    gain, gain_interval : float and (float, float), or None
        How much better ``x`` is than ``x0`` a period, with a 95% interval that holds however often
        you look. None without ``x0``, or while there is too little to go on. The upper end is
        infinite if ``x`` won every duel.
    kept_x0 : bool
        Whether ``x`` is ``x0``, since nothing was shown to be better.
    gain_measured : bool
        Whether the gain comes from the closing check against ``x0``. If not, it is a model's
        estimate from the answers that chose ``x``, and may flatter it.
    candidate : ndarray [axis]
        The best point found. It is ``x``, unless ``x0`` is kept.
    distrusted : tuple of int
        The rows of ``history`` that looked like outliers, typos or penalties, and were left out or
        given less weight.
    log : ndarray [axis] of bool, or None
        Which parameters are on a log scale; None if none are.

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

    @property
    def nit(self) -> int:
        """The number of answers."""
        return len(self.history)

    @property
    def nfev(self) -> int:
        """The number of periods spent."""
        n = self.history.n
        added = self.history.added
        return int((n if added is None else n[~added]).sum())
