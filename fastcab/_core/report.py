"""From a run's state to its `Result`."""

from dataclasses import replace

import numpy as np

from fastcab._data.history import History
from fastcab._models.noise import Estimate
from fastcab._models.regression import MAX_DIM
from fastcab._models.surface import Surface
from fastcab.kernels._types import Floats

from .check import tuning
from .check.interval import Gain
from .check.phase import ClosingCheck
from .experiment import Experiment
from .result import Result


def report(
    experiment: Experiment, history: History, spent: int, sign: float = 1.0, quick: bool = False
) -> Result:
    """The run so far. ``sign`` is -1 when minimising; ``quick`` fits no new model for the gain."""
    check = experiment.check
    space = experiment.space
    verdict = experiment.verdict()
    x = space.to_user(verdict)
    distrusted = tuple(sorted(set(experiment.distrusted())))
    message = f"{experiment.method} spent {spent:,} of {experiment.horizon:,} periods"
    if distrusted:
        message += f" and distrusted {len(distrusted):,} of {len(history):,} answers"
    result = Result(
        x, experiment.method, spent >= experiment.horizon, message, history, space.bounds.copy()
    )
    if space.log.any():
        result = replace(result, log=space.log.copy())
    if check is None:
        return replace(result, candidate=x.copy(), distrusted=distrusted)

    result = replace(result, candidate=space.to_user(experiment.best()), distrusted=distrusted)
    outlook = _outlook(check, experiment.best())
    if (x == space.x0).all():
        message += f"; nothing was shown to be better than x0, which is kept{outlook}"
        return replace(result, message=message, gain=0.0, gain_interval=(0.0, 0.0), kept_x0=True)
    gain = measured = check.gain(verdict)
    if gain is None:
        estimate = experiment.estimate()
        if (
            estimate is None
            and not (quick or experiment.policy._adaptive)
            and space.domain.dim <= MAX_DIM
        ):
            estimate = _fitted(experiment, history, sign)
        if estimate is None:
            return replace(result, message=f"{message}; x has not been checked against x0")
        gain = Gain.of(estimate, (tuning.MODEL_TAIL, tuning.MODEL_TAIL))
        message += "; the gain is a model's estimate, not a measurement"
    elif gain.low <= 0:
        message += f"; x is the best estimate, but its gain is not proven{outlook}"
    return replace(
        result,
        message=message,
        gain=gain.value,
        gain_interval=(gain.low, gain.high),
        gain_measured=measured is not None,
    )


def _outlook(check: ClosingCheck, candidate: Floats) -> str:
    """What the check saw of a candidate that it could not confirm."""
    gain = check.gain(candidate)
    periods = check.periods_to_settle(candidate)
    if gain is None:
        return ""
    seen = (
        f". The candidate measured {gain.value:+.3g} a period ({gain.low:.2g} to {gain.high:.2g})"
    )
    if periods is None:
        return seen
    return f"{seen}, and about {float(f'{periods:.2g}'):,.0f} more periods would settle it"


def _fitted(experiment: Experiment, history: History, sign: float) -> Estimate | None:
    """The recommendation's gain, for a method that has no model of its own."""
    pairs = experiment.space.to_unit(np.stack([history.a, history.b], axis=1))
    surface = Surface(pairs, history.n, sign * history.y)
    if not surface.informed:
        return None
    return surface.estimate(experiment.best(), experiment.task.start)
