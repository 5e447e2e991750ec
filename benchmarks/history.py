"""``python -m benchmarks.history``: the committed results of asv, with a column for each commit."""

import json
from pathlib import Path
from typing import Any

from .report import Table, main

RESULTS = Path(__file__).with_name("results")
RELEASES = {"d2cf3a2": "0.1.0", "7b0bf7d": "0.2.0", "418180d": "0.3.0", "3d17158": "0.4.0"}


def _values(run: dict[str, Any]) -> dict[str, float | None]:
    """Each benchmark's result, by its parameter."""
    values = {}
    for _, row in sorted(run["results"].items()):
        found = dict(zip(run["result_columns"], row, strict=False))
        names = (name.strip("'") for name in found["params"][0])
        values.update(zip(names, found["result"], strict=True))
    return values


def releases() -> Table:
    """asv's results for each release, from one sitting, as multiples of the time that NumPy takes
    to draw and sum 2×10⁵ uniforms. Kernels have 9 features and 729 candidates. Runs are means of
    three seeds over 10⁷ periods (10⁶ for the paper preset and a user's method, 10³ under drift).
    """
    files = (file for file in RESULTS.glob("*/*.json") if file.name != "machine.json")
    runs = sorted((json.loads(file.read_text()) for file in files), key=lambda run: run["date"])
    commits = [run["commit_hash"][:7] for run in runs]
    yield ["", *(RELEASES.get(commit, commit) for commit in commits)]
    columns = [_values(run) for run in runs]
    for name in columns[-1]:
        values = (column.get(name) for column in columns)
        # A benchmark that was skipped is NaN.
        yield [name, *(f"{float(f'{v:.2g}'):g}" if v and v > 0 else "" for v in values)]


if __name__ == "__main__":
    main(releases)
