"""The user's units, and their map to the unit cube on which policies work."""

import math
from collections.abc import Iterator, ValuesView
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Bools, Floats
from fastcab.policies._domain import Domain
from fastcab.policies._tuning import LOOSE

from . import start

MAX_DIM = 1000
# An open side ends this many times the start's size away. The unit cube then still resolves nine
# digits. Constraints are solved to a tolerance, so with them the end is nearer.
FAR = 1e6
FAR_WITH_CONSTRAINTS = 1e4
ENDLESS = 1e18  # a bound this many sizes away stands for none, as 1e20 does in many solvers
LEAST_REACH = 1e-7  # on the unit cube, for the same resolution


def parse_bounds(bounds: Any, limit: int = MAX_DIM) -> tuple[Floats, Floats]:
    """The lows and highs of ``(low, high)`` pairs or a ``scipy.optimize.Bounds``. None is open."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    elif isinstance(bounds, (Iterator, ValuesView)):
        bounds = list(islice(bounds, limit + 1))
    if hasattr(bounds, "__len__") and len(bounds) > limit:
        raise ValueError(f"bounds hold too many parameters; the limit is {limit:,}")
    try:
        given = np.array(bounds, object)
        if given.ndim != 2 or given.shape[1] != 2 or not len(given):
            raise ValueError
        pairs = np.where(given == None, [-np.inf, np.inf], given).astype(float)  # noqa: E711
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"bounds must be a list of (low, high) pairs of numbers, like [(0, 1)], not {bounds!r}"
        ) from None
    for axis, (low, high) in enumerate(pairs.tolist()):
        if math.isnan(low) or math.isnan(high):
            raise ValueError(f"bounds[{axis}] holds NaN; write None for no bound")
        if low > high:
            raise ValueError(f"bounds[{axis}] is reversed: low {low} is above high {high}")
        if low == math.inf or high == -math.inf:
            raise ValueError(f"bounds[{axis}] holds no finite value")
        if high - low == math.inf and math.isfinite(low) and math.isfinite(high):
            raise ValueError(f"bounds[{axis}] is too wide: high - low is not finite")
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def _listed(constraints: Any) -> Any:
    if isinstance(constraints, (list, tuple)):
        return constraints
    return [] if constraints is None else [constraints]


def parse_log(log: Any, low: Floats, matrix: Floats) -> Bools:
    """Which parameters are on a log scale, from one flag or one for each."""
    if log is False:
        return np.zeros(low.shape, bool)
    flags = np.asarray(log, object)
    known = all(isinstance(flag, (bool, np.bool_)) for flag in flags.flat)
    if not known or flags.shape not in ((), low.shape):
        raise TypeError(
            f"log must be True, False, or one of those for each parameter, not {log!r:.80}"
        )
    flags = np.broadcast_to(flags, low.shape).astype(bool)
    for axis in np.flatnonzero(flags & (low <= 0)):
        raise ValueError(
            f"bounds[{axis}] is on a log scale, so it must lie above zero, not start at {low[axis]}"
        )
    for axis in np.flatnonzero(flags & matrix.any(axis=0)):
        raise ValueError(f"constraints cannot hold parameter {axis}, which is on a log scale")
    return flags


def parse_constraints(constraints: Any, dim: int) -> tuple[Floats, Floats]:
    """``scipy.optimize.LinearConstraint``, one or several, as ``matrix @ x <= limits``."""
    if constraints is None:
        return np.empty((0, dim)), np.empty(0)
    rows = [np.empty((0, dim))]
    limits = [np.empty(0)]
    for constraint in _listed(constraints):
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
    """A box with linear constraints, and perhaps a current setting ``x0``.

    Parameters with ``low == high`` are hidden from policies. ``bounds`` are as given, while ``low``
    and ``high`` are finite.
    """

    keep_feasible = False  # for one that an earlier release pickled

    def __init__(
        self, bounds: Any, constraints: Any = None, x0: Any = None, log: Any = False
    ) -> None:
        if bounds is None:
            bounds = [(None, None)] * (1 if x0 is None else _checks.array("x0", x0).size)
        self.low, self.high = parse_bounds(bounds)
        self.bounds = np.column_stack([self.low, self.high])
        self.dim = len(self.low)
        matrix, limits = parse_constraints(constraints, self.dim)
        self.keep_feasible = any(
            np.any(getattr(each, "keep_feasible", False)) for each in _listed(constraints)
        )
        self.x0 = None if x0 is None else self.check_bounds("x0", x0)
        if log is None:
            log = start.spans_decades(self.x0, self.low, self.high) & ~matrix.any(axis=0)
        self.log = parse_log(log, self.low, matrix)
        self.open_ended = bool(np.isinf(self.bounds).any())
        if self.x0 is not None:
            self._close_in(self.x0, FAR_WITH_CONSTRAINTS if len(limits) else FAR)
        elif self.open_ended:
            raise ValueError(
                "a bound is at infinity or missing, so there is nowhere to begin: give the current "
                "setting as x0, or a finite (low, high) for each parameter"
            )
        if len(limits):
            self._tighten(matrix, limits)
        self.width = self.high - self.low
        self.free = np.flatnonzero(self.width > 0)
        self._is_cube = not self.low.any() and bool((self.high == 1).all())

        self.domain = self._cut(matrix, limits) if len(limits) else Domain(len(self.free))

    # These three are derived on first use, so that a space that an earlier release pickled has them too.
    @cached_property
    def _warped(self) -> bool:
        return bool(self.log.any())

    @cached_property
    def _origin(self) -> Floats:
        return self._warp(self.low)

    @cached_property
    def _span(self) -> Floats:
        return self._warp(self.high) - self._origin

    def to_user(self, points: Floats) -> Floats:
        """New points in the user's units, never outside the bounds. Axes come last."""
        if self._is_cube:
            return points.clip(0.0, 1.0)
        values = self.stretch(points)
        if self.x0 is not None:  # it comes back as it was given, free of rounding error
            at_start = np.abs(points - self.to_unit(self.x0)) < 1e-15
            values[..., self.free] = np.where(at_start, self.x0[self.free], values[..., self.free])
        return values

    def stretch(self, points: Floats) -> Floats:
        """The continuous part of ``to_user``."""
        if len(self.free) < self.dim:
            full = np.zeros((*points.shape[:-1], self.dim))
            full[..., self.free] = points
            points = full
        values = self._origin + points * self._span
        if self._warped:
            values[..., self.log] = np.exp(values[..., self.log])
            values = np.where(points <= 0, self.low, np.where(points >= 1, self.high, values))
        return np.minimum(np.maximum(values, self.low), self.high)

    def to_unit(self, points: Floats) -> Floats:
        """The inverse of ``to_user``."""
        return (self._warp(points) - self._origin)[..., self.free] / self._span[self.free]

    def playable(self, pairs: Floats) -> Floats:
        """The pairs of the unit cube that will really be played in place of these."""
        if not (self.keep_feasible and self.domain.constrained):
            return pairs
        return self.domain.admit(pairs.reshape(-1, pairs.shape[2])).reshape(pairs.shape)

    def reach(self, aim: str) -> Floats | None:
        """`Task.reach`: on the unit cube, and at least a whole step on an axis that has steps."""
        if self.x0 is None:
            return None
        unit = self.to_unit(self.x0)
        reach = self._first_reach(self.x0, aim)[:, self.free] / self._span[self.free]
        return np.minimum(
            np.maximum(reach, self.domain.grain(unit).clip(LEAST_REACH)), [unit, 1 - unit]
        )

    def check_bounds(self, name: str, point: Any) -> Floats:
        """A copy of a point within the bounds that the user gave."""
        x = _checks.array(name, point, (self.dim,))
        for axis in np.flatnonzero((x < self.low) | (x > self.high)):
            span = f"[{self.low[axis]}, {self.high[axis]}]"
            raise ValueError(f"{name}[{axis}] = {x[axis]} is outside its bounds {span}")
        return x

    def _cut(self, matrix: Floats, limits: Floats) -> Domain:
        """The unit cube within the constraints."""
        normals = (matrix * self.width)[:, self.free]
        room = limits - matrix @ self.low
        lengths = np.linalg.norm(normals, axis=1)
        void = lengths == 0  # rows that only involve fixed parameters
        if (room == -np.inf).any() or (room[void] < -SLACK * np.abs(limits[void])).any():
            raise ValueError("the feasible region is empty: no point meets bounds and constraints")
        return Domain(
            len(self.free), normals[~void] / lengths[~void, None], room[~void] / lengths[~void]
        )

    def _first_reach(self, x0: Floats, aim: str) -> Floats:
        """On a log scale, distances count in powers of e, and the start has no size."""
        low, high = self._warp(self.bounds.T)
        at = self._warp(x0)
        reach = start.first_reach(np.where(self.log, 0.0, at), np.array([at - low, high - at]), aim)
        return np.maximum(reach, self.log)

    def _warp(self, points: Floats) -> Floats:
        return (
            np.log(points, where=self.log, out=np.array(points, float)) if self._warped else points
        )

    def _tighten(self, matrix: Floats, limits: Floats) -> None:
        """Bring bounds that are far looser than a constraint to where that holds them.

        Constraints are met to a tolerance on the unit cube, which a tiny feasible part would fall within.
        """
        least = np.minimum(matrix * self.low, matrix * self.high)
        slack = (limits - least.sum(axis=1))[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            extent = np.where(matrix, slack / np.abs(matrix), np.inf)
        extent = np.where((extent > 0) & (LOOSE * extent < self.high - self.low), extent, np.inf)
        high = np.minimum(self.high, self.low + np.where(matrix > 0, extent, np.inf).min(axis=0))
        low = np.maximum(self.low, self.high - np.where(matrix < 0, extent, np.inf).min(axis=0))
        usable = (low < high) & self._continuous()
        self.low = np.where(usable, low, self.low)
        self.high = np.where(usable, high, self.high)

    def _continuous(self) -> Bools:
        return np.ones(self.dim, bool)

    def _close_in(self, x0: Floats, far: float) -> None:
        """Bring bounds that are open, or as good as open, to a distance that floats can resolve."""
        distance = far * start.size(x0)
        self.low = np.where(x0 - self.low > ENDLESS * start.size(x0), x0 - distance, self.low)
        self.high = np.where(self.high - x0 > ENDLESS * start.size(x0), x0 + distance, self.high)

    def check_point(self, name: str, point: Any) -> Floats:
        """A copy of a feasible point that the user gave."""
        x = self.check_bounds(name, point)
        if not self.domain.contains(self.to_unit(x)):
            raise ValueError(f"{name} = {x.tolist()} breaks the constraints")
        return x
