"""The backend of studies: the twins, and a compiled loop only for work that repays loading Numba.

The choice rests on the size of a call's arguments alone, and never on what the process has loaded.
So a study's rounding, and with it what the study asks, is the same in every process.
"""

from fastcab.kernels._types import Floats

from ._twins import (
    absorb,
    absorb_mixed,
    blend,
    covariance,
    diffuse,
    find,
    leave_one_out,
    means,
    mix,
    noise_parts,
    noise_posterior,
    observe,
    optimistic,
    predict,
    reweigh,
    score,
    solve,
    summarise,
    variances,
    weigh,
)
from .backend import Kernels, kernels_of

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

# A refit makes about five such calls, and their twins then take as long as loading Numba does.
MOST_WORK = 10**8  # arithmetic operations of one call
_PRIOR = 12  # passes that a covariance takes besides its axes, in units of one axis's four


def cross(observed: Floats, points: Floats, theta: Floats, out: Floats) -> None:
    _fastest(4, observed, points).cross(observed, points, theta, out)


def gram(observed: Floats, theta: Floats, out: Floats) -> None:
    _fastest(4, observed, observed).gram(observed, theta, out)


def sensitivity(
    observed: Floats, theta: Floats, inverse: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    return _fastest(12, observed, observed).sensitivity(observed, theta, inverse, alpha)


def _fastest(passes: int, observed: Floats, points: Floats) -> Kernels:
    """The backend for a kernel that makes so many passes over each pair of points, for each axis."""
    work = passes * observed.shape[1] * points.shape[1] * (len(points) + _PRIOR)
    return kernels_of("numba" if work > MOST_WORK else "numpy")
