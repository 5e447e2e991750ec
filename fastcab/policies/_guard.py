"""Guardrails, which keep a search where the limits on secondary metrics probably hold.

**L5. A metric's change** from the start is a Gaussian process G1, fitted to its latest or most
informative ``WINDOW`` answers. The scale of the prior grows with the root mean square of the first
``MEMORY`` answers. Under drift the kernel is multiplied by ``exp(−|t − t′| / τ)``, with the most
likely ``τ``.

**L6. Safe points.** If the change at a point has mean ``μ`` and standard deviation ``ς``, the point
is *safe* when ``μ ± MARGIN · ς`` lies within the limits. It may be played if it misses that by less
than ``TRIAL_TOLERANCE · σ / √t``. An untried step or choice may also be played if its margin, taken
in its favour, allows it. Other points are pulled toward the start. If the start itself breaks a
limit, they are pulled toward the point that lies deepest inside all limits, and until that point is
safe, the start is compared with the point that is most likely to be safe.

``gradient`` projects its step onto the linearised limit. The best point is compared with the start
whenever the margin that this saves is worth the cost. If the closing check shows that the candidate
breaks a limit, the candidate is pulled back until the far end of its interval is within the limit,
provided that this keeps ``NEAR`` of its distance from the start.
"""

import math

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab._models.change import Change
from fastcab._models.tuning import SIGNIFICANT
from fastcab.kernels._types import Bools, Floats

from . import _tuning as tuning
from ._task import Task

_HALVINGS = 7  # of the way from the refuge, in finding where a limit is reached

_SCOUTS = 256  # random points among which a better refuge is sought after each wave
_SEEKING = 0.1  # of the periods so far: the length of a query while no safe point is known


def excludes_start(limits: Floats) -> bool:
    """Whether any of ``limits[metric, (low, high)]`` forbids a change of zero."""
    return bool((limits[:, 0] > 0).any() or (limits[:, 1] < 0).any())


def change_of(task: Task, drift: bool) -> Change:
    """A model of any quantity's change from the task's start."""
    assert task.reach is not None
    steps = task.domain.grain(task.start)
    extent = np.maximum(tuning.FIRST_REGION * task.reach.max(axis=0), steps) / 2
    return Change(task.start, extent, drift, task.backend)


class Guard:
    """A model of each guarded metric, and its ``limits[metric, (low, high)]``.

    A point is *safe* if each change lies within its limits by a margin. It may be played, ``on_trial``,
    if it falls short of that by less than all the periods so far could show.

    The `refuge` is the start, unless that breaks a limit. Then it is the safest point that is known.
    """

    _safest: Floats | None = None

    def __init__(self, task: Task, limits: Floats, drift: bool) -> None:
        self.task = task
        self.limits = limits
        self.models = [change_of(task, drift) for _ in limits]
        self.played = np.tile(
            task.start, (2 * tuning.STEP_TRIALS, 1)
        )  # each axis's extremes, in order
        self.spent = 0
        self.anchored = 0  # the periods that were asked for the guardrails' sake

    @property
    def start_breaks(self) -> bool:
        """Whether the start itself lies outside the limits."""
        return excludes_start(self.limits)

    @property
    def refuge(self) -> Floats:
        """The point toward which those that are not allowed are drawn."""
        return self.task.start if self._safest is None else self._safest

    def knows_no_safe_point(self) -> bool:
        """Whether the start breaks a limit, and so may the refuge."""
        return self.start_breaks and not self.allows(self.refuge[None])[0]

    def learn(self, answers: Comparisons) -> None:
        """Take comparisons that ran."""
        self.spent += sum(answers.n.tolist())
        moved = answers.moved()
        points = np.sort(np.vstack([self.played, *moved.pairs]), axis=0)
        self.played = np.vstack([points[: tuning.STEP_TRIALS], points[-tuning.STEP_TRIALS :]])
        for metric, model in enumerate(self.models):
            model.add(moved.about(metric))
        if self.start_breaks and any(self.models):
            self._safest = self._deepest(tuning.MARGIN)

    def slack(self, points: Floats, on_trial: bool = False) -> Floats:
        """``[metric, point]``: how far within being safe each is, in the metric's units."""
        slack = np.zeros((len(self.models), len(points)))
        # A new step cannot be approached by degrees, so its margin counts in its favour.
        margin = np.where(on_trial & self._is_next_step(points), -tuning.MARGIN, tuning.MARGIN)
        for row, model, (low, high) in zip(slack, self.models, self.limits, strict=True):
            if model:
                mean, std = model.predict(points)
                row += np.minimum(mean - low, high - mean) - margin * std
                row += on_trial * tuning.TRIAL_TOLERANCE * model.noise() / math.sqrt(self.spent)
        return slack

    def allows(self, points: Floats, on_trial: bool = False) -> Bools:
        """Which points are safe, and no more than twice as far out as what was measured."""
        return np.asarray(self._is_near(points) & (self.slack(points, on_trial) >= 0).all(axis=0))

    def pull(self, points: Floats, on_trial: bool = False) -> Floats:
        """Playable points, with those that are not allowed drawn toward the refuge until they are."""
        beyond = np.flatnonzero(~self.allows(points, on_trial))
        if not len(beyond):
            return points
        refuge = self.refuge
        snap = self.task.domain.snap or np.asarray
        rays = points[beyond] - refuge
        pulled = points.copy()
        pulled[beyond] = refuge
        share = np.zeros((len(rays), 1))
        for step in 0.5 ** np.arange(1, _HALVINGS + 1):
            tried = snap(refuge + (share + step) * rays)
            allowed = self.allows(tried, on_trial)
            share[allowed] += step
            pulled[beyond[allowed]] = tried[allowed]
        return pulled

    def deflect(self, point: Floats, step: Floats, curvature: Floats) -> Floats:
        """The step from a point, projected onto each linearised limit in the curvature's metric."""
        lengths = self.models[0].extent / 2**_HALVINGS
        slack = self.slack(point + np.vstack([np.zeros(len(point)), np.diag(lengths)]))
        for here, normal in zip(slack[:, 0], (slack[:, 1:] - slack[:, :1]) / lengths, strict=True):
            if (excess := -here - normal @ step) > 0 and normal.any():
                step = step + excess * normal / curvature / (normal**2 / curvature).sum()
        return step

    def anchor(self, best: Floats, remaining: int) -> Wave | None:
        """A comparison of the best point with the start, if a smaller margin would repay it.

        While no point is safe, the one that is likeliest to prove so takes the best one's place.
        """
        least = self.task.min_batch
        if self._safest is not None and self.knows_no_safe_point():
            periods = min(max(int(_SEEKING * self.spent), least), remaining)
            return Wave.of(self.task.start, self._deepest(-tuning.MARGIN), periods)
        if self.anchored + least > tuning.GUARD_SHARE * self.spent:
            return None
        for model, (low, high) in zip(self.models, self.limits, strict=True):
            if not model:
                continue
            change, std, noise, _ = model.estimate(best)
            if not 0 <= min(change - low, high - change) < SIGNIFICANT * tuning.MARGIN * std:
                continue
            n = min(noise**2 / std**2, tuning.GUARD_SHARE * self.spent - self.anchored)
            n = max(int(n), least)
            shrunk = std - (std**-2 + n / noise**2) ** -0.5
            lasting = min(remaining + self.task.horizon, model.persistence)
            # As shares of the gain: the margin costs its share of the change, and the start half.
            if tuning.MARGIN * shrunk / max(abs(change), std) * lasting > n / 2:
                self.anchored += n
                return Wave.of(self.task.start, best, n)
        return None

    def _reach(self, points: Floats) -> Floats:
        extent = np.min([model.extent for model in self.models], axis=0)
        return np.asarray(np.maximum(2 * extent, extent + self.task.domain.grain(points)))

    def _is_near(self, points: Floats) -> Bools:
        distance = np.abs(points - self.task.start)
        return np.asarray((distance <= self._reach(points) * (1 + 1e-9)).all(axis=1))

    def _deepest(self, margin: float) -> Floats:
        """The point within reach that lies furthest inside all limits, with this many errors taken off."""
        start = self.task.start
        reach = self._reach(start)
        rng = np.random.default_rng(self.spent)
        moves = rng.uniform(-2, 2, (_SCOUTS, len(start))) * rng.random((_SCOUTS, 1)) * reach
        scouts = self.task.domain.admit((self.refuge + moves).clip(start - reach, start + reach))
        points = np.vstack([self.refuge, scouts[self._is_near(scouts)]])
        depth = np.full(len(points), np.inf)
        for model, (low, high) in zip(self.models, self.limits, strict=True):
            if model:
                mean, std = model.predict(points)
                inside = np.minimum(mean - low, high - mean) - margin * std
                depth = np.minimum(depth, inside / model.noise())
        # The start is known to break a limit, so it would teach nothing.
        return np.asarray(points[np.where((points != start).any(axis=1), depth, -np.inf).argmax()])

    def _is_next_step(self, points: Floats) -> Bools:
        """Which points lie one step beyond what was played a few times, on an axis that has steps."""
        low, high = self.played[tuning.STEP_TRIALS - 1 : tuning.STEP_TRIALS + 1]
        beyond = np.maximum(low - points, points - high)
        steps = self.task.domain.grain(points) * (1 + 1e-9)
        return np.asarray(((beyond > 1e-9) & (beyond <= steps)).any(axis=1))
