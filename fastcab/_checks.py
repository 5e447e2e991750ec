"""Checks of user input. Each returns the clean value, or raises an error that names the cause."""

import difflib
import inspect
import math
import numbers
import re
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from fastcab.kernels._types import Floats

MAX_PERIODS = 10**15  # below 2⁵³, so that counts of periods are exact as floats


class _Grouped(float):
    """A number that was typed like 20.000, which many countries read as twenty thousand."""


def typed_number(text: str) -> float:
    """A number that a person typed. Where a count is needed, it may later prove ambiguous."""
    grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text.strip())
    return _Grouped(text) if grouped else float(text)


def shown(value: float, digits: int | None = None) -> str:
    """A number for a person: exact if it is short, else with six digits, and 1000000 and not 1e+06."""
    if digits is None and float(f"{value:.10g}") == value:
        digits = 10
    if not (value == 0 or 1e-7 <= abs(value) < 1e15):
        return f"{value:.{digits or 6}g}"
    whole = len(f"{abs(value):.0f}") if digits is None else 0
    places = max(digits or 6, whole)
    return np.format_float_positional(value + 0.0, places, unique=True, fractional=False, trim="-")


def unambiguous(name: str, value: Any) -> None:
    """Refuse a count that was typed with a point before three digits."""
    if isinstance(value, _Grouped):
        raise ValueError(
            f"{name} is ambiguous: {value:.3f} could mean {value:g} or {1000 * value:.0f}. "
            "Write it with no point or thousands separator"
        )


def real(name: str, value: Any) -> float:
    """A finite number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {'NaN' if math.isnan(number) else number}")
    return number


def outcome(name: str, value: Any) -> float:
    """A finite number, or True or False for a success or a failure."""
    return float(value) if isinstance(value, (bool, np.bool_)) else real(name, value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """A finite number above zero."""
    number = real(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise ValueError(f"{name} must be {'zero or ' if or_zero else ''}positive, not {value}")
    return number


def whole(name: str, value: Any, low: int = 1, high: int = MAX_PERIODS) -> int:
    """A whole number from ``low`` to ``high``; ``1e7`` counts as one."""
    unambiguous(name, value)
    number = real(name, value)
    if number < low or not number.is_integer():
        kind = "a positive whole number" if low == 1 else f"a whole number from {low} up"
        raise ValueError(f"{name} must be {kind}, not {value}")
    if number > high:
        raise ValueError(f"{name} must be at most {high:,}, not {value}")
    return int(number)


def is_printable(text: str) -> bool:
    """Whether a name has no control characters. Persian, Indic scripts and emoji are spelt with joiners."""
    return text.replace("\u200c", "").replace("\u200d", "").isprintable()


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be true or false, not {value!r:.80}")
    return bool(value)


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """Of a user's function, whose annotations may name what only a type checker imports."""
    if sys.version_info >= (3, 14):  # from then on they are evaluated here
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def meant(name: str, known: Collection[str], similarity: float) -> str | None:
    """The known name of which this one may be a typo, whatever their case."""
    folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=similarity)
    return folded[close[0]] if close else None


def choice(name: str, value: Any, known: Collection[str]) -> str:
    """One of the ``known`` words."""
    if isinstance(value, str) and value in known:
        return value
    close = difflib.get_close_matches(str(value), known, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    offer = f"choose from {', '.join(known)}" if known else "there are none to choose from"
    raise ValueError(f"unknown {name} {value!r}{hint}; {offer}")


def table(
    name: str, value: Any, known: Collection[str], required: Collection[str] = ()
) -> dict[str, Any]:
    """A mapping with known keys only. Entries that are None count as left out."""
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a table with the keys {', '.join(known)}, not {value!r}")
    for key in value:
        choice(f"key of {name}:", key, known)
    for key in required:
        if value.get(key) is None:
            raise ValueError(f"{name} needs a value for {key}")
    return {key: item for key, item in value.items() if item is not None}


def array(name: str, value: Any, shape: tuple[int, ...] | None = None) -> Floats:
    """A finite array that is our own copy."""
    try:
        values = np.array(value, dtype=float, ndmin=1, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers, not {value!r}") from None
    if shape is not None and values.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return values


def amounts(name: str, value: Any, count: int, *, or_zero: bool = True) -> Floats:
    """``count`` amounts that are not negative; one number stands for all."""
    values = array(name, value)
    values = np.full(count, values[0]) if values.shape == (1,) else array(name, values, (count,))
    positive(name, values.min(initial=1.0), or_zero=or_zero)
    return values


def each(name: str, value: Any, count: int) -> Floats:
    """Exactly ``count`` amounts that are not negative."""
    return amounts(name, array(name, value, (count,)), count)


def seed(rng: Any) -> int:
    """A 63-bit seed drawn from anything that ``numpy.random.default_rng`` accepts."""
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, a seed from 0 up or a numpy Generator, not {rng!r}"
        ) from None
