"""The types that kernels take. Importing them does not load Numba."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


class CellModel(NamedTuple):
    """One ridge regression per cell, with each candidate's mean and variance kept up to date.

    `cell_model` makes one. Answers are differences from the cell's baseline candidate x_s.

    Attributes
    ----------
    features : ndarray [table, feature, candidate]
        φ. Cells may share a table.
    table : ndarray [cell]
        Each cell's table.
    baseline : ndarray [cell]
        Each cell's x_s, or -1 if its answers are values and not differences.
    gram, inverse : ndarray [cell, feature, feature]
        Λ and Λ⁻¹.
    moment : ndarray [cell, feature]
        Σ n y φ.
    mean, variance : ndarray [cell, candidate]
        ⟨θ, φ(x) - φ(x_s)⟩, and the squared Λ⁻¹ norm of φ(x) - φ(x_s).

    Examples
    --------
    >>> cell_model(np.eye(3), cells=2).mean.shape
    (2, 3)
    """

    features: Floats
    table: Ints
    baseline: Ints
    gram: Floats
    inverse: Floats
    moment: Floats
    mean: Floats
    variance: Floats
