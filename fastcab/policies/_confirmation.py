"""Ends a run by measuring the recommendation against the user's present setting."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats

from ._base import Policy, Task, Wave
from ._pilot import root_mean_square

_QUERIES = 8  # a stage's
_CLEAR = 3.0  # half-widths of the interval; a gain this large needs no further stage


class Gain(NamedTuple):
    """An estimate, and the half-width of its 95% interval."""

    value: float
    error: float


class Confirmation(Policy):
    """Holds some periods back from a search, and spends them on fresh comparisons with the start.

    These played no part in choosing the candidate, so their interval is free of the winner's curse
    and rests on no model. If it does not lie above zero, the start is kept.
    """

    candidate: Floats | None
    n: Floats
    y: Floats

    def __init__(self, task: Task, build: Callable[[Task], Policy]) -> None:
        super().__init__(task)
        self._reserve(task.horizon)
        self.searching = True
        self.search = build(replace(task, horizon=task.horizon - self.reserve))

    def extend(self, horizon: int) -> None:
        self._reserve(horizon)

    def propose(self, remaining: int) -> Wave:
        least, free = self.task.min_batch, remaining - self.reserve
        self.searching = self.candidate is None and free >= least
        if self.searching and (wave := self._fit(self.search.propose(free), free)):
            return wave
        self.searching = False
        if self.candidate is None:
            self.candidate = self.search.recommend()
        gain = self.gain()
        settled = gain is not None and abs(gain.value) >= _CLEAR * gain.error
        if settled or (self.candidate == self.task.start).all():
            return Wave.stay(self.recommend(), remaining)
        count = min(_QUERIES, max(remaining // least, 1))
        batch = min(max(int(self.n.sum()), self.reserve // 16), remaining) // count
        wave = Wave.of(np.tile(self.task.start, (count, 1)), self.candidate, max(batch, least))
        wave.pairs[1::2] = wave.pairs[1::2, ::-1]  # alternating sides cancels a bias toward either
        return wave

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        free = remaining - self.reserve
        if self.searching and free >= self.task.min_batch:
            wave = self.search.propose_more(free, waiting)
            return wave and self._fit(wave, free)
        return None

    def observe(self, wave: Wave, y: Floats) -> None:
        if self.searching:
            self.search.observe(wave, y)
        else:
            self._measure(wave, y)

    def inherit(self, past: Wave, y: Floats) -> None:
        self.search.inherit(past, y)
        # The last comparisons of the start with one point, in the periods held back, were this check.
        at_start = _same(past.pairs, self.task.start)
        late = past.n.cumsum() > self.task.horizon - self.reserve - self.task.min_batch
        rows = np.flatnonzero(late & (past.pairs[:, 0] != past.pairs[:, 1]).any(axis=1))
        others = past.pairs[rows, at_start[rows, 0].astype(int)]
        alike = at_start[rows].any(axis=1) & (others == others[-1:]).all(axis=1)
        rows = rows[np.logical_and.accumulate(alike[::-1])[::-1]]
        if len(rows) >= 2:
            self.candidate, self.n = others[-1], past.n[rows].astype(float)
            self.y = np.where(at_start[rows, 0], y[rows], -y[rows])

    def recommend(self) -> Floats:
        if self.candidate is None:
            return self.search.recommend()
        gain = self.gain()
        return self.task.start if gain and gain.value <= gain.error else self.candidate

    def gain(self) -> Gain | None:
        """The candidate's gain over the start, once it has been measured."""
        if len(self.y) < 2:
            return None
        from scipy.special import stdtrit

        freedom, total = len(self.y) - 1, float(self.n.sum())
        value = float(self.n / total @ self.y)
        noise = root_mean_square((self.y - value) * np.sqrt(self.n)) * math.sqrt(1 + 1 / freedom)
        width = max(float(stdtrit(freedom, 0.975)) * noise, 1.96 * (self.task.noise or 0.0))
        return Gain(value, width / math.sqrt(total) + 1e-12 * abs(value))

    def _fit(self, wave: Wave, free: int) -> Wave | None:
        """A wave of the search that leaves the reserve alone."""
        return wave.within(free, self.task.min_batch) if self.reserve else wave

    def _measure(self, wave: Wave, y: Floats) -> None:
        """Count the answers that compare the start with the candidate, as it was first played."""
        if self.candidate is None:  # the horizon was extended while these were open
            return
        at_start = _same(wave.pairs, self.task.start)
        for pair, (first, second), n, answer in zip(wave.pairs, at_start, wave.n, y, strict=True):
            if first != second:
                other = pair[int(first)]
                if not len(self.y) and not _same(other, self.candidate):
                    self.candidate = other.copy()
                if _same(other, self.candidate):
                    self.n = np.append(self.n, n)
                    self.y = np.append(self.y, answer if first else -answer)

    def _reserve(self, horizon: int) -> None:
        least = 4 * self.task.min_batch
        wanted = max(min(horizon // 5, 30 * math.isqrt(horizon)), least)
        self.reserve = wanted if horizon >= 2 * least else 0
        self.candidate = None
        self.n, self.y = np.empty((2, 0))


def _same(points: Floats, point: Floats) -> np.ndarray:
    """Which of the points are that point, but for the rounding in a change of units."""
    return np.abs(points - point).max(axis=-1, initial=0.0) < 1e-12
