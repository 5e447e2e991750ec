"""One answer to a study's query, from whichever form people have it in."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab._checks import shown
from fastcab._core.links import get_link
from fastcab._core.metrics import Levels, Told, parse_metrics
from fastcab._formats import dialect, visitors

from .settings import Settings

GAMES = "wins", "losses", "draws"
SIDES = "total_a", "total_b", "conversions_a", "conversions_b", "visitors_a", "visitors_b"
ROWS = "rows", *visitors.Layout._fields, *dialect.Dialect._fields
VISITORS = SIDES[-2:]
KEYS = "difference", "error", "periods", "metrics", "pentanomial", *GAMES, *SIDES
_FORMS = {
    "a difference": ("difference",),
    "wins, losses and draws": GAMES,
    "pentanomial counts": ("pentanomial",),
    "each side's visitors with its total or conversions": SIDES,
    "a file of rows": ROWS,
}
_FAR_COUNT = 2.0  # counts this many times above or below those asked get a warning
_FAR_ANSWER = 6.0  # and so does an answer this far outside the others
_LEAST_OTHERS = 3  # if there are so many
_RECENT = 10  # one that the method distrusts is judged beside the latest alone
_UNEVEN = 1e-3  # the chance of a split below which it gets a warning, as is usual in A/B tests
# Pairs that are added to pentanomial counts for their variance, so that a few alike do not make it 0.
_PRIOR_PAIRS = np.array([1, 4, 6, 4, 1]) / 8


class StudyAnswer(NamedTuple):
    """What an answer amounts to, and the ``counts`` that it came from."""

    periods: int
    difference: float
    error: float | None
    counts: dict[str, Any]
    metrics: Told = {}  # noqa: RUF012  (never changed in place)
    levels: Levels = {}  # noqa: RUF012


def parse(
    settings: Settings,
    asked: int,
    stay_put: bool,
    keywords: Mapping[str, Any],
    known: Sequence[str] = (),
    layout: Mapping[str, str] | None = None,
) -> StudyAnswer:
    """From the keywords of `Study.tell`, for a query that asked for ``asked`` periods.

    A file of rows may hold any of the ``known`` metrics, and is read with the ``layout`` of the last one.
    """
    given = _checks.table("the answer", keywords, (*KEYS, *ROWS))
    metrics, levels = parse_metrics(given.get("metrics"))
    named = given.keys() - set(VISITORS if "rows" in given else ())
    forms = [form for form, keys in _FORMS.items() if named & set(keys)]
    if len(forms) > 1:
        raise ValueError(f"give {forms[0]} or {forms[1]}, not both")
    if not forms and not stay_put:
        raise ValueError(f"give {', or '.join(_FORMS)}")
    if given.keys() & set(GAMES):
        answer = _of_games(settings, given)
    elif "pentanomial" in given:
        answer = _of_pairs(settings, given["pentanomial"])
    elif named & set(SIDES):
        answer = _of_sides(given)
    elif given.keys() & set(ROWS):
        others = [name for name in known if name not in metrics]
        answer = _of_rows_like(layout or {}, given, others)
    else:
        answer = StudyAnswer(
            asked, _checks.real("the difference", given.get("difference", 0)), None, {}
        )
    if "error" in given:
        answer = answer._replace(error=_checks.positive("the error", given["error"], or_zero=True))
    if "periods" in given:
        answer = answer._replace(periods=_checks.whole("periods", given["periods"]))
    _checks.real("the difference", answer.difference)
    for name in metrics.keys() & answer.metrics.keys():
        raise ValueError(f"the metric {name!r} is given both as a number and as a column")
    return answer._replace(metrics=answer.metrics | metrics, levels=answer.levels | levels)


def has_metrics_alone(keywords: Mapping[str, Any]) -> bool:
    """Whether these keywords of `Study.tell` give secondary metrics and nothing else."""
    return [key for key, value in keywords.items() if value is not None] == ["metrics"]


def check_budget(periods: int, asked: int, spent: int, horizon: int) -> None:
    """Refuse what looks like a slip: an overrun of over a query and a tenth of the budget."""
    if spent + periods - horizon > max(asked, horizon // 10) and periods > asked:
        raise ValueError(
            f"{periods:,} periods would end the study: {asked:,} were asked, and "
            f"{max(horizon - spent, 0):,} are left. If that many did run, repeat it with "
            "--confirm (in Python, confirm=True)"
        )


def warn_of_counts(id_: int, answer: StudyAnswer, asked: int) -> None:
    """Say so if the counts make far more or fewer periods than were asked."""
    if answer.counts and not asked / _FAR_COUNT <= answer.periods <= max(asked * _FAR_COUNT, 10):
        hint = "wins and losses count duels; for sales, give conversions and visitors"
        hint = hint if "wins" in answer.counts else "a period is one game, or one visitor per side"
        warnings.warn(
            f"these counts make {answer.periods:,} periods, but {asked:,} were asked ({hint}). "
            f"If that is a mistake, use correct on query {id_}",
            stacklevel=4,
        )


def is_uneven(counts: Mapping[str, Any]) -> bool:
    """Whether an even draw would hardly give the two sides these numbers of visitors."""
    if VISITORS[0] not in counts:
        return False
    from scipy.special import betainc

    fewer, more = sorted(counts[key] for key in VISITORS)
    return bool(2 * betainc(more, fewer + 1, 0.5) < _UNEVEN)


def warn_of_split(id_: int, answer: StudyAnswer) -> None:
    """Say so if the split `is_uneven`."""
    if is_uneven(answer.counts):
        a, b = (answer.counts[key] for key in VISITORS)
        warnings.warn(
            f"an even split is very unlikely to give {a:,} visitors against {b:,}. Unless that was "
            "intended, some were lost on one side and the answer is biased; see retract for "
            f"query {id_}",
            stacklevel=4,
        )


def warn_of_repeat(id_: int, answer: StudyAnswer, digests: Mapping[str, int]) -> None:
    """Say so if these rows are those that another query was told, by their ``digests``."""
    if (other := digests.get(answer.counts.get("rows", ""))) is not None:
        warnings.warn(
            f"these are the same rows as were recorded for query {other}. If this is the wrong file, "
            f"use correct on query {id_}",
            stacklevel=4,
        )


def warn_of_size(id_: int, difference: float, others: Sequence[float], distrusted: bool) -> None:
    """Say so if an answer dwarfs all others or, when the method distrusts it, the recent ones."""
    sizes = [abs(other) for other in others if other]
    largest = max(sizes[-_RECENT:] if distrusted else sizes, default=0.0)
    if len(sizes) >= _LEAST_OTHERS and abs(difference) > _FAR_ANSWER * largest:
        warnings.warn(
            f"the difference {shown(difference)} is far outside the other answers, which are "
            f"within ±{shown(largest, 2)}. If it is a typo, use correct on query {id_}",
            stacklevel=4,
        )


def _of_games(settings: Settings, given: dict[str, Any]) -> StudyAnswer:
    wins, losses, draws = (_checks.whole(key, given.get(key, 0), low=0) for key in GAMES)
    if "wins" not in given or "losses" not in given:
        raise ValueError("give both wins and losses, even if one is 0")
    if not (total := wins + losses + draws):
        raise ValueError("wins, losses and draws are all 0; abandon a query that did not run")
    advantage = float(get_link(settings.link).estimate(wins + draws / 2, total))
    counts: dict[str, float] = {"wins": wins, "losses": losses, "draws": draws}
    return StudyAnswer(total, settings.sign * advantage, None, counts)


def _of_pairs(settings: Settings, given: Any) -> StudyAnswer:
    """From how many pairs of games gave b 0, ½, 1, 1½ and 2 points."""
    if not isinstance(given, (list, tuple, np.ndarray)) or len(given) != len(_PRIOR_PAIRS):
        raise ValueError(f"pentanomial counts are five numbers of pairs, not {given!r:.80}")
    counts = [_checks.whole("a pentanomial count", count, low=0) for count in given]
    if not (pairs := sum(counts)):
        raise ValueError("the pentanomial counts are all 0; abandon a query that did not run")
    shares = np.arange(len(counts)) / 4
    points = 2 * float(shares @ counts)
    variance = float(np.cov(shares, aweights=counts + _PRIOR_PAIRS, ddof=0))
    link = get_link(settings.link)
    # The link is taken over a standard error each way, since its slope at a sweep is endless.
    ends = np.clip(points + 2 * math.sqrt(variance * pairs) * np.array([-1, 1]), 0, 2 * pairs)
    slope = float((np.diff(link.estimate(ends, 2 * pairs)) / np.diff(ends))[0])
    advantage = settings.sign * float(link.estimate(points, 2 * pairs))
    error = 2 * slope * math.sqrt(variance * pairs)
    return StudyAnswer(2 * pairs, advantage, error, {"pentanomial": counts})


def _of_sides(given: dict[str, Any]) -> StudyAnswer:
    kind = "total" if given.keys() & {"total_a", "total_b"} else "conversions"
    needed = [f"{what}_{side}" for what in (kind, "visitors") for side in "ab"]
    if given.keys() & set(SIDES) != set(needed):
        raise ValueError(
            "give the visitors of both sides, with both totals or with both conversions"
        )
    counts: dict[str, float] = {key: _checks.whole(key, given[key]) for key in needed[2:]}
    means = []
    variance = 0.0
    for key, seen in zip(needed[:2], list(counts.values()), strict=True):
        if kind == "total":
            counts[key] = _checks.real(key, given[key])
        else:
            counts[key] = _checks.whole(key, given[key], low=0, high=int(seen))
            rate = (counts[key] + 1) / (seen + 2)  # no sales at all are no proof of no noise
            variance += rate * (1 - rate) / seen
        means.append(counts[key] / seen)
    return StudyAnswer(_periods(counts), means[1] - means[0], math.sqrt(variance) or None, counts)


def _of_rows_like(
    layout: Mapping[str, str], given: dict[str, Any], known: list[str]
) -> StudyAnswer:
    """`_of_rows` with remembered columns and labels, or without them if the file does not fit those."""
    try:
        return _of_rows({**layout, **given}, known)
    except ValueError as error:
        if not (remembered := layout.keys() - given.keys()):
            raise
        with suppress(ValueError):
            return _of_rows(given, known)
        used = ", ".join(f"{key.replace('_', ' ')} {layout[key]!r}" for key in sorted(remembered))
        raise ValueError(f"{error} (it was read like the last file, with the {used})") from None


def _of_rows(given: dict[str, Any], known: list[str]) -> StudyAnswer:
    if "rows" not in given:
        raise ValueError("columns and labels describe a file of rows; give that too")
    listed = given.get("metric_columns", ())
    listed = [listed] if isinstance(listed, str) else list(listed)
    names = list(parse_metrics(dict.fromkeys(listed, 0))[0])
    keys = [key for key in visitors.Layout._fields if key in given and key != "metric_columns"]
    layout: dict[str, Any] = {key: str(given[key]) for key in keys}
    with dialect.reading(*map(given.get, dialect.Dialect._fields)):
        rows = visitors.read_rows(
            Path(given["rows"]), visitors.Layout(**layout, metric_columns=names), known
        )
    counts: dict[str, Any] = {"rows": rows.digest, "layout": layout}
    for name, side in zip("ab", (rows.a, rows.b), strict=True):
        if given.keys() & set(VISITORS):  # those without a row count as 0
            seen = _checks.whole(f"visitors_{name}", given.get(f"visitors_{name}"), low=side.count)
            side.add_zeros(seen - side.count)
        counts |= {
            f"total_{name}": side.count * float(side.mean[0]),
            f"visitors_{name}": side.count,
        }
        if rows.is_ratio:
            counts[f"per_{name}"] = side.count * float(side.mean[-1])
    places = {name: column for column, name in enumerate(rows.metrics, 1)}
    metrics = {name: rows.difference(column) for name, column in places.items()}
    levels = {name: (float(rows.a.mean[at]), float(rows.b.mean[at])) for name, at in places.items()}
    return StudyAnswer(_periods(counts), *rows.difference(0), counts, metrics, levels)


def _periods(counts: dict[str, float]) -> int:
    return (int(counts["visitors_a"]) + int(counts["visitors_b"])) // 2
