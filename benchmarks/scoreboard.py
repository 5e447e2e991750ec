"""``python -m benchmarks.scoreboard``: the default method beside the best peer, as Markdown."""

import csv
from pathlib import Path

import numpy as np

import fastcab

from .objectives import FURTHER, STANDARD, problem
from .peers import HORIZON, NOISES, PEERS

SEEDS = 10


def main() -> None:
    """Print a table and a summary for each suite."""
    lines = Path(__file__).with_name("peers.csv").read_text().splitlines()
    peers = {(row["objective"], float(row["noise"])): row for row in csv.DictReader(lines)}
    for suite in (STANDARD, FURTHER):
        print("\n| objective |", *(f"noise {noise} | best peer | ratio |" for noise in NOISES))
        print("|---" * 7 + "|")
        ratios = []
        for name in suite:
            cells = [name]
            for noise in NOISES:
                runs = [
                    fastcab.simulate(problem(name, noise), HORIZON, rng=s) for s in range(SEEDS)
                ]
                ours = np.mean([run.relative_regret for run in runs])
                theirs, peer = min((float(peers[name, noise][peer]), peer) for peer in PEERS)
                ratios.append(ours / theirs)
                cells += [f"{ours:.2f}%", f"{theirs:.2f}% ({peer})", f"{ratios[-1]:.2f}"]
            print("|", " | ".join(cells), "|")
        print(
            f"\nGeometric mean ratio {np.exp(np.log(ratios).mean()):.2f}; "
            f"{sum(ratio < 1 for ratio in ratios)} wins of {len(ratios)}; worst {max(ratios):.2f}."
        )


if __name__ == "__main__":
    main()
