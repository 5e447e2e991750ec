"""The optimum of a known function, against which regret is measured."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastcab._core.space import Space
from fastcab.kernels._types import Floats

_SAMPLES = 4096
_STARTS = 8
# of the function's range: a smooth top is found to the root of the rounding error
_PRECISION = 1e-7


class Maximum(NamedTuple):
    """The best feasible point, its value, and by how much that may be off."""

    point: Floats
    value: float
    error: float


def find_maximum(
    values: Callable[[Floats], Floats], space: Space, samples: int = _SAMPLES, starts: int = _STARTS
) -> Maximum:
    """From a Sobol sample, whose best points are then polished."""
    from scipy.optimize import LinearConstraint, minimize
    from scipy.stats import qmc

    domain = space.domain
    if not domain.dim:
        return Maximum(space.low, float(values(space.low[None])[0]), 0.0)
    points = domain.admit(qmc.Sobol(domain.dim, rng=0).random(samples))
    sampled = values(space.to_user(points))
    top = sampled.max()
    scale = np.ptp(sampled) or 1.0

    def shortfall(point: Floats) -> float:
        return float((top - values(space.to_user(point[None]))[0]) / scale)

    limits = [LinearConstraint(domain.normals, ub=domain.limits)] if domain.constrained else []
    box = [(0.0, 1.0)] * domain.dim
    found = list(points[np.argsort(-sampled)[:starts]])
    for start in found.copy():
        options = {"ftol": 1e-15, "maxiter": 500}
        smooth = minimize(
            shortfall, start, method="SLSQP", bounds=box, constraints=limits, options=options
        )
        found.append(domain.project(smooth.x, np.zeros(domain.dim)))
        if not limits and domain.dim <= 4:  # for a peak that is a kink
            simplex = start + np.vstack([0 * start, np.eye(domain.dim)]) * samples ** (
                -1 / domain.dim
            )
            exact = {"xatol": 1e-13, "fatol": 1e-15, "initial_simplex": simplex}
            found.append(minimize(shortfall, start, method="Nelder-Mead", options=exact).x)
    best = space.to_user(min(found, key=shortfall))
    return Maximum(best, float(values(best[None])[0]), _PRECISION * float(np.ptp(sampled)))
