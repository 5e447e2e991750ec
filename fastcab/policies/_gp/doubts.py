"""Answers that the method "gp" does not take at face value (Eq. G10)."""

from typing import NamedTuple

import numpy as np

from fastcab._data.comparisons import Comparison
from fastcab.kernels._types import Floats

from . import tuning


class Doubt(NamedTuple):
    """An answer that is held back until its pair has been played again."""

    observation: Comparison
    expected: float


class Doubts:
    """Holds surprising answers until a repeat decides, and huge ones until the scale catches up."""

    def __init__(self) -> None:
        self.unasked: list[Doubt] = []
        self.asked: list[Doubt] = []
        self.huge: list[Comparison] = []
        self.refuted: list[int] = []
        self.rung_due = False
        self.count = 0  # of all answers
        self.largest = 0.0  # the size of the largest trusted answer; 0 until the first fit

    def distrusted(self) -> list[int]:
        """The rows of the history that are not in the model."""
        held = [doubt.observation for doubt in self.unasked + self.asked] + self.huge
        return self.refuted + [observation.row for observation in held]

    def may_doubt(self) -> bool:
        """Whether surprises are still rare enough to be mistakes."""
        doubted = len(self.refuted) + len(self.unasked) + len(self.asked)
        return doubted < tuning.MOST_DISTRUSTED * self.count + tuning.SPARE_DOUBTS

    def ceiling(self, trusted: Floats) -> float:
        """The size above which an answer is huge: that of the first wide gap above the usual."""
        sizes = np.abs(trusted[trusted != 0])
        if not self.largest and len(sizes):
            self.largest = float(np.sort(sizes)[(len(sizes) - 1) // 3])
        gap = tuning.HUGE if len(sizes) >= tuning.HUGE_FROM else tuning.HUGE**2
        sizes = np.append(sizes, [abs(observation.y) for observation in self.huge])
        for size in np.sort(sizes[sizes > self.largest]).tolist():
            if size <= gap * self.largest:
                self.largest = size
        return gap * self.largest

    def next_repeat(self) -> Doubt | None:
        """A held answer whose pair is now to be played again, with its sides swapped."""
        if not self.unasked:
            return None
        self.asked.append(self.unasked.pop(0))
        return self.asked[-1]

    def claim(self, pair: Floats) -> Doubt | None:
        """The doubt that this pair was played to settle, if any."""
        for place, doubt in enumerate(self.asked):
            if np.abs(doubt.observation.pair[::-1] - pair).max() < 1e-13:
                return self.asked.pop(place)
        return None

    def settle(self, doubt: Doubt, repeat: Comparison) -> list[Comparison]:
        """The answers to believe: both, unless the repeat is nearer to what was expected.

        A repeat of exactly 0 refutes nothing, since a rare event need not come twice. Answers that
        are beyond doubt get the row -1.
        """
        first = doubt.observation
        again = -repeat.y
        if again and abs(again - doubt.expected) < abs(again - first.y):
            self.refuted.append(first.row)
            return [repeat]
        return [first._replace(row=-1), repeat._replace(row=-1)]

    def next_rung(self) -> Floats | None:
        """The winner of the last huge answer, and a point so near it that a slope would be credible.

        A penalty is a cliff, so this answer will be ordinary. If f is really that steep, it raises
        the ceiling, and further rungs follow.
        """
        due = self.rung_due
        self.rung_due = False
        if not (due and self.huge):
            return None
        loser, winner = self.huge[-1].ranked()
        share = max(tuning.RUNG * self.largest / abs(self.huge[-1].y), tuning.LEAST_RADIUS)
        return np.array([winner, winner + share * (loser - winner)])
