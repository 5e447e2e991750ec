"""Stands between a run and a policy that the user wrote."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Floats

from ._base import Capabilities, Policy
from ._task import Task


def capabilities_of(kind: type[Policy]) -> Capabilities:
    """What a class declares. One that was written before there were any may use the name otherwise."""
    declared: object = kind.capabilities
    return declared if isinstance(declared, Capabilities) else Capabilities()


class UserPolicy(Policy):
    """Checks all that the policy returns, and shares no array with it."""

    def __init__(self, task: Task, kind: type[Policy], keywords: dict[str, Any]) -> None:
        super().__init__(task)
        self.policy = kind(replace(task, start=task.start.copy()), **keywords)
        self.name = kind.__name__
        self.capabilities = capabilities_of(kind)

    def propose(self, remaining: int) -> Wave:
        return self._wave("propose", self.policy.propose(remaining), remaining)

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        wave = self.policy.propose_more(remaining, list(map(_copy, waiting)))
        return None if wave is None else self._wave("propose_more", wave, remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        self.policy.observe(_copy(wave), y.copy())

    def inherit(self, past: Wave, y: Floats) -> None:
        self.policy.inherit(_copy(past), y.copy())

    def extend(self, horizon: int) -> None:
        self.policy.extend(horizon)

    def recommend(self) -> Floats:
        where = f"{self.name}.recommend"
        dim = self.task.domain.dim
        point = _numbers(where, self.policy.recommend())
        if point.shape != (dim,):
            raise ValueError(f"{where} must return a point of shape ({dim},), not {point.shape}")
        return _in_cube(where, point)

    def learn(self, answers: Comparisons) -> None:
        self.policy.learn(copy.deepcopy(answers))

    def learn_past(self, answers: Comparisons) -> None:
        self.policy.learn_past(copy.deepcopy(answers))

    def avoid(self, points: Floats) -> None:
        self.policy.avoid(points.copy())

    def estimate(self, point: Floats) -> Estimate | None:
        estimate = self.policy.estimate(point.copy())
        return None if estimate is None else self._checked("estimate", estimate)

    def outliers(self) -> list[int]:
        rows = _numbers(f"{self.name}.outliers", self.policy.outliers())
        if rows.ndim != 1 or not (rows >= 0).all() or (rows % 1).any():
            raise ValueError(f"{self.name}.outliers must return a list of rows, not {rows!s:.80}")
        return rows.astype(int).tolist()

    def monitor(self, spent: int, remaining: int) -> Wave | None:
        wave = self.policy.monitor(spent, remaining)
        return None if wave is None else self._wave("monitor", wave, remaining)

    def finish(self) -> None:
        self.policy.finish()

    def current_gain(self, now: int) -> tuple[Estimate, int] | None:
        found = self.policy.current_gain(now)
        return None if found is None else (self._checked("current_gain", found[0]), int(found[1]))

    def current_change(self, metric: int, now: int, modelled: Estimate) -> Estimate | None:
        estimate = self.policy.current_change(metric, now, modelled)
        return None if estimate is None else self._checked("current_change", estimate)

    def _checked(self, method: str, estimate: Any) -> Estimate:
        where = f"{self.name}.{method}"
        if not isinstance(estimate, Estimate):
            raise TypeError(f"{where} must give an Estimate, not {estimate!r:.80}")
        fields = _numbers(where, estimate)
        if fields.ndim != 1 or not (np.isfinite(fields[:3]).all() and (fields[1:] >= 0).all()):
            raise ValueError(
                f"{where} gave {estimate}; its numbers must be finite, and only the gain may be negative"
            )
        return Estimate(*fields.tolist())

    def _wave(self, method: str, wave: Any, remaining: int) -> Wave:
        where = f"{self.name}.{method}"
        dim = self.task.domain.dim
        if not isinstance(wave, Wave):
            raise TypeError(f"{where} must return a Wave, not {wave!r:.80}")
        pairs = _numbers(where, wave.pairs)
        n = _numbers(where, wave.n)
        if not pairs.size:
            raise ValueError(f"{where} returned an empty wave")
        if pairs.shape[1:] != (2, dim) or n.shape != pairs.shape[:1]:
            raise ValueError(
                f"{where} must return pairs of shape (queries, 2, {dim}) and an n for each, "
                f"not shapes {pairs.shape} and {n.shape}"
            )
        if wrong := n[~(n >= 1) | (n != np.floor(n))].tolist():
            raise ValueError(f"{where} asked for {wrong[0]:g} periods, not a positive whole number")
        return Wave(_in_cube(where, pairs), np.minimum(n, remaining).astype(np.int64))


def _copy(wave: Wave) -> Wave:
    return Wave(wave.pairs.copy(), wave.n.copy())


def _numbers(where: str, value: Any) -> Floats:
    try:
        return np.array(value, float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{where} must return arrays of numbers, not {value!r:.80}") from None


def _in_cube(where: str, points: Floats) -> Floats:
    if np.isnan(points).any():
        raise ValueError(f"{where} returned a point that holds NaN")
    if outside := points[np.abs(points - 0.5) > 0.5 + SLACK].tolist():
        raise ValueError(f"{where} returned a point outside the unit cube: it holds {outside[0]:g}")
    return points.clip(0.0, 1.0)
