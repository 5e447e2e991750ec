"""The backend "numba". These loops trust their arguments."""

from .axes import absorb, summarise, weigh
from .bracket import pair_up, winners
from .features import monomials
from .linucb import confine, refresh, select, update
from .noise import invert, normal_means, shocks, uniform_means, wins
from .posterior import condition, deflate, find, partner
from .prior import covariance, cross, gram, sensitivity

__all__ = [
    "absorb",
    "condition",
    "confine",
    "covariance",
    "cross",
    "deflate",
    "find",
    "gram",
    "invert",
    "monomials",
    "normal_means",
    "pair_up",
    "partner",
    "refresh",
    "select",
    "sensitivity",
    "shocks",
    "summarise",
    "uniform_means",
    "update",
    "weigh",
    "winners",
    "wins",
]
