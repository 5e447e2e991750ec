"""The backend "numpy": a twin of each loop, which compiles nothing."""

from .bracket import pair_up, winners
from .features import monomials
from .linucb import confine, refresh, select, update
from .noise import normal_means, shocks, uniform_means, wins
from .posterior import condition, deflate, partner
from .prior import covariance, cross, gram, sensitivity

__all__ = [
    "condition",
    "confine",
    "covariance",
    "cross",
    "deflate",
    "gram",
    "monomials",
    "normal_means",
    "pair_up",
    "partner",
    "refresh",
    "select",
    "sensitivity",
    "shocks",
    "uniform_means",
    "update",
    "winners",
    "wins",
]
