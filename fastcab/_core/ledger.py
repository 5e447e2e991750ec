"""Hands out a policy's waves one query at a time, takes answers in any order, keeps the budget."""

import math

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import Answers, Wave
from fastcab.policies._check.policy import Check, CheckWave

from .plan import Plan
from .result import Query

SIDES = {"a": (True, False), "b": (False, True), "both": (True, True)}
MAX_FAILURES = 100  # in a row, beyond those of one wave
_TAIL = 0.04  # of the horizon: the least that many workers hold between them, near the end


class Sheet:
    """A wave whose answers are being collected. An ``adopted`` one is an earlier policy's."""

    def __init__(self, wave: Wave, adopted: bool = False) -> None:
        self.wave, self.adopted = wave, adopted
        self.dropped: list[int] = []
        self.answers = Answers.plain(wave, np.zeros(len(wave.n)))
        self.unasked = list(range(len(wave.n)))
        self.missing = len(wave.n)


class Ledger:
    """The state of a run under ask and tell. Callers check ids and answers first."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.spent, self.reserved, self.next_id = 0, 0, 0
        self.rows = 0  # of the history
        self.failures = 0  # since the last answer
        self.workers = 1  # how many queries have lately been open at once
        self.ending: str | None = None  # "check" or "now", if the run is being ended early
        self.sheets: list[Sheet] = []
        self.open: dict[int, tuple[Sheet, int]] = {}  # id: (sheet, row)

    @property
    def done(self) -> bool:
        """Whether the horizon is spent and no query is open."""
        return self.spent >= self.plan.horizon and not self.open

    def ask(self) -> Query | None:
        """The next query, or None if the budget or the algorithm has to wait for answers."""
        plan = self.plan
        remaining = plan.horizon - self.spent - self.reserved
        if remaining <= 0:
            return None
        if self.failures >= MAX_FAILURES + sum(len(sheet.wave.n) for sheet in self.sheets):
            raise RuntimeError(
                f"the last {self.failures} queries all failed, so the search has given up; "
                "check that the comparison can run at all, and the bounds"
            )
        if not any(sheet.unasked for sheet in self.sheets):
            self._propose(remaining)
        if (found := self._next_row()) is None:
            return None
        sheet, row = found
        sheet.unasked.remove(row)
        self.workers = max(len(self.open) + 1, self.workers - 1)
        sheet.wave.n[row] = n = plan.batch(
            self._share(int(sheet.wave.n[row]), remaining), remaining
        )
        self.open[self.next_id] = sheet, row
        self.reserved, self.next_id = self.reserved + n, self.next_id + 1
        return self.query(self.next_id - 1)

    def query(self, id_: int) -> Query:
        """An open query, in fresh arrays."""
        sheet, row = self.open[id_]
        pair = self.plan.space.to_user(sheet.wave.pairs[row])
        return Query(id_, pair[0], pair[1], int(sheet.wave.n[row]))

    def tell(
        self, id_: int, y: float, n: int, played: Floats | None = None, error: float = math.nan
    ) -> None:
        """Close a query that ran for ``n`` periods. A larger ``y`` favours its side ``b``.

        ``played`` is the pair that ran, in the user's units, if that may not be the one asked.
        """
        sheet, row = self._close(id_, played)
        answers = sheet.answers
        answers.y[row], answers.error[row], answers.rows[row] = y, error, self.rows
        sheet.wave.n[row] = n
        self.spent, self.rows, self.failures = self.spent + n, self.rows + 1, 0
        self._settle(sheet)

    def fail(self, id_: int, side: str, played: Floats | None = None) -> None:
        """Close a query of which one side or both could not run. It spends nothing."""
        sheet, row = self._close(id_, played)
        sheet.answers.failed[row] = SIDES[side]
        self.failures += 1
        self.plan.policy._avoid(sheet.wave.pairs[row, sheet.answers.failed[row]])
        self._settle(sheet)

    def abandon(self, id_: int) -> None:
        """Close a query without an answer. The policy still needs one, so it is asked again."""
        sheet, row = self._close(id_, None)
        sheet.unasked.append(row)
        if self.ending == "check" and not (sheet.adopted or isinstance(sheet.wave, CheckWave)):
            self.wind_up(self.plan.horizon, check=True)

    def add(self, pair: Floats, n: int, y: float, error: float) -> None:
        """Learn from a comparison that was made elsewhere, in the user's units."""
        wave = Wave(self.plan.space.to_unit(pair[None]), np.array([n]))
        answers = Answers.plain(wave, np.array([y]), self.rows)
        self.inherit(answers._replace(error=np.array([error])), charged=False)

    def inherit(self, answers: Answers, charged: bool) -> None:
        """Learn from comparisons that this policy did not ask for, and perhaps count their periods."""
        self.spent += sum(answers.wave.n.tolist()) if charged else 0
        self.rows, self.failures = self.rows + len(answers.y), 0
        self.plan.policy._inherit(answers, charged)

    def adopt(self, id_: int, wave: Wave) -> None:
        """Keep open a query that an earlier policy asked."""
        self.open[id_] = Sheet(wave, adopted=True), 0
        self.reserved += int(wave.n[0])

    def extend(self, horizon: int) -> None:
        """Raise the horizon."""
        self.plan.extend(horizon)
        self.ending = None

    def early_horizon(self) -> int | None:
        """The horizon that leaves room for the closing check alone; None if there is none to make."""
        policy, promised = self.plan.policy, self.spent + self.reserved
        periods = policy.periods_to_finish() if isinstance(policy, Check) else 0
        return min(promised + periods, self.plan.horizon) if periods else None

    def wind_up(self, horizon: int, check: bool) -> None:
        """Lower the horizon, and spend what is left of it on the closing check or else nothing."""
        self.plan.horizon, self.ending = horizon, "check" if check else "now"
        if check and isinstance(self.plan.policy, Check):
            self.plan.policy.wind_up(horizon)
            for sheet in self.sheets:  # the rest of the search's waves is not needed
                if not isinstance(sheet.wave, CheckWave):
                    sheet.dropped += sheet.unasked
                    sheet.missing, sheet.unasked = sheet.missing - len(sheet.unasked), []
            self.sheets = [sheet for sheet in self.sheets if sheet.missing]

    def conclude(self) -> None:
        """End a run that is wound up and has nothing left to check, and tell the policy of any end."""
        policy = self.plan.policy
        settled = isinstance(policy, Check) and policy.settled
        if self.ending == "now" or (self.ending == "check" and settled):
            self.plan.horizon = min(self.plan.horizon, self.spent + self.reserved)
        if self.done and self.ending != "now":
            policy._finish()

    def _propose(self, remaining: int) -> None:
        waiting, policy = [sheet.wave for sheet in self.sheets], self.plan.policy
        wave = policy.propose_more(remaining, waiting) if waiting else policy.propose(remaining)
        if wave is not None:
            self.sheets.append(
                Sheet(wave._replace(pairs=self.plan.space.playable(wave.pairs).copy()))
            )

    def _next_row(self) -> tuple[Sheet, int] | None:
        """The oldest query to ask. A pair that a rigid method asks twice is played in turn."""
        rigid = () if self.plan.policy._adaptive else self.open.values()
        playing = {sheet.wave.pairs[row].tobytes() for sheet, row in rigid}
        for sheet in self.sheets:
            for row in sheet.unasked:
                if (
                    isinstance(sheet.wave, CheckWave)
                    or sheet.wave.pairs[row].tobytes() not in playing
                ):
                    return sheet, row
        return None

    def _share(self, wanted: int, remaining: int) -> int:
        """One worker's batch. Together they hold no more than is known, and leave work for all."""
        if self.workers == 1 or not self.plan.policy._adaptive:
            return wanted
        together = min(self.spent, max(remaining // 2, int(_TAIL * self.plan.horizon)))
        return min(wanted, together // self.workers)

    def _settle(self, sheet: Sheet) -> None:
        """Pass on a wave that is complete, or what there is of each once the budget is spent."""
        sheet.missing -= 1
        self.conclude()
        if sheet.adopted:
            if not sheet.answers.failed.any():
                self.plan.policy._inherit(sheet.answers, charged=True)
        elif not sheet.missing:
            self.sheets.remove(sheet)
            self._pass_on(sheet)
        if self.ending:
            self.conclude()
        while self.done and self.plan.policy._adaptive and self.sheets:
            self._pass_on(self.sheets.pop(0))

    def _pass_on(self, sheet: Sheet) -> None:
        policy, untold = self.plan.policy, sheet.unasked + sheet.dropped
        if not untold:
            policy._learn(sheet.answers)
        elif policy._adaptive and len(untold) < len(sheet.wave.n):
            policy._learn(sheet.answers.take(np.delete(np.arange(len(sheet.wave.n)), untold)))

    def _close(self, id_: int, played: Floats | None) -> tuple[Sheet, int]:
        sheet, row = self.open.pop(id_)
        self.reserved -= int(sheet.wave.n[row])
        if played is not None:
            space, asked = self.plan.space, sheet.wave.pairs[row]
            changed = (played != space.to_user(asked))[:, space.free]
            asked[changed] = space.to_unit(played)[changed]
        return sheet, row
