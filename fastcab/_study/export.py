"""A study as CSV, and the comparisons in such a file."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from fastcab import _checks
from fastcab._checks import shown
from fastcab._core.metrics import parse_metrics
from fastcab._formats import tables
from fastcab._store.log import Event

from .answer import GAMES, SIDES, StudyAnswer
from .parameters import Parameter, Value
from .record import Pair, QueryRecord, metrics_of, typed
from .settings import Settings

MAX_BYTES = 2**30
MAX_ROWS = 100_000
_METRIC = (
    "metric.",
    "metric_error.",
)  # before a name, in the columns of its difference and its error
_COUNTED = "answered", "added", ""
_UNCOUNTED = "open", "abandoned", "failed", "retracted"


def as_rows(settings: Settings, entries: Sequence[QueryRecord]) -> Iterator[dict[str, Any]]:
    """One row a query. The prefixes keep a name such as "=1+1" from reading as a formula."""
    names = metrics_of(settings, (entry.answer for entry in entries if entry.answer)).names
    for entry in entries:
        a, b = typed(settings, entry.pair(settings))
        answer = entry.answer
        earlier = entry.earlier
        counts = answer.details if answer else {}
        yield {
            "id": entry.id,
            "state": entry.state,
            "stay_put": a == b,
            **{f"a.{name}": value for name, value in a.items()},
            **{f"b.{name}": value for name, value in b.items()},
            "n": entry.opened.n,
            "periods": answer and answer.n,
            "difference": answer and answer.difference,
            **{key: counts.get(key) for key in GAMES},
            "asked_at": entry.opened.at,
            "told_at": answer and answer.at,
            "error": answer and answer.error,
            **{key: counts.get(key) for key in SIDES},
            "failed_side": entry.side,
            "first_difference": earlier[0].difference if earlier else None,
            "earlier": "; ".join(f"was {old.difference!r} over {old.n} periods" for old in earlier),
            **{
                f"{prefix}{name}": counts.get("metrics", {}).get(name, (None, None))[part]
                for name in names
                for part, prefix in enumerate(_METRIC)
            },
        }


def is_ascii(settings: Settings, entries: Sequence[QueryRecord]) -> bool:
    """Whether the export needs no byte-order mark for Excel to read it right."""
    texts = [*settings.parameters, *map(str, settings.earlier.values())]
    texts += metrics_of(settings, (entry.answer for entry in entries if entry.answer)).names
    escaped = any("\\u" in (entry.pair_json or "") for entry in entries)
    return all(text.isascii() for text in texts) and not escaped


def write(file: TextIO, settings: Settings, entries: Sequence[QueryRecord]) -> None:
    """Write `as_rows`."""
    blank = QueryRecord(0, "", Event(""), str([[0] * len(settings.parameters)] * 2))
    header = next(as_rows(settings, entries or [blank]))
    tables.write(file, header, (row.values() for row in as_rows(settings, entries)))


def read(path: Path, settings: Settings) -> list[tuple[Pair, StudyAnswer]]:
    """The comparisons of different settings in an export, or in a table with its columns."""
    sides = [f"{side}.{name}" for side in "ab" for name in settings.parameters]
    found: list[tuple[Pair, StudyAnswer]] = []
    with tables.opened(path, MAX_BYTES) as text:
        reader = tables.Reader(text, path, tables.having([*sides, "periods", "difference"]))
        names = [tables.name(cell) for cell in reader.header]
        optional = [key for key in ("state", "error") if key in names]
        places = {key: reader.column(key) for key in ("periods", "difference", *sides, *optional)}
        for place, (name, cell) in enumerate(zip(names, reader.header, strict=True)):
            prefix, dot, metric = cell.strip().partition(".")
            if (prefix := prefix.lower() + dot) in _METRIC:
                places[prefix + metric] = place
            if name.startswith(("a.", "b.")) and place not in places.values():
                raise reader.error(
                    reader.line, f"the study has no parameter for the column {name!r}"
                )
        numbers = tables.Numbers(reader)
        for lines, rows in reader.chunks():
            for line, row in zip(lines, rows, strict=True):
                cells = {key: row[place].strip() for key, place in places.items()}
                if (comparison := _comparison(cells, line, settings, numbers)) is not None:
                    found.append(comparison)
            if len(found) > MAX_ROWS:
                raise ValueError(f"{path} holds more comparisons than the limit of {MAX_ROWS:,}")
        numbers.close()
    if not found:
        raise ValueError(f"{path} holds no answered comparison of two different settings")
    return found


def _comparison(
    cells: dict[str, str], line: int, settings: Settings, numbers: tables.Numbers
) -> tuple[Pair, StudyAnswer] | None:
    state = cells.pop("state", "").lower()
    parameters = settings.parameters
    if state in _UNCOUNTED:
        return None
    if state not in _COUNTED:
        raise numbers.reader.error(line, f"the state {state!r:.40} is not one of an export")
    listed = {f"{side}.{name}" for side in "ab" for name, p in parameters.items() if p.choices}
    optional = {key for key in cells if key == "error" or key.startswith(_METRIC)}
    keys = [key for key in cells if key not in listed and (key not in optional or cells[key])]
    read = numbers.read([cells[key] for key in keys], [line] * len(keys), "each value")
    values: dict[str, Any] = dict(zip(keys, read.tolist(), strict=True))
    try:
        a, b = (
            [
                p.check(
                    key := f"{side}.{name}",
                    choice_named(p, cells[key]) if p.choices else values[key],
                )
                for name, p in parameters.items()
            ]
            for side in "ab"
        )
        if re.fullmatch(r"\d+[.,]\d{3}", cells["periods"]):
            _checks.unambiguous("periods", _checks.typed_number(cells["periods"].replace(",", ".")))
        periods = _checks.whole("periods", values["periods"])
        if values.get("error", 0) < 0:
            raise ValueError(f"the error must be zero or positive, not {shown(values['error'])}")
        named = (key.removeprefix(_METRIC[0]) for key in values if key.startswith(_METRIC[0]))
        metrics = parse_metrics({name: [values.get(p + name) for p in _METRIC] for name in named})
    except ValueError as error:
        raise numbers.reader.error(line, str(error)) from None
    return (
        None
        if a == b
        else ((a, b), StudyAnswer(periods, values["difference"], values.get("error"), {}, metrics))
    )


def choice_named(parameter: Parameter, cell: str) -> Value:
    """The choice that a cell names, as `write` or a spreadsheet has written it."""
    spellings = {cell.casefold(), cell.removeprefix("'").casefold()}
    for choice in parameter.choices or ():
        texts = {str(choice), shown(choice) if isinstance(choice, float) else ""}
        if spellings & {
            t.strip().casefold() for text in texts if text for t in (text, text.replace(".", ","))
        }:
            return choice
    return cell
