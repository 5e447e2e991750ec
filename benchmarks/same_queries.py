"""``python -m benchmarks.same_queries COMMIT``: whether this checkout asks what that commit asks.

Run it after a change that should alter no behaviour. Each tree plays the same seeded cases through
the public API, in a process of its own. The exit status is 1 if any number differs.
"""

import dataclasses
import itertools
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

import fastcab
from fastcab.applications import InventoryManager, NetworkManager

from .release import unpack

SEEDS = range(3)
METHODS = "auto", "gp", "gradient", "tournament", "proximal"
LIVE = {  # further keywords of an Optimizer, the faults of its answers, and its workers
    "plain": ({}, None, 1),
    "start": ({"x0": [0.2, 0.3], "min_batch": 5}, None, 1),
    "final": ({"x0": [0.2, 0.3], "aim": "final"}, None, 1),
    "exact": ({"aim": "final"}, "exact", 1),
    "constrained": ({"constraints": LinearConstraint([[1, 1]], ub=1.1)}, None, 1),
    "workers": ({"x0": [0.2, 0.3]}, None, 3),
    "errors": ({"x0": [0.2, 0.3]}, "errors", 1),
    "outliers": ({"x0": [0.2, 0.3]}, "outliers", 1),
    "failures": ({"x0": [0.2, 0.3]}, "failures", 2),
    "cliff": ({}, "cliff", 1),
    "cycle": ({"x0": [0.2, 0.3], "cycle": 7}, None, 1),
}
LASTING = {  # for the methods that take them
    "parts": ({"x0": [0.2, 0.3], "cycle": 60, "max_batch": 20}, None, 1),
    "guardrail": (
        {"x0": [0.2, 0.3], "guardrails": {"cost": (None, 0.2)}, "min_batch": 40},
        None,
        1,
    ),
    "drift": ({"x0": [0.2, 0.3], "drift": True, "min_batch": 20}, None, 1),
}

Numbers = list[Any]


def _numbers(result: fastcab.Result) -> Numbers:
    history = result.history
    metrics = [metric.change or 0.0 for metric in (result.metrics or {}).values()]
    summary = result.x, result.gain_interval or (), result.distrusted, metrics
    return [history.a, history.b, history.n, *summary]


def simulated(name: str, horizon: float, method: str, seed: int, **keywords: Any) -> Numbers:
    settings = {"quadratic": {"dim": keywords.pop("dim", 2), "peak": 0.6}}.get(name, {})
    run = fastcab.simulate(
        fastcab.problems.get(name, **settings), horizon, method, seed, **keywords
    )
    return [*_numbers(run.result), run.regret]


def live(method: str, case: str, seed: int) -> Numbers:
    keywords, fault, workers = (LIVE | LASTING)[case]
    optimizer = fastcab.Optimizer([(0, 1)] * 2, 6000, method, rng=seed, **keywords)
    optimizer.add([0.1, 0.1], [0.3, 0.2], 10, 0.3)
    rng = np.random.default_rng(seed)

    def f(x: np.ndarray) -> float:
        return -((x - 0.65) ** 2).sum() - 100 * (fault == "cliff" and x[0] > 0.8)

    while not optimizer.done:
        for query in filter(None, [optimizer.ask() for _ in range(workers)][::-1]):
            if fault == "failures" and max(query.a[0], query.b[0]) > 0.6:
                optimizer.fail(query, "a" if query.a[0] > query.b[0] else "b")
                continue
            std = (fault != "exact") * 0.3 / query.n**0.5
            y = f(query.b) - f(query.a) + rng.normal(0, std)
            y += 5 * (fault == "outliers" and rng.random() < 0.05)
            cost = query.b[0] - query.a[0] + rng.normal(0, std)
            optimizer.tell(query, y, std if fault == "errors" else None, metrics={"cost": cost})
    return _numbers(optimizer.result())


def study(method: str, seed: int) -> Numbers:
    """A retraction makes the method start again from the record."""
    parameters = {"x": {"low": 0, "high": 1, "start": 0.2}, "k": {"low": 1, "high": 9, "start": 2}}
    parameters["k"]["type"] = "integer"
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        opened = fastcab.Study.create(
            Path(folder, "a.study"), parameters, 1500, method=method, min_batch=20, seed=seed
        )
        while query := opened.ask():
            a, b = (
                (side["x"] - 0.6) ** 2 + (side["k"] / 9 - 0.6) ** 2 for side in (query.a, query.b)
            )
            opened.tell(query, a - b + rng.normal(0, 0.3 / query.n**0.5))
            if query.id == 15:
                opened.retract(3)
        return _numbers(opened.result())


def shop(method: str, seed: int, **keywords: Any) -> Numbers:
    manager = InventoryManager([(4, 40), (5, 30)], 300, rng=seed, method=method, **keywords)
    rng = np.random.default_rng(seed)
    stock = np.zeros(2)
    plans = []
    while plan := manager.ask(stock):
        sales = np.minimum(rng.poisson([30, 60] * np.exp(-plan.price / [12, 10])), plan.level)
        manager.tell(sales)
        stock = plan.level - sales + bool(keywords.get("lead_time")) * plan.order
        plans += dataclasses.astuple(plan)[:3]
    return plans + (list(manager.status().values())[1:] if method == "auto" else [])


def network(method: str, seed: int) -> Numbers:
    manager = NetworkManager([(1, 10)] * 2, [[1, 1]], [9], 10**4, seed, method=method)
    rng = np.random.default_rng(seed)
    offers = []
    while offer := manager.ask():
        manager.tell(rng.poisson((11.5 - offer.prices) * offer.periods) * 2 // 5)
        offers += [offer.prices, offer.periods]
    return offers


def cases() -> Iterator[partial[Numbers]]:
    for seed, method in itertools.product(SEEDS, METHODS):
        for name in ("wendland1", "linear", "inventory", "network"):
            yield partial(simulated, name, 1e5, method, seed)
        yield partial(simulated, "quadratic", 1e7, method, seed, dim=5)
        yield partial(simulated, "quadratic", 1e4, method, seed, backend="numpy", x0=[0.2, 0.2])
        yield partial(simulated, "quadratic", 60, method, seed)
        yield from (partial(live, method, case, seed) for case in LIVE)
        yield partial(study, method, seed)
        yield partial(shop, method, seed)
        yield partial(network, method, seed)
    for seed in SEEDS:
        for method, case in itertools.product(("auto", "gradient"), LASTING):
            yield partial(live, method, case, seed)
        for method, backend in itertools.product(METHODS[3:], ("numba", "numpy")):
            paper = {"options": {"preset": "paper"}, "backend": backend}
            yield partial(simulated, "wendland2", 1e5, method, seed, **paper)
        yield partial(simulated, "moving", 1e3, "auto", seed, drift=True)
        yield partial(simulated, "inventory", 1e4, "trisection", seed)
        yield partial(
            shop, "auto", seed, cycle=7, lead_time=1, order_cost=10, pack=6, price_step=0.5
        )


def play(report: Callable[[str], object]) -> None:
    """Report each case's name and numbers as a line of JSON."""
    warnings.simplefilter("ignore")
    for case in cases():
        name = f"{case.func.__name__}{case.args} {case.keywords or ''}"
        report(json.dumps([name, np.concatenate([np.ravel(part) for part in case()]).tolist()]))


def main(commit: str, folder: str) -> int:
    unpack(commit, folder)
    words = [sys.executable, "-c", "from benchmarks.same_queries import play; play(print)"]
    found = os.environ | {"PYTHONPATH": str(Path.cwd())}
    start = partial(subprocess.Popen, words, env=found, stdout=subprocess.PIPE, text=True)
    for _ in range(2):  # a kernel that was just compiled rounds otherwise than its cached form
        with start(cwd=folder) as old, start() as new:
            lines = list(zip(old.stdout, new.stdout, strict=True))
    differing = [json.loads(then)[0] for then, now in lines if then != now]
    print(*differing, f"{len(lines) - len(differing)} of {len(lines)} runs are the same", sep="\n")
    return int(bool(differing or old.returncode or new.returncode))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(sys.argv[1], temporary))
