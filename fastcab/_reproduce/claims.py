"""Checks the paper's claims, and its theorems' exponents, against summaries of the experiments."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastcab._sweep.statistics import groups
from fastcab._sweep.table import Table, make_table
from fastcab.kernels._types import Bools, Floats, Ints

from .experiments import MOVED, PRESETS, RESCALED, WORST_CASE, Experiment, label


class Curve(NamedTuple):
    """One method's mean relative regret on one panel."""

    horizon: Floats
    mean: Floats
    error: Floats
    compares: Bools  # whether any run made a comparison


Panels: TypeAlias = dict[str, dict[str, Curve]]  # by problem, then by method


def _panels(summaries: Iterable[Table]) -> Panels:
    panels: Panels = {}
    for table in summaries:
        for problem, method in dict.fromkeys(zip(table["problem"], table["method"], strict=True)):
            rows = (table["problem"] == problem) & (table["method"] == method)
            columns = (
                table[name][rows]
                for name in ("horizon", "relative_regret", "standard_error", "compares")
            )
            panels.setdefault(problem, {})[method] = Curve(*columns)
    return panels


def _judge(lead: Any, error: Any, testable: Any) -> list[str]:
    """A case counts for or against a claim only beyond two standard errors."""
    outcomes = [~np.asarray(testable, bool), lead > 2 * error + 1e-9, lead < -2 * error - 1e-9]
    return np.atleast_1d(
        np.select(outcomes, ["untestable", "agree", "against"], "undecided")
    ).tolist()


def _below(one: Curve, other: Curve) -> list[str]:
    """For each horizon."""
    return _judge(
        other.mean - one.mean, np.hypot(one.error, other.error), one.compares & other.compares
    )


def _falls(curves: dict[str, Curve], preset: str) -> Iterator[str]:
    """For each curve, whether it ends below where it began."""
    for method, (_, mean, error, compares) in curves.items():
        if method.endswith(preset):
            yield from _judge(mean[0] - mean[-1], np.hypot(error[0], error[-1]), compares[-1])


def _middle_k(curves: dict[str, Curve], preset: str) -> Iterator[str]:
    """For each horizon, whether the middle one of three smoothness levels beats both others."""
    low, middle, high = (curve for method, curve in curves.items() if method.endswith(preset))
    for both in zip(_below(middle, low), _below(middle, high), strict=True):
        yield min(both, key=("against", "untestable", "undecided", "agree").index)


def _proximal_wins(curves: dict[str, Curve], preset: str) -> Iterator[str]:
    """For each smoothness level and horizon."""
    for k in (2, 3, 4):
        yield from _below(curves[label(preset)], curves[label(preset, k)])


def _beats_earlier(curves: dict[str, Curve], preset: str) -> Iterator[str]:
    """For each horizon above 5,000."""
    concave = "trisection" in curves
    ours = curves[label(preset, None if concave else 3)]
    cases = _below(ours, curves["trisection" if concave else "constant-cells"])
    yield from (case for case, horizon in zip(cases, ours.horizon, strict=True) if horizon > 5000)


_CONCAVE_STOCK = ("inventory-concave", "inventory-concave-moved")
_BIMODAL_STOCK = ("inventory-bimodal",)
_CLAIMS = (
    ("regret falls with T", _falls, ("f1", "f2", "f3", "f4")),
    ("k = 3 is best on f1", _middle_k, ("f1",)),
    ("k = 5 is best on f2", _middle_k, ("f2",)),
    ("Alg. 4 beats Alg. 3 on f3 and f4", _proximal_wins, ("f3", "f4")),
    ("Alg. 4 beats trisection above T = 5,000", _beats_earlier, _CONCAVE_STOCK),
    ("Alg. 3 beats constant-cells above T = 5,000", _beats_earlier, _BIMODAL_STOCK),
)


_OUTCOMES = "agree", "against", "undecided", "untestable"
_GROWTH = "problem", "method", "last_relative_regret", "slope", "theorem", "regret_over_root"
_DIMENSION_POWERS = {"dimensions-f4": 1.0, "dimensions-network": 2.25}  # of d, beside √T


def verdicts(summaries: Mapping[str, Table]) -> Table:
    """Each claim under each set of constants, with the optimum in place and moved."""
    rows = []
    constants = (PRESETS[0], RESCALED, PRESETS[1])
    for (claim, check, names), preset, moved in product(_CLAIMS, constants, (False, True)):
        panels = _panels(summaries[name] for name in names if name in summaries)
        chosen = (curves for problem, curves in panels.items() if problem.endswith(MOVED) == moved)
        if found := Counter(case for curves in chosen for case in check(curves, preset)):
            counts = [found[outcome] for outcome in _OUTCOMES]
            place = "moved" if moved else "paper's"
            rows.append((claim, preset, place, *counts, found.total(), _verdict(*counts[:3])))
    return make_table(("claim", "constants", "optimum", *_OUTCOMES, "cases", "verdict"), rows)


def _verdict(agree: int, against: int, undecided: int) -> str:
    if not agree + against:
        return "undecided" if undecided else "untestable"
    return "holds" if not against else "partly" if agree > against else "fails"


def dimensions(planned: Iterable[Experiment], summaries: Mapping[str, Table]) -> Table:
    """The log-log slope of regret against d at the longest horizon, beside the theorem's."""
    rows = []
    for each in (e for e in planned if e.name in _DIMENSION_POWERS):
        panels = _panels([summaries[each.name]])
        sizes = [len(p.bounds) for p in each.problems.values()]
        for method in each.methods:
            losses = [
                panels[name][method].mean[-1] * p.optimum for name, p in each.problems.items()
            ]
            slope = np.polyfit(np.log(sizes), np.log(np.maximum(losses, 1e-12)), 1)[0]
            span = f"{sizes[0]} to {sizes[-1]}"
            rows.append(
                (
                    each.name.partition("-")[2],
                    method,
                    span,
                    round(slope, 2),
                    _DIMENSION_POWERS[each.name],
                )
            )
    return make_table(("problem", "method", "d", "slope", "theorem"), rows)


def slopes(planned: Iterable[Experiment], summaries: Mapping[str, Table]) -> Table:
    """The log-log slope of cumulative regret in the long experiments, beside the theorem's."""
    rows = [row[:-1] for row in _growth(planned, summaries, "long-")]
    return make_table(_GROWTH[:-1], rows)


def limits(planned: Iterable[Experiment], summaries: Mapping[str, Table]) -> Table:
    """`slopes` for the longest experiments, with the last regret over √T."""
    return make_table(_GROWTH, list(_growth(planned, summaries, "longest-")))


def baselines(summaries: Mapping[str, Table]) -> Table:
    """Each method's regret at the longest horizon of the experiment with baselines, and its slope."""
    names = "problem", "method", "horizon", "regret", "regret_low", "regret_high"
    rows = []
    if (summary := summaries.get("baselines")) is not None:
        for members in groups(summary, *names[:2]).values():
            case = [summary[name][members[-1]] for name in names[:3]]
            regret = [round(summary[name][members[-1]]) for name in names[3:]]
            rows.append((*case, *regret, _slope(summary, members)))
    return make_table((*names, "slope"), rows)


def worst_cases(planned: Iterable[Experiment], summaries: Mapping[str, Table]) -> Table:
    """The slope of the highest regret over the bumps, beside Theorem 1's."""
    rows = []
    for each in (e for e in planned if e.name.startswith(WORST_CASE)):
        summary = summaries[each.name]
        dim = len(next(iter(each.problems.values())).bounds)
        bound = _theorem(next(iter(each.methods.values())), dim)
        for case, members in groups(summary, "problem", "method").items():
            rows.append((*case, _slope(summary, members), bound))
    return make_table(("problem", "method", "slope", "theorem"), rows)


def _slope(summary: Table, rows: Ints) -> float:
    logs = np.log([summary["horizon"][rows], summary["regret"][rows]])
    return round(float(np.polyfit(logs[0], logs[1], 1)[0]), 2)


def _growth(
    planned: Iterable[Experiment], summaries: Mapping[str, Table], prefix: str
) -> Iterator[tuple[Any, ...]]:
    for experiment in (e for e in planned if e.name.startswith(prefix)):
        for name, curves in _panels([summaries[experiment.name]]).items():
            problem = experiment.problems[name]
            for method, (horizon, mean, *_) in curves.items():
                regret = mean / 100 * 2 * problem.optimum * horizon
                fitted = np.polyfit(np.log(horizon), np.log(regret), 1)[0]
                bound = _theorem(experiment.methods[method], len(problem.bounds))
                last, constant = (
                    float(f"{x:.3g}") for x in (mean[-1], regret[-1] / horizon[-1] ** 0.5)
                )
                yield name, method, last, round(fitted, 2), bound, constant


def _theorem(keywords: Mapping[str, Any], dim: int) -> float:
    if keywords["method"] == "tournament":
        k = keywords["options"]["smoothness"]
        return round((k + dim) / (2 * k + dim), 2)
    return 0.5 if keywords["method"] == "proximal" else np.nan
