"""The zooming algorithm, for Lipschitz objectives. With the zooming dimension z: Õ(T^((z+1)/(z+2))).

Kleinberg, Slivkins and Upfal (2008), *Multi-Armed Bandits in Metric Spaces*. The horizon is known, so
there is one phase. The metric is L‖x - x′‖∞. The paper leaves it to an oracle to find a point that no
arm's ball covers. Here each arm answers for one box. When its ball no longer covers that, the box is
halved, and the other half gets an arm at its centre.

The options are the constant ``lipschitz=1``, and ``c=1/64``, a factor on the confidence radius.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._compiled import compiled

from ._heap import push, sift_down

_MOST_ENTRIES = 2**22  # arms times axes; no arm is added beyond that


class State(NamedTuple):
    points: Floats  # [arm, axis]
    low: Floats  # [arm, axis]: the corners of its box
    high: Floats
    pulls: Floats
    total: Floats  # of its values
    upper: Floats  # its index
    heap: Ints
    arms: Ints  # [how many there are so far]
    width: float  # an arm's radius is this over √(2 + pulls)
    lipschitz: float


@njit
def start(dim: int, horizon: int, lipschitz: float = 1.0, c: float = 1 / 64) -> State:
    """For 2^i pulls, an arm's confidence radius is c √(8i / (2 + its pulls)). The paper's c is 1."""
    if not (lipschitz > 0 and c > 0):
        raise ValueError("lipschitz and c must be positive")
    room = _MOST_ENTRIES // dim
    state = State(
        points=np.empty((room, dim)),
        low=np.empty((room, dim)),
        high=np.empty((room, dim)),
        pulls=np.empty(room),
        total=np.empty(room),
        upper=np.empty(room),
        heap=np.empty(room, np.int64),
        arms=np.zeros(1, np.int64),
        width=c * np.sqrt(8 * np.ceil(np.log2(2 * horizon))),
        lipschitz=lipschitz,
    )
    state.low[0] = 0.0
    state.high[0] = 1.0
    _activate(state)
    return state


@njit
def propose(state: State, x: Floats, rng: np.random.Generator) -> int:
    for axis in range(len(x)):
        x[axis] = state.points[state.heap[0], axis]
    return 1


@njit
def observe(state: State, x: Floats, n: int, y: float) -> None:
    arm = state.heap[0]
    state.pulls[arm] += n
    state.total[arm] += n * y
    radius = state.width / np.sqrt(2 + state.pulls[arm])
    state.upper[arm] = state.total[arm] / state.pulls[arm] + 2 * radius
    sift_down(state.heap, state.arms[0], state.upper)
    while state.arms[0] < len(state.heap):
        axis, distance = _furthest_face(state, arm)
        if state.lipschitz * distance <= radius:
            break
        _halve(state, arm, axis)


@njit
def recommend(state: State) -> Floats:
    """The arm that was pulled most."""
    return state.points[state.pulls[: state.arms[0]].argmax()]


@njit
def _furthest_face(state: State, arm: int) -> tuple[int, float]:
    """The axis on which an arm's box reaches furthest from it, and that distance."""
    furthest = 0
    distance = 0.0
    for axis in range(state.points.shape[1]):
        x = state.points[arm, axis]
        reach = max(x - state.low[arm, axis], state.high[arm, axis] - x)
        if reach > distance:
            furthest = axis
            distance = reach
    return furthest, distance


@njit
def _halve(state: State, arm: int, axis: int) -> None:
    new = state.arms[0]
    for other in range(state.points.shape[1]):
        state.low[new, other] = state.low[arm, other]
        state.high[new, other] = state.high[arm, other]
    middle = (state.low[arm, axis] + state.high[arm, axis]) / 2
    if state.points[arm, axis] < middle:
        state.high[arm, axis] = middle
        state.low[new, axis] = middle
    else:
        state.low[arm, axis] = middle
        state.high[new, axis] = middle
    _activate(state)


@njit
def _activate(state: State) -> None:
    """Put an arm at the centre of the newest box. It is played next."""
    arm = state.arms[0]
    for axis in range(state.points.shape[1]):
        state.points[arm, axis] = (state.low[arm, axis] + state.high[arm, axis]) / 2
    state.pulls[arm] = 0.0
    state.total[arm] = 0.0
    state.upper[arm] = np.inf
    push(state.heap, state.upper, arm)
    state.arms[0] += 1


METHOD = compiled(start, propose, observe, recommend, feedback="value", name="zooming")
