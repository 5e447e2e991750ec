"""Named parameters: real or whole numbers, price points, ordered levels and unordered choices."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from decimal import Decimal
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._checks import shown

MAX_PARAMETERS = 1000
MAX_NAME = 100
MAX_CHOICES = 30
MAX_VALUES = 1000
MAX_STEPS = 10**12

Value = float | str


@dataclass(frozen=True)
class Parameter:
    """One entry of a study's ``parameters``. Choices are numbered from ``low`` to ``high``."""

    low: float
    high: float
    start: Value | None = None
    type: str = "real"
    log: bool = False
    step: float | None = None
    choices: tuple[Value, ...] | None = None
    values: tuple[float, ...] | None = None  # ordered levels, from ``low`` up to ``high``

    @classmethod
    def parse(cls, name: Any, given: Any) -> Self:
        """Check a ``(low, high)`` or a table."""
        if not _is_label(name):
            raise ValueError(
                f"a parameter's name must be 1 to {MAX_NAME} printable characters, not {name!r:.120}"
            )
        where = f"parameter {name!r}"
        table = _checks.table(where, as_table(given), KEYS)
        if "choices" in table:
            return cls._of_choices(where, table)
        if "values" in table:
            return cls._of_values(where, table)
        return cls._of_range(where, table)

    @classmethod
    def _of_range(cls, where: str, given: Mapping[str, Any]) -> Self:
        table = _checks.table(where, given, KEYS, required=("low", "high"))
        kind = _checks.choice(f"type of {where}:", table.pop("type", "real"), ("real", "integer"))
        log = table.pop("log", False)
        if not isinstance(log, bool):
            raise TypeError(f"log of {where} must be true or false, not {log!r}")
        numbers: dict[str, Any] = {
            key: _checks.real(f"{key} of {where}", value) for key, value in table.items()
        }
        if kind == "integer":
            for key, value in table.items():
                _checks.unambiguous(f"{key} of {where}", value)
            if not all(v.is_integer() and abs(v) <= MAX_STEPS for v in numbers.values()):
                raise ValueError(
                    f"{where} is an integer, so low, high and start must be whole numbers within ±10¹²"
                )
        parameter = cls(type=kind, log=log, **numbers)
        parameter._check_range(where)
        return parameter

    @property
    def spacing(self) -> float:
        """The least distance between neighbouring values; 0 if there is none."""
        if self.values:
            return min((above - below for below, above in pairwise(self.values)), default=0.0)
        return self.step or float(self.type == "integer")

    @property
    def decimals(self) -> int:
        """The decimal places that its steps need."""
        if self.values:
            return 0
        exponents = (
            Decimal(repr(v)).normalize().as_tuple().exponent for v in (self.low, self.spacing)
        )
        return max(0, *(-int(exponent) for exponent in exponents))

    def table(self) -> dict[str, Any]:
        """The inverse of `parse`."""
        if self.choices is not None:
            return {"choices": list(self.choices), "start": self.start}
        if self.values is not None:
            return {"values": list(self.values), "start": self.start, "log": self.log}
        return {key: value for key, value in asdict(self).items() if value is not None}

    def check(self, where: str, value: Any) -> Value:
        """A value that was played: within the range, but not necessarily on a step."""
        if self.choices is not None:
            if value not in self.choices:
                _checks.choice(f"{where}:", repr(value), list(map(repr, self.choices)))
            return self.choices[self.choices.index(value)]
        number = _checks.real(where, value)
        whole = self.type == "integer"
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            span = f"{shown(self.low)} to {shown(self.high)}"
            raise ValueError(f"{where} must be {kind} from {span}, not {shown(number)}")
        return int(number) if whole else number

    def nearest(self, value: Value) -> Value:
        """The value itself if it is allowed, or else the nearest that is."""
        if self.choices is not None:
            return value if value in self.choices else self.choices[0]
        if self.values is not None:
            return min(self.values, key=lambda level: abs(level - float(value)))
        number = min(max(float(value), self.low), self.high)
        return round(number) if self.type == "integer" else number

    @classmethod
    def _of_choices(cls, where: str, table: dict[str, Any]) -> Self:
        if others := table.keys() - {"choices", "start"}:
            raise ValueError(f"{where} has choices, so it takes no {min(others)}")
        listed = table["choices"]
        if not isinstance(listed, (list, tuple)) or not 1 <= len(listed) <= MAX_CHOICES:
            raise ValueError(f"the choices of {where} must be a list of 1 to {MAX_CHOICES} values")
        for choice in listed:
            if not (_is_label(choice) or isinstance(choice, bool)):
                _checks.real(f"a choice of {where} that is not a short line of text", choice)
        if min(len(set(listed)), len({str(c).strip().casefold() for c in listed})) < len(listed):
            raise ValueError(f"the choices of {where} must all differ, and by more than their case")
        parameter = cls(0, len(listed) - 1, choices=tuple(listed))
        start = parameter.check(f"start of {where}", table["start"]) if "start" in table else None
        return cls(0, len(listed) - 1, start, choices=tuple(listed))

    @classmethod
    def _of_values(cls, where: str, table: dict[str, Any]) -> Self:
        """Levels lie on a log scale by default if that spaces them more evenly."""
        if others := table.keys() - {"values", "start", "log"}:
            raise ValueError(f"{where} has values, so it takes no {min(others)}")
        listed = table["values"]
        if not isinstance(listed, (list, tuple, range, np.ndarray)) or not (
            1 <= len(listed) <= MAX_VALUES
        ):
            raise ValueError(f"the values of {where} must be a list of 1 to {MAX_VALUES:,} numbers")
        values = sorted(_checks.real(f"a value of {where}", value) for value in listed)
        if len(set(values)) < len(values):
            raise ValueError(f"the values of {where} must all differ")
        whole = all(value.is_integer() and abs(value) <= MAX_STEPS for value in values)
        log = len(values) > 2 and values[0] > 0 and _spread(np.log(values)) < _spread(values)
        span = {"low": values[0], "high": values[-1], "start": table.get("start")}
        span |= {"log": table.get("log", log)}
        parameter = cls._of_range(where, span | {"type": "integer" if whole else "real"})
        if parameter.start is not None and parameter.start not in values:
            raise ValueError(f"start {table['start']} of {where} is not one of its values")
        return replace(parameter, values=tuple(values))

    def _check_range(self, where: str) -> None:
        low = shown(self.low)
        high = shown(self.high)
        if self.low > self.high:
            raise ValueError(f"the range of {where} is reversed: low {low} is above high {high}")
        if self.log and self.low <= 0:
            raise ValueError(
                f"{where} is on a log scale, so its range must lie above zero, not start at {low}"
            )
        if self.start is not None and not self.low <= float(self.start) <= self.high:
            start = shown(float(self.start))
            raise ValueError(f"start {start} of {where} is outside its range [{low}, {high}]")
        if self.step is not None:
            _checks.positive(f"step of {where}", self.step)
            if max(abs(self.low), abs(self.high)) > MAX_STEPS * self.step:
                raise ValueError(f"step of {where} is too small for its range; leave it out")
            if 0 < self.high - self.low < self.step * (1 - 1e-9):
                raise ValueError(f"step of {where} is longer than its range from {low} to {high}")


KEYS = [field.name for field in fields(Parameter)]


def as_table(given: Any) -> Any:
    """A ``(low, high)`` as a table; anything else as it is."""
    if isinstance(given, (list, tuple)) and len(given) == 2:
        return {"low": given[0], "high": given[1]}
    return given


def parse_all(listed: Any) -> dict[str, Parameter]:
    """Check a study's ``parameters``."""
    if not isinstance(listed, Mapping) or not listed:
        raise ValueError(
            "parameters must be a table of at least one name, such as [parameters.price]"
        )
    if len(listed) > MAX_PARAMETERS:
        raise ValueError(
            f"the study has {len(listed):,} parameters; the limit is {MAX_PARAMETERS:,}"
        )
    parameters = {name: Parameter.parse(name, entry) for name, entry in listed.items()}
    unstarted = [name for name, parameter in parameters.items() if parameter.start is None]
    if 0 < len(unstarted) < len(listed):
        raise ValueError(
            f"give a start for every parameter or for none; parameter {unstarted[0]!r} lacks one"
        )
    return parameters


def _spread(values: ArrayLike) -> float:
    """How unevenly ordered values are spaced: the ratio of their widest gap to their narrowest."""
    gaps = np.diff(values)
    return float(gaps.max() / gaps.min()) if gaps.min() > 0 else np.inf


def _is_label(text: Any) -> bool:
    return (
        isinstance(text, str) and _checks.is_printable(text) and 0 < len(text.strip()) <= MAX_NAME
    )
