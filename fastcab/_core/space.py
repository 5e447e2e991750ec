"""The user's units, and their map to the unit cube on which policies work."""

from collections.abc import Iterator, ValuesView
from itertools import islice
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab.kernels._types import Floats
from fastcab.policies._domain import SLACK, Domain

MAX_DIM = 1000


def parse_bounds(bounds: Any) -> tuple[Floats, Floats]:
    """The lows and highs of ``(low, high)`` pairs, or of a ``scipy.optimize.Bounds``."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    elif isinstance(bounds, (Iterator, ValuesView)):
        bounds = list(islice(bounds, MAX_DIM + 1))
    if hasattr(bounds, "__len__") and len(bounds) > MAX_DIM:
        raise ValueError(f"bounds hold too many parameters; the limit is {MAX_DIM:,}")
    pairs = _checks.array("bounds", bounds)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(
            f"bounds must be a list of (low, high) pairs, like [(0, 1)], not {bounds!r}"
        )
    for axis, (low, high) in enumerate(pairs.tolist()):
        if low > high:
            raise ValueError(f"bounds[{axis}] is reversed: low {low} is above high {high}")
        if high - low == np.inf:
            raise ValueError(f"bounds[{axis}] is too wide: high - low is not finite")
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def parse_constraints(constraints: Any, dim: int) -> tuple[Floats, Floats]:
    """``scipy.optimize.LinearConstraint``, one or several, as ``matrix @ x <= limits``."""
    if not isinstance(constraints, (list, tuple)):
        constraints = [] if constraints is None else [constraints]
    rows, limits = [np.empty((0, dim))], [np.empty(0)]
    for constraint in constraints:
        if not all(hasattr(constraint, part) for part in ("A", "lb", "ub")):
            raise TypeError(
                f"constraints must be scipy.optimize.LinearConstraint, not {constraint!r}"
            )
        dense = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
        matrix = np.atleast_2d(_checks.array("a constraint's matrix", dense))
        if matrix.shape[1] != dim:
            raise ValueError(f"a constraint has {matrix.shape[1]} columns for {dim} parameters")
        for sign, side in ((1.0, constraint.ub), (-1.0, constraint.lb)):
            limit = sign * np.broadcast_to(np.asarray(side, float), len(matrix))
            if np.isnan(limit).any():
                raise ValueError("a constraint's limits hold NaN")
            rows.append(sign * matrix[limit < np.inf])
            limits.append(limit[limit < np.inf])
    return np.vstack(rows), np.concatenate(limits)


class Space:
    """A box with linear constraints. Parameters with ``low == high`` are hidden from policies."""

    def __init__(self, bounds: Any, constraints: Any = None) -> None:
        self.low, self.high = parse_bounds(bounds)
        self.width = self.high - self.low
        self.free = np.flatnonzero(self.width > 0)
        self.dim = len(self.low)
        self.log = np.zeros(self.dim, bool)  # which parameters are on a log scale
        self._is_cube = not self.low.any() and bool((self.high == 1).all())

        matrix, limits = parse_constraints(constraints, self.dim)
        normals, room = (matrix * self.width)[:, self.free], limits - matrix @ self.low
        lengths = np.linalg.norm(normals, axis=1)
        void = lengths == 0  # rows that only involve fixed parameters
        if (room == -np.inf).any() or (room[void] < -SLACK * np.abs(limits[void])).any():
            raise ValueError("the feasible region is empty: no point meets bounds and constraints")
        self.domain = Domain(
            len(self.free), normals[~void] / lengths[~void, None], room[~void] / lengths[~void]
        )

    def to_user(self, points: Floats) -> Floats:
        """New points in the user's units, never outside the bounds. Axes come last."""
        if self._is_cube:
            return np.minimum(np.maximum(points, 0.0), 1.0)
        return self.stretch(points)

    def stretch(self, points: Floats) -> Floats:
        """The continuous part of ``to_user``."""
        if len(self.free) < self.dim:
            full = np.zeros((*points.shape[:-1], self.dim))
            full[..., self.free] = points
            points = full
        return np.minimum(np.maximum(self.low + points * self.width, self.low), self.high)

    def to_unit(self, points: Floats) -> Floats:
        """The inverse of ``to_user``."""
        return (points - self.low)[..., self.free] / self.width[self.free]

    def playable(self, pairs: Floats) -> Floats:
        """The pairs of the unit cube that will really be played in place of these."""
        return pairs

    def check_bounds(self, name: str, point: Any) -> Floats:
        """A copy of a point within the bounds that the user gave."""
        x = _checks.array(name, point, (self.dim,))
        for axis in np.flatnonzero((x < self.low) | (x > self.high)):
            span = f"[{self.low[axis]}, {self.high[axis]}]"
            raise ValueError(f"{name}[{axis}] = {x[axis]} is outside its bounds {span}")
        return x

    def check_point(self, name: str, point: Any) -> Floats:
        """A copy of a feasible point that the user gave."""
        x = self.check_bounds(name, point)
        if not self.domain.contains(self.to_unit(x)):
            raise ValueError(f"{name} = {x.tolist()} breaks the constraints")
        return x
