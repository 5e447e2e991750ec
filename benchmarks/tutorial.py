"""``python -m benchmarks.tutorial``: the table and the figure of ``examples/new_algorithm.py``."""

import runpy
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pandas as pd

from .report import IMAGES, Table, main

EXAMPLE = Path(__file__).resolve().parents[1] / "examples/new_algorithm.py"


def _with_margin(mean: float, margin: float) -> str:
    return f"{float(f'{mean:.3g}'):,.0f} ± {margin / mean:.0%}"


def regret() -> Table:
    """Mean cumulative regret over 10⁷ periods, with its 95% margin of error (ten seeds)."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder), mock.patch("sys.argv", [""]):
        summary = pd.DataFrame(runpy.run_path(str(EXAMPLE))["table"].summary())
        shutil.copy("new_algorithm.png", IMAGES)
    yield ["method", *summary["problem"].unique()]
    for method, rows in summary.groupby("method", sort=False):
        cells = map(_with_margin, rows["regret"], rows["regret_high"] - rows["regret"])
        yield [f"`{method}`", *cells]


if __name__ == "__main__":
    main(regret)
