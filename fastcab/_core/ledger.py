"""Hands out a policy's waves one query at a time, takes answers in any order, keeps the budget."""

import math

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import Answers, Wave
from fastcab.policies._check.policy import CheckWave

from .plan import Plan
from .result import Query

SIDES = {"a": (True, False), "b": (False, True), "both": (True, True)}
MAX_FAILURES = 100  # in a row, beyond those of one wave
_TAIL = 0.04  # of the horizon: the least that many workers hold between them, near the end


class Sheet:
    """A wave whose answers are being collected."""

    def __init__(self, wave: Wave) -> None:
        self.wave = wave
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

    def inherit(self, past: Wave, y: Floats, error: Floats | None, charged: bool) -> None:
        """Learn from comparisons that this policy did not ask for, and perhaps count their periods."""
        answers = Answers.plain(past, y, self.rows)
        self.spent += sum(past.n.tolist()) if charged else 0
        self.rows, self.failures = self.rows + len(y), 0
        if self.done:
            self.plan.policy._finish()
        self.plan.policy._inherit(
            answers if error is None else answers._replace(error=error), charged
        )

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
        policy = self.plan.policy
        sheet.missing -= 1
        if self.done:
            policy._finish()
        if not sheet.missing:
            self.sheets.remove(sheet)
            policy._learn(sheet.answers)
        while self.done and policy._adaptive and self.sheets:
            sheet = self.sheets.pop(0)
            if told := [row for row in range(len(sheet.wave.n)) if row not in sheet.unasked]:
                policy._learn(sheet.answers.take(told))

    def _close(self, id_: int, played: Floats | None) -> tuple[Sheet, int]:
        sheet, row = self.open.pop(id_)
        self.reserved -= int(sheet.wave.n[row])
        if played is not None:
            space, asked = self.plan.space, sheet.wave.pairs[row]
            changed = (played != space.to_user(asked))[:, space.free]
            asked[changed] = space.to_unit(played)[changed]
        return sheet, row
