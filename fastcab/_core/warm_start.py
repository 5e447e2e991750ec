"""Lets answers stand in for other queries than those that they were about."""

from collections import defaultdict, deque

import numpy as np

from fastcab._data.comparisons import Comparisons
from fastcab._data.wave import Wave
from fastcab._models.blas import one_thread
from fastcab._models.regression import MAX_DIM
from fastcab._models.surface import Surface
from fastcab.kernels._types import Floats
from fastcab.policies._base import teach

from .experiment import Experiment

_RIDGE = 1e-6  # of the mean weight on a term, so that an axis that never moved gets no slope


class Surrogate:
    """A model of f from any answers: a Gaussian process, or with many axes a parabola on each."""

    @one_thread
    def __init__(self, pairs: Floats, n: np.ndarray, y: Floats) -> None:
        self.surface = Surface(pairs, n, y) if pairs.shape[2] <= MAX_DIM else None
        if self.surface is not None and self.surface.informed:
            self.noise = self.surface.noise
            return
        self.surface = None
        design = _terms(pairs) * n[:, None] ** 0.5
        gram = design.T @ design
        weighted = y * n**0.5
        gram.flat[:: len(gram) + 1] += _RIDGE * gram.trace() / len(gram) + 1e-300
        self.weights = np.linalg.solve(gram, design.T @ weighted)
        misses = weighted - design @ self.weights
        self.noise = float(np.linalg.norm(misses)) / max(len(y) - len(gram), 1) ** 0.5

    def differences(self, pairs: Floats) -> Floats:
        """What it expects each pair to answer."""
        if self.surface is None:
            return _terms(pairs) @ self.weights
        values = self.surface.mean(pairs.reshape(-1, pairs.shape[2]))
        return values[1::2] - values[::2]


def _terms(pairs: Floats) -> Floats:
    a = pairs[:, 0] - 0.5
    b = pairs[:, 1] - 0.5
    return np.hstack([b - a, b * b - a * a])


def warm_start(experiment: Experiment, answers: Comparisons) -> None:
    """Run a policy that needs answers to its own queries through as many periods as these answers took.

    A pair that was really played gets its real answer. Any other gets a simulated one. If no answer
    says anything of some axis, that would pass for proof that it does not matter, so the policy
    begins afresh instead.
    """
    policy = experiment.own_policy
    pairs, n = answers.wave
    y = answers.y
    if (pairs[:, 0] == pairs[:, 1]).all(axis=0).any() and len(y) > 4 * pairs.shape[2]:
        return
    real: defaultdict[bytes, deque[tuple[int, float]]] = defaultdict(deque)
    for pair, periods, answer in zip(pairs, n.tolist(), y.tolist(), strict=True):
        real[_key(pair)].append((periods, answer))
    rng = np.random.default_rng([policy.task.seed, 2])
    model = None
    done = 0
    known = sum(n.tolist())
    while done < known and (remaining := policy.task.horizon - min(done, answers.cost)) > 0:
        wave = policy.propose(remaining)
        played = experiment.space.playable(wave.pairs)
        batches = np.maximum(wave.n, experiment.min_batch)
        if sum(batches.tolist()) > 2 * (known - done):  # mostly ahead; it is proposed again
            return
        told = np.zeros(len(batches))
        for row, pair in enumerate(played):
            if waiting := real.get(_key(pair)):
                batches[row], told[row] = waiting.popleft()
            elif (pair[0] != pair[1]).any():
                model = model or Surrogate(pairs, n, y)
                noise = model.noise * rng.standard_normal() / batches[row] ** 0.5
                told[row] = model.differences(pair[None])[0] + noise
        teach(policy, Comparisons.of(Wave(played, batches), told, spent=done))
        done += sum(batches.tolist())


def _key(pair: Floats) -> bytes:
    return (pair.round(9) + 0.0).tobytes()
