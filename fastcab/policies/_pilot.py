"""A first wave that measures the noise and the objective's scale, so that units do not matter."""

import numpy as np

from fastcab._data.wave import Wave
from fastcab._models.noise import root_mean_square
from fastcab.kernels._types import Floats

from ._task import Task

_PAIRS = 16


def pilot_wave(task: Task, reach: float = 1.0, pairs: int = _PAIRS) -> Wave:
    """Random pairs, each played in both orders, within ``reach`` of the way from the start."""
    count = min(pairs, max(2, task.horizon // (20 * task.min_batch)))
    points = np.random.default_rng(task.seed).random((2 * count, task.domain.dim))
    points = task.domain.admit(task.start + reach * (task.domain.admit(points) - task.start))
    forth = points.reshape(count, 2, -1)
    return Wave(np.concatenate([forth, forth[:, ::-1]]), np.full(2 * count, pilot_batch(task)))


def pilot_periods(task: Task) -> int:
    """The most that the pilot costs."""
    return min(2 * _PAIRS * pilot_batch(task), max(4 * task.min_batch, task.horizon // 10))


def pilot_batch(task: Task) -> int:
    """Longer runs can afford batches in which a biased oracle is close to its limit."""
    return max(task.min_batch, int(task.horizon ** (1 / 3) / 8))


def read_pilot(task: Task, wave: Wave, y: Floats) -> tuple[float, float]:
    """The noise of one period's difference, and the typical difference between two points."""
    scale = root_mean_square(y)
    forth, back = y.reshape(2, -1)
    n_forth, n_back = wave.n.reshape(2, -1)
    measured = root_mean_square((forth + back) / np.sqrt(1 / n_forth + 1 / n_back))
    noise = measured if task.noise is None else task.noise
    return noise, scale or noise or 1.0
