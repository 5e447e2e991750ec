"""What ``fastcab reproduce`` runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

import numpy as np

from fastcab import _checks, problems
from fastcab._inventory.simulation.instances import family_settings
from fastcab._network.instances import CAPACITIES, NETWORK_DEMANDS, ring
from fastcab._sweep.statistics import groups
from fastcab._sweep.table import Table, make_table
from fastcab.policies._baselines import BASELINES

PRESETS = ("paper", "practical")
RESCALED = "rescaled"
MOVED = ", moved"  # ends the label of a problem whose optimum is not where the paper has it
WORST_CASE = "worst-case"
RUNS = 50

# The paper's peaks lie at or near the origin, which flatters code that falls back on a first cell.
_INSIDE = (0.8, 0.3, 0.7)
_CORNER = (1.0, 0.0, 1.0)
_WIDE_PRICES = (10, 80)
_LONG = (10**4, 10**5, 10**6, 10**7)
_WORST = (10**5, 10**7, 10**9, 10**11)
_BUMPS = (1, 2), (1, 3), (2, 3)  # d and k
_WIDTHS = 0.7 ** np.arange(1, 16)  # down to one that no horizon here can find
_PEAKS = 6  # of each width, since a peak's place among the cells matters
_LONGEST = (10**9, 10**11, 10**13, 10**15)


@dataclass(frozen=True)
class Experiment:
    """One sweep and its figure. Problems whose labels agree up to a colon share a panel."""

    name: str
    problems: dict[str, Any]
    methods: dict[str, dict[str, Any]]
    horizons: Sequence[int]
    runs: int = RUNS
    first_seed: int = 0
    panel: str = ""  # the one panel that this part of an experiment holds

    @property
    def judged(self) -> bool:
        """Whether it is one of the paper's, on which its claims are judged."""
        return self.name.startswith(("f", "inventory"))

    def panels(self) -> dict[str, dict[str, Any]]:
        """The problems of each panel."""
        found: dict[str, dict[str, Any]] = {}
        for label, problem in self.problems.items():
            found.setdefault(label.partition(":")[0], {})[label] = problem
        return found

    @property
    def size(self) -> int:
        """The number of runs in all."""
        return len(self.problems) * len(self.methods) * len(self.horizons) * self.runs

    def quick(self) -> "Experiment":
        """A few runs at two horizons, of one problem from each of the first two panels."""
        panels = {label.partition(":")[0]: label for label in self.problems}
        kept = {label: self.problems[label] for label in list(panels.values())[:2]}
        short = [horizon for horizon in self.horizons if horizon <= 10**5]
        horizons = (short[0], short[-1]) if len(short) > 1 else _LONG[:2]
        return replace(
            self,
            problems=kept,
            horizons=horizons,
            runs=3 if self.runs == RUNS else min(self.runs, 2),
        )


def summarise(table: Table) -> Table:
    """The summary by panel. Its problems share their seeds, so each seed's mean is one sample."""
    names = "problem", "method", "horizon", "seed"
    scores = [name for name in ("relative_regret", "regret", "simple_regret") if name in table]
    panels = np.array([label.partition(":")[0] for label in table["problem"]], object)
    rows = []
    for place, members in groups(table | {"problem": panels}, *names).items():
        means = [table[name][members].mean() for name in scores]
        rows.append((*place, *means, "failed" if math.isnan(means[0]) else ""))
    summary = make_table((*names, *scores, "error"), rows).summary()
    # A run of one query has only stayed at its start.
    columns = (table[name][table["calls"] > 1].tolist() for name in names[:3])
    active = {(label.partition(":")[0], *rest) for label, *rest in zip(*columns, strict=True)}
    places = zip(*(summary[name].tolist() for name in names[:3]), strict=True)
    summary["compares"] = np.array([place in active for place in places])
    return summary


def summarise_worst(table: Table) -> Table:
    """For each panel, method and horizon, the summary of the width whose mean regret is highest.

    A width's peaks are its samples. Its height is no yardstick, so there is no relative regret.
    """
    widths = np.array([label.rpartition(", peak")[0] for label in table["problem"]], object)
    relative = np.full(len(widths), np.nan)
    summary = Table(table | {"problem": widths, "relative_regret": relative}).summary()
    summary["instance"] = summary["problem"]
    summary["problem"] = np.array([label.partition(":")[0] for label in summary["problem"]], object)
    cases = groups(summary, "problem", "method", "horizon").values()
    worst = [rows[summary["regret"][rows].argmax()] for rows in cases]
    return Table({name: column[worst] for name, column in summary.items()})


def label(preset: str, smoothness: int | None = None) -> str:
    """Algorithm 3 has a smoothness, and Algorithm 4 has none."""
    return f"Alg. 3, k = {smoothness}, {preset}" if smoothness else f"Alg. 4, {preset}"


def _tournaments(*levels: int, **appendix: float) -> dict[str, dict[str, Any]]:
    """``appendix`` holds the constants in which an experiment's table differs from that of f₁."""
    return {
        label(preset, k): {
            "method": "tournament",
            "options": {
                "preset": preset,
                "smoothness": k,
                **(appendix if preset == "paper" else {}),
            },
        }
        for preset in PRESETS
        for k in levels
    }


def _f2_tournaments(*levels: int) -> dict[str, dict[str, Any]]:
    methods = _tournaments(*levels)
    for k in levels:
        methods[label("paper", k)]["options"]["holder_bound"] = math.comb(k + 2, 3) ** -0.5  # 1/√ν
    return methods


def _proximals() -> dict[str, dict[str, Any]]:
    return {label(p): {"method": "proximal", "options": {"preset": p}} for p in PRESETS}


def _plain(*names: str) -> dict[str, dict[str, Any]]:
    return {name: {"method": name} for name in names}


def _both_peaks(title: str, name: str, dim: int = 3) -> dict[str, Any]:
    peak = (_CORNER if name == "linear" else _INSIDE)[:dim]  # in a corner, f₃ stays linear
    return {title: problems.get(name, dim=dim), title + MOVED: problems.get(name, peak=peak)}


def _family(demand: str, moved: bool = False) -> dict[str, Any]:
    """The paper's twelve instances, or four of them with a wide, off-centre range of prices."""
    title = f"{demand} demand{MOVED if moved else ''}"
    return {
        "{}: {noise} noise, h = {holding}, b = {lost_sale}".format(title, **settings): problems.get(
            "inventory", prices=_WIDE_PRICES if moved else None, **settings
        )
        for settings in family_settings(demand)
        if not moved or settings["lost_sale"] == 30
    }


def _worst_case(dim: int, smoothness: int) -> Experiment:
    """Bumps of width h and height h^k all have one Hölder constant, so Theorem 1 bounds their worst."""
    peaks = np.random.default_rng(dim).uniform(0.1, 0.9, (_PEAKS, dim))
    bumps = {
        f"d = {dim}, k = {smoothness}: width {width:.3g}, peak {number}": problems.get(
            "bump", width=width, smoothness=smoothness, peak=peak
        )
        for width in _WIDTHS
        for number, peak in enumerate(peaks, 1)
    }
    practical = label("practical", smoothness)
    methods = {practical: _tournaments(smoothness)[practical]} | _plain("auto")
    return Experiment(f"{WORST_CASE}-d{dim}-k{smoothness}", bumps, methods, _WORST, 1)


def experiments() -> Iterator[Experiment]:
    """Sections 6.1 to 6.3 with their appendix, then long horizons, baselines, worst cases and networks."""
    f1 = _both_peaks("f1", "wendland1")
    f2 = _both_peaks("f2", "wendland2")
    noisier = {"f2, the table's noise": problems.get("wendland2", half_width=0.3)}
    yield Experiment("f1", f1, _tournaments(2, 3, 4), range(3000, 10_001, 1000))
    yield Experiment("f2", f2 | noisier, _f2_tournaments(4, 5, 6), range(3000, 10_001, 1000))

    concave = _tournaments(2, 3, 4, gamma2=0.01, bias_scale=1) | _proximals()
    for title, name in ("f3", "linear"), ("f4", "quadratic"):
        cases = _both_peaks(f"{title}, d = 2", name, 2) | _both_peaks(f"{title}, d = 3", name)
        yield Experiment(title, cases, concave, (100, 500, 1000, 1500, 2000, 2500))

    periods = (2500, 5000, 7500, 10_000)
    methods = _proximals() | _plain("trisection", "middle")
    yield Experiment("inventory-concave", _family("exp") | _family("logit"), methods, periods)
    wide = _family("exp", moved=True) | _family("logit", moved=True)
    yield Experiment("inventory-concave-moved", wide, methods, periods)
    methods = _tournaments(3) | _plain("constant-cells", "middle")
    yield Experiment("inventory-bimodal", _family("bimodal"), methods, periods)

    auto = _plain("auto")
    f4 = _both_peaks("f4, d = 2", "quadratic", 2)
    long = [
        Experiment("long-f1", f1, _tournaments(3) | auto, _LONG, 10),
        Experiment("long-f2", f2, _f2_tournaments(5) | auto, _LONG, 10),
        Experiment(
            "long-f4",
            f4,
            _tournaments(3, gamma2=0.01, bias_scale=1) | _proximals() | auto,
            _LONG,
            10,
        ),
    ]
    yield from long
    options = {"preset": "theory", "concavity": 1, "curvature": 1}  # those of f₄
    theory = {label("theory"): {"method": "proximal", "options": options}}
    for each in long:
        moved = {name: problem for name, problem in each.problems.items() if name.endswith(MOVED)}
        methods = each.methods | (theory if each.problems is f4 else {})
        yield Experiment(each.name.replace("long", "longest"), moved, methods, _LONGEST, 5)

    moved = {name: problem for name, problem in (f1 | f4).items() if name.endswith(MOVED)}
    ours = {
        label("practical", 3): {"method": "tournament"},
        label("practical"): {"method": "proximal"},
    }
    yield Experiment("baselines", moved, ours | auto | _plain(*BASELINES), _LONG, 5)
    yield from starmap(_worst_case, _BUMPS)

    networks = {
        f"{demand} demand, {capacity}": problems.get("network", demand=demand, capacity=capacity)
        for capacity in CAPACITIES
        for demand in NETWORK_DEMANDS
    }
    methods = _plain("auto", "proximal", "explore-then-commit", "middle")
    yield Experiment("networks", networks, methods, _LONG[:3], 5)

    bowls = {
        f"f4, d = {d}": problems.get("quadratic", peak=np.resize(_INSIDE, d))
        for d in (2, 4, 8, 16, 32)
    }
    yield Experiment("dimensions-f4", bowls, _proximals(), _LONG[1:3], 10)
    rings = {f"network, d = {d}": ring(d) for d in (2, 4, 8, 16)}
    yield Experiment("dimensions-network", rings, _proximals(), _LONG[1:3], 4)


def choose(names: Sequence[str]) -> list[Experiment]:
    """The experiments with these names, or all. A name such as "long" stands for its whole group."""
    known = {each.name: each for each in experiments()}
    offered: dict[str, list[str]] = {}
    for name in known:
        words = name.split("-")
        for count in range(1, len(words) + 1):
            offered.setdefault("-".join(words[:count]), []).append(name)
    offered |= {name: [name] for name in known}
    chosen = {
        name for given in names for name in offered[_checks.choice("experiment", given, offered)]
    }
    return [each for name, each in known.items() if name in chosen or not names]
