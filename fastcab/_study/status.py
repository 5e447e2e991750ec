"""Where a study stands, and its verdict: switch, keep, or go on."""

import math
import operator
from dataclasses import replace
from datetime import datetime

from fastcab._checks import shown
from fastcab._core.experiment import Experiment
from fastcab._core.metric_report import NONE_SAFE
from fastcab._core.result import Result
from fastcab._store.log import Event
from fastcab._store.session import Session

from . import words
from .record import QueryRecord, as_query, entry_in, metrics_in
from .settings import Settings
from .state import State, result_of
from .views import StudyStatus

_ELO = 400 / math.log(10)  # in a logit
_MOST_VALUES = 4  # that a verdict spells out
_DAY = 86_400  # seconds

Answered = list[tuple[QueryRecord, Event]]


def status_of(now: Session[State]) -> StudyStatus:
    """As `Study.status`."""
    scheduler = now.state.scheduler
    settings = now.state.settings
    space = now.state.space
    result, answered = result_of(now)
    status = StudyStatus(
        recommendation=space.label(result.x),
        gain=result.gain,
        gain_interval=result.gain_interval,
        kept_start=result.kept_x0,
        method=result.method,
        spent=scheduler.spent,
        horizon=scheduler.experiment.horizon,
        answers=result.nit,
        open_queries=[
            as_query(settings, entry_in(now.log, id_, "open")) for id_ in sorted(scheduler.open)
        ],
        done=scheduler.done,
        gain_measured=result.gain_measured,
        candidate=None if result.candidate is None else space.label(result.candidate),
        distrusted=tuple(sorted(answered[row][0].id for row in result.distrusted)),
        message=result.message.replace("x0", "the start"),
        metrics=result.metrics,
        binding=result.binding,
        gain_periods=result.gain_periods,
        drifted=result.drifted,
        baseline=_baseline(settings, answered),
        x_interval=_intervals(settings, result),
        awaited=_awaited(settings, scheduler.experiment.metrics.names, answered),
    )
    if result.gain is not None and result.gain_interval and _is_elo(settings, answered):
        low, high = result.gain_interval
        status = replace(status, elo=_ELO * result.gain, elo_interval=(_ELO * low, _ELO * high))
    verdict = _verdict(status, scheduler.experiment, _pace(answered))
    for name, ids in (status.awaited or {}).items():
        if name in (settings.guardrails or {}) and verdict.startswith("Switch"):
            verdict += f" But {len(ids):,} of the answers still lack the guarded metric {name!r}."
    if status.drifted:
        verdict += " But the answers show drift, so this may be out of date."
    return replace(status, verdict=verdict)


def _intervals(settings: Settings, result: Result) -> dict[str, tuple[float, float]] | None:
    if (ends := result.x_interval) is None:
        return None
    rows = zip(settings.parameters.items(), ends.tolist(), strict=True)
    return {
        name: (round(low), round(high)) if parameter.type == "integer" else (low, high)
        for (name, parameter), (low, high) in rows
        if not parameter.choices
    }


def _awaited(
    settings: Settings, names: list[str], answered: Answered
) -> dict[str, tuple[int, ...]] | None:
    """The comparisons of two different settings that lack each metric."""
    awaited = {}
    for name in names:
        lacking = [entry for entry, answer in answered if name not in metrics_in(answer)]
        own = [entry for entry in lacking if entry.pair_json and not entry.added]
        if ids := sorted(entry.id for entry in own if operator.ne(*entry.pair(settings))):
            awaited[name] = tuple(ids)
    return awaited or None


def _baseline(settings: Settings, answered: Answered) -> float | None:
    """The mean over the sides that played the start and told their totals."""
    start = [parameter.start for parameter in settings.parameters.values()]
    total = 0.0
    count = 0.0
    for entry, answer in answered:
        told = answer.details
        if "visitors_a" in told and entry.pair_json:
            for side, played in zip("ab", entry.pair(settings), strict=True):
                if played == start:
                    total += told.get(f"total_{side}", told.get(f"conversions_{side}", 0))
                    count += told.get(f"per_{side}", told[f"visitors_{side}"])
    return total / count if count else None


def _is_elo(settings: Settings, answered: Answered) -> bool:
    """Whether this is an engine's study, or one of pairs of games."""
    counted = [answer.details.keys() for _, answer in answered]
    games = any(keys & {"wins", "pentanomial"} for keys in counted)
    chess = settings.listing is not None or any("pentanomial" in keys for keys in counted)
    return games and chess and settings.link == "logistic"


def _pace(answered: Answered) -> float | None:
    """The periods a day so far, if the answers span a day."""
    own = [(entry, answer) for entry, answer in answered if not entry.added]
    times = [at for entry, answer in own for at in (entry.opened.at, answer.at) if at]
    if not times:
        return None
    span = datetime.fromisoformat(max(times)) - datetime.fromisoformat(min(times))
    days = span.total_seconds() / _DAY
    return sum(answer.n or 0 for _, answer in own) / days if days >= 1 else None


def _verdict(now: StudyStatus, experiment: Experiment, pace: float | None) -> str:
    def about(periods: float) -> str:
        days = f" ({max(periods / pace, 1):,.0f} days at the pace so far)" if pace else ""
        return f"about {float(f'{periods:.2g}'):,.0f} more periods{days}"

    check = experiment.check
    best = experiment.best()
    left = now.horizon - now.spent
    target = _setting(now)
    if experiment.space.x0 is None:
        if now.done:
            return f"Switch to {target}. The study has no start, so the gain is unknown."
        return f"Go on for {about(left)}. The best so far is {target}."
    if experiment.guard and experiment.guard.start_breaks:
        if not (now.done or (check and check.settled)):
            return f"Go on for {about(left)}: the start breaks a guardrail. The best so far is {target}."
        if experiment.guard.knows_no_safe_point():
            return f"Switch to {target} if you must choose now; it comes closest. {NONE_SAFE}."
        change = "" if now.gain is None else f" The objective changes by {words.size(now)}."
        return f"Switch to {target}, since the start breaks a guardrail.{change}"
    gains = now.gain_interval is not None and now.gain_interval[0] > 0
    # A measured gain may still be waiting for the check of a guardrail.
    waits = check is not None and experiment.guard is not None and not check.settled
    if gains and (now.done or (now.gain_measured and not waits)):
        source = "" if now.gain_measured else "by a model's estimate "
        size = f"{words.size(now)}, with a 95% interval of {words.interval(now)}"
        return f"Switch to {target}: {source}it gains {size}."
    if not (now.done or (check and check.settled)):
        if gains and check and not check.reserve:
            needed = min(check.periods_to_finish(best, experiment.estimate()), left)
            return (
                f"Go on for {about(left)}, or use finish and {about(needed)} to confirm a gain of "
                f"{words.size(now)}."
            )
        return f"Go on for {about(left)}: no gain over the start is proven yet."
    more = check and check.periods_to_settle(best)
    outlook = f" Extend the study by {about(more)} to settle it." if more else ""
    if now.kept_start:
        return f"Keep the start: nothing was shown to be better.{outlook}"
    estimate = "" if now.gain is None else f" of {words.size(now)}"
    return f"Switch to {target} if you must choose now; its gain{estimate} is not proven.{outlook}"


def _setting(now: StudyStatus) -> str:
    if len(now.recommendation) > _MOST_VALUES:
        return "the recommended setting"
    return ", ".join(
        f"{name} = {shown(value) if isinstance(value, float) else value}"
        for name, value in now.recommendation.items()
    )
