"""The backend "numba". These loops trust their arguments."""

from .axes import absorb, summarise, weigh
from .bracket import pair_up, winners
from .epoch import fit, plan, tally
from .features import monomials
from .linucb import confine, refresh, select, update
from .noise import invert, normal_sums, shocks, uniform_sums, wins
from .posterior import covariance, find, partner
from .prior import cross, gram, means, sensitivity
from .sums import duel_batches, normal_batches, uniform_batches

__all__ = [
    "absorb",
    "confine",
    "covariance",
    "cross",
    "duel_batches",
    "find",
    "fit",
    "gram",
    "invert",
    "means",
    "monomials",
    "normal_batches",
    "normal_sums",
    "pair_up",
    "partner",
    "plan",
    "refresh",
    "select",
    "sensitivity",
    "shocks",
    "summarise",
    "tally",
    "uniform_batches",
    "uniform_sums",
    "update",
    "weigh",
    "winners",
    "wins",
]
