"""The feature enumeration of Section 3.1, with its arguments checked."""

from __future__ import annotations

import numpy as np

from . import _loops
from ._arguments import floats, integers
from ._compile import public
from ._types import Floats

_MOST_ENTRIES = 2**30  # of a table of features: 8 GiB


@public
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
    _loops.polynomial_features(np.ascontiguousarray(given.T), top, table)
    return table.T
