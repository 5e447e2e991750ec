"""What a round of the global search may spend (Eq. S1)."""

import math

import numpy as np

from fastcab._data.wave import total
from fastcab._models.tuning import CLEAR_SIGNAL, SIGNIFICANT
from fastcab.kernels._types import Floats, Ints


class Budget:
    """A round may take so many ``periods``, and its answers may show so much ``loss``.

    ``noise`` is the standard deviation of one period's difference.
    """

    def __init__(self) -> None:
        self.reset(0.0, 0, 0.0)

    def reset(self, loss: float, periods: int, noise: float) -> None:
        """Begin a round."""
        self.loss = loss
        self.periods = periods
        self.noise = noise
        self.used = 0
        self.lost = 0.0  # to the leader, as the answers of those periods have it

    def charge(self, n: Ints, gains: Floats) -> float:
        """Count answers against the leader. Returns an upper bound on what they lost a period."""
        periods = int(total(n))
        # A point that seems far ahead may be a false answer, and must not pay for the others.
        lost = -float(total(np.minimum(n * gains, CLEAR_SIGNAL * self.noise * np.sqrt(n))))
        self.used += periods
        self.lost += lost
        return max(lost / periods, 0.0) + SIGNIFICANT * self.noise / math.sqrt(periods)

    def shown(self) -> float:
        """The part of the loss so far that noise cannot explain."""
        return max(self.lost - SIGNIFICANT * self.noise * math.sqrt(self.used), 0.0)

    def left(self) -> tuple[float, int]:
        """The loss and the periods that remain."""
        return self.loss - self.shown(), self.periods - self.used

    def affords(self, rate: float) -> int:
        """The periods of the next wave, if each loses ``rate``. It may take half of what is left."""
        loss, periods = self.left()
        return int(max(min(loss / rate, periods), 0) / 2)
