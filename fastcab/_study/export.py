"""A study as a table, and the comparisons in such a file."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fastcab import _checks
from fastcab._checks import shown
from fastcab._core.metrics import parse_metrics
from fastcab._formats import tables
from fastcab._formats.numbers import Numbers, parse
from fastcab._store.log import Event

from .answer import GAMES, SIDES, StudyAnswer
from .parameters import Parameter, Value
from .record import Pair, QueryRecord, levels_in, metrics_of, typed
from .settings import Settings

MAX_BYTES = 2**30
MAX_ROWS = 100_000
# Before a name, in the columns of its difference and its error.
_METRIC = "metric.", "metric_error."
_LEVEL = "metric_a.", "metric_b."  # and in those of its two levels, if any answer gave them
_COUNTED = "answered", "added", ""
_UNCOUNTED = "open", "abandoned", "failed", "retracted"


def as_rows(settings: Settings, entries: Sequence[QueryRecord]) -> Iterator[dict[str, Any]]:
    """One row a query. The prefixes keep a name such as "=1+1" from reading as a formula."""
    names = metrics_of(settings, (entry.answer for entry in entries if entry.answer)).names
    levelled = {name for entry in entries if entry.answer for name in levels_in(entry.answer)}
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
            "pentanomial": counts.get("pentanomial") and ", ".join(map(str, counts["pentanomial"])),
            **{
                f"{prefix}{name}": counts.get("metrics", {}).get(name, (None, None))[part]
                for name in names
                for part, prefix in enumerate(_METRIC)
            },
            **{
                f"{prefix}{name}": counts.get("levels", {}).get(name, (None, None))[part]
                for name in names
                if name in levelled
                for part, prefix in enumerate(_LEVEL)
            },
        }


def is_ascii(settings: Settings, entries: Sequence[QueryRecord]) -> bool:
    """Whether the export needs no byte-order mark for Excel to read it right."""
    texts = [*settings.parameters, *map(str, settings.earlier.values())]
    texts += metrics_of(settings, (entry.answer for entry in entries if entry.answer)).names
    escaped = any("\\u" in (entry.pair_json or "") for entry in entries)
    return all(text.isascii() for text in texts) and not escaped


def table(
    settings: Settings, entries: Sequence[QueryRecord]
) -> tuple[Iterable[str], Iterator[Iterable[Any]]]:
    """The header and the rows of `as_rows`."""
    blank = QueryRecord(0, "", Event(""), str([[0] * len(settings.parameters)] * 2))
    header = next(as_rows(settings, entries or [blank]))
    return header, (row.values() for row in as_rows(settings, entries))


def read(path: Path, settings: Settings) -> list[tuple[Pair, StudyAnswer]]:
    """The comparisons of different settings in an export, or in a table with its columns."""
    parameters = settings.parameters
    sides = {f"{side}.{name}": parameter for side in "ab" for name, parameter in parameters.items()}
    known = [*parameters, *(str(c) for p in parameters.values() for c in p.choices or ())]
    found: list[tuple[Pair, StudyAnswer]] = []
    fit = tables.having([*sides, "periods", "difference"])
    with tables.opened(path, MAX_BYTES, fit, known) as reader:
        places = _places(reader, sides)
        texts = {"state", *(key for key, parameter in sides.items() if parameter.choices)}
        numeric = {key: [place] for key, place in places.items() if key not in texts}
        numbers = Numbers(reader, numeric)
        for all_lines, all_rows in reader.chunks():
            counted = [
                (line, row)
                for line, row in zip(all_lines, all_rows, strict=True)
                if _counts(reader, line, row, places.get("state"))
            ]
            lines = [line for line, _ in counted]
            cells = {key: [row[at].strip() for _, row in counted] for key, at in places.items()}
            columns: dict[str, list[Any]] = dict(cells)
            for key in numeric:
                needed = key in ("periods", "difference") or key in sides
                columns[key] = (numbers.read if needed else numbers.optional)(
                    key, cells[key], lines
                ).tolist()
            for index, line in enumerate(lines):
                values = {key: column[index] for key, column in columns.items()}
                try:
                    found.append(_comparison(values, cells["periods"][index], settings))
                except ValueError as error:
                    raise reader.error(line, str(error)) from None
            if len(found) > MAX_ROWS:
                raise ValueError(f"{path} holds more comparisons than the limit of {MAX_ROWS:,}")
    if not (found := [(pair, told) for pair, told in found if pair[0] != pair[1]]):
        raise ValueError(f"{path} holds no answered comparison of two different settings")
    return found


def unseen(
    found: list[tuple[Pair, StudyAnswer]], settings: Settings, entries: Iterable[QueryRecord]
) -> list[tuple[Pair, StudyAnswer]]:
    """Those of the comparisons that are not among a study's answers, but for a spreadsheet's rounding."""

    def key(pair: Pair, periods: float | None, difference: float | None) -> tuple[Any, ...]:
        values = *pair[0], *pair[1], periods, difference
        return tuple(v if isinstance(v, str) else f"{(v or 0) + 0.0:.7g}" for v in values)

    told = Counter(
        key(entry.pair(settings), answer.n, answer.difference)
        for entry in entries
        if entry.answer
        for answer in (entry.answer, *entry.earlier)
    )
    fresh = []
    for pair, answer in found:
        told[each := key(pair, answer.periods, answer.difference)] -= 1
        if told[each] < 0:
            fresh.append((pair, answer))
    return fresh


def _places(reader: tables.Reader, sides: Iterable[str]) -> dict[str, int]:
    names = [tables.name(cell) for cell in reader.header]
    optional = [key for key in ("state", "error") if key in names]
    places = {key: reader.column(key) for key in ("periods", "difference", *sides, *optional)}
    for place, (name, cell) in enumerate(zip(names, reader.header, strict=True)):
        prefix, dot, metric = cell.strip().partition(".")
        if (prefix := prefix.lower() + dot) in (*_METRIC, *_LEVEL):
            places[prefix + metric] = place
        if name.startswith(("a.", "b.")) and place not in places.values():
            raise reader.error(reader.line, f"the study has no parameter for the column {name!r}")
    return places


def _counts(reader: tables.Reader, line: int, row: list[str], state_at: int | None) -> bool:
    """Whether a row holds an answer that stands."""
    if tables.is_total(row[0]) and not tables.name(reader.header[0]).startswith(("a.", "b.")):
        return False
    state = "" if state_at is None else tables.label(row[state_at])
    if state not in (*_COUNTED, *_UNCOUNTED):
        raise reader.error(line, f"the state {state!r:.40} is not one of an export")
    return state in _COUNTED


def _comparison(
    values: dict[str, Any], typed_periods: str, settings: Settings
) -> tuple[Pair, StudyAnswer]:
    values = {k: v for k, v in values.items() if isinstance(v, str) or not math.isnan(v)}
    a, b = (
        [
            p.check(
                key := f"{side}.{name}", choice_named(p, values[key]) if p.choices else values[key]
            )
            for name, p in settings.parameters.items()
        ]
        for side in "ab"
    )
    if values["periods"] < 1000 and re.fullmatch(r"\d+[.,]\d{3}", typed_periods):
        _checks.unambiguous("periods", _checks.typed_number(typed_periods.replace(",", ".")))
    periods = _checks.whole("periods", values["periods"])
    if values.get("error", 0) < 0:
        raise ValueError(f"the error must be zero or positive, not {shown(values['error'])}")
    named = (key.removeprefix(_METRIC[0]) for key in values if key.startswith(_METRIC[0]))
    metrics, _ = parse_metrics({name: [values.get(p + name) for p in _METRIC] for name in named})
    sides = {name: (values.get(_LEVEL[0] + name), values.get(_LEVEL[1] + name)) for name in metrics}
    _, levels = parse_metrics(
        {
            name: dict(zip("ab", both, strict=True))
            for name, both in sides.items()
            if None not in both
        }
    )
    told = StudyAnswer(periods, values["difference"], values.get("error"), {}, metrics, levels)
    return (a, b), told


def choice_named(parameter: Parameter, cell: str) -> Value:
    """The choice that a cell names, as `write` or a spreadsheet has written it."""
    spellings = {cell.casefold(), cell.removeprefix("'").casefold()}
    for choice in parameter.choices or ():
        texts = {str(choice), shown(choice) if isinstance(choice, float) else ""}
        if spellings & {
            t.strip().casefold() for text in texts if text for t in (text, text.replace(".", ","))
        }:
            return choice
    value = parse(cell).value
    return next((choice for choice in parameter.choices or () if choice == value), cell)
