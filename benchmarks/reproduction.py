"""``python -m benchmarks.reproduction [SECTION ...]``: the findings of ``fastcab reproduce``.

It runs that command, which resumes from the folder ``reproduction``, and updates the docs' figures.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from .report import IMAGES, Table, main

FOLDER = Path("reproduction")
FIGURES = "f1.png", "long-f1.png"
CONSTANTS = "paper", "rescaled", "practical"


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv")


def _slope(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.2f}"


def claims() -> Table:
    """Each entry gives the cases for and against a claim, and the total. A case is a regret curve or a
    comparison of two means, and counts only beyond two standard errors. It is untestable if a method
    never makes a comparison.
    """
    yield ["claim", "optimum", *CONSTANTS]
    for claim, rows in _read("claims").groupby("claim", sort=False):
        for place, (optimum, cases) in enumerate(rows.groupby("optimum", sort=False)):
            cells = (
                "untestable"
                if row.verdict == "untestable"
                else f"{row.agree}:{row.against} of {row.cases}"
                for row in cases.set_index("constants").loc[list(CONSTANTS)].itertuples()
            )
            yield ["" if place else claim, optimum, *cells]


def horizons() -> Table:
    """Regret at 10⁷ periods with the optimum moved, and its slopes from 10⁴ to 10⁷ periods (ten
    seeds) and from 10⁹ to 10¹⁵ (five). Algorithm 3 has k = 5 on f2 and k = 3 elsewhere; f4 has two
    dimensions, and the others have three.
    """
    yield ["objective", "method", "regret", "slope to 10⁷", "to 10¹⁵", "theorem"]
    keys = ["problem", "method"]
    both = _read("limits").merge(_read("slopes"), "left", keys, suffixes=("", "_early"))
    for row in both.itertuples():
        regret = row.last_relative_regret_early
        slopes = map(_slope, (row.slope_early, row.slope, row.theorem))
        name = row.problem.partition(",")[0]
        method = row.method.split(", ")
        label = ", ".join(part for part in method if not part.startswith("k ="))
        yield [name, label, "" if pd.isna(regret) else regret, *slopes]


def worst_cases() -> Table:
    """The slope, from 10⁵ to 10¹¹ periods, of the highest mean regret over bumps of 15 widths h and
    heights hᵏ, each at six random positions.
    """
    yield ["bumps", "practical Alg. 3", "auto", "Theorem 1"]
    for problem, rows in _read("worst_cases").groupby("problem", sort=False):
        yield [problem, *map(_slope, (*rows["slope"], rows["theorem"].iloc[0]))]


def dimensions() -> Table:
    """The log-log slope of Algorithm 4's regret against d at 10⁶ periods (ten seeds for f4, four for
    the network), beside the power of d in the theorem's √T term.
    """
    yield ["problem", "d", "paper", "practical", "theorem"]
    for (problem, span), rows in _read("dimensions").groupby(["problem", "d"], sort=False):
        yield [problem, span, *map(_slope, (*rows["slope"], rows["theorem"].iloc[0]))]


if __name__ == "__main__":
    subprocess.run([sys.executable, "-m", "fastcab", "reproduce", "--out", FOLDER], check=True)
    for figure in FIGURES:
        shutil.copy(FOLDER / figure, IMAGES)
    main(claims, horizons, worst_cases, dimensions)
