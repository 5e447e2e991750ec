"""The baselines as their papers state them, with no care for speed.

Each is a generator that yields its next query and is sent the answer.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq


def unit_vector(rng, dim):
    z = rng.standard_normal(dim)
    return z / np.linalg.norm(z)


def dbgd(dim, horizon, rng, delta, gamma):
    delta *= dim**0.5 / horizon**0.25
    gamma *= (dim / horizon) ** 0.5
    w = np.full(dim, 0.5)
    while True:
        u = unit_vector(rng, dim)
        if (yield w, np.clip(w + delta * u, 0, 1)) > 0:
            w = np.clip(w + gamma * u, 0, 1)


def kumagai(dim, horizon, rng, eta, lam, mu):
    eta *= (np.log(horizon + 1) / horizon) ** 0.5 / dim
    played = []
    a = np.full(dim, 0.5)

    def slope(x, axis):
        """Of R(x) + λη/2 Σ‖x - aᵢ‖² + μ‖x‖²."""
        pull = lam * eta * sum(x - earlier[axis] for earlier in played)
        return 1 / (1 - x) - 1 / x + pull + 2 * mu * (x - 0.5)

    while True:
        played.append(a)
        hessian = 1 / a**2 + 1 / (1 - a) ** 2 + lam * eta * len(played) + 2 * mu
        u = unit_vector(rng, dim)
        lost = (yield a, a + u / hessian**0.5) <= 0
        gradient = lost * dim * hessian**0.5 * u
        targets = [slope(a[axis], axis) - eta * gradient[axis] for axis in range(dim)]
        a = np.array(
            [
                brentq(lambda x, i, target: slope(x, i) - target, 1e-9, 1 - 1e-9, each, xtol=1e-15)
                for each in enumerate(targets)
            ]
        )


def spsa(dim, horizon, rng, a, c, stability, alpha, gamma):
    theta = np.full(dim, 0.5)
    for k in itertools.count(1):
        probe = c / k**gamma
        signs = np.where(rng.random(dim) < 0.5, 1, -1)
        theta = np.clip(theta, probe, 1 - probe)
        y = yield theta - probe * signs, theta + probe * signs
        theta = np.clip(theta + a / (k + stability) ** alpha * y / (2 * probe * signs), 0, 1)


def flaxman(dim, horizon, rng, delta, nu):
    delta *= dim**0.5 / (2 * horizon) ** 0.25
    nu *= (dim / (2 * horizon)) ** 0.5
    y = np.full(dim, 0.5)
    while True:
        u = unit_vector(rng, dim)
        value = yield (y + delta * u,) * 2
        y = np.clip(y + nu * value * u, delta, 1 - delta)


def ucb(dim, horizon, rng, alpha, grid, c):
    n = 2 * horizon
    count = int(np.ceil(grid * (n / np.log(n)) ** (1 / (2 * alpha + dim))))
    arms = [
        (np.array(cell[::-1]) + 0.5) / count for cell in itertools.product(range(count), repeat=dim)
    ]
    seen = [[] for _ in arms]
    while True:
        bounds = [np.mean(v) + c * np.sqrt(2 * np.log(n) / len(v)) if v else np.inf for v in seen]
        arm = np.argmax(bounds)
        seen[arm].append((yield (arms[arm],) * 2))


@dataclass
class Cell:
    low: np.ndarray
    high: np.ndarray
    depth: int = 0
    values: list = field(default_factory=list)
    children: list = field(default_factory=list)

    def __post_init__(self):
        self.arm = (self.low + self.high) / 2

    def halves(self, axis):
        on_axis = np.arange(len(self.low)) == axis
        middle = (self.low + self.high) / 2
        return [
            Cell(self.low, np.where(on_axis, middle, self.high), self.depth + 1),
            Cell(np.where(on_axis, middle, self.low), self.high, self.depth + 1),
        ]


def zooming(dim, horizon, rng, lipschitz, c):
    phase = np.ceil(np.log2(2 * horizon))
    active = [Cell(np.zeros(dim), np.ones(dim))]

    def radius(cell):
        return c * np.sqrt(8 * phase / (2 + len(cell.values)))

    def reach(cell):
        return np.maximum(cell.arm - cell.low, cell.high - cell.arm)

    while True:
        cell = max(active, key=lambda v: np.mean(v.values) + 2 * radius(v) if v.values else np.inf)
        cell.values.append((yield (cell.arm,) * 2))
        while lipschitz * reach(cell).max() > radius(cell):  # some of its box is not covered
            axis = reach(cell).argmax()
            kept, uncovered = cell.halves(axis)
            if cell.arm[axis] >= uncovered.low[axis]:
                kept, uncovered = uncovered, kept
            cell.low = kept.low
            cell.high = kept.high
            active.append(uncovered)


def hct(dim, horizon, rng, nu, rho, c, delta):
    root = Cell(np.zeros(dim), np.ones(dim))
    root.children = root.halves(0)

    def resolved(node):
        return len(node.values) >= c**2 * log * rho ** (-2 * node.depth) / nu**2

    def bound(node):
        if not node.values:
            return np.inf
        upper = np.mean(node.values) + nu * rho**node.depth + c * np.sqrt(log / len(node.values))
        return min(upper, max(map(bound, node.children), default=np.inf))

    for t in itertools.count(1):
        t_plus = 2 ** (np.floor(np.log2(t)) + 1)
        log = np.log(1 / min((rho / (3 * nu)) ** (1 / 8) * delta / t_plus, 0.5))
        node = max(root.children, key=bound)
        while node.children and resolved(node):
            node = max(node.children, key=bound)
        node.values.append((yield (node.arm,) * 2))
        if not node.children and resolved(node):
            node.children = node.halves(node.depth % dim)
