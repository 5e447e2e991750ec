"""Named parameters, which may be whole numbers or on a log scale."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from fastcab import _checks
from fastcab._core.space import Space
from fastcab.kernels._types import Floats

MAX_PARAMETERS, MAX_NAME = 200, 100


@dataclass(frozen=True)
class Parameter:
    """One entry of a study's ``parameters``."""

    low: float
    high: float
    start: float | None = None
    type: str = "real"
    log: bool = False

    @classmethod
    def parse(cls, name: Any, given: Any) -> Self:
        """Check a ``(low, high)`` or a table."""
        if not (isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= MAX_NAME):
            raise ValueError(
                f"a parameter's name must be 1 to {MAX_NAME} printable characters, not {name!r:.120}"
            )
        if isinstance(given, (list, tuple)) and len(given) == 2:
            given = {"low": given[0], "high": given[1]}
        where = f"parameter {name!r}"
        table = _checks.table(where, given, [f.name for f in fields(cls)], required=("low", "high"))
        kind = _checks.choice(f"type of {where}:", table.get("type", "real"), ("real", "integer"))
        log = table.get("log", False)
        if not isinstance(log, bool):
            raise TypeError(f"log of {where} must be true or false, not {log!r}")
        numbers = {
            k: _checks.real(f"{k} of {where}", v)
            for k, v in table.items()
            if k not in ("type", "log")
        }
        if kind == "integer":
            for key in numbers:
                _checks.unambiguous(f"{key} of {where}", table[key])
        low, high = numbers["low"], numbers["high"]
        if low > high:
            raise ValueError(
                f"the range of {where} is reversed: low {low:g} is above high {high:g}"
            )
        if log and low <= 0:
            raise ValueError(
                f"{where} is on a log scale, so its range must lie above zero, not start at {low:g}"
            )
        if not low <= numbers.get("start", low) <= high:
            raise ValueError(
                f"start {numbers['start']:g} of {where} is outside its range [{low:g}, {high:g}]"
            )
        if kind == "integer" and not all(
            v.is_integer() and abs(v) <= 1e12 for v in numbers.values()
        ):
            raise ValueError(
                f"{where} is an integer, so low, high and start must be whole numbers within ±10¹²"
            )
        return cls(low, high, numbers.get("start"), kind, log)


class NamedSpace(Space):
    """A space whose points are dicts."""

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        super().__init__([(p.low, p.high) for p in parameters.values()])
        self.names = list(parameters)
        self.log = np.array([p.log for p in parameters.values()])
        self.whole = np.array([p.type == "integer" for p in parameters.values()])
        self._start = np.array(
            [p.start for p in parameters.values()], float
        )  # NaN if there is none
        self._origin = self._warp(self.low)
        self._span = self._warp(self.high) - self._origin
        self.x0 = None if np.isnan(self._start).any() else self._start
        if self.whole[self.free].any():
            self.domain.snap, self.domain.grain = self._snap, self._grain

    def stretch(self, points: Floats) -> Floats:
        full = np.zeros((*points.shape[:-1], self.dim))
        full[..., self.free] = points
        values = self._origin + full * self._span
        values[..., self.log] = np.exp(values[..., self.log])
        # The values that the user typed come back as typed, free of rounding error.
        typed = [full <= 0, full >= 1, np.abs(full - self._unit(self._start)) < 1e-14]
        return np.select(
            typed, [self.low, self.high, self._start], values.clip(self.low, self.high)
        )

    def to_user(self, points: Floats) -> Floats:
        values = self.stretch(points)
        return np.where(self.whole, np.rint(values), values)

    def to_unit(self, points: Floats) -> Floats:
        return self._unit(points)[..., self.free]

    def playable(self, pairs: Floats) -> Floats:
        """Round the pairs. If that merges two sides that differed, move one by a whole step."""
        if self.domain.snap is None:
            return pairs
        played, whole = self._snap(pairs), self.whole[self.free]
        gaps = np.where(whole, pairs[:, 1] - pairs[:, 0], 0.0)
        merged = (played[:, 0] == played[:, 1]).all(axis=1) & (np.abs(gaps) > 1e-14).any(axis=1)
        for row in np.flatnonzero(merged):
            slot = np.abs(gaps[row]).argmax()
            axis, point, step = (
                self.free[slot],
                self.to_user(played[row, 0]),
                np.sign(gaps[row, slot]),
            )
            side = int(self.low[axis] <= point[axis] + step <= self.high[axis])
            point[axis] += step if side else -step
            played[row, side, slot] = self.to_unit(point)[slot]
        return played

    def check_setting(self, name: str, setting: Any) -> Floats:
        """The inverse of `label`, for a setting that the user gave."""
        table = _checks.table(name, setting, self.names, required=self.names)
        point = np.array([_checks.real(f"{key} of {name}", table[key]) for key in self.names])
        for key, value, low, high, whole in zip(
            self.names, point, self.low, self.high, self.whole, strict=True
        ):
            if not low <= value <= high or (whole and not value.is_integer()):
                kind = "a whole number" if whole else "a number"
                raise ValueError(f"{key} of {name} must be {kind} in [{low:g}, {high:g}]: {value}")
        return point

    def label(self, point: Floats) -> dict[str, float]:
        """A point in the user's units, by name."""
        rows = zip(self.names, point.tolist(), self.whole, strict=True)
        return {name: int(value) if whole else value for name, value, whole in rows}

    def _warp(self, points: Floats) -> Floats:
        return np.log(points, where=self.log, out=np.array(points, float))

    def _unit(self, points: Floats) -> Floats:
        return (self._warp(points) - self._origin) / np.where(self._span, self._span, 1.0)

    def _snap(self, points: Floats) -> Floats:
        return np.where(self.whole[self.free], self.to_unit(self.to_user(points)), points)

    def _grain(self, point: Floats) -> Floats:
        value = self.to_user(point)
        neighbour = np.where(value > self.low, value - 1, value + 1)
        return np.abs(self.to_unit(np.where(self.whole, neighbour, value)) - self.to_unit(value))
