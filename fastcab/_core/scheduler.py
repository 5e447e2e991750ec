"""Hands out a policy's waves one query at a time, takes answers in any order, keeps the budget."""

import math

import numpy as np

from fastcab._data.comparisons import (
    ADDED,
    CHECK,
    SEARCH,
    Comparisons,
    set_metrics,
)
from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats

from .experiment import Experiment
from .metrics import Told
from .result import Query

SIDES = {"a": (True, False), "b": (False, True), "both": (True, True)}
MAX_FAILURES = 100  # in a row, beyond those of one wave
_TAIL = 0.04  # of the horizon: the least that many workers hold between them, near the end


class OpenWave:
    """A wave whose answers are being collected. An ``adopted`` one is an earlier policy's."""

    def __init__(self, wave: Wave, role: int, adopted: bool = False) -> None:
        self.table = Comparisons.of(wave, np.zeros(len(wave.n)), role)
        self.checking = role == CHECK  # if so, a pair may be open several times at once
        self.adopted = adopted
        self.dropped: list[int] = []
        self.unasked = list(range(len(wave.n)))
        self.missing = len(wave.n)

    def drop(self, rows: list[int]) -> None:
        """Leave these rows unasked for good."""
        self.dropped += rows
        self.missing -= len(rows)
        self.unasked = [row for row in self.unasked if row not in rows]


class Scheduler:
    """The state of a run under ask and tell. Callers check ids and answers first."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.spent = 0
        self.reserved = 0
        self.next_id = 0
        self.rows = 0  # of the history
        self.failures = 0  # since the last answer
        self.workers = 1  # how many queries have lately been open at once
        self.ending: str | None = None  # "check" or "now", if the run is being ended early
        self.waves: list[OpenWave] = []
        self.open: dict[int, tuple[OpenWave, int]] = {}  # id: (pending, row)

    @property
    def done(self) -> bool:
        """Whether the horizon is spent and no query is open."""
        return self.spent >= self.experiment.horizon and not self.open

    def ask(self) -> Query | None:
        """The next query, or None if the budget or the algorithm has to wait for answers."""
        experiment = self.experiment
        remaining = experiment.horizon - self.spent - self.reserved
        if remaining <= 0:
            return None
        if self.failures >= MAX_FAILURES + sum(len(pending.table) for pending in self.waves):
            raise RuntimeError(
                f"the last {self.failures} queries all failed, so the search has given up; "
                "check that the comparison can run at all, and the bounds"
            )
        if not any(pending.unasked for pending in self.waves):
            self._propose(remaining)
        if (found := self._next_row()) is None:
            return None
        pending, row = found
        pending.unasked.remove(row)
        self.workers = max(len(self.open) + 1, self.workers - 1)
        pending.table.n[row] = n = experiment.batching.grant(
            self._share(int(pending.table.n[row]), remaining), remaining
        )
        self.open[self.next_id] = pending, row
        self.reserved = self.reserved + n
        self.next_id = self.next_id + 1
        return self.query(self.next_id - 1)

    def query(self, id_: int) -> Query:
        """An open query, in fresh arrays."""
        pending, row = self.open[id_]
        pair = self.experiment.space.to_user(pending.table.pairs[row])
        return Query(id_, pair[0], pair[1], int(pending.table.n[row]))

    def role(self, id_: int) -> int:
        """The phase that an open query belongs to."""
        return CHECK if self.open[id_][0].checking else SEARCH

    def tell(
        self,
        id_: int,
        y: float,
        n: int,
        played: Floats | None = None,
        error: float = math.nan,
        metrics: Told | None = None,
    ) -> None:
        """Close a query that ran for ``n`` periods. A larger ``y`` favours its side ``b``.

        ``played`` is the pair that ran, in the user's units, if that may not be the one asked.
        """
        pending, row = self._close(id_, played)
        table = pending.table
        table.y[row] = y
        table.error[row] = error
        table.n[row] = n
        if metrics:
            set_metrics(table, row, self.experiment.metrics.enter(metrics))
        table.rows[row] = self.rows
        table.time[row] = self.spent
        self.spent = self.spent + n
        self.rows = self.rows + 1
        self.failures = 0
        self._settle(pending)

    def fail(self, id_: int, side: str, played: Floats | None = None) -> None:
        """Close a query of which one side or both could not run. It spends nothing."""
        pending, row = self._close(id_, played)
        pending.table.failed[row] = SIDES[side]
        self.failures += 1
        if self.experiment.batching.in_parts:  # the comparison's other parts would fail too
            parts = len(self.experiment.batching.parts)
            pending.drop([other for other in pending.unasked if other // parts == row // parts])
        self.experiment.avoid(pending.table.pairs[row, pending.table.failed[row]])
        self._settle(pending)

    def abandon(self, id_: int) -> None:
        """Close a query without an answer. The policy still needs one, so it is asked again."""
        pending, row = self._close(id_, None)
        pending.unasked = sorted([*pending.unasked, row])
        if self.ending == "check" and not (pending.adopted or pending.checking):
            self.wind_up(self.experiment.horizon, check=True)

    def add(self, pair: Floats, n: int, y: float, error: float, metrics: Told) -> None:
        """Learn from a comparison that was made elsewhere, in the user's units."""
        wave = Wave(self.experiment.space.to_unit(pair[None]), np.array([n]))
        answers = Comparisons.of(wave, np.array([y]), ADDED, self.rows)
        answers.error[0] = error
        set_metrics(answers, 0, self.experiment.metrics.enter(metrics))
        self.inherit(answers)

    def inherit(self, answers: Comparisons) -> None:
        """Learn from comparisons of one role that this policy did not ask for."""
        self.spent += answers.cost
        self.rows += len(answers)
        self.failures = 0
        self.experiment.inherit(answers)

    def adopt(self, id_: int, wave: Wave, role: int) -> None:
        """Keep open a query that an earlier policy asked."""
        self.open[id_] = OpenWave(wave, role, adopted=True), 0
        self.reserved += int(wave.n[0])

    def extend(self, horizon: int) -> None:
        """Raise the horizon."""
        self.experiment.extend(horizon)
        self.ending = None

    def early_horizon(self) -> int | None:
        """The horizon that leaves room for the closing check alone; None if there is none to make."""
        run = self.experiment
        periods = run.check.periods_to_finish(run.best(), run.estimate()) if run.check else 0
        return min(self.spent + self.reserved + periods, run.horizon) if periods else None

    def wind_up(self, horizon: int, check: bool) -> None:
        """Lower the horizon, and spend what is left of it on the closing check or else nothing."""
        self.experiment.horizon = horizon
        self.ending = "check" if check else "now"
        if check and self.experiment.check:
            self.experiment.end_search(horizon)
            for pending in self.waves:  # the rest of the search's waves is not needed
                if not pending.checking:
                    pending.drop(pending.unasked)
            self.waves = [pending for pending in self.waves if pending.missing]

    def conclude(self, searching: bool = False) -> None:
        """End a run that is wound up and has nothing left to check, and tell the policy of any end."""
        settled = self.experiment.check and self.experiment.check.settled
        if self.ending == "now" or (self.ending == "check" and settled):
            self.experiment.horizon = min(self.experiment.horizon, self.spent + self.reserved)
        if self.done and self.ending != "now":
            self.experiment.finish(searching)

    def _propose(self, remaining: int) -> None:
        wave, role = self.experiment.propose(remaining, [pending.table for pending in self.waves])
        if wave is not None:
            playable = self.experiment.space.playable(wave.pairs).copy()
            self.waves.append(OpenWave(Wave(playable, wave.n), role))

    def _next_row(self) -> tuple[OpenWave, int] | None:
        """The oldest query to ask. A pair that a rigid method asks twice is played in turn."""
        rigid = () if self.experiment.off_policy else self.open.values()
        playing = {pending.table.pairs[row].tobytes() for pending, row in rigid}
        for pending in self.waves:
            for row in pending.unasked:
                if pending.checking or pending.table.pairs[row].tobytes() not in playing:
                    return pending, row
        return None

    def _share(self, wanted: int, remaining: int) -> int:
        """One worker's batch. Together they hold no more than is known, and leave work for all."""
        experiment = self.experiment
        if self.workers == 1 or not experiment.off_policy or experiment.batching.in_parts:
            return wanted
        together = min(self.spent, max(remaining // 2, int(_TAIL * self.experiment.horizon)))
        return min(wanted, together // self.workers)

    def _settle(self, pending: OpenWave) -> None:
        """Pass on a wave that is complete, or what there is of each once the budget is spent."""
        pending.missing -= 1
        self.conclude(searching=not (pending.adopted or pending.checking))
        if pending.adopted:
            if not pending.table.failed.any():
                self.experiment.inherit(pending.table)
        elif not pending.missing:
            self.waves.remove(pending)
            self._pass_on(pending)
        if self.ending:
            self.conclude()
        while self.done and self.experiment.off_policy and self.waves:
            self._pass_on(self.waves.pop(0))

    def _pass_on(self, pending: OpenWave) -> None:
        untold = pending.unasked + pending.dropped
        if not untold:
            self.experiment.learn(pending.table)
        elif self.experiment.off_policy and len(untold) < len(pending.table):
            self.experiment.learn(
                pending.table.take(np.delete(np.arange(len(pending.table)), untold))
            )

    def _close(self, id_: int, played: Floats | None) -> tuple[OpenWave, int]:
        pending, row = self.open.pop(id_)
        self.reserved -= int(pending.table.n[row])
        if played is not None:
            space = self.experiment.space
            asked = pending.table.pairs[row]
            changed = (played != space.to_user(asked))[:, space.free]
            asked[changed] = space.to_unit(played)[changed]
        return pending, row
