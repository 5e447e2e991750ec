"""How long queries last: the shortest and longest batch, and whole cycles.

**L1. Cycles.** A comparison lasts the smallest number of whole cycles that covers ``min_batch``, or
a larger multiple of the cycle. If it is asked in parts ``j``, they are pooled as
``y = Σ nⱼ yⱼ / Σ nⱼ``, and the method sees only the pooled answer.
"""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._data.comparisons import ADDED, Comparisons, blank_rows
from fastcab._data.wave import Wave
from fastcab.kernels._types import Ints
from fastcab.policies._domain import same

MAX_PARTS = 1000  # queries in one comparison


class Batching:
    """With a cycle, each comparison lasts whole cycles, so that its answer is about their mean.

    If no query may be that long, a comparison is asked in ``parts``, and their answers are pooled.
    """

    def __init__(self, horizon: int, min_batch: Any, max_batch: Any, cycle: Any, dim: int) -> None:
        self.shortest = _checks.whole("min_batch", min_batch)
        self.longest = _checks.MAX_PERIODS
        self.cycle = 1 if cycle is None else _checks.whole("cycle", cycle)
        if max_batch is not None:
            self.longest = _checks.whole("max_batch", max_batch)
        if self.shortest > horizon:
            raise ValueError(f"min_batch {self.shortest} is longer than the horizon {horizon}")
        if self.longest < self.shortest:
            raise ValueError(f"max_batch {self.longest:,} is below min_batch {self.shortest:,}")
        self.parts = self._parts()
        self.least = sum(self.parts)  # of a comparison
        self.most = max(self.longest // self.cycle * self.cycle, self.least)
        if self.least > horizon:
            raise ValueError(
                f"a comparison of whole cycles takes {self.least:,} periods, which is longer than "
                f"the horizon {horizon:,}"
            )
        self.unfinished = blank_rows(dim)  # the parts so far of one comparison

    @property
    def in_parts(self) -> bool:
        """Whether a comparison takes several queries."""
        return len(self.parts) > 1

    def usable(self, remaining: int) -> int:
        """How many of these periods can go to comparisons. The rest stay put, at the end."""
        if self.cycle == 1:
            return remaining
        step = self.least if self.in_parts else self.cycle
        usable = remaining - remaining % step
        if 0 < remaining - usable < self.shortest <= self.longest - (remaining - usable):
            usable -= step
        return usable if usable >= self.least else 0

    def grant(self, wanted: int, remaining: int) -> int:
        """The periods that a query gets."""
        usable = self.usable(remaining)
        if not usable:
            return _dividing(remaining, remaining, self.shortest, self.longest)
        if self.in_parts:
            return min(wanted, remaining)
        return _dividing(wanted - wanted % self.cycle, usable, self.least, self.most)

    def grant_each(
        self, wanted: Ints, remaining: int, usable: Callable[[int], int] = int
    ) -> list[int]:
        """The periods of each query in turn, until none of those that remain are ``usable``."""
        granted = []
        for n in wanted.tolist():
            if usable(remaining):
                granted.append(self.grant(n, remaining))
                remaining -= granted[-1]
        return granted

    def fit(self, wave: Wave, remaining: int) -> Wave:
        """The queries that make up those of a wave's comparisons for which whole cycles remain."""
        if self.in_parts:
            pairs = wave.pairs[: self.usable(remaining) // self.least]
            return Wave(pairs.repeat(len(self.parts), axis=0), np.tile(self.parts, len(pairs)))
        granted = self.grant_each(wave.n, remaining, self.usable)
        return Wave(wave.pairs[: len(granted)], np.array(granted))

    def rest(self) -> tuple[Wave, int] | None:
        """The queries that would finish a comparison which an earlier policy began, and their role."""
        if not (told := len(self.unfinished)):
            return None
        missing = np.array(self.parts[told:])
        pairs = self.unfinished.pairs[:1].repeat(len(missing), axis=0)
        return Wave(pairs, missing), int(self.unfinished.role[0])

    def pool(self, answers: Comparisons, as_asked: bool) -> Comparisons:
        """The whole comparisons among these answers, and the rows that are no part of any.

        Parts belong together if they follow each other and, unless they come ``as_asked``, have one pair.
        """
        if not self.in_parts:
            return answers
        pooled = answers.take(slice(0))
        for row in range(len(answers)):
            part = answers.take([row])
            group = self.unfinished
            if part.role[0] == ADDED:
                pooled = pooled.join(part)
                continue
            if len(group) and not ((as_asked and row) or same(group.pairs[0], part.pairs[0]).all()):
                group = group.take(slice(0))
            group = group.join(part)
            if part.failed.any() or not len(part.moved()):
                pooled = pooled.join(part)
            elif len(group) == len(self.parts):
                pooled = pooled.join(_merged(group))
            else:
                self.unfinished = group
                continue
            self.unfinished = group.take(slice(0))
        return pooled

    def whole(self, history: Comparisons) -> Comparisons:
        """`pool` for a whole history, which leaves the present comparison as it is."""
        fresh = copy.copy(self)
        fresh.unfinished = history.take(slice(0))
        return fresh.pool(history, as_asked=False)

    def _parts(self) -> list[int]:
        """The fewest whole cycles that can be asked, in even parts."""
        periods = -(-self.shortest // self.cycle) * self.cycle
        if periods <= self.longest:
            return [periods]
        while self.longest < self.cycle and (count := -(-periods // self.longest)) <= MAX_PARTS:
            if count * self.shortest <= periods:
                grain = math.gcd(periods, self.shortest, self.longest)  # such as a day
                even, longer = divmod(periods // grain, count)
                return [grain * (even + (part < longer)) for part in range(count)]
            periods += self.cycle
        raise ValueError(
            f"queries of {self.shortest:,} to {self.longest:,} periods cannot make whole cycles of "
            f"{self.cycle:,}, either alone or up to {MAX_PARTS:,} together; change min_batch or max_batch"
        )


def _dividing(wanted: int, remaining: int, least: int, most: int) -> int:
    """A length from ``least`` to ``most`` that leaves, if it can, a rest which such lengths add up to."""
    n = min(max(wanted, least), most, remaining)
    count = -(-(remaining - n) // most)  # the fewest queries that the rest takes
    if count * least <= remaining - n:
        return n
    options = remaining - (count - 1) * most, remaining - count * least
    return next((option for option in options if least <= option <= most), n)


def _merged(parts: Comparisons) -> Comparisons:
    """One row, with the means over all the parts' periods."""
    share = parts.n / parts.n.sum()
    whole = parts.take([len(parts) - 1])
    whole.pairs[0] += np.tensordot(share, parts.pairs - whole.pairs, 1)
    whole.n[0] = parts.n.sum()
    whole.y[0] = share @ parts.y
    whole.error[0] = math.hypot(*(share * parts.error))
    whole.time[0] = parts.time[0]
    whole.metrics[0, :, 0] = share @ parts.metrics[:, :, 0]
    whole.metrics[0, :, 1] = np.sqrt(share**2 @ parts.metrics[:, :, 1] ** 2)
    return whole
