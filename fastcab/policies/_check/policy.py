"""Ends a run by measuring the search's best point against the user's present setting."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fastcab.kernels._types import Bools, Floats
from fastcab.policies._base import Answers, Estimate, Policy, Task, Wave

from . import tuning
from .interval import Gain, outliers, pool


class CheckWave(Wave):
    """A wave of the check, and not of the search. Its pairs may be open several times at once."""


class Check(Policy):
    """Holds some periods back from a search, and spends them on fresh comparisons with the start.

    These played no part in choosing the candidate, so their interval is free of the winner's curse
    and rests on no model of f.
    """

    candidate: Floats | None
    n: Floats
    y: Floats

    def __init__(self, task: Task, build: Callable[[Task], Policy]) -> None:
        super().__init__(task)
        self.horizon, self.spent = task.horizon, 0
        self.start_ran, self.start_failures = False, 0
        self._reopen()
        self.search = build(replace(task, horizon=task.horizon - self._size(None)))
        self._adaptive = self.search._adaptive

    def extend(self, horizon: int) -> None:
        self.horizon = horizon
        self._reopen()

    def propose(self, remaining: int) -> Wave:
        if free := self._free(remaining):
            wave = self._fit(self.search.propose(free), free, remaining)
            if wave is not None:
                return wave
        return self._check(remaining)

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        if free := self._free(remaining):
            own = [wave for wave in waiting if not isinstance(wave, CheckWave)]
            wave = self.search.propose_more(free, own) if own else self.search.propose(free)
            wave = wave and self._fit(wave, free, remaining)
            if wave is not None or not self._adaptive:
                return wave
        elif not (self._adaptive or self.reserve):  # its last answers may move the candidate far
            return None
        return self._check(remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        self._learn(Answers.plain(wave, y))

    def recommend(self) -> Floats:
        candidate, gain = self.best(), self.gain()
        if gain is None:
            return candidate
        # Where only the end counts, the candidate is the best guess unless it is shown to be worse.
        bound = gain.low if self.task.aim == "cumulative" else gain.high
        return candidate if bound > 0 else self.task.start

    def best(self) -> Floats:
        """The search's best point, whether or not it has been shown to beat the start."""
        return self.search.recommend() if self.candidate is None else self.candidate

    def gain(self) -> Gain | None:
        """The candidate's gain over the start, once it has been measured (Eq. C2)."""
        if self.measured is None:
            return None
        last = self.finished and not self.settled
        return Gain.of(self.measured, self.last_tails if last else tuning.EARLY_TAILS)

    def periods_to_finish(self) -> int:
        """What the check needs if the search ends now; 0 if there is nothing to check."""
        if self.settled or self._start_fails() or _same(self.best(), self.task.start):
            return 0
        if self.reserve:
            return self.horizon
        least, whole = self.task.min_batch, self.horizon
        self.horizon = max(
            int(self.spent / (1 - tuning.MOST[self.task.aim])), tuning.SHORTEST_RUN * least
        )
        periods, self.horizon = self._size(self._estimate(self.best())), whole
        return max(periods, tuning.BLIND_QUERIES * least)

    def wind_up(self, horizon: int) -> None:
        """End the search now, and the check at this horizon."""
        self.horizon = horizon
        self._begin(max(horizon - self.spent, 1))

    def periods_to_settle(self) -> float | None:
        """How many more periods would likely show the sign of a gain that is still open (Eq. C3)."""
        gain = self.gain()
        if self.measured is None or gain is None or not gain.low < 0 < gain.high:
            return None
        size = max(abs(gain.value), self.measured.deviation / 2)
        done = (self.measured.noise / self.measured.deviation) ** 2
        return max((tuning.SETTLING * self.measured.noise / size) ** 2 - done, done)

    def _learn(self, answers: Answers) -> None:
        ran = self._count(answers, charged=True)
        if not isinstance(answers.wave, CheckWave):
            self.search._learn(answers)
        elif self.reserve:  # or else the horizon was extended while these were open
            self._measure(ran)

    def _inherit(self, answers: Answers, charged: bool) -> None:
        if isinstance(answers.wave, CheckWave):
            self._begin(max(self.horizon - self.spent, 1))
            self._measure(self._count(answers, charged))
        else:
            self.search._inherit(self._count(answers, charged), charged)

    def _avoid(self, points: Floats) -> None:
        self.search._avoid(points)
        self.start_failures += int(_same(points, self.task.start).any())
        unproven = self.candidate if not len(self.y) else None
        if unproven is not None and _same(points, unproven).any():
            self.candidate = None

    def _finish(self) -> None:
        self.finished = True
        self.search._finish()

    def _distrusted(self) -> list[int]:
        return self.search._distrusted() + self.left_out

    def _estimate(self, point: Floats) -> Estimate | None:
        return self.search._estimate(point)

    def _reopen(self) -> None:
        self.reserve = 0  # the check's periods, once it has begun
        self.candidate, self.last_tails = None, tuning.EVEN_TAILS
        self.measured: Estimate | None = None
        self.settled, self.finished, self.known_noise = False, False, (0.0, 0.0)
        self.n, self.y, self.error, self.rows = np.empty((4, 0))
        self.left_out: list[int] = []

    def _count(self, answers: Answers, charged: bool) -> Answers:
        ran = answers.ran()
        self.spent += sum(ran.wave.n.tolist()) if charged else 0
        self.start_ran = self.start_ran or bool(_same(ran.wave.pairs, self.task.start).any())
        return ran

    def _start_fails(self) -> bool:
        return self.start_failures > 1 and not self.start_ran

    def _most(self) -> int:
        least = self.task.min_batch
        share = int(tuning.MOST[self.task.aim] * self.horizon) // least * least
        return max(share, tuning.LEAST_QUERIES * least)

    def _size(self, estimate: Estimate | None) -> int:
        """The periods to hold back (Eq. C1)."""
        least, horizon = self.task.min_batch, self.horizon
        if horizon < tuning.SHORTEST_RUN * least or self._start_fails():
            return 0
        wanted = min(tuning.USUAL_SHARE * horizon, tuning.USUAL_ROOTS * math.sqrt(horizon))
        if estimate is None:
            wanted = max(wanted, tuning.BLIND_QUERIES * least)
        else:
            sure = (estimate.gain - tuning.FLATTERY * estimate.deviation) / tuning.POWER
            clear = sure * math.sqrt(horizon) > estimate.noise
            wanted = max(wanted, (estimate.noise / sure) ** 2) if clear else horizon
        return min(max(math.ceil(wanted / least), tuning.LEAST_QUERIES) * least, self._most())

    def _free(self, remaining: int) -> int:
        """The periods that the search may still plan with; 0 once it is the check's turn."""
        if self.reserve:
            return 0
        due = self._adaptive and remaining <= (1 - tuning.SIZING_FROM) * self.horizon
        free = remaining - self._size(self._estimate(self.best()) if due else None)
        return free if free >= self.task.min_batch else 0

    def _fit(self, wave: Wave, free: int, remaining: int) -> Wave | None:
        """A wave of the search that leaves the reserve alone."""
        if free == remaining:
            return wave
        if self._adaptive and (count := free // self.task.min_batch) < len(wave.n):
            wave = Wave(wave.pairs[:count], wave.n[:count])
        return wave._within(free, self.task.min_batch)

    def _begin(self, remaining: int) -> None:
        if self.reserve:
            return
        self.search._finish()
        self.reserve, estimate = remaining, self._estimate(self.best())
        if estimate is not None and self.task.aim == "cumulative":
            supported = estimate.gain > tuning.SUPPORT * estimate.deviation
            self.last_tails = tuning.SUPPORTED_TAILS if supported else tuning.UNSUPPORTED_TAILS
        if self.task.noise is not None:
            self.known_noise = self.task.noise, tuning.MOST_FREEDOM
        elif estimate is not None:
            freedom = min(max(estimate.freedom - tuning.LOST_FREEDOM, 0.0), tuning.MOST_FREEDOM)
            self.known_noise = tuning.FITTED_NOISE * estimate.noise, freedom

    def _check(self, remaining: int) -> CheckWave:
        self._begin(remaining)
        start, least = self.task.start, self.task.min_batch
        self.candidate = self.best()
        if self.settled or self._start_fails() or _same(self.candidate, start):
            return CheckWave.stay(self.recommend(), remaining)
        wanted = max(tuning.FIRST_SHARE * self.reserve, tuning.GROWTH * (self.reserve - remaining))
        batch = max(min(int(wanted), remaining // 2), least)
        sides = np.array([start, self.candidate])  # taking turns cancels a bias toward either side
        count = 2 if remaining >= batch + least else 1
        return CheckWave.of(sides[:count], sides[::-1][:count], batch)

    def _measure(self, answers: Answers) -> None:
        """Count the answers that compare the start with the candidate, as it was first played."""
        pairs = answers.wave.pairs
        at_start = _same(pairs, self.task.start)
        others = pairs[np.arange(len(pairs)), at_start[:, 0].astype(int)]
        usable = at_start[:, 0] != at_start[:, 1]
        if not usable.any() or self.settled:
            return
        first = others[usable][0]
        if self.candidate is None or not (len(self.y) or _same(first, self.candidate)):
            self.candidate = first
        usable &= _same(others, self.candidate)
        self.n = np.append(self.n, answers.wave.n[usable])
        self.y = np.append(self.y, np.where(at_start[:, 0], answers.y, -answers.y)[usable])
        self.error = np.append(self.error, answers.error[usable])
        self.rows = np.append(self.rows, answers.rows[usable])
        if len(self.y) >= tuning.LEAST_QUERIES:
            self._conclude()

    def _conclude(self) -> None:
        n, (noise, freedom) = self.n, self.known_noise
        stated = self.error * np.sqrt(n)  # the noise of a period, by each answer's own error
        if 2 * (stated > 0).sum() > len(n):
            noise, freedom = float(np.nanmedian(stated)), tuning.MOST_FREEDOM
        if noise:
            n = n / np.fmax(stated / noise, 1.0) ** 2
        far = outliers(self.y, n, noise)
        self.left_out = self.rows[far].astype(int).tolist()
        self.measured = pool(self.y[~far], n[~far], noise, freedom)
        if not self.finished and (gain := self.gain()):
            # A gain is measured until its size is known within a half, and a loss until it is sure.
            self.settled = gain.low >= gain.value / 2 or gain.high <= 0


def _same(points: Floats, point: Floats) -> Bools:
    """Which of the points are that point, but for the rounding in a change of units."""
    return np.asarray(np.abs(points - point).max(axis=-1, initial=0.0) < 1e-13)
