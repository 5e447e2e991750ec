"""One run and its phases: a method's search and then, given a start, the closing check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._data.comparisons import CHECK, SEARCH, Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.backend import BY_SIZE
from fastcab._models.regression import MAX_DIM
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._types import Floats
from fastcab.policies._base import StayPut, teach, teach_past
from fastcab.policies._compiled import CompiledPolicy
from fastcab.policies._failures import AvoidingFailures
from fastcab.policies._guard import Guard
from fastcab.policies._newton.refinement import Refinement, worth_refining
from fastcab.policies._task import AIMS, Task

from .batching import Batching
from .check.phase import ClosingCheck
from .links import Duels
from .methods import METHODS, UNDER_DRIFT, AnyMethod, Method, Methods, find_method, pick_method
from .metrics import Levels, Metrics
from .space import Space

_DEFAULTS = 'use the method "auto", "gp" or "gradient"'


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How the user wants to search, as `Optimizer` describes it. `Experiment` checks them."""

    method: AnyMethod = "auto"
    noise: float | None = None
    min_batch: int = 1
    rng: Any = None
    backend: str = "numba"
    options: Mapping[str, Any] | None = None
    aim: str = "cumulative"
    drift: bool = False
    cycle: int | None = None
    max_batch: int | None = None
    guardrails: Mapping[str, Any] | None = None
    by_size: bool = False  # in place of the backend: a loop only where it repays loading Numba


class Experiment:
    """Checks the settings, builds the policy, and gives each phase its waves and its answers.

    ``methods`` are those on offer. ``may_fail`` is False where no setting can fail, and
    ``has_values`` is True where the caller can play a method that sees each side's noisy value.
    """

    def __init__(
        self,
        space: Space,
        horizon: Any,
        choices: SearchSettings,
        methods: Methods = METHODS,
        may_fail: bool = True,
        has_values: bool = False,
    ) -> None:
        self.space = space
        self.horizon = _checks.whole("horizon", horizon)
        self.batching = Batching(
            self.horizon, choices.min_batch, choices.max_batch, choices.cycle, space.domain.dim
        )
        self.min_batch = self.batching.least  # of a comparison
        self.metrics = Metrics(choices.guardrails)
        self.drift = _checks.flag("drift", choices.drift)
        domain = space.domain
        method = choices.method
        noise = choices.noise
        aim = _checks.choice("aim", choices.aim, AIMS)
        if method == "auto" and self.drift:
            method = "gradient"
        elif method == "auto":
            refining = aim == "final" and space.x0 is not None
            method = pick_method(domain.dim, self.horizon // self.min_batch, refining)
        if self.drift:
            methods = {**methods, **UNDER_DRIFT}
        found = find_method(method, choices.options, methods)
        self.method = found.name
        self._refuse_unmet(choices, found)
        if found.compiled and found.compiled.sees_values and not has_values:
            raise ValueError(
                f"{found.name} needs each side's noisy value, but this run has only comparisons. Values "
                "come from a Problem with uniform or normal feedback and without keep_feasible, or from "
                "oracles.values in maximize"
            )
        if noise is not None:
            noise = _checks.positive("noise", noise, or_zero=True)
        if found.preset:
            noise = found.preset.known_noise(noise)
        if space.x0 is None:
            start = domain.admit(domain.centre[None])[0]
        else:
            start = space.to_unit(space.check_point("x0", space.x0))
        self.task = task = Task(
            domain,
            self.horizon,
            start,
            noise,
            self.min_batch,
            seed=_checks.seed(choices.rng),
            backend=BY_SIZE
            if choices.by_size
            else _checks.choice("backend", choices.backend, BACKENDS),
            aim=aim,
            reach=space.reach(aim),
            drift=self.drift,
        )
        self.duels: Duels | None = None  # if the latest answer was made from duels
        limits = self.metrics.limits
        self.guard = Guard(task, limits, self.drift) if len(limits) and domain.dim else None
        # Under drift no fixed candidate stays the best, so the search itself keeps up the gain.
        self.check = None if space.x0 is None or self.drift else ClosingCheck(task, limits)
        task = replace(task, guard=self.guard)
        if self.check:
            task = replace(task, horizon=self.horizon - self.check.size(None, self.horizon))
        # The method's own policy, and what stands between it and the run.
        self.own_policy = (
            found.build(task, space.width[space.free]) if domain.dim else StayPut(task)
        )
        self.policy = self.own_policy
        # The same, if a caller may play its whole search without this class.
        self.compiled = self.own_policy if isinstance(self.own_policy, CompiledPolicy) else None
        refinable = choices.method == "auto" and not (self.drift or self.guard)
        if domain.dim and refinable and worth_refining(task):
            self.policy = Refinement(self.policy)
        if domain.dim and may_fail and not self.policy.capabilities.failures:
            self.policy = AvoidingFailures(self.policy)
        self.off_policy = self.policy.capabilities.off_policy
        self.has_model = self.policy.capabilities.model
        self.follows_drift = self.drift and self.policy.capabilities.drift
        self.search_ended = False

    def propose(
        self, remaining: int, waiting: Sequence[Comparisons] = ()
    ) -> tuple[Wave | None, int]:
        """The next queries and their role. There may be none while earlier waves are ``waiting``."""
        batching = self.batching
        if not waiting and (rest := batching.rest()) and rest[0].n.sum() <= remaining:
            return rest
        if not (usable := batching.usable(remaining)):
            return Wave.stay(self.verdict(), remaining), CHECK
        wave, role = self._comparisons(usable, waiting)
        monitoring = self.off_policy and self.has_model and self.task.aim == "cumulative"
        if wave and monitoring and not waiting:
            wave = self._monitored(wave, role, usable)
        if wave and batching.cycle > 1 and self.off_policy:
            wave = batching.fit(wave, remaining)
        return wave, role

    def learn(self, answers: Comparisons) -> None:
        """Take the answers to a wave of `propose`."""
        if not len(answers := self.batching.pool(answers, as_asked=True)):
            return
        if self.guard:
            self.guard.learn(answers.ran())
        if self.check:
            self.check.count(answers.ran())
        if not answers.checking:
            teach(self.policy, self._named(answers))
            if self.search_ended:
                self._finish_search()
        elif self.check and self.check.trial:  # or else it was dropped or put by meanwhile
            self.check.measure(answers.ran(), self.duels)

    def observe(self, wave: Wave, y: Floats, role: int, first_row: int, spent: int) -> None:
        """`learn`, for answers that came in order after ``spent`` periods, with nothing but ``y``."""
        if self.check or self.batching.cycle > 1 or self.search_ended:
            self.learn(Comparisons.of(wave, y, role, first_row, spent))
        elif self.policy.capabilities.comparisons:
            self.policy.learn(Comparisons.of(wave, y, role, first_row, spent))
        else:
            self.policy.observe(wave, y)

    def inherit(self, answers: Comparisons) -> None:
        """Take comparisons of one role that this run did not propose."""
        if not len(answers := self.batching.pool(answers, as_asked=False)):
            return
        if self.guard:
            self.guard.learn(answers)
        if self.check and answers.checking:
            self._begin(self.check, max(self.check.horizon - self.check.spent, 1))
            self.check.count(answers)
            self.check.measure(answers, self.duels)
            return
        teach_past(self.policy, self._named(answers))
        if self.check:
            self.check.count(answers)

    def note_levels(self, levels: Levels, pair: Floats, periods: int) -> None:
        """Take the metrics' levels at a pair in the user's units. Limits in per cent follow them."""
        if not levels or self.space.x0 is None:
            return
        distances = np.linalg.norm(self.space.to_unit(pair) - self.task.start, axis=1)
        self.metrics.note_levels(levels, distances.round(12).tolist(), periods)
        if self.guard:
            self.guard.limits[:] = self.metrics.limits  # the closing check holds the same array

    def resume_search(self) -> None:
        """Tell the search what a check has measured, before it goes on."""
        if self.check and (answers := self.check.suspend()):
            teach_past(self.policy, self._named(answers))

    def avoid(self, points: Floats) -> None:
        """Note settings that could not run."""
        if self.policy.capabilities.failures:
            self.policy.avoid(points)
        if self.check:
            self.check.count_failure(points)

    def finish(self, searching: bool = False) -> None:
        """Note that the budget is spent. If ``searching``, the search's last answers come next."""
        self.search_ended = True
        if not searching or self.batching.in_parts:
            self._finish_search()
        if self.check:
            self.check.finish()

    def extend(self, horizon: int) -> None:
        """Raise the horizon. What a check has measured still counts."""
        self.horizon = horizon
        if self.check:
            self.check.reopen(horizon)
        else:
            self.policy.extend(horizon)

    def end_search(self, horizon: int) -> None:
        """Go to the closing check now, and end that at this horizon."""
        if self.check:
            self.check.horizon = horizon
            self._begin(self.check, max(horizon - self.check.spent, 1))

    def best(self) -> Floats:
        """The search's best point on the unit cube, whether or not it is shown to beat the start."""
        if self.check and self.check.trial:
            return self.check.trial.candidate
        return self.policy.recommend()

    def estimate(self, point: Floats | None = None) -> Estimate | None:
        """What the search's own model says of a point, by default of its best."""
        if not self.has_model:
            return None
        return self.policy.estimate(self.best() if point is None else point)

    def recommend(self) -> Floats:
        """The setting to use, in the user's units."""
        return self.space.to_user(self.verdict())

    def verdict(self) -> Floats:
        """The same on the unit cube."""
        best = self.best()
        if self.check is None:
            return best
        if self.guard and self.guard.start_breaks:
            trial = self.check.find(best)
            return self.guard.pull(best[None])[0] if trial and trial.broken() else best
        if self.guard and (nearer := self.check.drawn_back(best)) is not None:
            return self.guard.pull(nearer[None])[0]
        return self.check.verdict(best)

    def distrusted(self) -> list[int]:
        """The rows of the history that were not taken at face value."""
        return self._outliers() + (self.check.left_out() if self.check else [])

    def _outliers(self) -> list[int]:
        return self.policy.outliers() if self.has_model else []

    def _named(self, answers: Comparisons) -> Comparisons:
        names = self.metrics.names
        return replace(answers, names=tuple(names))._widened(len(names)) if names else answers

    def _finish_search(self) -> None:
        if self.has_model:
            self.policy.finish()

    def _refuse_unmet(self, choices: SearchSettings, method: Method) -> None:
        """Refuse an option that the method has not declared that it can honour."""
        guarded = bool(self.metrics.guardrails)
        needs = {  # for each capability: whether this run needs it, and what to say if it is lacking
            "open_bounds": (
                self.space.open_ended,
                'needs finite bounds; give them, or use method="auto"',
            ),
            "drift": (self.drift, 'cannot follow drift; use the method "auto" or "gradient"'),
            "guardrails": (guarded, f"cannot honour guardrails; {_DEFAULTS}"),
            "off_policy": (choices.max_batch is not None, f"cannot honour max_batch; {_DEFAULTS}"),
        }
        for capability, (needed, refusal) in needs.items():
            if needed and not getattr(method.capabilities, capability):
                cause = f" (it does not declare the capability {capability})"
                raise ValueError(f"{method.name} {refusal}{'' if method.listed else cause}")
        if method.compiled and method.compiled.sees_values and self.batching.cycle > 1:
            raise ValueError(f"{method.name} plays one point at a time, and cannot honour cycle")
        if guarded and self.space.x0 is None:
            raise ValueError("guardrails limit a change from the current setting, so they need x0")
        if guarded and (dim := self.space.domain.dim) > MAX_DIM:
            raise ValueError(f"guardrails take at most {MAX_DIM} parameters, not {dim}")

    def _comparisons(
        self, remaining: int, waiting: Sequence[Comparisons]
    ) -> tuple[Wave | None, int]:
        searching = [table.wave for table in waiting if not table.checking]
        check = self.check
        if check is None:
            return self._search(remaining, searching), SEARCH
        # Such a method's open answers may still move the candidate far.
        must_wait = bool(waiting) and not self.off_policy
        if free := self._free(check, remaining):
            self.resume_search()
            wave = self._search(free, searching)
            if wave is None:  # the policy waits for open answers
                return None, SEARCH
            if free < remaining:
                wave = self._shortened(wave, free)
            if wave or must_wait:
                return wave, SEARCH
        elif must_wait and not check.reserve:
            return None, SEARCH
        self._begin(check, remaining)
        wave = check.next_wave(self.best(), remaining)
        if self.guard and self.guard.start_breaks and not wave._moves():
            wave = Wave.stay(self.verdict(), remaining)
        return wave, CHECK

    def _monitored(self, wave: Wave, role: int, remaining: int) -> Wave:
        """Staying put and checking would not show drift, so a comparison may take their turn (Eq. L4)."""
        if role != CHECK and wave._moves():
            return wave
        return self.policy.monitor(self.horizon - remaining, remaining) or wave

    def _search(self, periods: int, waiting: list[Wave]) -> Wave | None:
        self.search_ended = False
        return (
            self.policy.propose_more(periods, waiting) if waiting else self.policy.propose(periods)
        )

    def _free(self, check: ClosingCheck, remaining: int) -> int:
        """The periods that the search may still plan with; 0 once it is the check's turn."""
        if check.reserve:
            return 0
        due = self.off_policy and remaining <= 2 * check.most(check.horizon) + self.min_batch
        free = remaining - check.size(self.estimate() if due else None, check.horizon)
        return free if free >= self.min_batch else 0

    def _shortened(self, wave: Wave, free: int) -> Wave | None:
        """A wave of the search that leaves the check's periods alone."""
        if self.off_policy and (count := free // self.min_batch) < len(wave.n):
            wave = Wave(wave.pairs[:count], wave.n[:count])
        return wave._within(free, self.min_batch)

    def _begin(self, check: ClosingCheck, remaining: int) -> None:
        if not check.reserve:
            self.search_ended = True
            self._finish_search()
            check.begin(remaining, self.estimate(), bool(self._outliers()))
