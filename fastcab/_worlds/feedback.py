"""Simulated feedback: from true differences to an oracle's answers."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from fastcab._core.links import FEW_DUELS, LINK_NAMES, Duels, get_link
from fastcab.kernels._threads import map_pieces
from fastcab.kernels._types import Floats, Ints

from .backend import kernels_of
from .noise_settings import FEEDBACK, ODD_PULL, SHORT, UNIFORM_SD, NoiseSettings
from .splitmix import UNIT

_PIECE = 2**24  # periods that a thread draws at once: some ten milliseconds
_PIECES_AT_ONCE = 1024  # bounds the memory of the queue
Piece: TypeAlias = tuple[slice, int]

# No argument of `Scenario.world`, so that it also reaches a problem that a user's scenario wraps.
_every_period = ContextVar("every_period", default=False)


@contextmanager
def drawing(every_period: bool) -> Iterator[None]:
    """Worlds that are made here draw each period's noise, or else each batch's sum."""
    token = _every_period.set(every_period)
    try:
        yield
    finally:
        _every_period.reset(token)


class Feedback:
    """Answers with a standard deviation of ``sd`` a period. Noise is keyed by (seed, query)."""

    def __init__(self, kind: str, sd: float, seed: int, backend: str) -> None:
        self.kind = kind
        self.sd = sd
        self.seed = seed
        self.backend = backend
        self.every_period = _every_period.get()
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

    def values(self, levels: Floats, n: Ints) -> Floats:
        """The means of ``n`` noisy values of f, of which two differ by the noise of one period."""
        if self.kind == "normal":
            y = levels + math.sqrt(0.5) * self._normal(np.zeros(len(n)), n)
        else:  # a difference of two uniforms is distributed as their sum about its mean
            sums = 2 * UNIT * self._differences(n // 2)
            for query in np.flatnonzero(n % 2).tolist():
                odd = np.empty(1)
                stream = self.queries + query
                kernels_of(self.backend).shocks(self.seed ^ ODD_PULL, stream, False, 0.0, 1.0, odd)
                sums[query] += odd[0]
            y = levels + self.sd / UNIFORM_SD * sums / n
        self.queries += len(n)
        return y

    def settings(self) -> NoiseSettings:
        """What compiled code needs to give the same answers."""
        common = FEEDBACK.index(self.kind), self.seed, bool(self.every_period), self.sd
        if self.duels is None:
            return NoiseSettings(*common)
        one_win = float(self.duels.estimate(1, 1))
        return NoiseSettings(*common, self.duels.scale, self.link.padding, FEW_DUELS, one_win)

    def _differences(self, n: Ints) -> Floats:
        """Sums of differences of two uniforms on 32 bits."""
        kernels = kernels_of(self.backend)
        if self.every_period:
            return self._draw(kernels.uniform_sums, n)
        return kernels.uniform_batches(self.seed, self.queries, n, SHORT)

    def _uniform(self, gap: Floats, n: Ints) -> Floats:
        return gap + self.sd / UNIFORM_SD * (2 * UNIT) * (self._differences(n) / n)

    def _normal(self, gap: Floats, n: Ints) -> Floats:
        kernels = kernels_of(self.backend)
        if self.every_period:
            sums = self._draw(kernels.normal_sums, n)
        else:
            sums = kernels.normal_batches(self.seed, self.queries, n)
        return gap + self.sd * (sums / n)

    def _biased(self, gap: Floats, n: Ints) -> Floats:
        # Consistent by Definition 1, and always a standard error in favour of the worse side.
        return self._uniform(gap, n) - np.sign(gap) * self.sd / np.sqrt(n)

    def _duels(self, gap: Floats, n: Ints) -> Floats:
        scale = self.sd / self.link.noise
        chance = self.link.chance(gap / scale)
        kernels = kernels_of(self.backend)
        if self.every_period:
            wins = self._draw(kernels.wins, n, chance)
        else:
            wins = kernels.duel_batches(self.seed, self.queries, n, chance)
        return scale * self.link.estimate(wins, n)

    def _draw(self, kernel: Callable[..., Any], n: Ints, *columns: Floats) -> Any:
        """Each query's sum of its periods' noise. Long waves go in pieces, for threads and Ctrl-C."""
        if sum(n.tolist()) <= _PIECE:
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
            for (rows, _), part in zip(some, map_pieces(work, some), strict=True):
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
