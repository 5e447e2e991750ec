"""``python -m benchmarks.lasting [SECTION ...]``: drift, cycles and guardrails."""

import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import fastcab

from .conditions import loss_of
from .false_gains import FEEDBACK
from .objectives import FURTHER
from .report import Table, main

ROUNDS = 500
BATCH = 200
NOISE = 1.2  # of one period's difference
HORIZON = ROUNDS * BATCH

PATHS: dict[str, Callable[[float], float]] = {  # the peak's offset, by the share of the horizon
    "still": lambda u: 0.1,
    "jumps": lambda u: 0.12 * (-1) ** int(3 * u),
    "accelerates": lambda u: 0.35 * u**2 - 0.1,
    "swings": lambda u: 0.15 * np.cos(3 * np.pi * u),
}
LOSSES: dict[str, tuple[int, Callable[[np.ndarray], float]]] = {  # by the distance from the peak
    "skewed1": (1, lambda z: np.expm1(-3 * z[0]) + 3 * z[0]),
    "coupled3": (3, lambda z: 2 * z @ z + z.sum() ** 2),
    "cone6": (6, lambda z: np.sqrt(1 + 6 * z**2 @ np.linspace(0.3, 1.5, 6)) - 1),
}


class MovingWorld:
    """Answers comparisons at the middle of their periods, and sums the loss."""

    def __init__(self, name: str, path: str, seed: int) -> None:
        self.dim, self.function = LOSSES[name]
        self.path = PATHS[path]
        self.rng = np.random.default_rng([seed, 3])
        self.start = np.full(self.dim, 0.5)
        self.spent = 0
        self.lost = 0.0

    def loss(self, x: np.ndarray, period: float) -> float:
        offset = self.path(period / HORIZON) * np.cos(np.arange(self.dim) * 2.0)
        return self.function(x - 0.5 - offset)

    def compare(self, a: np.ndarray, b: np.ndarray, n: int) -> float:
        moments = self.spent + n * np.linspace(0, 1, 9)[1::2]
        first, second = (np.mean([self.loss(x, t) for t in moments]) for x in (a, b))
        self.spent += n
        self.lost += 100 * n * (first + second) / 2 / HORIZON
        return first - second + NOISE * self.rng.normal() / n**0.5

    def search(self, seed: int, **options: Any) -> fastcab.Result:
        bounds = [(0, 1)] * self.dim
        with warnings.catch_warnings(action="ignore", category=fastcab.DriftWarning):
            return fastcab.maximize(
                self.compare, bounds, HORIZON, x0=self.start, min_batch=BATCH, rng=seed, **options
            )


def _spsa(name: str, path: str, seeds: range, step: float, probe: float) -> float:
    """The mean loss of SPSA with constant gains."""
    worlds = [MovingWorld(name, path, seed) for seed in seeds]
    for world in worlds:
        x = world.start
        for signs in np.sign(world.rng.normal(size=(ROUNDS, world.dim))):
            y = world.compare(x - probe * signs, x + probe * signs, BATCH)
            x = (x + step * y * signs).clip(probe, 1 - probe)
    return float(np.mean([world.lost for world in worlds]))


def drift() -> Table:
    """Loss against each moment's optimum over 500 batches (mean of 30 seeds), without and with
    `drift=True`, and the share of the former runs that warned of drift. SPSA gets the best of 20
    pairs of constant gains for each row.
    """
    yield ["objective", "peak", "undeclared", "warned", "`drift=True`", "SPSA"]
    seeds = range(30)
    for name, path in itertools.product(LOSSES, PATHS):
        gains = itertools.product(0.0125 * 2.0 ** np.arange(5), (0.02, 0.035, 0.06, 0.1))
        best = min(gains, key=lambda pair: _spsa(name, path, range(100, 104), *pair))
        plain, told = ([MovingWorld(name, path, seed) for seed in seeds] for _ in range(2))
        noticed = [plain[seed].search(seed).drifted for seed in seeds]
        for seed in seeds:
            told[seed].search(seed, drift=True)
        lost = [np.mean([world.lost for world in worlds]) for worlds in (plain, told)]
        tuned = _spsa(name, path, seeds, *best)
        yield [name, path, lost[0], f"{np.mean(noticed):.0%}", lost[1], tuned]


def drifting_gain() -> Table:
    """The final interval for the gain in the same runs with `drift=True` (90 per row)."""
    yield ["peak", "coverage", "shows a gain"]
    for path in PATHS:
        rows = []
        for name, seed in itertools.product(LOSSES, range(30)):
            world = MovingWorld(name, path, seed)
            result = world.search(seed, drift=True)
            low, high = result.gain_interval or (-np.inf, np.inf)
            gain = world.loss(world.start, HORIZON - 1) - world.loss(result.x, HORIZON - 1)
            rows.append([low <= gain <= high, low > 0])
        yield [path, *(f"{share:.0%}" for share in np.mean(rows, axis=0))]
    rows = []
    for name, seed in itertools.product(LOSSES, range(30)):
        world = MovingWorld(name, "still", seed)
        world.function = lambda z: 0.0
        low, high = world.search(seed, drift=True).gain_interval or (-np.inf, np.inf)
        rows.append([low <= 0 <= high, low > 0])
    yield ["none (flat)", *(f"{share:.0%}" for share in np.mean(rows, axis=0))]


def _alarm(kind: str, seed: int) -> bool:
    """Whether a run in a still world speaks of drift. The seeds take the cases in turn."""
    methods = "auto", "auto", "gradient", "tournament", "proximal"
    cases = list(itertools.product(FURTHER, methods, (60, 600), (True, False)))
    name, method, rounds, started = cases[seed * 7 % len(cases)]
    dim, loss = loss_of(name)
    feedback, batch = FEEDBACK[kind]
    compare = feedback(lambda x: max(1 - loss(x), -0.9), np.random.default_rng([seed, 4]))
    with warnings.catch_warnings(action="ignore"):
        return fastcab.maximize(
            compare,
            [(0, 1)] * dim,
            10 * rounds * batch,
            method if dim <= 3 or method == "gradient" else "auto",
            x0=[0.4] * dim if started else None,
            min_batch=10 * batch,
            rng=seed,
        ).drifted


def false_alarms() -> Table:
    """The share of 480 runs that warn of drift where there is none, over twelve objectives and all
    four methods.
    """
    yield ["feedback", "false warnings"]
    for kind in FEEDBACK:
        yield [kind, f"{np.mean([_alarm(kind, seed) for seed in range(480)]):.1%}"]


def _week(seed: int, **options: Any) -> tuple[float, bool]:
    """Half a year in which weekend visitors pay twice as much. The loss, and if the interval holds."""
    day = 5000
    scales = np.array([18, 18, 18, 18, 25, 40, 40])
    rng = np.random.default_rng([seed, 5])
    spent = 0

    def revenue(price: Any) -> Any:
        return np.mean([price * np.exp(-price / scale) / 8 for scale in scales], axis=0)

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        nonlocal spent
        spent += n
        days = np.arange(spent - n, spent, day // 10) // day % 7
        prices = np.array([a[0], b[0]])
        rates = np.exp(-prices / scales[days, None]).mean(axis=0) / 8
        return float(np.diff(prices * rng.binomial(n, rates))[0] / n)

    with warnings.catch_warnings(action="ignore", category=fastcab.DriftWarning):
        result = fastcab.maximize(
            compare, [(4, 80)], 182 * day, x0=[13], min_batch=day, rng=seed, **options
        )
    low, high = result.gain_interval
    holds = low <= revenue(result.x[0]) - revenue(13) <= high
    return 1 - revenue(result.x[0]) / revenue(np.linspace(4, 80, 761)).max(), holds


def weeks() -> Table:
    """Half a year in which weekend visitors pay twice as much (1,000 runs). Coverage is that of the
    gain's 95% interval.
    """
    yield ["options", "final loss", "coverage"]
    for label, options in (
        ("none", {}),
        ("`cycle`", {"cycle": 35_000}),
        ("`cycle`, daily `max_batch`", {"cycle": 35_000, "max_batch": 5000}),
    ):
        lost, holds = np.mean([_week(seed, **options) for seed in range(1000)], axis=0)
        yield [label, 100 * lost, f"{holds:.1%}"]


class Guarded(NamedTuple):
    """An objective, a metric that may fall only so far, and the noise of one period in each."""

    objective: Callable[[np.ndarray], Any]
    metric: Callable[[np.ndarray], Any]
    fall: float
    x0: list[float]
    noise: tuple[float, float]


GUARDED = {
    "fee and sign-ups": Guarded(
        lambda x: x[0] / (1 + 6 * x[0] ** 3),
        lambda x: 1 / (1 + 6 * x[0] ** 3),
        0.1,
        [0.15],
        (0.2, 0.4),
    ),
    "two budgets and latency": Guarded(
        lambda x: np.log1p(4 * x[0]) + np.log1p(2 * x[1]),
        lambda x: -((x[0] + 0.5 * x[1]) ** 2),
        0.3,
        [0.15, 0.25],
        (1.5, 0.8),
    ),
    "slack limit": Guarded(
        lambda x: -4 * ((x - 0.45) ** 2).sum(axis=0), lambda x: -x[1], 0.5, [0.7, 0.2, 0.3], (1, 1)
    ),
}


def _guarded(case: Guarded, seed: int) -> tuple[float, float, bool]:
    """The gain, the share of traffic beyond the limit by a tenth, and whether the end is."""
    rng = np.random.default_rng([seed, 6])
    x0 = np.array(case.x0)

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> fastcab.Answer:
        noise = rng.normal(0, case.noise) / n**0.5
        y = case.objective(b) - case.objective(a) + noise[0]
        return fastcab.Answer(y, metrics={"m": case.metric(b) - case.metric(a) + noise[1]})

    def beyond(x: np.ndarray) -> Any:
        return case.metric(x.T) < case.metric(x0) - 1.1 * case.fall

    limits = {"m": (-case.fall, None)}
    result = fastcab.maximize(
        compare, [(0, 1)] * len(x0), 50_000, x0=x0, min_batch=BATCH, rng=seed, guardrails=limits
    )
    history = result.history
    traffic = np.mean([history.n @ beyond(side) for side in (history.a, history.b)]) / 50_000
    return case.objective(result.x) - case.objective(x0), traffic, beyond(result.x)


def guardrails() -> Table:
    """Means of 100 runs of 250 batches. A breach exceeds the limit by more than a tenth."""
    yield ["case", "allowed gain won", "traffic in breach", "final setting in breach"]
    for name, case in GUARDED.items():
        x0 = np.array(case.x0)
        points = np.random.default_rng(0).random((len(x0), 10**6))
        allowed = points[:, case.metric(points) >= case.metric(x0) - case.fall]
        most = case.objective(allowed).max() - case.objective(x0)
        gain, traffic, ends = np.mean([_guarded(case, seed) for seed in range(100)], axis=0)
        yield [name, f"{gain / most:.0%}", f"{traffic:.1%}", f"{ends:.0%}"]


if __name__ == "__main__":
    main(drift, drifting_gain, false_alarms, weeks, guardrails)
