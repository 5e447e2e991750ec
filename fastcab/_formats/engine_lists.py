"""The lists of parameters that engine tuners have, in the forms of Fishtest and of OpenBench."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fastcab._checks import shown

from . import tables
from .numbers import Numbers, parse

_NUMBERS = "start", "min", "max", "c_end", "r_end"
_KINDS = {"int": "integer", "float": "real"}
_FORMS = (
    "name,start,min,max,c_end,r_end as for Fishtest, or name, int or float, start, min, max, "
    "c_end, r_end as for OpenBench"
)
C_END_SHARE = 0.05  # of the range: Fishtest's default, for a parameter that came with none
R_END = 0.002  # likewise
_NUDGE = 1e-4  # keeps a real value from being whole, by which Fishtest's form tells an integer


def parse_list(
    path: Path, text: str, check: Callable[[str, dict[str, Any]], object]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each parameter's table, which ``check`` may refuse, and the list's form and gains."""
    reader = tables.Reader(io.StringIO(text), path, lambda cells: _count_numbers(cells) >= 5)
    if _count_numbers(reader.header) < 5:
        raise ValueError(f"{path} holds neither TOML settings nor lines of the form {_FORMS}")
    for line, cells in reader.above:
        names = [tables.name(cell) for cell in cells]
        named = [name for name in names if name in _NUMBERS]
        if named != sorted(named, key=_NUMBERS.index) or _count_numbers(cells) > 1:
            raise reader.error(line, f"expected {_FORMS}")
    typed = reader.header[1].strip().lower() in _KINDS
    entries: dict[str, tuple[int, str, list[str]]] = {}
    for line, row in [(reader.line, reader.header), *reader]:
        name, *cells = (cell.strip() for cell in row or [""])
        if name.startswith("#") or tables.is_total(name):
            continue
        while cells and not cells[-1]:
            cells.pop()
        kind = _KINDS.get(cells.pop(0).lower()) if typed and cells else ""
        if len(cells) != len(_NUMBERS) or kind is None:
            hint = "; is a decimal comma not quoted?" if len(cells) > len(_NUMBERS) else ""
            raise reader.error(line, f"expected {_FORMS}{hint}")
        if name in entries:
            raise reader.error(line, f"the name {name!r} is repeated")
        entries[name] = line, kind, cells
    numbers = Numbers(reader, {"each value": range(len(_NUMBERS))})
    numbers.note([cells for *_, cells in entries.values()])
    parameters = {}
    gains = {}
    for name, (line, kind, cells) in entries.items():
        start, low, high, *rest = numbers.read("each value", cells, [line] * len(cells)).tolist()
        kind = kind or ("integer" if _are_whole(start, low, high) else "real")
        parameters[name] = {"low": low, "high": high, "start": start, "type": kind}
        gains[name] = rest
        try:
            check(name, parameters[name])
        except ValueError as error:
            raise reader.error(line, str(error)) from None
    return parameters, {"form": "openbench" if typed else "fishtest", "gains": gains}


def write_list(parameters: Mapping[str, Mapping[str, Any]], listing: dict[str, Any] | None) -> str:
    """The inverse of `parse_list`. Without a ``listing`` it takes Fishtest's form."""
    listing = listing or {"form": "fishtest", "gains": {}}
    text = io.StringIO()
    for name, table in parameters.items():
        if table.get("choices"):
            raise ValueError(f"a list cannot hold {name!r}, which has choices")
        usual = C_END_SHARE * (table["high"] - table["low"]), R_END
        start, low, high = (float(table[key]) for key in ("start", "low", "high"))
        printed = (float(shown(value)) for value in (start, low, high))
        if listing["form"] == "fishtest" and table["type"] == "real" and _are_whole(*printed):
            start = round(start) + math.copysign(_NUDGE * (high > low), (low + high) / 2 - start)
        numbers = start, low, high, *listing["gains"].get(name, usual)
        cells = list(map(shown, numbers))
        if listing["form"] == "openbench":
            kind = "int" if table["type"] == "integer" else "float"
            cells = [f" {cell}" for cell in (kind, *cells)]
        csv.writer(text, lineterminator="\n").writerow([name, *cells])
    return text.getvalue()


def _are_whole(*values: float) -> bool:
    return all(value.is_integer() for value in values)


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(re.search(r"\d", cell)) and not math.isnan(parse(cell).value) for cell in cells)
