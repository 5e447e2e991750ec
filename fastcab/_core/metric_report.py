"""What a result says of the secondary metrics: their changes, and what their guardrails cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._models.change import Change
from fastcab.kernels._types import Floats
from fastcab.policies._domain import Domain
from fastcab.policies._guard import Guard, change_of
from fastcab.policies._tuning import REPEATS

from .check import tuning
from .check.interval import Gain
from .experiment import Experiment
from .result import Metric, Result

_SAMPLE = 256  # settings about the best one, among which a guardrail's cost is sought
NONE_SAFE = "No setting has been found that keeps within the guardrails"


def with_metrics(
    result: Result,
    experiment: Experiment,
    verdict: Floats,
    spent: int,
    comparisons: Callable[[], Comparisons] | None,
) -> Result:
    """The result with its ``metrics``. Without ``comparisons`` it fits no new model."""
    trial = experiment.check and experiment.check.find(verdict)
    guard = experiment.guard
    tracker = experiment.policy if experiment.follows_drift else None
    best = experiment.best() if result.kept_x0 else verdict
    costs = _costs(experiment, guard, best, comparisons()) if guard and comparisons else []
    metrics = {}
    message = result.message
    for index, name in enumerate(experiment.metrics.names):
        limits = experiment.metrics.limits_of(name)
        baseline = experiment.metrics.baseline(name)
        cost = costs[index] if index < len(costs) else None
        measured = trial.change(index) if trial else None
        change = Gain(0.0, 0.0, 0.0) if result.kept_x0 else measured
        if change is None and result.x0 is not None:
            estimate = _modelled(experiment, index, verdict, comparisons)
            change = estimate and Gain.of(estimate, (tuning.MODEL_TAIL, tuning.MODEL_TAIL))
            if estimate and tracker and (present := tracker.current_change(index, spent, estimate)):
                change = measured = Gain.of(present, (tuning.PRESENT_TAIL, tuning.PRESENT_TAIL))
        metrics[name] = Metric(limits=limits, cost=cost, baseline=baseline)
        if change is not None:
            metrics[name] = replace(
                metrics[name],
                change=change.value,
                interval=change[1:],
                measured=measured is not None,
            )
        if cost:
            message += (
                f". The guardrail on {name!r} binds, and costs about {cost:.2g} per period or more"
            )
        if measured and trial and index in trial.unproven():
            message += f". The check has not shown that {name!r} keeps within its guardrail"
    if guard and guard.knows_no_safe_point():
        message += f". {NONE_SAFE}"
    return replace(result, message=message, metrics=metrics)


def nearby(domain: Domain, start: Floats, best: Floats, extent: Floats) -> Floats:
    """Playable settings: those on the ray from the start through the best, and others about the best."""
    rng = np.random.default_rng(0)
    ray = start + np.linspace(0, 2, _SAMPLE // 8)[:, None] * (best - start)
    moves = rng.uniform(-1, 1, (_SAMPLE, len(best))) * rng.random((_SAMPLE, 1)) * extent
    return domain.admit(np.concatenate([ray, best + moves]))


def _modelled(
    experiment: Experiment, index: int, point: Floats, comparisons: Callable[[], Comparisons] | None
) -> Estimate | None:
    if experiment.guard and index < len(experiment.guard.models):
        model = experiment.guard.models[index]
    elif comparisons:
        model = _fitted(experiment, comparisons().about(index))
    else:
        return None
    return model.estimate(point) if len(model.data) >= REPEATS else None


def _fitted(experiment: Experiment, answers: Comparisons) -> Change:
    model = change_of(experiment.task, experiment.drift)
    model.add(answers)
    return model


def _costs(
    experiment: Experiment, guard: Guard, best: Floats, comparisons: Comparisons
) -> list[float | None]:
    """For each guardrail, the clearest gain over the best point that it alone, or it most, forbids."""
    if len(comparisons) < REPEATS or not all(guard.models):
        return []
    task = experiment.task
    objective = _fitted(experiment, comparisons)
    points = np.vstack([best, nearby(task.domain, task.start, best, objective.extent)])
    # What the search has yet to gain within the limits is no cost of theirs.
    best = points[np.where(guard.allows(points), objective.predict(points)[0], -np.inf).argmax()]
    points = nearby(task.domain, task.start, best, objective.extent)
    gain, std = objective.predict(points, reference=best)
    sure = gain - tuning.BINDING * std
    slack = guard.slack(points) / np.array([[model.noise()] for model in guard.models])
    allowed = (slack >= 0).all(axis=0)
    forgone = gain - gain[allowed].max(initial=0.0)
    costs: list[float | None] = []
    for metric in range(len(slack)):
        lower_bound = np.where(
            ~allowed & (slack.argmin(axis=0) == metric) & (forgone > 0), sure, 0.0
        )
        costs.append(float(forgone[lower_bound.argmax()]) if lower_bound.max() > 0 else None)
    return costs
