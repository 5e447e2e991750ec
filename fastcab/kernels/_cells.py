"""The public form of the incremental step that the tournament runs, in many cells at once.

A step costs O(features × candidates), where `ucb_argmax` takes O(features² × candidates).
"""

from __future__ import annotations

import numpy as np

from . import _loops
from ._arguments import all_finite, all_within, check_model_type, columns, floats, integers
from ._compile import compiled, public
from ._types import CellModel, Floats, Ints

_MOST_ENTRIES = 2**30  # of a model: 8 GiB


@compiled
def _check(model: CellModel) -> None:
    """A user can build or change a model, so each call makes sure that its parts fit."""
    check_model_type(model)
    tables, size, count = model.features.shape
    cells = len(model.table)
    square = (cells, size, size)
    wide = (cells, count)
    fits = model.gram.shape == square and model.inverse.shape == square
    fits &= model.mean.shape == wide and model.variance.shape == wide
    fits &= model.moment.shape == (cells, size) and len(model.baseline) == cells
    if not (fits and size and count):
        raise ValueError("the arrays of model do not have the shapes that cell_model gives them")
    if not (all_within(model.table, 0, tables) and all_within(model.baseline, -1, count)):
        raise IndexError("model.table or model.baseline holds an index that is out of range")


@public
def cell_model(
    features: Floats, cells: int = 1, ridge: float = 1.0, baseline: int = -1
) -> CellModel:
    """Create empty regressions over one table of features.

    Parameters
    ----------
    features : ndarray [candidate, feature]
        φ of each candidate. It is copied.
    cells : int
        How many independent regressions to keep. The model may have at most 2³⁰ entries.
    ridge : float
        Λ starts as this times the identity.
    baseline : int
        The candidate with which answers compare, or -1 if they are values, as in a linear bandit.

    Returns
    -------
    CellModel
        The state for `cell_select` and `cell_update`.

    Examples
    --------
    >>> cell_model(np.eye(3), baseline=0).variance.tolist()
    [[0.0, 2.0, 2.0]]
    """
    table = columns(features)
    count = integers(cells, "cells", 0)
    diagonal = floats(ridge, "ridge", 0)
    start = integers(baseline, "baseline", 0)
    size, candidates = table.shape
    if not (count >= 1 and 0 < diagonal < np.inf and all_finite(table.ravel())):
        raise ValueError("cells and ridge must be positive, and features and ridge finite")
    if 2.0 * count * (float(size) ** 2 + candidates + 1) > _MOST_ENTRIES:
        raise ValueError(
            "too many cells or features: the model would pass the limit of 2³⁰ entries"
        )
    gram = np.zeros((count, size, size))
    for j in range(size):
        gram[:, j, j] = diagonal
    model = CellModel(
        table.copy().reshape(1, size, candidates),
        np.zeros(count, np.int64),
        np.full(count, start),
        gram,
        np.empty_like(gram),
        np.zeros((count, size)),
        np.empty((count, candidates)),
        np.empty((count, candidates)),
    )
    cell_refresh(model)
    return model


@public
def cell_refresh(model: CellModel) -> None:
    """Recompute Λ⁻¹, the means and the variances, in place. Call it after changing a baseline.

    Parameters
    ----------
    model : CellModel
        From `cell_model`.

    Examples
    --------
    >>> model = cell_model(np.eye(3), baseline=0)
    >>> model.baseline[0] = 2
    >>> cell_refresh(model)
    >>> model.variance.tolist()
    [[2.0, 2.0, 0.0]]
    """
    _check(model)
    _loops.cell_refresh(model)


@public
def cell_select(model: CellModel, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    """Apply `ucb_argmax` and `doubling_batch` in each of the given cells.

    Parameters
    ----------
    model : CellModel
        From `cell_model`.
    cells : ndarray [slot] of int
        The cells that choose.
    width : float
        The multiple of the standard deviation, 0 or more.
    left : ndarray [cell] of int
        For every cell of the model, the longest batch allowed.

    Returns
    -------
    chosen, n : ndarray [slot] of int
        Each one's candidate and batch.

    Examples
    --------
    >>> cell_select(cell_model(np.diag([0.1, 0.5])), np.array([0]), 1.0, np.array([100]))
    (array([1]), array([5]))
    """
    _check(model)
    slots = integers(cells, "cells", 1)
    limits = integers(left, "left", 1)
    multiple = floats(width, "width", 0)
    if len(limits) != len(model.table) or not all_within(limits, 0, 2**62 + 1):
        raise ValueError("left must hold a count from 0 to 2⁶² for each cell of the model")
    if not 0 <= multiple < np.inf:
        raise ValueError("width must be finite and not negative")
    if not all_within(slots, 0, len(model.table)):
        raise IndexError("cells holds an index that is out of range")
    return _loops.cell_select(model, slots, multiple, limits)


@public
def cell_update(model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    """Learn one answer in each of the given cells, in place. If it raises, nothing has changed.

    Parameters
    ----------
    model : CellModel
        From `cell_model`.
    cells, chosen, n : ndarray [slot] of int
        The cells, their candidates and their periods.
    y : ndarray [slot]
        The mean answers: each candidate's value, less the baseline's if there is one.

    Examples
    --------
    >>> model = cell_model(np.eye(2))
    >>> first = np.array([0])
    >>> cell_update(model, first, first, np.array([3]), np.array([1.0]))
    >>> model.mean.tolist()
    [[0.75, 0.0]]
    """
    _check(model)
    slots = integers(cells, "cells", 1)
    rows = integers(chosen, "chosen", 1)
    periods = integers(n, "n", 1)
    answers = floats(y, "y", 1)
    if not len(slots) == len(rows) == len(periods) == len(answers):
        raise ValueError("cells, chosen, n and y must have the same length")
    if not (all_within(periods, 0, 2**62 + 1) and all_finite(answers)):
        raise ValueError("n must not be negative, and y must be finite")
    if not (all_within(slots, 0, len(model.table)) and all_within(rows, 0, model.mean.shape[1])):
        raise IndexError("cells or chosen holds an index that is out of range")
    _loops.cell_update(model, slots, rows, periods, answers)
