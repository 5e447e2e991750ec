"""``python -m benchmarks.live [SECTION ...]``: the default in real conditions."""

import csv
from pathlib import Path

import numpy as np

from . import conditions
from .report import Table, main


def _peers() -> dict[tuple[str, str], float]:
    lines = Path(__file__).with_name("live_peers.csv").read_text().splitlines()
    return {(row["case"], row["measure"]): float(row["value"]) for row in csv.DictReader(lines)}


def dirty() -> Table:
    """Regret with corrupted answers, divided by that with clean ones (10⁵ periods, twelve seeds).
    The faults are a far outlier in 4% of answers, one hundredfold typo, a penalty of 10⁹ on an
    eighth of the box, and rare, skewed sales.
    """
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
    """Loss as a fraction of the loss from staying at `x0`, mostly within bounds that are far too
    wide (30 seeds). Beyond a cliff, a period loses hundreds of times as much as at `x0`.
    """
    yield ["case", "median loss en route", "mean final loss"]
    for name in conditions.STARTS | conditions.CLIFFS:
        way, end = np.transpose([conditions.start_run(name, seed) for seed in range(30)])
        yield [name, f"{np.median(way):.2f}", f"{end.mean():.2f}"]


def rounds() -> Table:
    """Loss during the run, and that of the recommendation under `aim="final"` (30 seeds). BoTorch's
    qLogNEI sees both sides' values (six seeds, stored by `benchmarks.live_peers`).
    """
    yield ["objective", "rounds", "loss en route", "BoTorch", "final loss", "BoTorch"]
    peers = _peers()
    for name, count in conditions.ROUNDS:
        row: list[object] = [name, str(count)]
        for place, (aim, measure) in enumerate((("cumulative", "way"), ("final", "end"))):
            ours = np.mean([conditions.rounds_run(name, count, aim, s)[place] for s in range(30)])
            row += [100 * ours, 100 * peers[f"{name}/{count}", f"botorch_{measure}"]]
        yield row


def engines() -> Table:
    """The share of the available Elo that is still missing at the end, over 20 simulated engines.
    SPSA follows Fishtest's schedule, with its default gains or the best of 16 pairs.
    """
    yield ["parameters", "games", "fastcab", "SPSA", "tuned SPSA"]
    peers = _peers()
    for dim, games in conditions.ENGINES.items():
        ours = np.mean([conditions.engine_run(dim, seed) for seed in range(20)])
        theirs = [peers[f"engine/{dim}", f"spsa_{kind}"] for kind in ("default", "tuned")]
        yield [str(dim), f"{games:,}", *(100 * share for share in (ours, *theirs))]


def workers() -> Table:
    """Loss of the recommendation after 10⁵ periods, by the number of queries open at once (20
    seeds).
    """
    yield ["objective", "one worker", "32 workers"]
    for name in ("forrester1", "hart3", "bowl14"):
        losses = [[conditions.workers_run(name, count, s) for s in range(20)] for count in (1, 32)]
        yield [name, *100 * np.mean(losses, axis=1)]


if __name__ == "__main__":
    main(dirty, start, rounds, engines, workers)
