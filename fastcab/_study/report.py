"""A study's report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from fastcab._checks import shown
from fastcab._formats import uci
from fastcab._store.log import Event
from fastcab.plot._page import MAX_ROWS, Page, Section, Table, picture

from . import words
from .answer import is_uneven
from .record import QueryRecord, metrics_in, typed
from .settings import Settings
from .views import StudyStatus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VALUES = 12  # of a side, in the table of comparisons


def page_of(
    name: str,
    now: StudyStatus,
    settings: Settings,
    entries: Sequence[QueryRecord],
    plot: Callable[[], Figure],
) -> Page:
    """From the status, the record, and what draws the study."""
    facts = {
        "Gain": words.gain(now),
        "Spent": f"{now.spent:,} of {now.horizon:,} periods, in {now.answers:,} answers",
    }
    if now.baseline is not None:
        facts["At the start"] = f"{shown(now.baseline, 3)} per period"
    sections = [
        Section("The setting", table=_setting(now, settings), code=_commands(now, settings)),
        picture("The fitted objective, and the progress of the test", plot),
    ]
    if now.metrics:
        lines = [f"{metric}: {words.metric(found)}." for metric, found in now.metrics.items()]
        sections.append(Section("Guardrails and secondary metrics", lines))
    sections.append(Section("Warnings", list(_warnings(now, entries)) or ["None."]))
    cut = [f"These are the last {MAX_ROWS} of {len(entries):,}; export gives them all."]
    table = _comparisons(settings, entries[-MAX_ROWS:], now.distrusted)
    sections.append(Section("Comparisons", cut * (len(entries) > MAX_ROWS), table))
    return Page(name, now.verdict, facts, sections)


def _setting(now: StudyStatus, settings: Settings) -> Table:
    columns: dict[str, dict[str, Any]] = {
        "start": {name: parameter.start for name, parameter in settings.parameters.items()},
        "recommended": now.recommendation,
    }
    if now.candidate and now.candidate != now.recommendation:
        columns["best candidate"] = now.candidate
    if now.x_interval:
        spans = {name: words.span(ends) for name, ends in now.x_interval.items()}
        columns["the best lies in (95%)"] = spans
    rows = [
        [name, *(column.get(name) for column in columns.values())] for name in settings.parameters
    ]
    return Table(["parameter", *columns], rows)


def _commands(now: StudyStatus, settings: Settings) -> str:
    return "\n".join(uci.setoption_lines(now.recommendation)) if settings.listing else ""


def _warnings(now: StudyStatus, entries: Sequence[QueryRecord]) -> Iterator[str]:
    answers = [(entry.id, entry.answer.details) for entry in entries if entry.answer]
    firsts = {told.get("rows"): id_ for id_, told in reversed(answers)}
    caveats = {
        "Answers that look like outliers or typos, and count for little": now.distrusted,
        "Answers whose visitors were split unevenly, which may bias them": [
            id_ for id_, told in answers if is_uneven(told)
        ],
        "Answers with the same rows as an earlier one": [
            id_ for id_, told in answers if "rows" in told and firsts[told["rows"]] != id_
        ],
        "Queries in which a setting could not run": [e.id for e in entries if e.state == "failed"],
        "Queries that are still open": [query.id for query in now.open_queries],
    }
    caveats |= {f"Answers that still lack {name}": ids for name, ids in (now.awaited or {}).items()}
    if now.drifted:
        yield f"Drift: {words.DRIFT}."
    yield from (f"{caveat}: {words.listed(ids)}." for caveat, ids in caveats.items() if ids)


def _comparisons(
    settings: Settings, entries: Sequence[QueryRecord], distrusted: Sequence[int]
) -> Table:
    def side(values: dict[str, Any]) -> str:
        first = list(values.values())[:_MOST_VALUES]
        texts = [shown(value, 4) if isinstance(value, float) else str(value) for value in first]
        return "; ".join(texts + ["…"] * (len(values) > _MOST_VALUES))

    guarded = list(settings.guardrails or ())
    rows = []
    for entry in entries:
        answer = entry.answer or entry.opened
        state = "distrusted" if entry.id in distrusted else entry.state
        told = entry.answer and (_rounded(answer.difference, 4), _rounded(answer.error, 2))
        sides = map(side, typed(settings, entry.pair(settings)))
        dates = _day(entry.opened), entry.answer and _day([*entry.earlier, entry.answer][0])
        metrics = metrics_in(answer)
        changes = [_rounded(metrics[name][0], 3) if name in metrics else None for name in guarded]
        rows.append([entry.id, *dates, *sides, answer.n, *(told or (None, None)), *changes, state])
    header = ["query", "asked", "told", "a", "b", "periods", "b minus a", "error"]
    return Table([*header, *(f"{name}, b minus a" for name in guarded), "state"], rows)


def _day(event: Event) -> str | None:
    return event.at and event.at[: len("YYYY-MM-DD")]


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
