"""Settings as people type them: TOML, with errors that give the line and the likely cause."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from fastcab import _checks

from . import tables
from . import text as texts
from .files import MAX_SETTINGS_BYTES

MAX_DEPTH = 16  # of keys and brackets; settings need 3, and parsing takes the square in memory
_QUOTED = re.compile(  # comments and the four kinds of string, closed or not
    r'#[^\n]*|"""(?:\\.|[^"\\]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?",
    re.DOTALL,
)
_WORDS = "goal", "method", "link", "aim", "type"  # keys whose values are read in any case
_NUMBERS = (
    "low",
    "high",
    "start",
    "step",
    "horizon",
    "min_batch",
    "max_batch",
    "cycle",
    "seed",
    "noise",
)
_CAUSES = {
    r"[“”„‘’]": 'use straight quotes, "like these"',
    r"=\s*[+-]?\d+,\d": "write a decimal point, not a comma, and no thousands separator",
    r"^\s*\[[^]\"']*(\w +\w|[^\x00-\x7f])|^\s*[^=\"'\[]*(\w +\w|[^\x00-\x7f])[^=]*=": (
        'a name with a space or an accent needs quotes, as in [parameters."free shipping"]'
    ),
    r"=\s*(?i:true|false)\b": "write true or false in lower case",
    r"=\s*[A-Za-z]": 'text needs quotes, as in goal = "minimize"',
    r"^\s*[^=\[]+$": "write key = value, or begin a title or a note with #",
}


def read_text(path: Path) -> str:
    """A small file, in any of the usual encodings and with any line ending."""
    with texts.opened(path, MAX_SETTINGS_BYTES) as file:
        text = file.read(MAX_SETTINGS_BYTES + 1)
    if len(text) > MAX_SETTINGS_BYTES:  # a pipe has no size to check beforehand
        raise ValueError(f"{path} is larger than the limit of 1 MiB")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w* *$", "", text)  # the fence of Markdown


def is_toml(path: Path, text: str) -> bool:
    """Whether a file holds settings, and not a list of an engine's parameters."""
    assigns = re.search(r'(?im)^(?!"?sep=)[^,;\t\n]*=', text)  # "sep=," begins a list, for Excel
    return path.suffix.lower() == ".toml" or bool(assigns)


def parse_toml(path: Path, text: str, top_keys: Collection[str]) -> dict[str, Any]:
    """The settings, with fastcab's own words in lower case. ``top_keys`` belong in no table."""
    if _depth(text) > MAX_DEPTH:
        raise ValueError(f"{path} nests keys or brackets deeper than the limit of {MAX_DEPTH}")
    try:
        spaced = re.sub(
            f"{_QUOTED.pattern}|(\xa0)",
            lambda found: " " if found[1] else found[0],
            text,
            flags=re.DOTALL,
        )
        table = _lowered(tomllib.loads(spaced, parse_float=_checks.typed_number))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = (
            _QUOTED.sub('""', text.split("\n")[int(found[1]) - 1].partition("#")[0])
            if found
            else ""
        )
        causes = [cause for pattern, cause in _CAUSES.items() if re.search(pattern, line[:300])]
        raise ValueError("; ".join([f"{path} is not valid TOML: {error}", *causes[:1]])) from None
    parameters = table.get("parameters")
    inner = [table.get("options")]
    if isinstance(guardrails := table.get("guardrails"), dict):
        for name, entry in guardrails.items():
            guardrails[name] = _lowered(entry) if isinstance(entry, dict) else entry
        inner += [{k: v for k, v in guardrails.items() if not isinstance(v, (dict, list))}]
        inner += guardrails.values()
    if isinstance(parameters, dict):
        for name, entry in parameters.items():
            parameters[name] = _lowered(entry) if isinstance(entry, dict) else entry
            if isinstance(entry, list) and len(entry) > 2 and not isinstance(entry[0], str):
                cause = "a range is [low, high]; write a decimal point, not a comma"
                raise ValueError(f"{_place(path, text, repr(name), name)}{cause}")
        plain = {name: v for name, v in parameters.items() if not isinstance(v, (dict, list))}
        inner += [plain, *parameters.values()]
    for key in (key for entry in inner if isinstance(entry, dict) for key in entry):
        if key.lower() in top_keys:
            raise ValueError(
                f"{_place(path, text, key)}{key} comes after a [table] heading and so belongs to "
                "that table; move it to the top of the file"
            )
    return table


@contextmanager
def pointing_into(path: Path, text: str) -> Iterator[None]:
    """Add to an error about these settings the line that it is most likely about."""
    try:
        yield
    except (ValueError, TypeError) as error:
        message = str(error)
        name = re.search(r"""parameter (['"])(.+?)\1""", message)
        raise type(error)(f"{_place(path, text, message, name and name[2])}{message}") from None


def _place(path: Path, text: str, message: str, name: str | None = None) -> str:
    """The first line, from that parameter's on, whose key the message names."""
    lines = [line.partition("#")[0] for line in text.split("\n")]
    heading = rf"""(^|\.)\s*["']?{re.escape(name or "")}["']?\s*[]=.]"""
    first = next((i for i, line in enumerate(lines) if name and re.search(heading, line)), None)
    words = re.findall(r"\w+", re.sub(r"\(did you mean.*|; choose from.*", "", message).lower())
    found: dict[str, int] = {}
    for index in range(first or 0, len(lines)):
        if first is not None and index > first and lines[index].lstrip().startswith("["):
            break
        if key := re.match(r"\s*(\w+)\s*=", lines[index]):
            found.setdefault(key[1].lower(), index)
    inline = first is not None and not lines[first].lstrip().startswith("[")
    line = first if inline else next((found[word] for word in words if word in found), first)
    return f"{path}: " if line is None else f"line {line + 1} of {path}: "


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise ValueError(f"a key appears twice, in different cases, among {', '.join(table)[:200]}")
    for key, value in lowered.items():
        if key in _WORDS and isinstance(value, str):
            lowered[key] = tables.label(value)
        elif key in _NUMBERS and "choices" not in lowered:
            lowered[key] = unquoted(value)
    return lowered


def unquoted(value: Any) -> Any:
    """A number that stands in quotes as that number; anything else as it is."""
    if not (
        isinstance(value, str) and re.fullmatch(r"[+-]?\d{1,18}(\.\d+)?([eE][+-]?\d+)?", value)
    ):
        return value
    return int(value) if value.lstrip("+-").isdigit() else _checks.typed_number(value)


def _depth(toml: str) -> int:
    """The most parts of any dotted key, or the most brackets open at once."""
    bare = _QUOTED.sub("", toml)
    parts = max(piece.count(".") + 1 for piece in re.split(r"[=,\n\[\]{}]", bare))
    steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[\[\]{}]", bare))
    return max(parts, max(accumulate(steps), default=0))
