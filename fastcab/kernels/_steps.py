"""The public kernels that keep no state. They check their arguments, and call the shared loops."""

from __future__ import annotations

import numpy as np

from ._arguments import all_finite, check_inverse, columns, floats, integers
from ._compile import compiled
from ._loops import bracket, linucb, monomials
from ._types import Floats, Ints

_MOST_ENTRIES = 2**30  # of a table of features: 8 GiB
_NEVER = 2**62  # periods


@compiled
def polynomial_features(points: Floats, degree: int) -> Floats:
    """The feature map φ of Section 3.1, without the constant, which cancels in differences.

    Parameters
    ----------
    points : ndarray [point, axis]
        Where to evaluate it.
    degree : int
        The highest degree, k - 1. The table may have at most 2³⁰ entries.

    Returns
    -------
    ndarray [point, feature]
        The monomials by degree, and within one as ``itertools.combinations_with_replacement``
        lists the axes. It is in Fortran order, which `ucb_argmax` reads without a copy.

    Examples
    --------
    >>> polynomial_features(np.array([[2, 3]]), 2)
    array([[2., 3., 4., 6., 9.]])
    """
    given = floats(points, "points", 2)
    top = integers(degree, "degree", 0)
    count, dim = given.shape
    if top < 0 or not dim:
        raise ValueError("degree must be 0 or more, and points must have at least one axis")
    terms = 1.0  # C(dim + degree, degree)
    for step in range(1, min(dim, top) + 1):
        terms *= (float(max(dim, top)) + step) / step
    if (terms - 1) * max(count, 1) > _MOST_ENTRIES:
        raise ValueError("degree is too high: the table would pass the limit of 2³⁰ entries")
    table = np.empty((int(terms - 0.5), count))
    monomials(np.ascontiguousarray(given.T), top, table)
    return table.T


@compiled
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
    variance = linucb.squared_norm(matrix, vector, np.empty(len(vector)))
    if not 0 <= variance < np.inf:
        raise ValueError("phi must be finite, and inverse finite and positive definite")
    return int(min(linucb.doubling(variance, 0.0), _NEVER))


@compiled
def sherman_morrison(inverse: Floats, phi: Floats, n: float) -> None:
    """Turn Λ⁻¹ into (Λ + nφφᵀ)⁻¹, in place. If it raises, nothing has changed.

    Parameters
    ----------
    inverse : ndarray [feature, feature]
        Λ⁻¹, symmetric and of float64.
    phi : ndarray [feature]
        The features of the query.
    n : float
        Its periods.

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
    linucb.rank_one(inverse, vector, periods, np.empty(len(vector)))


@compiled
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
    mean, variance = linucb.predict(table, weights, matrix)
    if not (all_finite(mean) and all_finite(variance)):
        raise ValueError("features, theta and inverse must be finite")
    return linucb.argmax(mean, variance, multiple)


@compiled
def pair_up(players: Ints) -> Ints:
    """One level of the knock-out bracket of Algorithm 3. Neighbours meet, and an odd one out rests.

    Parameters
    ----------
    players : ndarray [player] of int
        Their labels.

    Returns
    -------
    ndarray [match, side]
        The players of each match.

    Examples
    --------
    >>> pair_up(np.array([7, 8, 9, 10, 11])).tolist()
    [[7, 8], [9, 10]]
    """
    return bracket.pair_up(integers(players, "players", 1))


@compiled
def winners(players: Ints, y: Floats) -> Ints:
    """Those who go through to the next level of the bracket.

    Parameters
    ----------
    players : ndarray [player] of int
        As given to `pair_up`.
    y : ndarray [match]
        Estimates of f(side 1) - f(side 0). Side 1 wins if that is 0 or more.

    Returns
    -------
    ndarray of int
        Each match's winner, and then the odd one out.

    Examples
    --------
    >>> winners(np.array([7, 8, 9, 10, 11]), np.array([0.2, -0.1])).tolist()
    [8, 9, 11]
    """
    labels = integers(players, "players", 1)
    answers = floats(y, "y", 1)
    if len(answers) != len(labels) // 2:
        raise ValueError("y must hold one answer for each pair of players")
    if np.isnan(answers).any():
        raise ValueError("y must not hold NaN")
    return bracket.winners(labels, answers) if len(labels) else np.empty(0, np.int64)
