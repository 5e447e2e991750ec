"""The UCB argmax, in NumPy. Leading axes are cells."""

from typing import Any

import numpy as np

from fastcab.kernels._shared import TIE
from fastcab.kernels._types import Floats


def ucb_argmax(mean: Floats, variance: Floats, width: float) -> Any:
    score = mean - np.minimum(mean.max(axis=-1, keepdims=True), 0.0) + width * np.sqrt(variance)
    return (score >= score.max(axis=-1, keepdims=True) * (1 - TIE)).argmax(axis=-1)
