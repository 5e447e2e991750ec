"""The random number generator SplitMix64, which a loop and its twin share."""

from typing import Any

import numpy as np

# Its increment, its shifts and factors, and how a draw splits into two 32-bit uniforms.
STEP = np.uint64(0x9E3779B97F4A7C15)
MIXES = (
    (np.uint64(30), np.uint64(0xBF58476D1CE4E5B9)),
    (np.uint64(27), np.uint64(0x94D049BB133111EB)),
)
LAST_SHIFT = np.uint64(31)
BITS = 32
HALF = np.uint64(BITS)
LOW = np.uint64(0xFFFFFFFF)
UNIT = 2.0**-BITS


def scramble(z: Any) -> Any:
    """SplitMix64's output function."""
    for shift, factor in MIXES:
        z = (z ^ (z >> shift)) * factor
    return z ^ (z >> LAST_SHIFT)


def fine_uniform(bits: Any) -> Any:
    """A uniform of 52 bits, strictly between 0 and 1."""
    return (np.float64(bits >> np.uint64(12)) + 0.5) * 2.0**-52
