"""``python -m benchmarks.live [SECTION ...]``: the default in real conditions, as Markdown."""

import csv
from pathlib import Path

import numpy as np

from . import conditions
from .report import Table, main


def _peers() -> dict[tuple[str, str], float]:
    lines = Path(__file__).with_name("live_peers.csv").read_text().splitlines()
    return {(row["case"], row["measure"]): float(row["value"]) for row in csv.DictReader(lines)}


def dirty() -> Table:
    yield ["objective", *conditions.DIRT]
    for name in ("forrester1", "camel2", "hart3", "bowl14"):
        cells = []
        for dirt in conditions.DIRT:
            clean, spoiled = (
                np.mean([conditions.dirty_run(name, dirt, flag, seed) for seed in range(12)])
                for flag in (False, True)
            )
            cells.append(f"{spoiled / clean:.2f}")
        yield [name, *cells]


def start() -> Table:
    yield ["case", "start", "bounds", "on the way, median", "at the end, mean"]
    for name, case in (conditions.STARTS | conditions.CLIFFS).items():
        way, end = np.transpose([conditions.start_run(name, seed) for seed in range(30)])
        x0 = ", ".join(f"{value:g}" for value in dict.fromkeys(case.x0))
        yield [name, x0, str(case.bounds), f"{np.median(way):.2f}", f"{end.mean():.2f}"]


def rounds() -> Table:
    yield ["objective", "rounds", "on the way", "BoTorch", "at the end", "BoTorch"]
    peers = _peers()
    for name, count in conditions.ROUNDS:
        row: list[object] = [name, str(count)]
        for place, (aim, measure) in enumerate((("cumulative", "way"), ("final", "end"))):
            ours = np.mean([conditions.rounds_run(name, count, aim, s)[place] for s in range(30)])
            row += [100 * ours, 100 * peers[f"{name}/{count}", f"botorch_{measure}"]]
        yield row


def engines() -> Table:
    yield ["parameters", "games", "fastcab", "SPSA", "SPSA, best of 16 pairs of gains"]
    peers = _peers()
    for dim, games in conditions.ENGINES.items():
        ours = np.mean([conditions.engine_run(dim, seed) for seed in range(20)])
        theirs = [peers[f"engine/{dim}", f"spsa_{kind}"] for kind in ("default", "tuned")]
        yield [str(dim), f"{games:,}", *(100 * share for share in (ours, *theirs))]


def workers() -> Table:
    yield ["objective", "one worker", "32 workers"]
    for name in ("forrester1", "hart3", "bowl14"):
        losses = [[conditions.workers_run(name, count, s) for s in range(20)] for count in (1, 32)]
        yield [name, *100 * np.mean(losses, axis=1)]


if __name__ == "__main__":
    main(dirty, start, rounds, engines, workers)
