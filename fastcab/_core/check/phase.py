"""The last phase of a run: the search's best point is measured against the current setting."""

import math

import numpy as np

from fastcab._core.links import Duels
from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.noise import outlier_limit, resolution
from fastcab._models.tuning import MEMORY
from fastcab.kernels._types import Floats
from fastcab.policies._domain import same
from fastcab.policies._guard import excludes_start
from fastcab.policies._task import Task
from fastcab.policies._tuning import REPEATS

from . import tuning
from .interval import Gain, KnownNoise
from .trial import Trial

_LEAST_QUERIES = 2  # with the search's estimate of the noise; one in each order
_SHORTEST_RUN = 2 * REPEATS  # queries; a shorter run has none to spare
_SETTLING = 1.96 + 0.84  # standard errors at which a test at 2.5% has a power of 80%


class ClosingCheck:
    """Sizes the periods held back from the search, and spends them on comparisons with the start.

    These played no part in choosing the candidate, so their interval is free of the winner's curse
    and rests on no model of f. An ``estimate`` is what the search's model says of its best point.
    """

    def __init__(self, task: Task, limits: Floats) -> None:
        self.task = task
        self.limits = limits  # of the guardrails
        self.horizon = task.horizon
        self.spent = 0  # by the whole run, in answers that have been passed on
        self.start_ran = False
        self.start_failures = 0
        self.totals: list[float] = []  # of the latest batches
        self.stated_errors = 0.0  # the root sum of squares of all totals' errors
        self.stated_periods = 0  # and their periods
        self.reserve = 0  # the check's periods, while it is under way
        self.trial: Trial | None = None
        self.earlier: list[Trial] = []  # from before the horizon was extended
        self.last_looks = 0  # that those had
        self.last_tails = tuning.LAST_TAIL, tuning.LAST_TAIL
        self.finished = False
        self.noise = KnownNoise()
        self.heavy_tails = False

    @property
    def settled(self) -> bool:
        """Whether the check under way has nothing more to measure."""
        return bool(self.reserve and self.trial and self.trial.settled)

    @property
    def noise_is_stated(self) -> bool:
        """Whether the noise was given, or most periods came with a standard error."""
        return self.task.noise is not None or 2 * self.stated_periods > self.spent

    def size(self, estimate: Estimate | None, horizon: int) -> int:
        """The periods to hold back (Eq. C1)."""
        least = self.task.min_batch
        if horizon < _SHORTEST_RUN * least or self._start_fails():
            return 0
        wanted = min(tuning.USUAL_SHARE * horizon, tuning.USUAL_ROOTS * math.sqrt(horizon))
        if estimate is None:
            wanted = max(wanted, REPEATS * least)
        else:
            # Where the start breaks a guardrail, a loss is measured as a gain would be.
            size = abs(estimate.gain) if excludes_start(self.limits) else estimate.gain
            sure = (size - tuning.SELECTION_BIAS * estimate.std) / tuning.POWER
            clear = sure * math.sqrt(horizon) > estimate.noise
            wanted = max(wanted, (estimate.noise / sure) ** 2) if clear else horizon
        return min(max(math.ceil(wanted / least), _LEAST_QUERIES) * least, self.most(horizon))

    def most(self, horizon: int) -> int:
        """The longest check that a horizon allows."""
        least = self.task.min_batch
        share = int(tuning.MOST[self.task.aim] * horizon) // least * least
        return max(share, _LEAST_QUERIES * least)

    def begin(self, remaining: int, estimate: Estimate | None, distrusted: bool) -> None:
        """Take all the periods that remain. ``distrusted`` says whether the search set answers aside."""
        self.reserve = remaining
        self.heavy_tails = distrusted
        tails = tuning.LAST_TAIL, tuning.LAST_TAIL
        if self.last_looks:  # each further one gets half the share of the one before
            tails = (tuning.LAST_TAIL / 2**self.last_looks,) * 2
        elif estimate is not None and self.task.aim == "cumulative":
            supported = estimate.gain > tuning.SELECTION_BIAS * estimate.std
            tails = tuning.SUPPORTED_TAILS if supported else tails
        self.last_tails = tails
        if self.task.noise is not None:
            self.noise = KnownNoise(self.task.noise, MEMORY)
        elif estimate is not None:
            self.noise = KnownNoise(
                tuning.FITTED_NOISE * estimate.noise, min(estimate.freedom, MEMORY)
            )
        if self.stated_periods:
            stated = self.stated_errors / math.sqrt(self.stated_periods)
            self.heavy_tails |= 0 < outlier_limit() * self.noise.std < stated
            self.noise = self.noise._replace(std=max(self.noise.std, stated))
        if self.trial and not self.trial.settled:
            self.trial.last_tails = None

    def finish(self) -> None:
        """Note that the budget is spent. The last answers are still to be passed on."""
        self.finished = True
        if self.reserve and self.trial and not self.trial.settled:
            self.trial.last_tails = self.last_tails

    def reopen(self, horizon: int) -> None:
        """Aim for a later horizon. The trial goes on there, unless the search has room to go on first."""
        if self.reserve and (trial := self.trial) and not trial.settled and trial.last_tails:
            gain = trial.gain()
            trial.settled = gain is not None and not gain.low <= 0 < gain.high
            self.last_looks += 1
        self.horizon = horizon
        self.reserve = 0
        self.finished = False

    def suspend(self) -> Comparisons | None:
        """Put the trial by while the search goes on. Returns its answers that the search has not seen."""
        if (trial := self.trial) is None:
            return None
        self.trial = None
        self.earlier.append(trial)
        unseen = trial.repeats.take(slice(trial.shared, None))
        trial.shared = len(trial.repeats)
        return unseen.take(~np.isin(unseen.rows, trial.left_out()))

    def next_wave(self, candidate: Floats, remaining: int) -> Wave:
        """The next comparisons or, if there is nothing more to measure, the verdict's setting."""
        self.trial = self.trial or self._trial_of(candidate)
        if self._is_idle(candidate):
            return Wave.stay(self.verdict(candidate), remaining)
        wanted = tuning.BATCH_SHARE * max(
            tuning.BATCH_SHARE * self.reserve, self.reserve - remaining
        )
        batch = max(min(int(wanted), remaining // 2), self.task.min_batch)
        sides = np.array([self.task.start, candidate])  # taking turns cancels a bias toward a side
        count = 2 if remaining >= batch + self.task.min_batch else 1
        return Wave.of(sides[:count], sides[::-1][:count], batch)

    def count(self, ran: Comparisons) -> None:
        """Note comparisons of any role that ran."""
        self.spent += ran.cost
        self.start_ran = self.start_ran or bool(same(ran.pairs, self.task.start).any())
        for n, y, error in zip(ran.n.tolist(), ran.y.tolist(), ran.error.tolist(), strict=True):
            self.totals.append(n * y)
            if error > 0:
                self.stated_errors = math.hypot(self.stated_errors, n * error)
                self.stated_periods += n
        del self.totals[:-MEMORY]

    def count_failure(self, points: Floats) -> None:
        """Note settings that could not run. One crash may be chance, if the candidate has run before."""
        self.start_failures += int(same(points, self.task.start).any())
        if (trial := self.trial) and same(points, trial.candidate).any():
            trial.failures += 1
            if trial.failures > bool(len(trial.repeats)):
                self.trial = None

    def measure(self, answers: Comparisons, duels: Duels | None) -> None:
        """Count the answers that compare the start with the candidate, as it was first played."""
        at_start = same(answers.pairs, self.task.start)
        others = answers.pairs[np.arange(len(answers)), at_start[:, 0].astype(int)]
        usable = at_start[:, 0] != at_start[:, 1]
        if not usable.any():
            return
        trial = self.trial
        if trial is None or not (len(trial.repeats) or same(others[usable][0], trial.candidate)):
            trial = self.trial = self._trial_of(others[usable][0])
        if trial.settled:
            return
        totals = np.nan_to_num(np.array(self.totals), posinf=0.0, neginf=0.0)
        trial.noise = self.noise._replace(resolution=0.0 if duels else resolution(totals))
        trial.duels = duels
        trial.heavy_tails = self.heavy_tails
        trial.last_tails = self.last_tails if self.finished else None
        rows = usable & same(others, trial.candidate)
        trial.add(answers.take(rows), at_start[rows, 1])

    def verdict(self, candidate: Floats) -> Floats:
        """The candidate or else, if that is not to be used, the best setting that was proven."""
        proven = [
            (gain.low, trial.candidate)
            for trial in self.earlier
            if (gain := trial.gain()) and gain.low > 0 and not trial.broken()
        ]
        least, fallback = max(proven, key=lambda item: item[0], default=(0.0, self.task.start))
        trial = self.find(candidate)
        if same(candidate, self.task.start) or (trial and trial.broken()):
            return fallback
        if trial is None or (gain := trial.gain()) is None:
            return candidate
        # Until the last look, and where only the end counts, it stands unless it is shown to be worse.
        must_prove = self.task.aim == "cumulative" and trial.last_tails is not None
        return candidate if gain.high > least and (gain.low > 0 or not must_prove) else fallback

    def drawn_back(self, candidate: Floats) -> Floats | None:
        """A point within the guardrails, if the candidate is a proven gain but just breaks one."""
        trial = self.find(candidate)
        if not (trial and trial.broken() and (gain := trial.gain()) and gain.low > 0):
            return None
        start = self.task.start
        steps = self.task.domain.grain(start) > 0
        move = candidate - start
        if (share := trial.way_within()) < tuning.NEAR or move[steps].any():
            return None
        return start + share * move

    def gain(self, point: Floats) -> Gain | None:
        """What was measured of a point."""
        trial = self.find(point)
        return trial.gain() if trial else None

    def left_out(self) -> list[int]:
        """The rows of the history that were outliers."""
        trials = [*self.earlier, self.trial] if self.trial else self.earlier
        return [row for trial in trials for row in trial.left_out()]

    def periods_to_finish(self, candidate: Floats, estimate: Estimate | None) -> int:
        """What the check needs if the search ends now; 0 if there is nothing to check."""
        if self._is_idle(candidate):
            return 0
        if self.reserve:
            return self.horizon
        horizon = int(self.spent / (1 - tuning.MOST[self.task.aim]))
        periods = self.size(estimate, max(horizon, _SHORTEST_RUN * self.task.min_batch))
        return max(periods, REPEATS * self.task.min_batch)

    def periods_to_settle(self, candidate: Floats) -> float | None:
        """How many more periods would likely show the sign of a gain that is still open (Eq. C3)."""
        trial = self.find(candidate)
        if trial is None or (gain := trial.gain()) is None or not gain.low < 0 < gain.high:
            return None
        measured = trial.estimate()
        done = float(trial.repeats.n.sum())
        if not (size := max(abs(gain.value), measured.std / 2)):
            return done
        return max((_SETTLING * measured.noise / size) ** 2 - done, done)

    def find(self, point: Floats) -> Trial | None:
        """The trial of a point, if it has had one."""
        trials = [self.trial, *self.earlier]
        return next((trial for trial in trials if trial and same(point, trial.candidate)), None)

    def _trial_of(self, candidate: Floats) -> Trial:
        """An earlier one, taken up again, or else a new one."""
        trial = self.find(candidate)
        if trial is None or trial is self.trial:
            return Trial(candidate, self.limits)
        self.earlier.remove(trial)
        trial.last_tails = trial.last_tails if trial.settled else None
        return trial

    def _start_fails(self) -> bool:
        return self.start_failures > 1 and not self.start_ran

    def _is_idle(self, candidate: Floats) -> bool:
        settled = (trial := self.find(candidate)) is not None and trial.settled
        return settled or self._start_fails() or bool(same(candidate, self.task.start))
