"""The UCB argmax of Algorithm 1, with its arguments checked."""

from __future__ import annotations

import numpy as np

from . import _loops
from ._arguments import all_finite, columns, floats
from ._compile import public
from ._loops._ucb_argmax import predict
from ._types import Floats


@public
def ucb_argmax(features: Floats, theta: Floats, inverse: Floats, width: float) -> int:
    """The choice x_τ of Algorithm 1: the row with the highest ⟨θ, φ⟩ + width √(φᵀΛ⁻¹φ).

    Parameters
    ----------
    features : ndarray [candidate, feature]
        φ of each candidate.
    theta : ndarray [feature]
        The estimate θ.
    inverse : ndarray [feature, feature]
        Λ⁻¹.
    width : float
        The multiple of the standard deviation, 0 or more.

    Returns
    -------
    int
        The row. Of scores that agree to nine digits, the first wins.

    Examples
    --------
    >>> theta = np.array([1.0, 0.0])
    >>> inverse = np.diag([0.01, 1.0])
    >>> ucb_argmax(np.eye(2), theta, inverse, 0.5), ucb_argmax(np.eye(2), theta, inverse, 2.0)
    (0, 1)
    """
    table = columns(features)
    weights = floats(theta, "theta", 1)
    matrix = floats(inverse, "inverse", 2)
    multiple = floats(width, "width", 0)
    if not table.size:
        raise ValueError("features must have at least one row and one column")
    if len(weights) != len(table) or matrix.shape != (len(table), len(table)):
        raise ValueError("theta, and both axes of inverse, must be as long as a row of features")
    if not 0 <= multiple < np.inf:
        raise ValueError("width must be finite and not negative")
    mean, variance = predict(table, weights, matrix)
    if not (all_finite(mean) and all_finite(variance)):
        raise ValueError("features, theta and inverse must be finite")
    return _loops.ucb_argmax(mean, variance, multiple)
