"""Calls the loop in short stretches, between which it shows progress and Python can take Ctrl-C."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab._core.experiment import Experiment
from fastcab._data.history import History
from fastcab._worlds.base import Outcome
from fastcab._worlds.objective import Objective
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._compiled import CompiledPolicy

from .ledger import BEGUN, IN_OBJECTIVE, IN_PROPOSE, QUERIES, SPENT, STAGE, book, new_ledger
from .loop import BAD_QUERY, PAUSED, Limits, compiled_loop, make_loop

# A stretch's seconds, so that Ctrl-C still takes under one if queries become fifty times slower.
_STRETCH = 0.02
# Its queries. The call then costs a few per cent of the fastest method's time.
_MOST_QUERIES = 2**17
# Its periods whose noise is drawn one by one, which take under a tenth of a second.
_MOST_DRAWN = 2**24


def is_all_compiled(policy: CompiledPolicy, objective: Objective) -> bool:
    """Whether the loop can be compiled. Otherwise it runs in Python."""
    functions = policy.function("propose"), policy.function("observe")
    return objective.is_compiled and all(hasattr(function, "py_func") for function in functions)


class Driver:
    """One run of a compiled method. ``keep`` says whether it records every query."""

    def __init__(
        self, experiment: Experiment, policy: CompiledPolicy, objective: Objective, keep: bool
    ) -> None:
        self.space = experiment.space
        self.policy = policy
        self.objective = objective
        self.ledger = new_ledger(experiment.horizon, self.space.domain.dim)
        self.singles = np.empty(_MOST_QUERIES)
        self.keep = keep
        self.kept: list[Floats] = []  # [query, (a, b, n, y)] of each stretch, on the unit cube
        sees_values = policy.method.sees_values
        feedback = objective.feedback
        self.answers = feedback.values if sees_values else feedback
        functions = policy.function("propose"), policy.function("observe")
        self.compiled = is_all_compiled(policy, objective)
        if self.compiled:
            self.loop = compiled_loop(*functions, objective.function, sees_values)
        else:
            self.loop = make_loop(*functions, objective.function, _answer, sees_values)

    @property
    def queries(self) -> int:
        """How many have been played."""
        return int(self.ledger.counters[QUERIES])

    def search(self, progress: Callable[[int], object] | None) -> None:
        """Let the method spend its task's horizon."""
        policy = self.policy
        task = policy.task
        counters = self.ledger.counters
        feedback = self.objective.feedback
        limits = Limits(
            end=2 * task.horizon,
            least=task.min_batch,
            longest=_MOST_DRAWN if feedback.every_period else 2 * task.horizon,
            queries=1,
        )
        while (spent := int(counters[SPENT])) < limits.end:
            began = time.perf_counter()
            self._stretch(limits)
            quick = time.perf_counter() - began < _STRETCH
            queries = (
                min(2 * limits.queries, _MOST_QUERIES) if quick else max(limits.queries // 4, 1)
            )
            limits = limits._replace(queries=queries)
            if progress:
                progress(int(counters[SPENT]) // 2 - spent // 2)
        policy.spent = limits.end

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        """Play queries that are not the method's own, such as the closing check's, on the unit cube."""
        y = np.empty(len(n))
        for query, (pair, periods) in enumerate(zip(pairs, n.tolist(), strict=True)):
            y[query] = self._play(pair[0], pair[1], periods, values=False)
        return y

    def history(self) -> History:
        """Every query in the user's units, or none if they were not kept."""
        dim = self.space.domain.dim
        rows = np.concatenate([np.empty((0, 2 * dim + 2)), *self.kept])
        self.kept = []
        a, b = (self.space.to_user(rows[:, side : side + dim]) for side in (0, dim))
        return History(a, b, rows[:, -2].astype(np.int64), rows[:, -1].copy())

    def outcome(self, x: Floats) -> Outcome:
        """Eq. 2 at each checkpoint."""
        ledger = self.ledger
        actions = ledger.checkpoints[:-1]
        mean_actions = self.space.stretch(ledger.curve[:, 1:] / actions[:, None])
        return self.objective.judge(x, actions // 2, ledger.curve[:, 0], mean_actions)

    def _stretch(self, limits: Limits) -> None:
        policy = self.policy
        objective = self.objective
        counters = self.ledger.counters
        before = self.queries
        kept = np.empty((limits.queries * self.keep, 2 * self.space.domain.dim + 2))
        arrays = policy.state, policy.sides, objective.parameters, self.ledger, self.singles, kept
        noise: Any = objective.feedback, self.answers
        if self.compiled:
            from fastcab._worlds._loops.answers import draw_singles

            noise = objective.feedback.settings()
            draw_singles(noise, before, policy.method.sees_values, self.singles[: limits.queries])
        try:
            reason, n, _ = self.loop(arrays, policy.rng, noise, objective.optimum, limits)
        except Exception as error:
            policy.spent = int(counters[BEGUN])
            self._raise_for(error)
        if self.keep:
            self.kept.append(kept[: self.queries - before].copy())
        policy.spent = int(counters[SPENT])
        if reason == BAD_QUERY:
            policy.checked_batch(int(n) if n.is_integer() else n)
        if reason != PAUSED:  # this raises the error of a value that is not finite
            y = self._play(policy.sides[0], policy.sides[-1], int(n), policy.method.sees_values)
            policy.tell(int(n), y)

    def _play(self, a: Floats, b: Floats, n: int, values: bool) -> float:
        """One query from Python, whose noise is drawn in pieces if it is long."""
        objective = self.objective
        actions = n if values else 2 * n
        period = int(self.ledger.counters[SPENT]) // 2
        first, second = (objective.value(x, period, max(actions // 2, 1)) for x in (a, b))
        answers = objective.feedback.values if values else objective.feedback
        truth = first if values else second - first
        y = _answer((objective.feedback, answers), self.queries, 0.0, truth, n)
        book(self.ledger, a, b, objective.optimum - (first + second) / 2, actions)
        if self.keep:
            self.kept.append(np.array([[*a, *b, n, y]]))
        return y

    def _raise_for(self, error: Exception) -> None:
        """Name the function that is at fault."""
        from numba import NumbaError

        policy = self.policy
        stage = self.ledger.counters[STAGE]
        if isinstance(error, NumbaError) and self.compiled:  # find it by calling each on its own
            policy.tell(policy.ask(), 0.0)
            raise error
        if stage == IN_OBJECTIVE:
            error.add_note(
                f"in the objective {self.objective.name}, in period {policy.spent // 2 + 1}"
            )
            raise error
        raise policy.blame("propose" if stage == IN_PROPOSE else "observe", error) from error


def _answer(noise: Any, query: int, single: float, truth: float, n: int) -> float:
    """The answer to one query, from a feedback and its method that gives answers."""
    feedback, answers = noise
    feedback.queries = int(query)
    return float(answers(np.array([truth]), np.array([n]))[0])
