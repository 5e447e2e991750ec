"""The last phase of a run: the search's best point is measured against the present setting."""

import math
from dataclasses import replace

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab.kernels._types import Bools, Floats
from fastcab.policies._base import Estimate, Task

from . import tuning
from .interval import Gain, outliers, pool


class ClosingCheck:
    """Sizes the periods held back from the search, and spends them on comparisons with the start.

    These played no part in choosing the candidate, so their interval is free of the winner's curse
    and rests on no model of f. An ``estimate`` is what the search's model says of its best point.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.spent = 0  # by the whole run, in answers that have been passed on
        self.start_ran = False
        self.start_failures = 0
        self.reopen(task.horizon)

    def reopen(self, horizon: int) -> None:
        """Forget any check so far, and aim for this horizon."""
        self.horizon = horizon
        self.reserve = 0  # the check's periods, once it has begun
        self.candidate: Floats | None = None
        self.last_tails = tuning.EVEN_TAILS
        self.measured: Estimate | None = None
        self.settled = self.finished = False
        self.known_noise = 0.0, 0.0  # and its degrees of freedom
        self.repeats = Comparisons.empty(self.task.domain.dim)  # y is the candidate less the start
        self.left_out: list[int] = []

    def size(self, estimate: Estimate | None, horizon: int) -> int:
        """The periods to hold back (Eq. C1)."""
        least = self.task.min_batch
        if horizon < tuning.SHORTEST_RUN * least or self._start_fails():
            return 0
        wanted = min(tuning.USUAL_SHARE * horizon, tuning.USUAL_ROOTS * math.sqrt(horizon))
        if estimate is None:
            wanted = max(wanted, tuning.BLIND_QUERIES * least)
        else:
            sure = (estimate.gain - tuning.SELECTION_BIAS * estimate.deviation) / tuning.POWER
            clear = sure * math.sqrt(horizon) > estimate.noise
            wanted = max(wanted, (estimate.noise / sure) ** 2) if clear else horizon
        return min(max(math.ceil(wanted / least), tuning.LEAST_QUERIES) * least, self.most(horizon))

    def most(self, horizon: int) -> int:
        """The longest check that a horizon allows."""
        least = self.task.min_batch
        share = int(tuning.MOST[self.task.aim] * horizon) // least * least
        return max(share, tuning.LEAST_QUERIES * least)

    def begin(self, remaining: int, estimate: Estimate | None) -> None:
        """Take all the periods that remain."""
        self.reserve = remaining
        if estimate is not None and self.task.aim == "cumulative":
            supported = estimate.gain > tuning.SUPPORT * estimate.deviation
            self.last_tails = tuning.SUPPORTED_TAILS if supported else tuning.UNSUPPORTED_TAILS
        if self.task.noise is not None:
            self.known_noise = self.task.noise, tuning.MOST_FREEDOM
        elif estimate is not None:
            freedom = min(max(estimate.freedom - tuning.LOST_FREEDOM, 0.0), tuning.MOST_FREEDOM)
            self.known_noise = tuning.FITTED_NOISE * estimate.noise, freedom

    def next_wave(self, candidate: Floats, remaining: int) -> Wave:
        """The next comparisons or, if there is nothing more to measure, the verdict's setting."""
        self.candidate = candidate
        if self._is_idle(candidate):
            return Wave.stay(self.verdict(candidate), remaining)
        wanted = max(tuning.FIRST_SHARE * self.reserve, tuning.GROWTH * (self.reserve - remaining))
        batch = max(min(int(wanted), remaining // 2), self.task.min_batch)
        sides = np.array([self.task.start, candidate])  # taking turns cancels a bias toward a side
        count = 2 if remaining >= batch + self.task.min_batch else 1
        return Wave.of(sides[:count], sides[::-1][:count], batch)

    def count(self, ran: Comparisons) -> None:
        """Note comparisons of any role that ran."""
        self.spent += ran.cost
        self.start_ran = self.start_ran or bool(_same(ran.pairs, self.task.start).any())

    def count_failure(self, points: Floats) -> None:
        """Note settings that could not run."""
        self.start_failures += int(_same(points, self.task.start).any())
        unproven = None if len(self.repeats) else self.candidate
        if unproven is not None and _same(points, unproven).any():
            self.candidate = None

    def measure(self, answers: Comparisons) -> None:
        """Count the answers that compare the start with the candidate, as it was first played."""
        at_start = _same(answers.pairs, self.task.start)
        others = answers.pairs[np.arange(len(answers)), at_start[:, 0].astype(int)]
        usable = at_start[:, 0] != at_start[:, 1]
        if not usable.any() or self.settled:
            return
        first = others[usable][0]
        if self.candidate is None or not (len(self.repeats) or _same(first, self.candidate)):
            self.candidate = first
        oriented = replace(answers, y=np.where(at_start[:, 0], answers.y, -answers.y))
        self.repeats = self.repeats.join(oriented.take(usable & _same(others, self.candidate)))
        if len(self.repeats) >= tuning.LEAST_QUERIES:
            self._conclude()

    def verdict(self, candidate: Floats) -> Floats:
        """The candidate, or the start if that is to be kept."""
        if (gain := self.gain()) is None:
            return candidate
        # Where only the end counts, the candidate is the best guess unless it is shown to be worse.
        bound = gain.low if self.task.aim == "cumulative" else gain.high
        return candidate if bound > 0 else self.task.start

    def gain(self) -> Gain | None:
        """The candidate's gain over the start, once it has been measured (Eq. C2)."""
        if self.measured is None:
            return None
        last = self.finished and not self.settled
        return Gain.of(self.measured, self.last_tails if last else tuning.EARLY_TAILS)

    def periods_to_finish(self, candidate: Floats, estimate: Estimate | None) -> int:
        """What the check needs if the search ends now; 0 if there is nothing to check."""
        if self._is_idle(candidate):
            return 0
        if self.reserve:
            return self.horizon
        horizon = int(self.spent / (1 - tuning.MOST[self.task.aim]))
        periods = self.size(estimate, max(horizon, tuning.SHORTEST_RUN * self.task.min_batch))
        return max(periods, tuning.BLIND_QUERIES * self.task.min_batch)

    def periods_to_settle(self) -> float | None:
        """How many more periods would likely show the sign of a gain that is still open (Eq. C3)."""
        gain = self.gain()
        if self.measured is None or gain is None or not gain.low < 0 < gain.high:
            return None
        size = max(abs(gain.value), self.measured.deviation / 2)
        done = (self.measured.noise / self.measured.deviation) ** 2
        return max((tuning.SETTLING * self.measured.noise / size) ** 2 - done, done)

    def _start_fails(self) -> bool:
        return self.start_failures > 1 and not self.start_ran

    def _is_idle(self, candidate: Floats) -> bool:
        return self.settled or self._start_fails() or bool(_same(candidate, self.task.start))

    def _conclude(self) -> None:
        n = self.repeats.n.astype(float)
        noise, freedom = self.known_noise
        # The noise of a period, by each answer's own error.
        stated = self.repeats.error * np.sqrt(n)
        if 2 * (stated > 0).sum() > len(n):
            noise = float(np.nanmedian(stated))
            freedom = tuning.MOST_FREEDOM
        if noise:
            n = n / np.fmax(stated / noise, 1.0) ** 2
        far = outliers(self.repeats.y, n, noise)
        self.left_out = self.repeats.rows[far].tolist()
        self.measured = pool(self.repeats.y[~far], n[~far], noise, freedom)
        if not self.finished and (gain := self.gain()):
            # A gain is measured until its size is known within a half, and a loss until it is sure.
            self.settled = gain.low >= gain.value / 2 or gain.high <= 0


def _same(points: Floats, point: Floats) -> Bools:
    """Which of the points are that point, but for the rounding in a change of units."""
    return np.asarray(np.abs(points - point).max(axis=-1, initial=0.0) < 1e-13)
