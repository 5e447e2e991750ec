"""``python -m benchmarks.scoreboard [SECTION ...]``: the default method beside the best peer."""

import csv
from pathlib import Path
from statistics import fmean, geometric_mean

import fastcab

from .objectives import FURTHER, STANDARD, problem
from .peers import HORIZON, NOISES, PEERS
from .report import Table, main

SEEDS = 10


def _best_peer(name: str, noise: float) -> float:
    lines = Path(__file__).with_name("peers.csv").read_text().splitlines()
    rows = {(row["objective"], float(row["noise"])): row for row in csv.DictReader(lines)}
    return min(float(rows[name, noise][peer]) for peer in PEERS)


def _score(name: str, noise: float) -> tuple[float, float]:
    """The default's mean relative regret, and its ratio to the best peer's."""
    runs = (fastcab.simulate(problem(name, noise), HORIZON, rng=seed) for seed in range(SEEDS))
    ours = fmean(run.relative_regret for run in runs)
    return ours, ours / _best_peer(name, noise)


def held_out() -> Table:
    """The default's regret over 10⁴ periods (ten seeds), and its ratio to that of the best peer. The
    peers are noisyopt's SPSA with default and tuned gains, CMA-ES with a population of 40 (eight
    seeds), and PyXAB's HCT and VHCT (three), as stored by `benchmarks.peers`.
    """
    yield ["objective", *(title for noise in NOISES for title in (f"noise {noise}", "ratio"))]
    for name in FURTHER:
        row: list[str | float] = [name]
        for noise in NOISES:
            regret, ratio = _score(name, noise)
            row += [regret, f"{ratio:.2f}"]
        yield row


def summary() -> Table:
    """The default's regret over 10⁴ periods, divided by that of the best of SPSA, CMA-ES, HCT and
    VHCT in each case. Each set has twelve objectives at two noise levels, and fastcab has ten
    seeds.
    """
    yield ["objectives", "geometric mean", "worst", "wins"]
    for label, suite in ("held out", FURTHER), ("used in tuning", STANDARD):
        ratios = [_score(name, noise)[1] for name in suite for noise in NOISES]
        wins = sum(ratio < 1 for ratio in ratios)
        yield [label, f"{geometric_mean(ratios):.2f}", f"{max(ratios):.2f}", str(wins)]


if __name__ == "__main__":
    main(held_out, summary)
