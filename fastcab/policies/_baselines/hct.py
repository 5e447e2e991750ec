"""The high confidence tree. With the near-optimality dimension z, its regret is Õ(T^((z+1)/(z+2))).

Azar, Lazaric and Brunskill (2014), *Online Stochastic Optimization under Correlated Bandit Feedback*,
the algorithm HCT-iid. A node's cell is halved along each axis in turn, and its arm is its centre.

The options are ``nu=2``, ``c=1/16``, ``delta=0.01`` and ``rho``, which is 2^(−1/d) by default.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._compiled import compiled

_MOST_NODES = 2**21  # no leaf is expanded beyond that
_MOST_DEPTH = 48  # halvings of one axis, beyond which floats cannot tell two cells apart

_PULLS, _MEAN, _UPPER, _BOUND = range(4)  # of a node: T, μ, U and B
# The counters: t, t⁺, the nodes so far, and the depth of the one that is played.
_TIME, _REFRESH, _NODES, _DEPTH = range(4)


class State(NamedTuple):
    nodes: Floats  # [node, statistic]
    children: Ints  # each node's first child, which the second follows; 0 for a leaf
    depths: Ints
    path: Ints  # from the root to the node that is played
    counters: Ints
    resolution: Floats  # [depth]: νρ^h
    variance: Floats  # [c² ln(1/δ̃(t⁺))]
    best: Floats  # the arm that has been pulled most, and then its pulls
    c: float
    risk: float  # c₁δ


@njit
def start(
    dim: int,
    horizon: int,
    nu: float = 2.0,
    rho: float = 0.0,
    c: float = 1 / 16,
    delta: float = 0.01,
) -> State:
    """The paper's ν, ρ, c and δ. A ``rho`` of 0 stands for 2^(-1/d), which suits a Lipschitz f."""
    rho = rho or 2 ** (-1 / dim)
    if not (nu > 0 and 0 < rho < 1 and c > 0 and 0 < delta < 1):
        raise ValueError("nu and c must be positive, and rho and delta between 0 and 1")
    levels = _MOST_DEPTH * dim + 1
    state = State(
        nodes=np.empty((_MOST_NODES, 4)),
        children=np.empty(_MOST_NODES, np.int64),
        depths=np.empty(_MOST_NODES, np.int64),
        path=np.zeros(levels, np.int64),
        counters=np.array([1, 1, 0, 0]),
        resolution=nu * rho ** np.arange(levels),
        variance=np.zeros(1),
        best=np.append(np.full(dim, 0.5), 0.0),
        c=c,
        risk=(rho / (3 * nu)) ** (1 / 8) * delta,
    )
    _add_leaf(state, 0)
    _expand(state, 0)
    return state


@njit
def propose(state: State, x: Floats, rng: np.random.Generator) -> int:
    """OptTraverse: follow the larger B from the root, while nodes have had their pulls."""
    if state.counters[_TIME] >= state.counters[_REFRESH]:
        _refresh(state)
    for axis in range(len(x)):
        x[axis] = 0.5
    node = 0
    depth = 0
    axis = 0
    move = 0.25
    while state.children[node] and (not node or _is_resolved(state, node, depth)):
        left = state.children[node]
        right = state.nodes[left + 1, _BOUND] > state.nodes[left, _BOUND]
        node = left + right
        x[axis] += move if right else -move
        depth += 1
        state.path[depth] = node
        axis += 1
        if axis == len(x):
            axis = 0
            move /= 2
    state.counters[_DEPTH] = depth
    return 1


@njit
def observe(state: State, x: Floats, n: int, y: float) -> None:
    depth = state.counters[_DEPTH]
    node = state.path[depth]
    nodes = state.nodes
    state.counters[_TIME] += n
    nodes[node, _PULLS] += n
    nodes[node, _MEAN] += (y - nodes[node, _MEAN]) * n / nodes[node, _PULLS]
    _update_upper(state, node)
    room = depth + 1 < len(state.path) and state.counters[_NODES] + 2 <= _MOST_NODES
    if not state.children[node] and room and _is_resolved(state, node, depth):
        _expand(state, node)
    for level in range(depth, 0, -1):
        before = nodes[state.path[level], _BOUND]
        _update_bound(state, state.path[level])
        if nodes[state.path[level], _BOUND] == before:  # so those above it stay as they are too
            break
    if nodes[node, _PULLS] > state.best[-1]:
        state.best[-1] = nodes[node, _PULLS]
        for axis in range(len(x)):
            state.best[axis] = x[axis]


@njit
def recommend(state: State) -> Floats:
    """The arm that was pulled most."""
    return state.best[:-1]


@njit
def _is_resolved(state: State, node: int, depth: int) -> bool:
    """Whether a node has had τ_h pulls, at which its uncertainty is down to its cell's size."""
    return state.nodes[node, _PULLS] * state.resolution[depth] ** 2 >= state.variance[0]


@njit
def _update_upper(state: State, node: int) -> None:
    pulls = state.nodes[node, _PULLS]
    if pulls:
        width = state.resolution[state.depths[node]] + np.sqrt(state.variance[0] / pulls)
        state.nodes[node, _UPPER] = state.nodes[node, _MEAN] + width


@njit
def _update_bound(state: State, node: int) -> None:
    bound = state.nodes[node, _UPPER]
    left = state.children[node]
    if left:
        bound = min(bound, max(state.nodes[left, _BOUND], state.nodes[left + 1, _BOUND]))
    state.nodes[node, _BOUND] = bound


@njit
def _refresh(state: State) -> None:
    """Each time that t reaches a power of 2, all bounds widen to the next one's confidence."""
    while state.counters[_REFRESH] <= state.counters[_TIME]:
        state.counters[_REFRESH] *= 2
    state.variance[0] = -(state.c**2) * np.log(min(state.risk / state.counters[_REFRESH], 0.5))
    for node in range(state.counters[_NODES] - 1, 0, -1):  # children come after their parents
        _update_upper(state, node)
        _update_bound(state, node)


@njit
def _expand(state: State, node: int) -> None:
    state.children[node] = state.counters[_NODES]
    for _ in range(2):
        _add_leaf(state, state.depths[node] + 1)


@njit
def _add_leaf(state: State, depth: int) -> None:
    node = state.counters[_NODES]
    state.nodes[node, _PULLS] = 0.0
    state.nodes[node, _MEAN] = 0.0
    state.nodes[node, _UPPER] = np.inf
    state.nodes[node, _BOUND] = np.inf
    state.children[node] = 0
    state.depths[node] = depth
    state.counters[_NODES] += 1


METHOD = compiled(start, propose, observe, recommend, feedback="value", name="hct")
