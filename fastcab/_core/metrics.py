"""The secondary metrics of a run: their names, their guardrails, and the checks of what is told."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab.kernels._types import Floats

MAX_METRICS = 32
MAX_NAME = 100  # characters
_TYPO = 0.85  # the similarity of two names, as difflib measures it: one slip in seven letters
_LARGEST = 1e100  # so that squares cannot overflow
_PER_CENT = re.compile(r"([+-]?(?:\d{1,9}\.?\d{0,18}|\.\d{1,18}))\s*%", re.ASCII)

Limit = float | str | None  # a change in the metric's units, a per cent such as "-10%", or none
Limits = tuple[Limit, Limit]
Told = dict[str, tuple[float, float | None]]  # each metric's difference and standard error
Levels = dict[str, tuple[float, float]]  # each metric's mean on side a and on side b


def parse_guardrails(given: Any) -> dict[str, Limits]:
    """Each metric's lowest and highest allowed change, of which one may be None."""
    guardrails = {}
    for name, limits in _named("guardrails", given, '{"conversion": (-0.01, None)}').items():
        what = f"the guardrail on {name!r}"
        if isinstance(limits, Mapping):
            limits = [*map(_checks.table(what, limits, ("low", "high")).get, ("low", "high"))]
        if not isinstance(limits, (tuple, list, np.ndarray)) or len(limits) != 2:
            raise TypeError(
                f"{what} must be (low, high), with None for no limit, not {limits!r:.80}"
            )
        low = _parse_limit(what, limits[0], -math.inf)
        high = _parse_limit(what, limits[1], math.inf)
        if low is None and high is None:
            raise ValueError(f"{what} has no limit; give a low one, a high one or both")
        least = _in_units(low, 1.0)
        most = _in_units(high, 1.0)
        if least is not None and most is not None:
            comparable = type(low) is type(high) or least * most <= 0
            if comparable and least == most:
                raise ValueError(f"{what} allows no change at all but {low}; widen it")
            if comparable and least > most:
                raise ValueError(f"{what} is reversed: its low limit {low} is above {high}")
        guardrails[name] = low, high
    return guardrails


def _parse_limit(what: str, limit: Any, endless: float) -> Limit:
    if not isinstance(limit, str):
        absent = limit is None or limit == endless
        return None if absent else _checks.real(f"a limit of {what}", limit)
    if not (found := _PER_CENT.fullmatch(limit.strip())):
        raise TypeError(
            f"a limit of {what} must be a number, or a per cent such as '-10%', not {limit!r:.80}"
        )
    return f"{found[1]}%"


def _in_units(limit: Limit, baseline: float) -> float | None:
    return float(limit[:-1]) / 100 * abs(baseline) if isinstance(limit, str) else limit


def parse_metrics(given: Any) -> tuple[Told, Levels]:
    """From a difference, a difference with its standard error, or both sides' levels, for each name."""
    told: Told = {}
    levels: Levels = {}
    for name, entry in _named("metrics", given, '{"conversion": -0.002}').items():
        what = f"the metric {name!r}"
        if isinstance(entry, Mapping):
            table = _checks.table(what, entry, ("a", "b", "error"), required=("a", "b"))
            a, b = (_checks.real(f"side {side} of {what}", table[side]) for side in "ab")
            levels[name] = a, b
            entry = b - a, table.get("error")
        paired = isinstance(entry, (tuple, list)) and len(entry) == 2
        value, error = entry if paired else (entry, None)
        value = _checks.real(what, value)
        if error is not None:
            error = _checks.positive(f"the error of {what}", error, or_zero=True)
        if max(map(abs, (value, error or 0.0, *levels.get(name, ())))) > _LARGEST:
            raise ValueError(f"{what} is too large")
        told[name] = value, error
    return told, levels


def _named(what: str, given: Any, example: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict such as {example}, not {given!r:.80}")
    if len(given) > MAX_METRICS:
        raise ValueError(f"there are too many {what}; the limit is {MAX_METRICS}")
    for name in given:
        if not (isinstance(name, str) and name.strip() and _checks.is_printable(name)):
            raise ValueError(f"a metric's name must be a line of text, not {name!r:.80}")
        if len(name) > MAX_NAME:
            raise ValueError(f"a metric's name has at most {MAX_NAME} characters, not {len(name)}")
    return given


class Baseline(NamedTuple):
    """A metric's mean over the ``periods`` of the sides that lay at this ``distance`` from the start."""

    distance: float
    periods: int
    mean: float


class Metrics:
    """The guarded metrics come first. The first answer that has any settles what others there are."""

    baselines: Mapping[str, Baseline] = {}  # replaced, and never changed in place

    def __init__(self, guardrails: Any) -> None:
        self.guardrails = parse_guardrails(guardrails)
        self.names = list(self.guardrails)
        self.settled = False

    @property
    def limits(self) -> Floats:
        """``[guardrail, (low, high)]`` in each metric's units, infinite where there is none.

        A per cent has the right sign from the first, and its size once the metric has been told.
        """
        rows = [
            [_in_units(limit, 1.0 if level is None else level) for limit in limits]
            for level, limits in zip(
                map(self.baseline, self.guardrails), self.guardrails.values(), strict=True
            )
        ]
        limits = np.array(rows, float).reshape(-1, 2)
        return np.where(np.isnan(limits), [-np.inf, np.inf], limits)

    def baseline(self, name: str) -> float | None:
        """A metric's level at the start, or until that is played at the nearest setting that was."""
        return self.baselines[name].mean if name in self.baselines else None

    def lacks_level(self, name: str) -> bool:
        """Whether a metric has a limit in per cent, of a level that is not known yet."""
        relative = any(isinstance(limit, str) for limit in self.guardrails.get(name, ()))
        return relative and name not in self.baselines

    def limits_of(self, name: str) -> tuple[float | None, float | None] | None:
        """A metric's guardrail in its own units, if it has one and that is known."""
        if name not in self.guardrails or self.lacks_level(name):
            return None
        low, high = (_in_units(each, self.baseline(name) or 0.0) for each in self.guardrails[name])
        return low, high

    def check(self, told: Told, levels: Levels, late: bool = False) -> None:
        """Refuse an unknown metric, unless it may be the first or come ``late``, and is no typo."""
        absent = [name for name in self.names if name not in told]
        for name in (name for name in told if name not in self.names):
            if meant := _checks.meant(name, absent, _TYPO):
                raise ValueError(f"unknown metric {name!r} (did you mean {meant!r}?)")
            if late or not self.settled:
                continue
            try:
                _checks.choice("metric", name, self.names)
            except ValueError as error:
                raise ValueError(
                    f"{error} (the first answer with metrics named them all)"
                ) from None
        for name in filter(self.lacks_level, told.keys() - levels.keys()):
            raise ValueError(
                f"the guardrail on {name!r} is in per cent, so give each side's level and not only "
                f'their difference, as in {{"a": 0.61, "b": 0.58}} or --metric {name}=0.61:0.58'
            )
        if len({*self.names, *told}) > MAX_METRICS:
            raise ValueError(f"there are too many metrics; the limit is {MAX_METRICS}")

    def require_all(self, told: Told) -> None:
        """Refuse an answer that lacks a metric, where it could not be told later."""
        if missing := [name for name in self.names if name not in told]:
            reason = "has a guardrail" if missing[0] in self.guardrails else "was told before"
            raise ValueError(
                f"the metric {missing[0]!r} is missing; it {reason}, so each answer needs it"
            )

    def note_levels(self, levels: Levels, distances: Sequence[float], periods: int) -> None:
        """Take an answer's levels, whose sides lay at these distances from the start."""
        baselines = dict(self.baselines)
        for name, sides in levels.items():
            for level, distance in zip(sides, distances, strict=True):
                known = baselines.get(name)
                if known is None or distance < known.distance:
                    baselines[name] = Baseline(distance, periods, level)
                elif distance == known.distance:
                    total = known.periods + periods
                    mean = known.mean + (level - known.mean) * periods / total
                    baselines[name] = Baseline(distance, total, mean)
        self.baselines = baselines

    def enter(self, told: Told) -> Floats:
        """Take note of an answer's metrics, and give them as ``[metric, (value, error)]``."""
        self.names += [name for name in told if name not in self.names]
        self.settled = self.settled or bool(told)
        return np.array([told.get(name, (None, None)) for name in self.names], float).reshape(-1, 2)
