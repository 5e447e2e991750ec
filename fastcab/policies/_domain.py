"""The points that a policy may play: the unit cube, cut by linear constraints."""

from collections.abc import Callable

import numpy as np

from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Bools, Floats

_PULLS = 8


def same(points: Floats, point: Floats) -> Bools:
    """Which of the points are that point, but for the rounding in a change of units."""
    return np.asarray(np.abs(points - point).max(axis=-1, initial=0.0) < 1e-13)


class Domain:
    """The polytope ``{x in [0, 1]^dim: normals @ x <= limits}``, the paper's 𝒳 ∩ 𝒵.

    If some axes move in steps, ``snap`` moves points to the nearest ones that can be played, and
    ``grain`` gives the length of each axis's step at a point, which is 0 on a continuous axis.
    SciPy is imported only when there are constraints, because it slows the start.
    """

    snap: Callable[[Floats], Floats] | None = None
    grain: Callable[[Floats], Floats] = staticmethod(lambda points: np.zeros(points.shape))

    def __init__(
        self,
        dim: int,
        normals: Floats | None = None,
        limits: Floats | None = None,
    ) -> None:
        self.dim = dim
        self.normals = np.empty((0, dim)) if normals is None else normals
        self.limits = np.empty(0) if limits is None else limits
        self.constrained = len(self.limits) > 0
        self.centre = np.full(dim, 0.5)
        self._flat = np.zeros(len(self.limits) + 2 * dim, bool)  # faces that hold as equalities
        if self.constrained:
            self._faces = np.vstack([self.normals, np.eye(dim), -np.eye(dim)])
            self._find_interior()

    @property
    def is_cube(self) -> bool:
        """Whether every point of the unit cube can be played."""
        return not self.constrained and self.snap is None

    def contains(self, point: Floats) -> bool:
        """Whether a point meets the constraints."""
        return bool((self.normals @ point <= self.limits + SLACK).all())

    def interior(self, low: Floats, high: Floats) -> Floats | None:
        """A point deep inside the part of a box that is feasible, or None if there is no part."""
        point, depth = self._deepest(low, high)
        return point if depth > SLACK else None

    def pull(self, points: Floats, anchor: Floats, low: Floats, high: Floats) -> Floats:
        """Feasible points of a box near the given ones, given an interior ``anchor``.

        Each steps onto the face that it oversteps most, a few times, and then toward the anchor.
        """
        rays = (points - anchor) @ self.tangent
        faces = self._faces[~self._flat] @ self.tangent
        room = (self._bounds(low, high) - self._faces @ anchor)[~self._flat]
        # in the box's metric
        inward = faces * ((high - low) / (high - low).max()) ** 2 @ self.tangent
        onto = inward / np.maximum(np.vecdot(faces, inward), 1e-24)[:, None]
        for _ in range(_PULLS):
            excess = rays @ faces.T - room
            if excess.max(initial=0.0) <= 1e-12:
                break
            rays -= excess.max(axis=1, initial=0.0)[:, None] * onto[excess.argmax(axis=1)]
        overshoot = (rays @ faces.T / np.maximum(room, 1e-300)).max(axis=1, initial=1)
        return anchor + rays / overshoot[:, None]

    def admit(self, points: Floats) -> Floats:
        """Playable points near the given ones. Cheaper than projecting, and not as exact."""
        points = points.clip(0.0, 1.0)
        if self.constrained:
            points = self.pull(points, self.centre, np.zeros(self.dim), np.ones(self.dim))
        return points if self.snap is None else self.snap(points)

    def project(self, point: Floats, margin: Floats, weights: Floats | None = None) -> Floats:
        """The nearest feasible point that is at least ``margin`` from each side of the cube.

        The distance is ``Σ weights (x - point)²``. The margin must leave ``centre`` inside.
        """
        clipped = point.clip(margin, 1 - margin)
        if not self.constrained or (self.normals @ clipped <= self.limits).all():
            return clipped
        stretch = np.ones(self.dim) if weights is None else np.sqrt(weights.min() / weights)
        return self._least_distance(point, margin, self._faces * stretch, stretch.__mul__)

    def project_in(self, point: Floats, root: Floats) -> Floats:
        """The feasible ``point + root @ z`` with the shortest z."""
        if point.min() >= 0 and point.max() <= 1 and (self.normals @ point <= self.limits).all():
            return point
        root = root / np.abs(root).max()
        faces = np.vstack([self.normals @ root, root, -root])
        return self._least_distance(point, np.zeros(self.dim), faces, root.dot)

    def _least_distance(
        self, point: Floats, margin: Floats, faces: Floats, move: Callable[[Floats], Floats]
    ) -> Floats:
        """Solved through its dual (Lawson and Hanson, chapter 23). ``faces`` are in terms of z."""
        from scipy.optimize import nnls

        lengths = np.linalg.norm(faces, axis=1)
        heights = np.concatenate([self.normals @ point, point, -point])
        excess = (heights - self._bounds(margin, 1 - margin) - 1e-13) / lengths
        unit = max(excess.max(), 1e-9)
        system = np.vstack([-faces.T / lengths, excess / unit])
        target = np.eye(self.dim + 1)[-1]
        residual = system @ nnls(system, target, maxiter=30 * len(excess))[0] - target
        return (point - unit * move(residual[:-1] / residual[-1])).clip(margin, 1 - margin)

    def _bounds(self, low: Floats, high: Floats) -> Floats:
        return np.concatenate([self.limits, high, -low])

    def _deepest(self, low: Floats, high: Floats) -> tuple[Floats, float]:
        """The centre and radius of the largest ball inside; the radius is -1 if nothing is."""
        from scipy.optimize import linprog

        found = linprog(
            np.append(np.zeros(self.dim), -1.0),
            A_ub=np.column_stack([self._faces, ~self._flat]),
            b_ub=self._bounds(low, high),
            bounds=[(None, None)] * self.dim + [(0, 1)],
            options={"primal_feasibility_tolerance": SLACK},
        )
        return (self.centre, -1.0) if found.x is None else (found.x[:-1], float(found.x[-1]))

    def _find_interior(self) -> None:
        from scipy.linalg import null_space
        from scipy.optimize import linprog

        cube = np.zeros(self.dim), np.ones(self.dim)
        self.centre, depth = self._deepest(*cube)
        if depth < 0:
            raise ValueError("the feasible region is empty: no point meets bounds and constraints")
        self.tangent = np.eye(self.dim)  # the projector onto the directions one can move in
        if depth <= SLACK:
            bounds = self._bounds(*cube)
            for face in np.flatnonzero(bounds - self._faces @ self.centre <= 10 * SLACK):
                least = linprog(self._faces[face], self._faces, bounds, bounds=(None, None)).fun
                self._flat[face] = least is None or bounds[face] - least <= 10 * SLACK
            self.centre, _ = self._deepest(*cube)
            basis = null_space(self._faces[self._flat])
            self.tangent = np.asarray(basis @ basis.T, float)
        self.centre = self.centre.clip(0.0, 1.0)
