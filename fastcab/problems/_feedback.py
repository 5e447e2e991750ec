"""Simulated feedback: from true differences to an oracle's answers."""

import math
from collections.abc import Callable

import numpy as np

from fastcab._core.links import LINK_NAMES, get_link
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats, Ints

FEEDBACK = ("uniform", "normal", "biased", *LINK_NAMES)
UNIFORM_SD = math.sqrt(2 / 3)  # of the difference of two uniforms on [-1, 1]


class Feedback:
    """Answers with a standard deviation of ``sd`` a period. Noise is keyed by (seed, query)."""

    def __init__(self, kind: str, sd: float, seed: int, backend: str) -> None:
        self.sd, self.seed, self.backend, self.queries = sd, seed, backend, 0
        self._answer: Callable[[Floats, Ints], Floats] = self._duels
        if kind in LINK_NAMES:
            self.link = get_link(kind)
        else:
            self._answer = getattr(self, f"_{kind}")

    def __call__(self, gap: Floats, n: Ints) -> Floats:
        """Estimates of the true differences ``gap``."""
        y = self._answer(gap, n)
        self.queries += len(n)
        return y

    def _uniform(self, gap: Floats, n: Ints) -> Floats:
        means = kernels_of(self.backend).uniform_means(self.seed, self.queries, n)
        return gap + self.sd / UNIFORM_SD * means

    def _normal(self, gap: Floats, n: Ints) -> Floats:
        return gap + self.sd * kernels_of(self.backend).normal_means(self.seed, self.queries, n)

    def _biased(self, gap: Floats, n: Ints) -> Floats:
        # Consistent by Definition 1, and always a standard error in favour of the worse side.
        return self._uniform(gap, n) - np.sign(gap) * self.sd / np.sqrt(n)

    def _duels(self, gap: Floats, n: Ints) -> Floats:
        scale = self.sd / self.link.noise
        wins = kernels_of(self.backend).wins(
            self.seed, self.queries, n, self.link.chance(gap / scale)
        )
        return scale * self.link.estimate(wins, n)
