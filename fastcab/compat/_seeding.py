"""Randomness as the packages that are stood in for have it."""

from typing import Any

import numpy as np


def generator(rng: Any) -> Any:
    """``rng`` if given; else a generator that follows ``numpy.random.seed``."""
    return np.random.default_rng(np.random.randint(2**31 - 1, size=4)) if rng is None else rng  # noqa: NPY002
