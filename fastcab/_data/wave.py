"""What a policy asks for."""

from typing import Any, NamedTuple, Self

import numpy as np

from fastcab.kernels._types import Bools, Floats, Ints


class Wave(NamedTuple):
    """Queries that do not depend on each other's answers.

    Attributes
    ----------
    pairs : ndarray [query, side, axis]
        Points of the unit cube. An answer estimates f(side 1) - f(side 0).
    n : ndarray [query] of int
        The periods of each query.

    Examples
    --------
    >>> Wave.of(np.zeros(2), np.eye(2), n=100).pairs.shape
    (2, 2, 2)
    """

    pairs: Floats
    n: Ints

    @classmethod
    def of(cls, a: Floats, b: Floats, n: int) -> Self:
        """Compare each row of ``b`` with that of ``a``.

        Parameters
        ----------
        a, b : ndarray [query, axis]
            The two sides. Either may be a single point.
        n : int
            The periods of each query.

        Returns
        -------
        Wave
            The queries.
        """
        return cls(*wave_of(a, b, n))

    @classmethod
    def stay(cls, point: Floats, n: int) -> Self:
        """Spend periods on a single point, exploiting it without learning anything.

        Parameters
        ----------
        point : ndarray [axis]
            Both sides.
        n : int
            The periods.

        Returns
        -------
        Wave
            One query.
        """
        return cls.of(point, point, n)

    def _moves(self) -> bool:
        """Whether any query has two different sides."""
        a, b = self.pairs[0].tolist()
        return a != b or bool((self.pairs[:, 0] != self.pairs[:, 1]).any())

    def _within(self, periods: int, min_batch: int) -> Self | None:
        """This wave with batches short enough for ``periods`` in all, or None if none are."""
        n = np.maximum(self.n, min_batch)
        spare = periods - len(n) * min_batch
        wanted = sum(n.tolist()) - len(n) * min_batch
        if wanted <= spare:
            return self
        if spare < 0:
            return None
        shortened = [min_batch + (batch - min_batch) * spare // wanted for batch in n.tolist()]
        return self._replace(n=np.array(shortened))


def wave_of(a: Floats, b: Floats, n: int) -> Wave:
    """`Wave.of` as a function, which compiled code can call too."""
    rows = a if a.ndim > b.ndim else b
    pairs = np.empty((len(rows) if rows.ndim > 1 else 1, 2, a.shape[-1]))
    pairs[:, 0] = a
    pairs[:, 1] = b
    return Wave(pairs, np.array([n]).repeat(len(pairs)))


def total(values: Floats | Ints | Bools) -> Any:
    """The sum. Compiled code has a plain loop for it, since Numba's own would load SciPy's BLAS."""
    return values.sum()
