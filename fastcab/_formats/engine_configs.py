"""The parameters in the JSON of weather-factory and of chess-tuning-tools."""

import ast
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from fastcab import _checks

from .engine_lists import R_END
from .settings_file import unquoted

_WEATHER = "value", "min_value", "max_value", "step"
_DIMENSIONS = {"Real": "real", "Integer": "integer", "Categorical": None}
_LONGEST = 1000  # characters of a range
_BARE_WORD = re.compile(r"\b(prior|transform)\s*=\s*([a-z][a-z-]*)")  # as in prior=log-uniform


class Config(NamedTuple):
    """Each parameter's table, what a study keeps of a list, and the options that stay fixed."""

    parameters: dict[str, Any]
    listing: dict[str, Any]
    fixed: dict[str, Any]


def is_json(path: Path, text: str) -> bool:
    """Whether a file of settings is meant as JSON."""
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")


def parse_config(path: Path, text: str) -> Config:
    """In whichever of the two forms it is."""
    try:
        given = json.loads(text, object_pairs_hook=_unique)
        if not isinstance(given, dict):
            raise ValueError("expected a JSON object of parameters")
        if "parameter_ranges" in given:
            return _of_tuning_tools(given)
        return _of_weather_factory(given)
    except json.JSONDecodeError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the name {key!r:.80} is repeated")
        table[key] = value
    return table


def _of_weather_factory(given: dict[str, Any]) -> Config:
    parameters = {}
    gains = {}
    for name, entry in given.items():
        table = _checks.table(f"parameter {name!r:.80}", entry, _WEATHER, required=_WEATHER)
        start, low, high, step = (
            _checks.real(f"{key} of {name!r}", unquoted(table[key])) for key in _WEATHER
        )
        kind = "integer" if low.is_integer() and high.is_integer() and step >= 1 else "real"
        # Its saved state has fractions, which it rounds as it plays.
        start = round(start) if kind == "integer" else start
        parameters[name] = {"low": low, "high": high, "start": start, "type": kind}
        gains[name] = [step, R_END]
    return Config(parameters, {"form": "fishtest", "gains": gains}, {})


def _of_tuning_tools(given: dict[str, Any]) -> Config:
    ranges = given["parameter_ranges"]
    if not isinstance(ranges, dict):
        raise ValueError("parameter_ranges must be a table of names")
    match given.get("engines"):
        case [{"fixed_parameters": dict(fixed)}, *_]:
            pass
        case _:
            fixed = {}
    parameters = {name: _dimension(name, text) for name, text in ranges.items()}
    return Config(parameters, {"form": "fishtest", "gains": {}}, fixed)


def _dimension(name: str, text: Any) -> dict[str, Any]:
    """A range as scikit-optimize takes it. Nothing in it is run."""
    try:
        quoted = _BARE_WORD.sub(r'\1="\2"', str(text)[:_LONGEST].strip())
        node = ast.parse(quoted, mode="eval").body
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            values = list(map(ast.literal_eval, node.args))
            named = {word.arg: ast.literal_eval(word.value) for word in node.keywords}
            if (kind := _DIMENSIONS[node.func.id]) is None:
                return {"choices": list(named.get("categories") or values[0])}
            values += [
                named[key] for key in ("low", "high", "prior")[len(values) :] if key in named
            ]
        else:
            values = list(ast.literal_eval(node))
            if (
                len(values) < 2
                or any(isinstance(v, (str, bool)) for v in values[:2])
                or (values[2:] not in ([], ["uniform"], ["log-uniform"]))
            ):
                return {"choices": values}
            kind = "integer" if all(isinstance(value, int) for value in values[:2]) else "real"
        return {"low": values[0], "high": values[1], "type": kind, "log": "log-uniform" in values}
    except (SyntaxError, ValueError, TypeError, LookupError):
        raise ValueError(
            f'the range of {name!r:.80} must be like "Real(0, 1)" or "Integer(1, 9)", not {text!r:.80}'
        ) from None
