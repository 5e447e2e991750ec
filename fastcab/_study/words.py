"""A study's figures in plain words, for its status and its report."""

import math
from collections.abc import Sequence

from fastcab._checks import shown
from fastcab._core.result import Metric

from .views import StudyStatus

_MOST_IDS = 20
DRIFT = (
    "later answers contradict earlier ones, so all this may be out of date. Follow it with "
    "change --drift, or use change --cycle if the pattern repeats"
)


def size(now: StudyStatus) -> str:
    """The gain in the user's units, and in per cent if the baseline is known."""
    assert now.gain is not None
    if now.elo is not None:
        return f"{shown(now.elo, 3)} Elo"
    return f"{shown(now.gain, 3)} per period{_share(now.gain, now.baseline)}"


def _share(change: float, baseline: float | None) -> str:
    return f" ({shown(100 * change / abs(baseline), 2)}%)" if baseline else ""


def span(ends: tuple[float, float]) -> str:
    """A parameter's interval, with enough digits to tell its ends apart."""
    low, high = ends
    if low == high:
        return shown(low)
    digits = 2 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return " to ".join(f"{end:,}" if isinstance(end, int) else shown(end, digits) for end in ends)


def listed(ids: Sequence[int]) -> str:
    """The ids of some queries, or the first of many."""
    more = f" and {len(ids) - _MOST_IDS:,} more" if len(ids) > _MOST_IDS else ""
    return ", ".join(map(str, ids[:_MOST_IDS])) + more


def interval(now: StudyStatus) -> str:
    """The gain's, in the units of `size`."""
    low, high = now.elo_interval or now.gain_interval or (0.0, 0.0)
    return f"{shown(low, 3)} to {shown(high, 3)}"


def gain(now: StudyStatus) -> str:
    """The gain, where it comes from, and its interval."""
    if now.kept_start:
        return "none: nothing has been shown to be better than the start"
    if now.gain is None or now.gain_interval is None:
        return (
            "unknown: the study has no start, or its answers give no estimate against the start yet"
        )
    source = "measured" if now.gain_measured else "a model's estimate, unchecked"
    if now.gain_periods:
        source = "current, from periods {:,} to {:,}".format(*now.gain_periods)
    return f"{size(now)} over the start ({source}; 95% interval {interval(now)})"


def metric(metric: Metric) -> str:
    """A secondary metric's change, and its guardrail."""
    words = "its change from the start is unknown"
    if metric.change is not None and metric.interval is not None:
        change, low, high = (shown(value, 3) for value in (metric.change, *metric.interval))
        source = "measured" if metric.measured else "a model's estimate"
        share = _share(metric.change, metric.baseline)
        words = (
            f"{change} per period{share} from the start ({source}; 95% interval {low} to {high})"
        )
        words = (
            "the same as at the start"
            if metric.interval == (0, 0) and not metric.measured
            else words
        )
    if metric.limits is not None:
        named = zip(("at least", "at most"), metric.limits, strict=True)
        limits = [
            f"{side} {shown(limit, 4)}{_share(limit, metric.baseline)}"
            for side, limit in named
            if limit is not None
        ]
        words += "; guardrail " + " and ".join(limits)
    if metric.cost:
        words += f", which binds and costs about {shown(metric.cost, 2)} per period or more"
    return words
