"""The models' kernels, compiled. These loops trust their arguments."""

from .axes import absorb, diffuse, predict, summarise, weigh
from .drift import absorb_mixed, blend, mix, noise_posterior
from .posterior import covariance, find, optimistic
from .prior import cross, gram, means, sensitivity
from .regression import leave_one_out, noise_parts, observe, reweigh, score, solve, variances

__all__ = [
    "absorb",
    "absorb_mixed",
    "blend",
    "covariance",
    "cross",
    "diffuse",
    "find",
    "gram",
    "leave_one_out",
    "means",
    "mix",
    "noise_parts",
    "noise_posterior",
    "observe",
    "optimistic",
    "predict",
    "reweigh",
    "score",
    "sensitivity",
    "solve",
    "summarise",
    "variances",
    "weigh",
]
