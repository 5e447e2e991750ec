"""A noisy function that is called within a budget."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.search import SettingFailed
from fastcab.kernels._types import Floats

_SEEDS = 2**31 - 1  # as in noisyopt: they fit the 32-bit integers of compiled simulators


class Evaluations:
    """Counts the calls of ``function(x, *args)``, and keeps the mean value at each point.

    With a generator of ``seeds``, each call also gets a keyword ``seed``, one for each period.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        args: tuple[Any, ...] | None,
        seeds: np.random.Generator | None = None,
    ) -> None:
        self._function = function
        self._args = () if args is None else args
        self._seeds = seeds
        self._sums: defaultdict[bytes, list[float]] = defaultdict(lambda: [0.0, 0])
        self.count = 0

    def means(self, points: tuple[Floats, ...], n: int) -> list[float]:
        """The mean of ``n`` new values at each point. The points take turns."""
        totals = [0.0] * len(points)
        for _ in range(n):
            seed = {} if self._seeds is None else {"seed": int(self._seeds.integers(_SEEDS))}
            for side, x in enumerate(points):
                self.count += 1
                try:
                    value = self._function(x.copy(), *self._args, **seed)
                except SettingFailed:
                    raise SettingFailed("ab"[side]) from None
                totals[side] += _checks.outcome("the function's value", value)
        for x, total in zip(points, totals, strict=True):
            sums = self._sums[x.tobytes()]
            sums[:] = sums[0] + total, sums[1] + n
        return [total / n for total in totals]

    def at(self, x: Floats, fresh: int = 0) -> float:
        """The mean of ``fresh`` new values at ``x``, or else of all there; NaN if it fails.

        It takes one evaluation if there are none.
        """
        with suppress(SettingFailed):
            if fresh > 0 or x.tobytes() not in self._sums:
                return self.means((x,), max(fresh, 1))[0]
        total, count = self._sums.get(x.tobytes(), (math.nan, 1))
        return total / count
