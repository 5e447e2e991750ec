"""Measure the peers: ``python -m benchmarks.peers [OBJECTIVE ...]`` prints rows of peers.csv.

The peers cannot work from differences, so they see each noisy value, two a period. That is more
than fastcab is told. They come with the extra ``bench``, and take about a minute an objective.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from .objectives import FURTHER, STANDARD, objective

HORIZON = 10_000
NOISES = (0.1, 1.0)
Observe = Callable[[Any], float]


def spsa(gain: float, observe: Observe, dim: int, periods: int) -> None:
    """noisyopt's SPSA from a random start, with both of its gains set to ``gain``."""
    from noisyopt import minimizeSPSA

    start = np.random.random(dim)  # noqa: NPY002
    minimizeSPSA(
        lambda x: -observe(x),
        start,
        bounds=[(0, 1)] * dim,
        niter=periods,
        paired=False,
        a=gain,
        c=gain,
    )


def cma_es(observe: Observe, dim: int, periods: int) -> None:
    """CMA-ES with a population of 40, which copes with noise far better than its default."""
    from cma import CMAEvolutionStrategy

    start = np.random.random(max(dim, 2))  # noqa: NPY002
    settings = {"popsize": 40, "bounds": [0, 1], "verbose": -9, "seed": np.nan}
    search = CMAEvolutionStrategy(start, 0.3, settings)
    for _ in range(periods // 20):
        population = search.ask()
        search.tell(population, [-observe(member[:dim]) for member in population])


def pyxab(name: str, observe: Observe, dim: int, periods: int) -> None:
    """One of PyXAB's tree searches, with its defaults."""
    tree = getattr(import_module(f"PyXAB.algos.{name}"), name)(domain=[[0, 1]] * dim)
    for round_ in range(2 * periods):
        tree.receive_reward(round_ + 1, observe(tree.pull(round_ + 1)))


PEERS = {
    "spsa": partial(spsa, 1.0),
    "spsa_tuned": partial(spsa, 0.1),
    "cma": cma_es,
    "hct": partial(pyxab, "HCT"),
    "vhct": partial(pyxab, "VHCT"),
}


def regret(peer: str, name: str, noise: float, seed: int) -> float:
    """One run's relative regret, in per cent."""
    dim, function = objective(name)
    rng = np.random.default_rng(seed)
    values = []

    def observe(x: Any) -> float:
        values.append(float(function(np.asarray(x, float))))
        return values[-1] + rng.normal(0, noise / 2**0.5)

    np.random.seed(seed)  # noqa: NPY002  (the peers draw from the global generator)
    with warnings.catch_warnings(action="ignore"):
        PEERS[peer](observe, dim, HORIZON)
    return 100 * (1 - float(np.mean(values)))


if __name__ == "__main__":
    print("objective", "noise", *PEERS, sep=",")
    for name in sys.argv[1:] or STANDARD | FURTHER:
        for noise in NOISES:
            seeds = {peer: range(3 if "hct" in peer else 8) for peer in PEERS}
            means = (np.mean([regret(p, name, noise, s) for s in seeds[p]]) for p in PEERS)
            print(name, noise, *(f"{mean:.3f}" for mean in means), sep=",", flush=True)
