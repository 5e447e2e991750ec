"""Algorithm 1, BatchLinUCB, over any table of features."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab.kernels._backends import BACKENDS, kernels_of
from fastcab.kernels._threads import map_pieces, slices
from fastcab.kernels._types import CellModel, Floats, Ints


class Epoch(NamedTuple):
    """One call of Algorithm 1."""

    periods: int
    width: float


class Epochs:
    """Calls of Algorithm 1, each from the last one's result, in many cells side by side.

    Each call starts a new regression, and returns the point of its longest batch. Each cell has one
    of the ``tables[table, feature, candidate]``, and its first baseline in ``best``.
    """

    def __init__(
        self,
        tables: Floats,
        table: Ints,
        best: Ints,
        epochs: Sequence[Epoch],
        ridge: float,
        radius: float,
        backend: str,
    ) -> None:
        self.best = best
        self.epochs = list(epochs)
        self.ridge = ridge
        self.radius = radius
        self.backend = backend
        self.busy = np.empty(0, np.int64)  # the cells with periods left in this epoch
        cells = len(table)
        size, count = tables.shape[1:]
        gram, inverse = np.empty((2, cells, size, size))
        moment = np.empty((cells, size))
        mean, variance = np.empty((2, cells, count))
        self.model = CellModel(tables, table, best.copy(), gram, inverse, moment, mean, variance)
        self._next_epoch()

    def propose(self) -> tuple[Ints, Ints]:
        """Each busy cell's challenger to its baseline, and the periods of that comparison."""
        self.chosen, n = kernels_of(self.backend).cell_select(
            self.model, self.busy, self.width, self.left
        )
        return self.chosen, n

    def observe(self, n: Ints, y: Floats) -> None:
        """Update the regressions, and move on when the epoch is over."""
        busy = self.busy
        kernels = kernels_of(self.backend)

        def learn(slots: slice) -> None:
            kernels.cell_update(self.model, busy[slots], self.chosen[slots], n[slots], y[slots])
            if self.radius < math.inf:
                kernels.cell_confine(self.model, busy[slots], self.radius)

        map_pieces(learn, slices(len(busy), 2 * self.model.features[0].size))
        longer = n > self.longest[busy]
        self.longest[busy[longer]] = n[longer]
        self.best[busy[longer]] = self.chosen[longer]
        self.left[busy] -= n
        self.busy = (self.left > 0).nonzero()[0]
        if not len(self.busy):
            self._next_epoch()

    def _next_epoch(self) -> None:
        if not self.epochs:
            return
        periods, self.width = self.epochs.pop(0)
        model = self.model
        count, size = model.moment.shape
        model.gram[:] = self.ridge * np.eye(size)
        model.moment[:] = 0.0
        model.baseline[:] = self.best

        def refresh(cells: slice) -> None:
            rows: list[Any] = [own[cells] for own in model[1:]]
            kernels_of(self.backend).cell_refresh(CellModel(model.features, *rows))

        map_pieces(refresh, slices(count, size * model.features[0].size))
        self.longest = np.zeros(count, np.int64)
        self.left = np.full(count, periods)
        self.busy = np.arange(count)


class BatchLinUCB:
    """Algorithm 1: upper confidence bounds on differences from one baseline, in doubling batches.

    Parameters
    ----------
    features : array_like [candidate, feature]
        φ of each candidate. The objective is taken to be about linear in them.
    periods : int
        N, the periods to spend.
    baseline : int
        The row x_s with which every challenger is compared.
    width : float or callable
        C₁′, the multiple of ‖φ‖ under Λ⁻¹ that is added to an estimate; or a function that gives it
        from the periods of a call. It should cover a few times one period's noise, plus √ridge ‖θ‖.
    ridge : float
        Λ starts as this times the identity.
    radius : float, optional
        A bound on ‖θ‖, which the paper sets to M√ν.
    backend : str
        ``"numba"`` or ``"numpy"``.

    Examples
    --------
    >>> x = np.linspace(0, 1, 11)
    >>> f = -((x - 0.7) ** 2)
    >>> search = BatchLinUCB(np.column_stack([x, x * x]), 10**5, width=3)
    >>> while not search.done:
    ...     a, b, n = search.ask()
    ...     search.tell(f[b] - f[a])
    >>> search.recommend()
    7
    """

    def __init__(
        self,
        features: ArrayLike,
        periods: float,
        baseline: int = 0,
        width: float | Callable[[int], float] = 1.0,
        ridge: float = 1.0,
        radius: float | None = None,
        backend: str = "numba",
    ) -> None:
        table = _checks.array("features", features)
        if table.ndim != 2 or not table.size:
            raise ValueError(f"features must be a table [candidate, feature], not {table.shape}")
        self._left = _checks.whole("periods", periods)
        self._asked: tuple[int, int, int] | None = None
        epochs = [
            Epoch(
                n, _checks.positive("width", width(n) if callable(width) else width, or_zero=True)
            )
            for n in self._lengths(self._left)
        ]
        self._search = Epochs(
            np.ascontiguousarray(table.T)[None],
            np.zeros(1, np.int64),
            np.array([_checks.whole("baseline", baseline, low=0, high=len(table) - 1)]),
            epochs,
            ridge=_checks.positive("ridge", ridge),
            radius=math.inf if radius is None else _checks.positive("radius", radius),
            backend=_checks.choice("backend", backend, BACKENDS),
        )

    @property
    def done(self) -> bool:
        """Whether all periods are spent."""
        return not self._left

    def ask(self) -> tuple[int, int, int]:
        """The next comparison. It stays the same until it is answered.

        Returns
        -------
        a, b, n : int
            Two rows, and the periods in which to estimate f(b) - f(a). The rows may be equal.
        """
        if self.done:
            raise ValueError("all periods are spent; see recommend()")
        if len(self._search.busy):
            (chosen,), (n,) = self._search.propose()
            self._asked = int(self._search.model.baseline[0]), int(chosen), int(n)
        else:
            self._asked = self.recommend(), self.recommend(), self._left
        return self._asked

    def tell(self, y: float) -> None:
        """Answer the comparison.

        Parameters
        ----------
        y : float
            The estimate of f(b) - f(a).
        """
        if self._asked is None:
            raise ValueError("each answer needs an ask before it")
        answer = _checks.real("the answer", y)
        n = self._asked[2]
        if len(self._search.busy):
            self._search.observe(np.array([n]), np.array([answer]))
        self._left = self._left - n
        self._asked = None

    def recommend(self) -> int:
        """The result so far.

        Returns
        -------
        int
            The row that was played in the latest call's longest batch.
        """
        return int(self._search.best[0])

    @staticmethod
    def _lengths(periods: int) -> list[int]:
        return [periods]
