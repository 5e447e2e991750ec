"""The models' kernels, in NumPy: a twin of each loop."""

from .axes import absorb, summarise, weigh
from .posterior import covariance, find, partner
from .prior import cross, gram, means, sensitivity
from .regression import leave_one_out, noise_parts, observe, reweigh, score, solve, variances

__all__ = [
    "absorb",
    "covariance",
    "cross",
    "find",
    "gram",
    "leave_one_out",
    "means",
    "noise_parts",
    "observe",
    "partner",
    "reweigh",
    "score",
    "sensitivity",
    "solve",
    "summarise",
    "variances",
    "weigh",
]
