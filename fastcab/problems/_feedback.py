"""Simulated feedback: from true differences to an oracle's answers."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from fastcab._core.links import LINK_NAMES, Duels, get_link
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._shared import UNIT
from fastcab.kernels._threads import spread
from fastcab.kernels._types import Floats, Ints

FEEDBACK = ("uniform", "normal", "biased", *LINK_NAMES)
UNIFORM_SD = math.sqrt(2 / 3)  # of the difference of two uniforms on [-1, 1]
_PIECE = 2**22  # periods that a thread draws at once: a few milliseconds
_PIECES_AT_ONCE = 1024  # bounds the memory of the queue
Piece: TypeAlias = tuple[slice, int]


class Feedback:
    """Answers with a standard deviation of ``sd`` a period. Noise is keyed by (seed, query)."""

    def __init__(self, kind: str, sd: float, seed: int, backend: str) -> None:
        self.sd = sd
        self.seed = seed
        self.backend = backend
        self.queries = 0
        self._answer: Callable[[Floats, Ints], Floats] = self._duels
        self.duels = None
        if kind in LINK_NAMES:
            self.link = get_link(kind)
            self.duels = Duels(kind, sd / self.link.noise)
        else:
            self._answer = getattr(self, f"_{kind}")

    def __call__(self, gap: Floats, n: Ints) -> Floats:
        """Estimates of the true differences ``gap``."""
        y = self._answer(gap, n)
        self.queries += len(n)
        return y

    def _uniform(self, gap: Floats, n: Ints) -> Floats:
        sums = self._draw(kernels_of(self.backend).uniform_sums, n)
        return gap + self.sd / UNIFORM_SD * (sums * (2 * UNIT) / n)

    def _normal(self, gap: Floats, n: Ints) -> Floats:
        return gap + self.sd * (self._draw(kernels_of(self.backend).normal_sums, n) / n)

    def _biased(self, gap: Floats, n: Ints) -> Floats:
        # Consistent by Definition 1, and always a standard error in favour of the worse side.
        return self._uniform(gap, n) - np.sign(gap) * self.sd / np.sqrt(n)

    def _duels(self, gap: Floats, n: Ints) -> Floats:
        scale = self.sd / self.link.noise
        wins = self._draw(kernels_of(self.backend).wins, n, self.link.chance(gap / scale))
        return scale * self.link.estimate(wins, n)

    def _draw(self, kernel: Callable[..., Any], n: Ints, *columns: Floats) -> Any:
        """A noise kernel's sum for each query. Long waves go in pieces, for threads and Ctrl-C."""
        if n.sum() <= _PIECE:
            return kernel(self.seed, self.queries, 0, n, *columns)

        def work(piece: Piece) -> Any:
            rows, start = piece
            periods = np.minimum(n[rows] - start, _PIECE)
            return kernel(
                self.seed, self.queries + rows.start, start, periods, *(c[rows] for c in columns)
            )

        sums = np.zeros(len(n))
        pieces = _pieces(n)
        while some := list(islice(pieces, _PIECES_AT_ONCE)):
            for (rows, _), part in zip(some, spread(work, some), strict=True):
                sums[rows] += part
        return sums


def _pieces(n: Ints) -> Iterator[Piece]:
    """Runs of short queries, and stretches of long ones: the queries, and their first period."""
    first = 0
    periods = 0
    for query, count in enumerate(n.tolist()):
        if periods + count > _PIECE and first < query:
            yield slice(first, query), 0
            first = query
            periods = 0
        periods += count
        if count > _PIECE:
            yield from ((slice(query, query + 1), start) for start in range(0, count, _PIECE))
            first = query + 1
            periods = 0
    if first < len(n):
        yield slice(first, len(n)), 0
