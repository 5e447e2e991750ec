"""What a run hands back."""

from dataclasses import dataclass, field

import numpy as np

from fastcab.kernels._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Query:
    """A request to spend ``n`` periods on the settings ``a`` and ``b``, and estimate f(b) - f(a)."""

    id: int
    a: Floats
    b: Floats
    n: int

    @property
    def stay_put(self) -> bool:
        """Whether both sides are the same on purpose: the batch earns, and its answer is unused."""
        return bool((self.a == self.b).all())


@dataclass(frozen=True, eq=False)
class History:
    """One row per oracle call, in the order of the answers, in the user's units."""

    a: Floats
    b: Floats
    n: Ints
    y: Floats

    def __len__(self) -> int:
        return len(self.n)


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a run so far.

    Attributes
    ----------
    x : the recommended setting.
    method : the method that ran; for ``"auto"``, the one it picked.
    success : whether the whole horizon was spent.
    message : how the run ended, in words.
    gain, gain_interval : how much better ``x`` is than ``x0`` a period, with a 95% interval; None
        without ``x0``, or while there is too little to go on.
    gain_measured : whether the gain comes from the closing check against ``x0``. If not, it is a
        model's estimate from the answers that chose ``x``, and may flatter it.
    kept_x0 : whether nothing was shown to be better than ``x0``, which is then ``x``.
    history : every answered query.
    bounds : one ``(low, high)`` row per parameter.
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

    @property
    def nit(self) -> int:
        """The number of oracle calls."""
        return len(self.history)

    @property
    def nfev(self) -> int:
        """The number of periods spent."""
        return int(self.history.n.sum())


class Log:
    """A history that grows by a row, and is read, in constant time."""

    def __init__(self, dim: int) -> None:
        self._count = 0
        self._rows = np.empty(
            64, [("a", float, (dim,)), ("b", float, (dim,)), ("n", int), ("y", float)]
        )

    def append(self, a: Floats, b: Floats, n: int, y: float) -> None:
        """Add one answer."""
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        self._rows[self._count] = a, b, n, y
        self._count += 1

    def history(self) -> History:
        """A read-only view of the rows so far."""
        rows = self._rows[: self._count]
        rows.flags.writeable = False
        return History(rows["a"], rows["b"], rows["n"], rows["y"])
