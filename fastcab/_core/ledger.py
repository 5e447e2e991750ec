"""Hands out a policy's waves one query at a time, takes answers in any order, keeps the budget."""

import numpy as np

from fastcab.kernels._types import Floats
from fastcab.policies._base import Wave

from .plan import Plan
from .result import Query


class Sheet:
    """A wave whose answers are being collected."""

    def __init__(self, wave: Wave) -> None:
        self.wave, self.y = wave, np.empty(len(wave.n))
        self.unasked = list(range(len(wave.n)))
        self.missing = len(wave.n)


class Ledger:
    """The state of a run under ask and tell. Callers check ids and answers first."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.spent, self.reserved, self.next_id = 0, 0, 0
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
        if not any(sheet.unasked for sheet in self.sheets):
            waiting, policy = [sheet.wave for sheet in self.sheets], plan.policy
            wave = policy.propose_more(remaining, waiting) if waiting else policy.propose(remaining)
            if wave is not None:
                self.sheets.append(Sheet(Wave(plan.space.playable(wave.pairs).copy(), wave.n)))
        # A pair that is being played already waits its turn, so that open queries all differ.
        playing = {sheet.wave.pairs[row].tobytes() for sheet, row in self.open.values()}
        unasked = ((sheet, row) for sheet in self.sheets for row in sheet.unasked)
        for sheet, row in unasked:
            if sheet.wave.pairs[row].tobytes() not in playing:
                break
        else:
            return None
        sheet.unasked.remove(row)
        sheet.wave.n[row] = n = plan.batch(int(sheet.wave.n[row]), remaining)
        self.open[self.next_id] = sheet, row
        self.reserved, self.next_id = self.reserved + n, self.next_id + 1
        return self.query(self.next_id - 1)

    def query(self, id_: int) -> Query:
        """An open query, in fresh arrays."""
        sheet, row = self.open[id_]
        pair = self.plan.space.to_user(sheet.wave.pairs[row])
        return Query(id_, pair[0], pair[1], int(sheet.wave.n[row]))

    def tell(self, id_: int, y: float, n: int, played: Floats | None = None) -> None:
        """Close a query that ran for ``n`` periods. A larger ``y`` favours its side ``b``.

        ``played`` is the pair that ran, in the user's units, if that may not be the one asked.
        """
        sheet, row = self._close(id_)
        if played is not None:
            space, asked = self.plan.space, sheet.wave.pairs[row]
            changed = (played != space.to_user(asked))[:, space.free]
            asked[changed] = space.to_unit(played)[changed]
        sheet.y[row], sheet.wave.n[row] = y, n
        self.spent += n
        sheet.missing -= 1
        if not sheet.missing:
            self.sheets.remove(sheet)
            self.plan.policy.observe(sheet.wave, sheet.y)

    def abandon(self, id_: int) -> None:
        """Close a query without an answer. The policy still needs one, so it is asked again."""
        sheet, row = self._close(id_)
        sheet.unasked.append(row)

    def inherit(self, past: Wave, y: Floats) -> None:
        """Count answers to queries that an earlier policy asked, and let this one learn from them."""
        self.spent += int(past.n.sum())
        self.plan.policy.inherit(past, y)

    def _close(self, id_: int) -> tuple[Sheet, int]:
        sheet, row = self.open.pop(id_)
        self.reserved -= int(sheet.wave.n[row])
        return sheet, row
