"""The kinds of simulated feedback, and a run's settings in the form that compiled code takes."""

import math
from typing import NamedTuple

FEEDBACK = "uniform", "normal", "biased", "logistic", "probit", "linear"
UNIFORM, NORMAL, BIASED, LOGISTIC, PROBIT, LINEAR = range(len(FEEDBACK))
WITH_VALUES = FEEDBACK[:BIASED]  # the kinds in which each side has a noisy value of its own

UNIFORM_SD = math.sqrt(2 / 3)  # of the difference of two uniforms on [-1, 1]
SHORT = 1024  # periods; so many uniforms are sooner drawn than the 32 binomials of their sum
ODD_PULL = 2**62  # flips a seed, for the draw of a pull that has no other to pair with


class NoiseSettings(NamedTuple):
    """``sd`` is the standard deviation of one period's difference. The last four are for duels."""

    kind: int
    seed: int
    every_period: bool
    sd: float
    scale: float = 1.0  # of the link
    padding: float = 0.0
    few_duels: float = 0.0
    one_win: float = 0.0  # the answer that a single duel gives if it is won
