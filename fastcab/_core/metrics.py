"""The further metrics of a run: their names, their guardrails, and the checks of what is told."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab.kernels._types import Floats

MAX_METRICS = 32
MAX_NAME = 100  # characters
_LARGEST = 1e100  # so that squares cannot overflow

Limits = tuple[float | None, float | None]
Told = dict[str, tuple[float, float | None]]  # each metric's difference and standard error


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
        low, high = (
            None if limit is None or limit == none else _checks.real(f"a limit of {what}", limit)
            for limit, none in zip(limits, (-math.inf, math.inf), strict=True)
        )
        if low is None and high is None:
            raise ValueError(f"{what} has no limit; give a low one, a high one or both")
        if (low or 0) > 0 or (high or 0) < 0:
            raise ValueError(
                f"x0 itself breaks {what}: the limits {low} to {high} are on the metric's change "
                "from x0, so they must allow 0"
            )
        if low == high:
            raise ValueError(f"{what} allows no change at all; widen it")
        guardrails[name] = low, high
    return guardrails


def parse_metrics(given: Any) -> Told:
    """From a number, or a number and its standard error, for each name."""
    told: Told = {}
    for name, entry in _named("metrics", given, '{"conversion": -0.002}').items():
        paired = isinstance(entry, (tuple, list)) and len(entry) == 2
        value, error = entry if paired else (entry, None)
        value = _checks.real(f"the metric {name!r}", value)
        if error is not None:
            error = _checks.positive(f"the error of the metric {name!r}", error, or_zero=True)
        if max(abs(value), error or 0.0) > _LARGEST:
            raise ValueError(f"the metric {name!r} is too large")
        told[name] = value, error
    return told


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


class Metrics:
    """The guarded metrics come first. The first answer that has any settles what others there are."""

    def __init__(self, guardrails: Any) -> None:
        self.guardrails = parse_guardrails(guardrails)
        self.names = list(self.guardrails)
        self.settled = False

    @property
    def limits(self) -> Floats:
        """``[guardrail, (low, high)]``, infinite where there is none."""
        limits = np.array(list(self.guardrails.values()), float).reshape(-1, 2)
        return np.where(np.isnan(limits), [-np.inf, np.inf], limits)

    def check(self, told: Told, complete: bool) -> None:
        """Refuse an unknown metric, and a missing one if the answer must be ``complete``."""
        for name in told if self.settled else ():
            try:
                _checks.choice("metric", name, self.names)
            except ValueError as error:
                raise ValueError(
                    f"{error} (the first answer with metrics named them all)"
                ) from None
        if complete and (missing := [name for name in self.names if name not in told]):
            reason = "has a guardrail" if missing[0] in self.guardrails else "was told before"
            raise ValueError(
                f"the metric {missing[0]!r} is missing; it {reason}, so each answer needs it"
            )
        if len({*self.names, *told}) > MAX_METRICS:
            raise ValueError(f"there are too many metrics; the limit is {MAX_METRICS}")

    def enter(self, told: Told) -> Floats:
        """Take note of an answer's metrics, and give them as ``[metric, (value, error)]``."""
        self.names += [name for name in told if name not in self.names]
        self.settled = self.settled or bool(told)
        return np.array([told.get(name, (None, None)) for name in self.names], float).reshape(-1, 2)
