"""Checks the paper's claims, and its theorems' slopes, against summaries of the experiments."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastcab._sweep.table import Table, make_table
from fastcab.kernels._types import Floats

from .experiments import MOVED, PRESETS, Experiment, label


class Curve(NamedTuple):
    """One method's mean relative regret on one panel."""

    horizon: Floats
    mean: Floats
    error: Floats


Panels: TypeAlias = dict[str, dict[str, Curve]]  # by problem, then by method


def _panels(summaries: Iterable[Table]) -> Panels:
    panels: Panels = {}
    for table in summaries:
        for problem, method in dict.fromkeys(zip(table["problem"], table["method"], strict=True)):
            rows = (table["problem"] == problem) & (table["method"] == method)
            columns = (
                table[name][rows] for name in ("horizon", "relative_regret", "standard_error")
            )
            panels.setdefault(problem, {})[method] = Curve(*columns)
    return panels


def _falls(curves: dict[str, Curve], preset: str) -> Iterator[bool]:
    """For each curve, whether it ends over two standard errors below where it began."""
    for method, (_, mean, error) in curves.items():
        if method.endswith(preset):
            yield mean[0] - mean[-1] > 2 * np.hypot(error[0], error[-1]) + 1e-9


def _below(one: Curve, *others: Curve) -> np.ndarray:
    return one.mean < np.min([other.mean for other in others], axis=0) - 1e-9


def _middle_k(curves: dict[str, Curve], preset: str) -> Iterator[bool]:
    """For each horizon, whether the middle one of three smoothness levels loses least."""
    low, middle, high = (curve for method, curve in curves.items() if method.endswith(preset))
    yield from _below(middle, low, high)


def _proximal_wins(curves: dict[str, Curve], preset: str) -> Iterator[bool]:
    """For each smoothness level and horizon."""
    for k in (2, 3, 4):
        yield from _below(curves[label(preset)], curves[label(preset, k)])


def _beats_earlier(curves: dict[str, Curve], preset: str) -> Iterator[bool]:
    """For each horizon above 5,000."""
    concave = "trisection" in curves
    ours = curves[label(preset, None if concave else 3)]
    yield from _below(ours, curves["trisection" if concave else "constant-cells"])[
        ours.horizon > 5000
    ]


_CONCAVE_STOCK, _BIMODAL_STOCK = (
    ("inventory-concave", "inventory-concave-moved"),
    ("inventory-bimodal",),
)
_CLAIMS = (
    ("regret falls with T", _falls, ("f1", "f2", "f3", "f4")),
    ("k = 3 is best on f1", _middle_k, ("f1",)),
    ("k = 5 is best on f2", _middle_k, ("f2",)),
    ("Alg. 4 beats Alg. 3 on f3 and f4", _proximal_wins, ("f3", "f4")),
    ("Alg. 4 beats trisection above T = 5,000", _beats_earlier, _CONCAVE_STOCK),
    ("Alg. 3 beats constant-cells above T = 5,000", _beats_earlier, _BIMODAL_STOCK),
)


def verdicts(summaries: Mapping[str, Table]) -> Table:
    """A claim holds if every case agrees with it, and fails if at most half do."""
    rows = []
    for (claim, check, names), preset, moved in product(_CLAIMS, PRESETS, (False, True)):
        panels = _panels(summaries[name] for name in names)
        chosen = (curves for problem, curves in panels.items() if problem.endswith(MOVED) == moved)
        if cases := [bool(case) for curves in chosen for case in check(curves, preset)]:
            verdict = (
                "holds" if all(cases) else "partly" if 2 * sum(cases) > len(cases) else "fails"
            )
            rows.append(
                (claim, preset, "moved" if moved else "paper's", sum(cases), len(cases), verdict)
            )
    return make_table(("claim", "constants", "optimum", "agree", "cases", "verdict"), rows)


def slopes(planned: Iterable[Experiment], summaries: Mapping[str, Table]) -> Table:
    """The log-log slope of cumulative regret in the long experiments, beside the theorem's."""
    rows = []
    for experiment in (e for e in planned if e.name.startswith("long")):
        for problem, curves in _panels([summaries[experiment.name]]).items():
            for method, (horizon, mean, _) in curves.items():
                fitted = np.polyfit(np.log(horizon), np.log(horizon * mean), 1)[0]
                bound = _theorem(
                    experiment.methods[method], len(experiment.problems[problem].bounds)
                )
                rows.append((problem, method, float(f"{mean[-1]:.3g}"), round(fitted, 2), bound))
    return make_table(("problem", "method", "last_relative_regret", "slope", "theorem"), rows)


def _theorem(keywords: Mapping[str, Any], dim: int) -> float:
    if keywords["method"] == "tournament":
        k = keywords["options"]["smoothness"]
        return round((k + dim) / (2 * k + dim), 2)
    return 0.5 if keywords["method"] == "proximal" else np.nan
