"""A linear bandit in your own njit loop, on fastcab's kernels, beside the same one in NumPy."""

import numba
import numpy as np

from fastcab import kernels

WIDTH = 0.5


def instance(rounds: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nine features of 500 arms, the arms' mean rewards, and each round's noise."""
    rng = np.random.default_rng(0)
    features = kernels.polynomial_features(rng.uniform(-1, 1, (500, 3)), 2)
    return (
        np.ascontiguousarray(features),
        features @ rng.normal(0, 0.3, 9),
        rng.normal(0, 0.2, rounds),
    )


def in_numpy(features: np.ndarray, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
    inverse = np.eye(features.shape[1])
    moment = np.zeros(features.shape[1])
    picks = []
    for error in noise:
        std = np.sqrt(np.einsum("ij,ij->i", features @ inverse, features))
        arm = np.argmax(features @ (inverse @ moment) + WIDTH * std)
        direction = inverse @ features[arm]
        inverse -= np.outer(direction, direction) / (1 + features[arm] @ direction)
        moment += (means[arm] + error) * features[arm]
        picks.append(arm)
    return np.array(picks)


@numba.njit
def on_kernels(features: np.ndarray, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
    inverse = np.eye(features.shape[1])
    moment = np.zeros(features.shape[1])
    picks = np.empty(len(noise), np.int64)
    table = np.asfortranarray(features)
    for t, error in enumerate(noise):
        picks[t] = arm = kernels.ucb_argmax(table, inverse @ moment, inverse, WIDTH)
        kernels.sherman_morrison(inverse, features[arm], 1)
        moment += (means[arm] + error) * features[arm]
    return picks


@numba.njit
def incremental(features: np.ndarray, means: np.ndarray, noise: np.ndarray) -> np.ndarray:
    model = kernels.cell_model(features)
    picks = np.empty(len(noise), np.int64)
    cell = np.zeros(1, np.int64)
    one = np.ones(1, np.int64)
    for t, error in enumerate(noise):
        arm, n = kernels.cell_select(model, cell, WIDTH, one)
        kernels.cell_update(model, cell, arm, n, means[arm] + error)
        picks[t] = arm[0]
    return picks


if __name__ == "__main__":
    features, means, noise = instance(rounds=2000)
    for bandit in (in_numpy, on_kernels, incremental):
        regret = (means.max() - means[bandit(features, means, noise)]).sum()
        print(f"{bandit.__name__}: regret {regret:.2f}")
