"""Links between a difference in f and the chance of winning a duel (Example 2)."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks


class Link(NamedTuple):
    """A link on differences divided by its scale."""

    chance: Callable[[Any], Any]
    difference: Callable[[Any], Any]  # the inverse
    noise: float  # the standard deviation of one even duel, as a difference
    padding: float  # added to wins and to losses: it keeps a sweep finite, and cancels the bias

    def estimate(self, wins: Any, duels: Any) -> Any:
        """The difference that ``wins`` out of ``duels`` point to."""
        padding = self.padding * duels / (duels + 1.8)  # so that few duels are not shrunk too far
        return self.difference((wins + padding) / (duels + 2 * padding))


LINK_NAMES = ("logistic", "probit", "linear")


def get_link(name: str) -> Link:
    """The link of that name."""
    if _checks.choice("link", name, LINK_NAMES) == "linear":
        return Link(lambda gap: np.clip(0.5 + gap, 0, 1), lambda rate: rate - 0.5, 0.5, 0.0)
    from scipy import special

    if name == "logistic":
        return Link(special.expit, special.logit, 2.0, 0.5)
    return Link(special.ndtr, special.ndtri, math.sqrt(math.pi / 2), math.pi / 8)
