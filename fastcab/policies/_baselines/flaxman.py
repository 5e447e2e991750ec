"""Bandit gradient descent from one value at a time, for concave objectives. Its regret is O(T^(3/4)).

Flaxman, Kalai and McMahan (2005), *Online Convex Optimization in the Bandit Setting: Gradient Descent
without a Gradient*, the algorithm BGD. The cube is shrunk by δ on each side, so that probes stay in it.

The options ``delta=1`` and ``nu=0.25`` are factors on the theorem's probe and step.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats
from fastcab.policies._compiled import compiled

from ._sphere import draw_direction


class State(NamedTuple):
    point: Floats  # y
    direction: Floats  # u
    probe: float  # δ
    step: float  # ν


@njit
def start(dim: int, horizon: int, x0: Floats, delta: float = 1.0, nu: float = 0.25) -> State:
    """For n pulls, δ = delta √d n^(-1/4) and ν = nu √(d/n), the theorem's rates for a Lipschitz f."""
    if not (delta > 0 and nu > 0):
        raise ValueError("delta and nu must be positive")
    pulls = 2 * horizon
    probe = min(delta * np.sqrt(dim) * pulls**-0.25, 0.5)
    point = np.minimum(np.maximum(x0, probe), 1 - probe)
    return State(point, np.empty(dim), probe, nu * np.sqrt(dim / pulls))


@njit
def propose(state: State, x: Floats, rng: np.random.Generator) -> int:
    draw_direction(rng, state.direction)
    for axis in range(len(x)):
        x[axis] = state.point[axis] + state.probe * state.direction[axis]
    return 1


@njit
def observe(state: State, x: Floats, n: int, y: float) -> None:
    for axis in range(len(x)):
        moved = state.point[axis] + state.step * y * state.direction[axis]
        state.point[axis] = min(max(moved, state.probe), 1 - state.probe)


@njit
def recommend(state: State) -> Floats:
    return state.point


METHOD = compiled(start, propose, observe, recommend, feedback="value", name="flaxman")
