"""The determinant-doubling update of Algorithm 1, with its arguments checked."""

from __future__ import annotations

import numpy as np

from . import _loops
from ._arguments import all_finite, check_inverse, floats
from ._compile import public
from ._loops._sherman_morrison import squared_norm
from ._types import Floats

_NEVER = 2**62  # periods


@public
def doubling_batch(inverse: Floats, phi: Floats) -> int:
    """The batch n_τ of Algorithm 1: the least n for which det(Λ + nφφᵀ) > 2 det Λ.

    Parameters
    ----------
    inverse : ndarray [feature, feature]
        Λ⁻¹.
    phi : ndarray [feature]
        The features of the query.

    Returns
    -------
    int
        At most 2⁶², which is also the answer for φ = 0. Cap it at the periods that are left.

    Examples
    --------
    >>> doubling_batch(np.eye(2) / 8, np.array([1, 1]))
    5
    """
    matrix = floats(inverse, "inverse", 2)
    vector = floats(phi, "phi", 1)
    if matrix.shape != (len(vector), len(vector)):
        raise ValueError("inverse must be square, with a row for each entry of phi")
    variance = squared_norm(matrix, vector, np.empty(len(vector)))
    if not 0 <= variance < np.inf:
        raise ValueError("phi must be finite, and inverse finite and positive definite")
    return int(min(_loops.doubling_batch(variance, 0.0), _NEVER))


@public
def sherman_morrison(inverse: Floats, phi: Floats, n: float) -> None:
    """Turn Λ⁻¹ into (Λ + nφφᵀ)⁻¹, in place. If it raises, nothing has changed.

    Parameters
    ----------
    inverse : ndarray [feature, feature]
        Λ⁻¹, symmetric and of float64.
    phi : ndarray [feature]
        The features of the query.
    n : float
        The number of periods.

    Examples
    --------
    >>> inverse = np.eye(2)
    >>> sherman_morrison(inverse, np.array([1, 0]), 3)
    >>> inverse.diagonal()
    array([0.25, 1.  ])
    """
    check_inverse(inverse)
    vector = floats(phi, "phi", 1)
    periods = floats(n, "n", 0)
    if inverse.shape != (len(vector), len(vector)):
        raise ValueError("inverse must be square, with a row for each entry of phi")
    if not (all_finite(vector) and 0 <= periods < np.inf):
        raise ValueError("phi must be finite, and n finite and not negative")
    _loops.sherman_morrison(inverse, vector, periods, np.empty(len(vector)))
