"""Links between a difference in f and the chance of winning a duel (Example 2)."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks

FEW_DUELS = 1.8  # with so many, a batch gets half the padding


class Link(NamedTuple):
    """A link on differences divided by its scale."""

    chance: Callable[[Any], Any]
    difference: Callable[[Any], Any]  # the inverse
    noise: float  # the standard deviation of one even duel, as a difference
    padding: float  # added to wins and to losses: it keeps a sweep finite, and cancels the bias

    def estimate(self, wins: Any, duels: Any) -> Any:
        """The difference that ``wins`` out of ``duels`` point to."""
        padding = self.padding_for(duels)
        return self.difference((wins + padding) / (duels + 2 * padding))

    def padding_for(self, duels: Any) -> Any:
        """It is less for few duels, which would otherwise be shrunk too far."""
        return self.padding * duels / (duels + FEW_DUELS)


LINK_NAMES = ("logistic", "probit", "linear")


def get_link(name: str) -> Link:
    """The link of that name."""
    if _checks.choice("link", name, LINK_NAMES) == "linear":
        return Link(lambda gap: np.clip(0.5 + gap, 0, 1), lambda rate: rate - 0.5, 0.5, 0.0)
    from scipy import special

    if name == "logistic":
        return Link(special.expit, special.logit, 2.0, 0.5)
    return Link(special.ndtr, special.ndtri, math.sqrt(math.pi / 2), math.pi / 8)


class Duels(NamedTuple):
    """How answers were made from the shares of duels won."""

    link: str
    scale: float

    def wins(self, y: Any, duels: Any) -> Any:
        """The wins that made this answer."""
        link = get_link(self.link)
        padding = link.padding_for(duels)
        return np.clip(link.chance(y / self.scale) * (duels + 2 * padding) - padding, 0, duels)

    def estimate(self, wins: Any, duels: Any) -> Any:
        """The answer that so many wins make."""
        return self.scale * get_link(self.link).estimate(wins, duels)

    def difference(self, share: Any) -> Any:
        """The difference in f at which this share is won."""
        return self.scale * get_link(self.link).difference(share)


class DuelAnswer(float):
    """An answer that says which `Duels` it came from, so that the closing check can pool their wins."""

    duels: Duels
