"""The noise kernels, compiled. These loops trust their arguments."""

from .noise import invert, normal_sums, shocks, uniform_sums, wins
from .sums import duel_batches, normal_batches, uniform_batches

__all__ = [
    "duel_batches",
    "invert",
    "normal_batches",
    "normal_sums",
    "shocks",
    "uniform_batches",
    "uniform_sums",
    "wins",
]
