"""A study's record: every event in order, and what they add up to for each query."""

import itertools
import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from fastcab import _checks
from fastcab._core.metrics import Levels, Metrics, Told
from fastcab._store.log import Event, EventLog, decoded

from .answer import StudyAnswer
from .parameters import Value
from .settings import Settings
from .views import StudyQuery

Pair = tuple[list[Value], list[Value]]

_FIRST_EVENTS = 60  # an answer's size is judged beside the answers among these
_LAST_EVENTS = 400  # and these
_STATES = {"ask": "open", "abandon": "abandoned", "fail": "failed", "retract": "retracted"}


def answer_event(kind: str, id_: int, answer: StudyAnswer, pair: Pair) -> Event:
    """An event that carries an answer."""
    numbers = answer.periods, answer.difference, answer.error
    further = {"metrics": answer.metrics, "levels": answer.levels}
    details = answer.counts | {key: value for key, value in further.items() if value}
    return Event(kind, id_, *numbers, details=details, pair=json.dumps(pair))


def metrics_in(answer: Event) -> Told:
    """The secondary metrics that came with an answer."""
    return {name: tuple(told) for name, told in answer.details.get("metrics", {}).items()}


def levels_in(answer: Event) -> Levels:
    """Each side's level of those metrics that came so."""
    return {name: tuple(sides) for name, sides in answer.details.get("levels", {}).items()}


def amended(before: Event, told: StudyAnswer, kept: Collection[str]) -> StudyAnswer:
    """A correction, with those ``kept`` metrics of the answer before it that it does not give anew."""
    metrics = {name: each for name, each in metrics_in(before).items() if name in kept}
    levels = {
        name: sides
        for name, sides in levels_in(before).items()
        if name in kept and name not in told.metrics
    }
    return told._replace(metrics=metrics | told.metrics, levels=levels | told.levels)


def without_metrics(answer: Event) -> StudyAnswer:
    """What an answer said of the objective."""
    counts = {k: v for k, v in answer.details.items() if k not in ("metrics", "levels", "restart")}
    return StudyAnswer(answer.n or 0, answer.difference or 0.0, answer.error, counts)


def last_layout(log: EventLog) -> dict[str, str]:
    """The columns and labels with which the latest file of rows was read."""
    events = reversed(log.ends(_FIRST_EVENTS, _LAST_EVENTS))
    return next((event.details["layout"] for event in events if "layout" in event.details), {})


def metrics_of(settings: Settings, answers: Iterable[Event]) -> Metrics:
    """The metrics that a study has, if these are its answers."""
    metrics = Metrics(settings.guardrails)
    for answer in answers:
        if "metrics" in answer.details:
            metrics.enter(metrics_in(answer))
    return metrics


def present_settings(log: EventLog) -> Settings:
    """The settings after the last change of the parameters."""
    change = log.last("change")
    return Settings.from_json(change.details["settings"] if change else log.settings())


@dataclass
class QueryRecord:
    """One query, or one comparison that was added, as it stands now."""

    id: int
    state: str
    opened: Event  # its ask, or its addition
    pair_json: str | None  # as it was played
    answer: Event | None = None
    earlier: list[Event] = field(default_factory=list)  # answers that were corrected or retracted
    side: str | None = None  # that failed
    order: int = 0  # of its first answer, among the events

    @property
    def added(self) -> bool:
        """Whether it was made elsewhere, and so costs no budget."""
        return self.opened.kind == "add"

    def pair(self, settings: Settings) -> Pair:
        """Both sides, with a value for every parameter that there is now."""
        a, b = decoded(self.pair_json)
        return settings.padded(a), settings.padded(b)


def fold(events: Iterable[Event]) -> dict[int, QueryRecord]:
    """Each query's entry, by id."""
    entries: dict[int, QueryRecord] = {}
    for order, event in enumerate(events):
        if event.kind in ("ask", "add") and event.id is not None:
            entries[event.id] = QueryRecord(event.id, "open", event, event.pair)
        if event.id is None or (entry := entries.get(event.id)) is None:
            continue
        entry.state = _STATES.get(event.kind, "added" if entry.added else "answered")
        entry.pair_json = event.pair or entry.pair_json
        entry.side = event.details.get("side")
        entry.order = order if event.kind in ("answer", "add") else entry.order
        entry.earlier += [entry.answer] if entry.answer else []
        entry.answer = None if event.difference is None else event
    return entries


def answered(entries: dict[int, QueryRecord]) -> list[tuple[QueryRecord, Event]]:
    """The answers that count, in the order of the history."""
    found = [(entry, entry.answer) for entry in entries.values() if entry.answer]
    return sorted(found, key=lambda item: item[0].order)


def typed(settings: Settings, pair: Pair) -> tuple[dict[str, Value], dict[str, Value]]:
    """Both sides by name, with whole numbers as such."""
    a, b = (
        {
            name: int(value) if p.type == "integer" and float(value).is_integer() else value
            for (name, p), value in zip(settings.parameters.items(), side, strict=True)
        }
        for side in pair
    )
    return a, b


def entry_in(log: EventLog, query: StudyQuery | int, *states: str) -> QueryRecord:
    """A query that is in one of these states."""
    id_ = query.id if isinstance(query, StudyQuery) else _checks.whole("a query's id", query, low=0)
    entry = fold(log.about(id_)).get(id_)
    if entry is None:
        raise ValueError(f"query {id_} is unknown")
    if entry.state not in states:
        state = (
            "is still open; use tell or abandon"
            if entry.state == "open"
            else f"was already {entry.state}"
        )
        raise ValueError(f"query {id_} {state}")
    return entry


def as_query(settings: Settings, entry: QueryRecord) -> StudyQuery:
    """An entry as it is handed out."""
    a, b = typed(settings, entry.pair(settings))
    return StudyQuery(entry.id, a, b, entry.opened.n or 0, a == b)


def as_played(settings: Settings, entry: QueryRecord, query: StudyQuery | int) -> Pair:
    """The pair that ran. Only values that differ from those asked must lie in the present ranges."""
    asked = entry.pair(settings)
    parameters = settings.parameters
    if not isinstance(query, StudyQuery):
        return asked
    sides = []
    for side, values in zip("ab", asked, strict=True):
        needed = [name for name in parameters if name not in settings.earlier]
        table = _checks.table(side, getattr(query, side), parameters, required=needed)
        rows = zip(parameters.items(), values, strict=True)
        sides.append(
            [
                v if table.get(name, v) == v else p.check(f"{name} of {side}", table[name])
                for (name, p), v in rows
            ]
        )
    return sides[0], sides[1]


def other_answers(log: EventLog, id_: int) -> list[Event]:
    """The first answers, which show the objective's range, and the latest."""
    found = answered(fold(log.ends(_FIRST_EVENTS, _LAST_EVENTS)))
    return [answer for entry, answer in found if entry.id != id_]


def check_log_scales(settings: Settings, entries: Iterable[QueryRecord]) -> None:
    """Refuse a log scale for a parameter that has been 0 or less."""
    scaled = [(at, name) for at, (name, p) in enumerate(settings.parameters.items()) if p.log]
    for entry in entries if scaled else ():
        for side, (at, name) in itertools.product(entry.pair(settings), scaled):
            if float(side[at]) <= 0:
                raise ValueError(
                    f"{name!r} was {side[at]:g} in query {entry.id}, so it cannot take a log scale"
                )


def check_levels(settings: Settings, entries: dict[int, QueryRecord]) -> None:
    """Refuse a limit in per cent on a metric of which only differences were told."""
    answers = [answer for _, answer in answered(entries)]
    told = {name for answer in answers for name in metrics_in(answer)}
    levelled = {name for answer in answers for name in levels_in(answer)}
    for name in filter(Metrics(settings.guardrails).lacks_level, told - levelled):
        raise ValueError(
            f"a limit in per cent needs the level of {name!r}, but only its differences were recorded; "
            "first give each side's level with an answer"
        )
