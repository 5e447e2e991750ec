"""From a run's state to its `Result`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.history import History
from fastcab._models.changepoint import has_changed
from fastcab._models.regression import MAX_DIM
from fastcab._models.surface import Surface
from fastcab.kernels._types import Floats
from fastcab.policies._base import Policy
from fastcab.policies._domain import same
from fastcab.policies._task import Task

from .check import tuning
from .check.interval import Gain
from .experiment import Experiment
from .location import Location
from .metric_report import with_metrics
from .result import Result

DRIFT_ADVICE = (
    "later answers contradict earlier ones, which looks like drift, so the recommendation and its "
    "gain may be out of date. Set drift to true to follow it, or give a cycle if the pattern repeats"
)


def report(
    experiment: Experiment,
    history: History,
    spent: int,
    answers: Callable[[], Comparisons] | None,
    still: bool = False,
) -> Result:
    """The run so far.

    ``answers`` gives the history on the unit cube, larger being better. Without it no new model is
    fitted. ``still`` says that the world is known not to drift.
    """
    space = experiment.space
    verdict = experiment.verdict()
    distrusted = tuple(sorted(set(experiment.distrusted())))
    message = f"{experiment.method} spent {spent:,} of {experiment.horizon:,} periods"
    if distrusted:
        message += f" and distrusted {len(distrusted):,} of {len(history):,} answers"
    result = Result(
        space.to_user(verdict),
        experiment.method,
        spent >= experiment.horizon,
        message,
        history,
        space.bounds.copy(),
        candidate=space.to_user(experiment.best()),
        distrusted=distrusted,
        log=space.log.copy() if space.log.any() else None,
        x0=None if space.x0 is None else space.x0.copy(),
    )
    comparisons = None
    if answers and 0 < space.domain.dim <= MAX_DIM:
        comparisons = cache(lambda: experiment.batching.whole(answers()).moved())
    if space.x0 is not None:
        result = _with_gain(result, experiment, verdict, spent, comparisons)
    if experiment.metrics.names:
        result = with_metrics(result, experiment, verdict, spent, comparisons)
    if comparisons and not (experiment.guard or experiment.drift):
        location = Location(space, comparisons(), experiment.best(), experiment.task.backend)
        result = replace(result, _location=location)
    watched = not (still or experiment.drift)
    if comparisons and watched and has_changed(comparisons(), experiment.task.backend):
        result = replace(result, message=f"{result.message}. But {DRIFT_ADVICE}", drifted=True)
    return result


def _with_gain(
    result: Result,
    experiment: Experiment,
    verdict: Floats,
    spent: int,
    comparisons: Callable[[], Comparisons] | None,
) -> Result:
    message = result.message
    outlook = _outlook(experiment)
    if (result.x == result.x0).all():
        message += f"; nothing was shown to be better than x0, which is kept{outlook}"
        return replace(result, message=message, gain=0.0, gain_interval=(0.0, 0.0), kept_x0=True)
    if experiment.follows_drift:
        return _with_present_gain(result, experiment.policy, spent)
    gain = measured = experiment.check.gain(verdict) if experiment.check else None
    if gain is None:
        estimate = experiment.estimate(verdict)
        drawn_back = not same(verdict, experiment.best())
        if estimate is None and comparisons and (drawn_back or not experiment.has_model):
            estimate = _fitted(comparisons(), verdict, experiment.task)
        if drawn_back:
            message += "; the candidate just broke a guardrail, so x lies a little further inside"
        if estimate is None:
            return replace(result, message=f"{message}; x has not been checked against x0")
        if experiment.check and experiment.check.noise_is_stated:
            estimate = estimate._replace(freedom=math.inf)
        gain = Gain.of(estimate, (tuning.MODEL_TAIL, tuning.MODEL_TAIL))
        message += "; the gain is a model's estimate, not a measurement"
    elif experiment.guard and experiment.guard.start_breaks:
        message += "; x0 breaks a guardrail, so x need not gain over it"
    elif gain.low <= 0:
        message += f"; x is the best estimate, but its gain is not proven{outlook}"
    return replace(
        result,
        message=message,
        gain=gain.value,
        gain_interval=(gain.low, gain.high),
        gain_measured=measured is not None,
    )


def _with_present_gain(result: Result, policy: Policy, spent: int) -> Result:
    if (found := policy.current_gain(spent)) is None:
        return replace(result, message=f"{result.message}; x has not been checked against x0")
    estimate, first = found
    gain = Gain.of(estimate, (tuning.PRESENT_TAIL, tuning.PRESENT_TAIL))
    basis = f"the gain is the current one, based mostly on periods {first:,} to {spent:,}"
    return replace(
        result,
        message=f"{result.message}; {basis}",
        gain=gain.value,
        gain_interval=(gain.low, gain.high),
        gain_measured=True,
        gain_periods=(first, spent),
    )


def _outlook(experiment: Experiment) -> str:
    """What the check saw of a candidate that it could not confirm."""
    check = experiment.check
    candidate = experiment.best()
    if check is None or (gain := check.gain(candidate)) is None:
        return ""
    seen = (
        f". The candidate measured {gain.value:+.3g} per period ({gain.low:.2g} to {gain.high:.2g})"
    )
    if (trial := check.find(candidate)) and (broken := trial.broken()):
        return f"{seen}, but broke the guardrail on {experiment.metrics.names[broken[0]]!r}"
    if (periods := check.periods_to_settle(candidate)) is None:
        return seen
    return f"{seen}, and about {float(f'{periods:.2g}'):,.0f} more periods would settle it"


def _fitted(comparisons: Comparisons, point: Floats, task: Task) -> Estimate | None:
    """A point's gain, if the method's own model cannot give it."""
    surface = Surface(*comparisons.wave, comparisons.y, task.backend)
    if not surface.informed:
        return None
    return surface.estimate(point, task.start)
