"""The map between a study's named settings and the unit cube."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.location import Location
from fastcab._core.space import Space
from fastcab._formats import constraints
from fastcab._formats.engine_lists import C_END_SHARE
from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Bools, Floats
from fastcab.policies._tuning import WIDEST_SCALE

from .parameters import Parameter, Value

# toward a feasible point, until rounding stays inside
_RETREATS = 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0
_TRIES = 4096  # random points among which one that meets the constraints on the steps is sought


class NamedSpace(Space):
    """A space whose points have a column for each parameter.

    One with over two choices has a column for each instead, which is 1 for the one that is chosen.
    So all choices are equally far apart. ``gains`` are the c_end and r_end of an engine's list.
    Constraints are linear, so ordered levels that stand in one are never on a log scale.
    """

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        limits: Sequence[str] = (),
        gains: Mapping[str, Sequence[float]] | None = None,
    ) -> None:
        self._gains = gains or {}
        self.parameters = dict(parameters)
        self.names = list(parameters)
        self.columns: dict[str, slice] = {}
        flat: list[Parameter] = []
        for name, parameter in parameters.items():
            own = [parameter] if parameter.choices is None else _indicators(len(parameter.choices))
            self.columns[name] = slice(len(flat), len(flat) + len(own))
            flat += own
        self._groups = [group for group in self.columns.values() if group.stop > group.start + 1]
        self._levels = {column: np.array(p.values) for column, p in enumerate(flat) if p.values}
        self.step = np.array([p.spacing for p in flat])
        self._places = 10.0 ** np.array([p.decimals for p in flat])
        starts = [parameter.start for parameter in parameters.values()]
        self._start = np.full(len(flat), np.nan) if None in starts else self.encode([starts])[0]
        low, high = np.array([(p.low, p.high) for p in flat], float).T
        self._last = np.floor((high - low) / np.where(self.step, self.step, 1.0) + 1e-9)
        top = np.fmax(self._on_step(low, self._last), self._start)
        top[list(self._levels)] = high[list(self._levels)]
        bounds = np.column_stack([low, np.where(self.step, top, high)])
        rows = [self._constraint(text, len(flat)) for text in limits]
        log = [p.log and not any(row.A[column] for row in rows) for column, p in enumerate(flat)]
        super().__init__(bounds, rows, log=log)
        self.keep_feasible = True
        self.x0 = None if None in starts else self._start
        if self.x0 is not None and not self.domain.contains(self.to_unit(self.x0)):
            raise ValueError("the parameters' starts break the constraints")
        if self.step[self.free].any():
            self._anchor = self._find_anchor()
            self.domain.snap = self._snap
            self.domain.grain = self._grain

    def encode(self, settings: Sequence[Sequence[Any]]) -> Floats:
        """``[setting, column]`` from values in the order of the parameters."""
        places = self.places(settings)
        if not self._groups:
            return places
        points = np.zeros((len(settings), len(self.step)))
        for values, group in zip(places.T, self.columns.values(), strict=True):
            listed = group.stop > group.start + 1
            points[:, group] = (
                values[:, None] == np.arange(group.stop - group.start)
                if listed
                else values[:, None]
            )
        return points

    def numbers(self, points: Floats) -> Floats:
        """Points with one column a parameter, in which a choice is its place in the list."""
        if not self._groups:
            return points
        parts = [
            points[..., group].argmax(axis=-1)
            if group in self._groups
            else points[..., group.start]
            for group in self.columns.values()
        ]
        return np.stack(parts, axis=-1).astype(float)

    def places(self, settings: Sequence[Sequence[Any]]) -> Floats:
        """As `numbers`, from values. A choice that is not in the list is -1."""
        if not any(parameter.choices for parameter in self.parameters.values()):
            return np.array(settings, float).reshape(len(settings), len(self.names))
        table = np.empty((len(settings), len(self.names)))
        for column, parameter in enumerate(self.parameters.values()):
            values = [setting[column] for setting in settings]
            if listed := parameter.choices:
                values = [listed.index(value) if value in listed else -1 for value in values]
            table[:, column] = values
        return table

    def values(self, point: Floats) -> list[Value]:
        """The inverse of `encode`, for one point."""
        rows = zip(self.parameters.values(), self.numbers(point).tolist(), strict=True)
        return [
            p.choices[int(value)] if p.choices else int(value) if p.type == "integer" else value
            for p, value in rows
        ]

    def label(self, point: Floats) -> dict[str, Value]:
        """A point in the user's units, by name."""
        return dict(zip(self.names, self.values(point), strict=True))

    def check_setting(self, name: str, setting: Any) -> list[Value]:
        """The values of a setting that the user gave, in order."""
        table = _checks.table(name, setting, self.parameters, required=self.names)
        return [p.check(f"{key} of {name}", table[key]) for key, p in self.parameters.items()]

    def stretch(self, points: Floats) -> Floats:
        """The values that the user typed come back as typed, free of rounding error."""
        values = super().stretch(points)
        own = np.where(points >= 1, self.high[self.free], values[..., self.free])
        at_start = np.abs(points - self.to_unit(self._start)) < 1e-14
        values[..., self.free] = np.where(at_start, self._start[self.free], own)
        return values

    def to_user(self, points: Floats) -> Floats:
        values = self.stretch(points)
        if not self.step.any():
            return values
        count = np.rint((values - self.low) / np.where(self.step, self.step, 1.0))
        rounded = self._on_step(self.low, np.minimum(count, self._last))
        nearer = np.abs(values - self._start) < np.abs(values - rounded)  # a start between steps
        rounded = np.where(self.step, np.where(nearer, self._start, rounded), values)
        for column, levels in self._levels.items():
            halfway = levels[:-1] + np.diff(levels) / 2
            if self.log[column]:
                halfway = np.sqrt(levels[:-1]) * np.sqrt(levels[1:])
            rounded[..., column] = levels[np.searchsorted(halfway, values[..., column])]
        for group in self._groups:
            rounded[..., group] = np.eye(group.stop - group.start)[
                values[..., group].argmax(axis=-1)
            ]
        return rounded

    def _first_reach(self, x0: Floats, aim: str) -> Floats:
        """A list's c_end sets it: Fishtest's default stands for the usual share of the range."""
        reach = super()._first_reach(x0, aim)
        for name, (c_end, _) in self._gains.items():
            if c_end > 0 and not self.parameters[name].log:
                reach[:, self.columns[name]] = c_end / C_END_SHARE * WIDEST_SCALE
        return reach

    def _continuous(self) -> Bools:
        return np.asarray(self.step == 0)

    def playable(self, pairs: Floats) -> Floats:
        """Make the pairs feasible and round them. If that merges two sides, move one by a step."""
        pairs = super().playable(pairs)
        if self.domain.snap is None:
            return pairs
        played = self._snap(pairs)
        gaps = np.where(self.step[self.free], pairs[:, 1] - pairs[:, 0], 0.0)
        merged = (played[:, 0] == played[:, 1]).all(axis=1) & (np.abs(gaps) > 1e-14).any(axis=1)
        for row in np.flatnonzero(merged):
            slot = np.abs(gaps[row]).argmax()
            point = played[row, 0].copy()
            step = np.copysign(self._gap(point, gaps[row, slot] > 0)[slot], gaps[row, slot])
            side = int(-SLACK <= point[slot] + step <= 1 + SLACK)
            point[slot] += step if side else -step
            played[row, side] = self._snap(point)
        return played

    def _on_step(self, low: Floats, count: Floats) -> Floats:
        """The float nearest to the decimal number ``low + count × step``."""
        return np.rint((low + count * self.step) * self._places) / self._places + 0.0

    def _constraint(self, text: str, width: int) -> SimpleNamespace:
        weights, least, most = constraints.parse(text, self.parameters)
        for name in weights:
            parameter = self.parameters[name]
            if parameter.choices or (parameter.log and not parameter.values):
                raise ValueError(
                    f"constraints cannot hold {name!r}, which has choices or a log scale"
                )
        row = np.zeros(width)
        row[[self.columns[name].start for name in weights]] = list(weights.values())
        return SimpleNamespace(A=row, lb=least, ub=most)

    def _round(self, points: Floats) -> Floats:
        """Onto the steps. The continuous parameters make up for what that does to the constraints."""
        stepped = self.step[self.free] > 0
        rounded = np.where(stepped, self.to_unit(self.to_user(points)), points)
        normals = self.domain.normals
        if not normals[:, ~stepped].any() or not (outside := self._outside(rounded)).any():
            return rounded
        offset = (points - rounded) @ normals.T @ np.linalg.pinv(normals * ~stepped).T
        return np.where(
            outside[..., None] & ~stepped, (rounded + offset).round(13).clip(0, 1), rounded
        )

    def _outside(self, points: Floats) -> np.ndarray:
        excess = points @ self.domain.normals.T - self.domain.limits
        return np.asarray((excess > SLACK).any(axis=-1))

    def _snap(self, points: Floats) -> Floats:
        rounded = self._round(points)
        for share in _RETREATS if self.domain.constrained else ():
            if not (outside := self._outside(rounded)).any():
                break
            retreated = self._round(points + share * (self._anchor - points))
            rounded = np.where(outside[..., None], retreated, rounded)
        return rounded

    def _find_anchor(self) -> Floats:
        """A point on the steps that meets the constraints, as near their middle as can be found."""
        domain = self.domain
        if not domain.constrained:
            return domain.centre
        offsets = np.linspace(0, 1, _TRIES)[:, None] * np.random.default_rng(0).normal(
            size=(_TRIES, domain.dim)
        )
        points = self._round(domain.admit(domain.centre + offsets))
        points = points if self.x0 is None else np.vstack([points, self.to_unit(self.x0)])
        if (outside := self._outside(points)).all():
            raise ValueError(
                "found no setting on the steps that meets the constraints; give a start"
            )
        return points[outside.argmin()]

    def _grain(self, point: Floats) -> Floats:
        gap = self._gap(point, upward=False)
        return np.maximum(gap, self._gap(point, upward=True)) if self._levels else gap

    def _gap(self, point: Floats, upward: bool) -> Floats:
        """The distance to a neighbouring value on each axis. For levels it depends on the direction."""
        value = self.to_user(point)
        neighbour = np.where(value - self.step >= self.low, value - self.step, value + self.step)
        for column, levels in self._levels.items():
            place = np.searchsorted(levels, value[..., column]) + (1 if upward else -1)
            neighbour[..., column] = np.pad(levels, 1, "reflect")[place + 1]
        return np.abs(self.to_unit(neighbour) - self.to_unit(value))


class NamedLocation(Location):
    """Its interval has a row for each parameter. That of choices is NaN, since they have no order."""

    space: NamedSpace

    def interval(self) -> Floats | None:
        if (ends := super().interval()) is None:
            return None
        ends = self.space.numbers(ends.T).T
        ends[[bool(parameter.choices) for parameter in self.space.parameters.values()]] = np.nan
        return ends


def _indicators(count: int) -> list[Parameter]:
    return [Parameter(0, min(count - 1, 1), type="integer")] * (count if count > 2 else 1)
