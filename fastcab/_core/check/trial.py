"""The comparisons of one candidate with the start, and what they show."""

import math
from dataclasses import replace

import numpy as np

from fastcab._core.links import Duels
from fastcab._data.comparisons import Comparisons, blank_rows
from fastcab._data.estimate import Estimate
from fastcab._models.noise import resolution, root_mean_square
from fastcab._models.tuning import MEMORY
from fastcab.kernels._types import Floats
from fastcab.policies._guard import excludes_start

from . import tuning
from .interval import Gain, KnownNoise, Tails, outliers, pool


class Trial:
    """A group-sequential test. In ``repeats`` the start is side 0, and the candidate side 1."""

    def __init__(self, candidate: Floats, limits: Floats) -> None:
        self.candidate = candidate
        self.limits = limits  # [guarded metric, (low, high)]
        self.repeats = blank_rows(len(candidate))
        self.shared = 0  # how many of them the search has been told
        self.noise = KnownNoise()
        self.duels: Duels | None = None
        self.heavy_tails = False  # whether the search met answers that few repeats would miss
        self.last_tails: Tails | None = None  # once it has had its last look
        self.settled = False  # whether more repeats are needless
        self.failures = 0  # of the candidate, in a row

    def add(self, answers: Comparisons, swapped: np.ndarray) -> None:
        """Take repeats, of which those that are ``swapped`` had the candidate as side 0."""
        pairs = np.where(swapped[:, None, None], answers.pairs[:, ::-1], answers.pairs)
        y = np.where(swapped, -answers.y, answers.y)
        metrics = answers.metrics.copy()
        metrics[swapped, :, 0] *= -1
        self.repeats = self.repeats.join(replace(answers, pairs=pairs, y=y, metrics=metrics))
        self.failures = 0
        if self.last_tails is None and (gain := self.gain()):
            # A gain is measured until its size is known within a half, and a loss until it is sure.
            clear = gain.low >= gain.value / 2 and not self.unproven()
            # A loss may be the price of a guardrail that the start breaks.
            rejected = gain.high <= 0 and not (excludes_start(self.limits) and self.unproven())
            self.settled = clear or rejected or bool(self.broken())

    def change(self, metric: int) -> Gain | None:
        """A secondary metric's change from the start, measured as the gain is."""
        view = Trial(self.candidate, self.limits[:0])
        view.repeats = self.repeats.about(metric)
        view.noise = KnownNoise(resolution=resolution(view.repeats.n * view.repeats.y))
        view.last_tails = self.last_tails and (sum(self.last_tails) / 2,) * 2
        return view.gain()

    def broken(self) -> list[int]:
        """The guardrails that the candidate is shown to break."""
        return [
            metric
            for metric, (low, high) in enumerate(self.limits)
            if (change := self.change(metric)) and (change.high < low or change.low > high)
        ]

    def way_within(self) -> float:
        """The share of the way to the candidate at which all guardrails hold, if changes are linear."""
        shares = [1.0]
        for metric, (low, high) in enumerate(self.limits):
            if change := self.change(metric):
                shares += [low / change.low] if change.low < low else []
                shares += [high / change.high] if change.high > high else []
        return min(shares)

    def unproven(self) -> list[int]:
        """The guardrails that it is not shown to keep."""
        return [
            metric
            for metric, (low, high) in enumerate(self.limits)
            if not ((change := self.change(metric)) and low <= change.low <= change.high <= high)
        ]

    def gain(self) -> Gain | None:
        """The candidate's gain over the start, once it has been measured (Eq. C2)."""
        if len(self.repeats) < 2:
            return None
        gain = self._interval(self.last_tails or (tuning.EARLY_TAIL, tuning.EARLY_TAIL))
        too_soon = self.heavy_tails and self.last_tails is None and gain.high > 0
        return None if too_soon else gain

    def estimate(self) -> Estimate:
        """From the repeats that are no outliers."""
        return self._pooled(self._far() == 0)

    def left_out(self) -> list[int]:
        """The outliers' rows in the history."""
        return self.repeats.rows[self._far() != 0].tolist() if len(self.repeats) else []

    def _interval(self, tails: Tails) -> Gain:
        """Each end counts the outliers that lie toward it, so none that was set aside could undo it."""
        n = self.repeats.n
        if self.duels is not None:
            wins = float(self.duels.wins(self.repeats.y, n).sum())
            count = float(n.sum())
            if min(wins, count - wins) < tuning.NORMAL_COUNT * len(n):
                return Gain.of_duels(self.duels, wins, count, tails)
        far = self._far()
        usual = Gain.of(self._pooled(far == 0), tails)
        if not far.any():
            return usual
        low = Gain.of(self._pooled(far <= 0), tails).low
        high = Gain.of(self._pooled(far >= 0), tails).high
        return Gain(usual.value, min(low, usual.low), max(high, usual.high))

    def _far(self) -> Floats:
        repeats = self.repeats
        far = outliers(repeats.y, repeats.n.astype(float), self.noise, repeats.error)
        return far if (far == 0).sum() >= 2 else np.zeros(len(far))

    def _pooled(self, rows: np.ndarray) -> Estimate:
        n = self.repeats.n[rows].astype(float)
        errors = self.repeats.error[rows]
        stated = errors > 0
        noise = self.noise
        if 2 * stated.sum() > len(n):
            totals = root_mean_square((n * errors)[stated])
            std = totals / math.sqrt(n[stated].mean())
            if self.last_tails is None:
                std = max(std, noise.std)
            noise = noise._replace(std=std, freedom=MEMORY)
        return pool(self.repeats.y[rows], n, noise)
