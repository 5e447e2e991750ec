"""A pattern that repeats, such as a week or a year, as far as its repetitions agree (Eqs. Y2 to Y4).

Arrays are ``[period, unit]``, where a unit is a product or several that are pooled. ``sold`` and
``expected`` are weighted so that the variance of their ratio is about 1 / ``expected``.
"""

import numpy as np

from fastcab.kernels._types import Floats, Ints

from . import tuning


def moving_sum(values: Floats, window: int) -> Floats:
    """Over a window about each period. Near an end, the window keeps its length and stops there."""
    window = min(window, len(values))
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=totals[1:])
    starts = (np.arange(len(values)) - window // 2).clip(0, len(values) - window)
    return (totals[window:] - totals[:-window])[starts]


class Repetitions:
    """Each period's place in a pattern of this ``length``."""

    def __init__(self, places: Ints, length: int) -> None:
        from scipy.sparse import csr_array

        self.places = places
        entries = np.ones(len(places)), (places, np.arange(len(places)))
        self.folding = csr_array(entries, shape=(length, len(places)))

    def total(self, values: Floats) -> Floats:
        """``[place, unit]``: the sum over the repetitions."""
        return np.asarray(self.folding @ values)

    def profile(self, sold: Floats, expected: Floats, window: int) -> Floats:
        """``[place, unit]``: factors on what is expected, with a smooth part unless ``window`` is 0."""
        local = np.ones_like(sold)
        rushes = np.ones((1, sold.shape[1])).repeat(self.folding.shape[0], axis=0)
        # A rush raises the smooth part about it, so the two are fitted in turn.
        for _ in range(2 if window else 1):
            if window:
                nearby = _smoothed(expected * rushes[self.places], window)
                local = _ratio(_smoothed(sold, window), nearby, tuning.PSEUDO_COUNT)
            rushes = self._rushes(sold, expected * local)
        usual = expected * local * rushes[self.places]
        excess = np.minimum(sold / (usual + 1e-300), 1 + tuning.MOST_EXCESS / np.sqrt(usual + 1e-9))
        factors = rushes * np.maximum(1 + self._shrunk(excess - 1, usual, 1), tuning.LEAST_FACTOR)
        if window:
            factors *= np.exp(self._shrunk(np.log(local), nearby * (expected > 0), window))
        return factors

    def _rushes(self, sold: Floats, expected: Floats) -> Floats:
        """The factors of places that stand far out in every repetition, and 1 for the others (Eq. Y3)."""
        ordinary = _deviance(sold, expected)
        count = (expected > 0).sum(axis=0) + 1e-9
        scale = np.maximum(ordinary.sum(axis=0) / count, 1e-9)
        for _ in range(2):  # a mean that the outliers do not lift
            capped = np.minimum(ordinary, 2 * tuning.RUSH_COST * scale)
            scale = np.maximum(capped.sum(axis=0) / count, tuning.LEAST_DEVIANCE)
        factors = _ratio(self.total(sold), self.total(expected), tuning.RUSH_COUNT)
        own = factors[self.places]
        rushed = _deviance(sold, expected * own) / np.maximum(own, 1.0)
        costs = (np.minimum(each / (2 * scale), tuning.RUSH_COST) for each in (ordinary, rushed))
        log_odds = self.total(np.subtract(*costs)) - tuning.RUSH_COST
        return factors ** ((1 + np.tanh(log_odds / 2)) / 2)

    def _shrunk(self, values: Floats, weights: Floats, window: int) -> Floats:
        """Each place's mean, as far as values correlate between repetitions (Eq. Y4).

        Values that lie within a ``window`` of each other are not independent.
        """
        weighted = weights * values
        sums = self.total(weighted)
        masses = self.total(weights)
        counts = self.total(np.sign(weights))
        mean_weight = masses.sum(axis=0) / np.maximum(counts.sum(axis=0), 1) + 1e-300
        variance = (weighted * values).sum(axis=0) / (masses.sum(axis=0) + 1e-300) + 1e-12
        products = (sums**2).sum(axis=0) - (weighted**2).sum(axis=0)
        pairs = (masses**2).sum(axis=0) - (weights**2).sum(axis=0)
        information = (counts * (counts - 1)).sum(axis=0) / (2 * window)
        measured = (products / np.maximum(pairs, 1e-9 * mean_weight**2 + 1e-300) / variance).clip(
            -1, 1
        )
        guess = tuning.CORRELATION * np.maximum(1 - 1 / (mean_weight * variance + 1e-300), 0)
        prior = tuning.CORRELATION_STD**-2
        common = (information @ measured + prior * guess.mean()) / (information.sum() + prior)
        correlation = ((information * measured + prior * common) / (information + prior)).clip(0, 1)
        return (
            correlation * sums / (correlation * masses + (1 - correlation) * mean_weight + 1e-300)
        )


def _smoothed(values: Floats, window: int) -> Floats:
    """Under a triangle that is ``window`` periods wide at half its height, and whose peak is 1."""
    return moving_sum(moving_sum(values, window), window) / window


def _ratio(sold: Floats, expected: Floats, prior: float) -> Floats:
    return (sold + prior) / (expected + prior)


def _deviance(sold: Floats, expected: Floats) -> Floats:
    """Poisson's."""
    return 2 * (sold * np.log((sold + 1e-300) / (expected + 1e-30)) - sold + expected)
