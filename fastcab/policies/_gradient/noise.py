"""Tells noise from a poor model, for the method "gradient" (Eq. A6)."""

import math

import numpy as np

from fastcab.kernels._types import Floats

from . import tuning

MEDIAN_SIZE = 0.67  # of a standard normal


class Noise:
    """The variance of one period's difference, in units of the first answers.

    Loops measure it whatever the model. The model's misses, which are many more, refine it within
    the loops' own error. What they show beyond that is misfit.
    """

    def __init__(self, known: float | None, first: float, dim: int) -> None:
        self.known = known
        self.loops: list[float] = []
        self.sizes: list[float] = []
        self.memory = dim + tuning.MISS_MEMORY
        # Fading sums over answers.
        self.weight = 0.0
        self.missed = 0.0
        self.expected = 0.0
        self.variance = self.most = first if known is None else max(known, tuning.LEAST_NOISE) ** 2

    def usual(self, answers: Floats) -> float:
        """Take answers, scaled to one period, and give the spread of recent ones, signal and all.

        It rests on no model and no mean, so wild answers cannot hide each other.
        """
        self.sizes = (self.sizes + np.abs(answers[answers != 0]).tolist())[-tuning.SIZE_MEMORY :]
        count = len(self.sizes)
        if not count:
            return self.variance**0.5
        median = sorted(self.sizes)[(count - 1) // 2]
        return median / MEDIAN_SIZE * (1 + tuning.SIZE_DOUBT / count)

    def close_loop(self, square: float) -> None:
        """Take the square by which answers round a loop fail to add up to 0, scaled to one period."""
        self.loops = [*self.loops[1 - tuning.NOISE_MEMORY :], square]
        if self.known is None:
            self._update()

    def miss(self, squares: Floats, expected: Floats) -> None:
        """Take squared misses and the parts of them that the model expected, scaled to one period."""
        keep = (1 - 1 / self.memory) ** len(squares)
        self.weight = keep * self.weight + len(squares)
        self.missed = keep * self.missed + float(squares.sum())
        self.expected = keep * self.expected + float(expected.sum())

    def unexplained(self) -> float:
        """The mean squared miss that the model's own doubt does not explain."""
        return (self.missed - self.expected) / self.weight if self.weight else self.variance

    def misfit(self) -> float:
        """The share of the model's error that it is unaware of, beyond reasonable doubt."""
        if not self.weight:
            return 0.0
        missed = self.missed / self.weight / (1 + tuning.NOISE_DOUBT / math.sqrt(self.weight))
        excess = max(missed - self.most - self.expected / self.weight, 0.0)
        return excess / (excess + self.expected / self.weight + 1e-300)

    def _update(self) -> None:
        squares = self.loops
        measured = max(sum(squares) / len(squares), tuning.LEAST_NOISE**2)
        doubt = 1 + tuning.NOISE_DOUBT * math.sqrt(2 / len(squares))
        self.most = measured * doubt
        trust = self.variance / (self.variance + self.expected / max(self.weight, 1.0))
        refined = min(max(self.unexplained(), measured / doubt), self.most)
        self.variance = trust * refined + (1 - trust) * measured
