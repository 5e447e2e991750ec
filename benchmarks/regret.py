"""``python -m benchmarks.regret [SECTION ...]``: regret on simulated problems."""

import math
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

from fastcab import problems, simulate
from fastcab._inventory.simulation.instances import FAMILIES, family_settings
from fastcab._network.instances import CAPACITIES, NETWORK_DEMANDS

from . import conditions
from .objectives import STANDARD, problem
from .report import Table, main

_SPAN = 1e5, 1e8


def regrets(case: Any, horizon: float, method: str, seeds: Any, **settings: Any) -> np.ndarray:
    """Relative regret by seed; ``seeds`` is a count or the seeds themselves."""
    seeds = range(seeds) if isinstance(seeds, int) else seeds
    return np.array([simulate(case, horizon, method, s, **settings).relative_regret for s in seeds])


def _ends(case: Any, method: str, seeds: int) -> tuple[float, str]:
    """Regret at 10⁷ periods, and the slope of cumulative regret from 10⁴."""
    short, long = (regrets(case, horizon, method, seeds).mean() for horizon in (1e4, 1e7))
    return long, f"{1 + np.log10(long / short) / 3:.2f}"


def tournament() -> Table:
    """The practical tournament with k = 3 and noise 0.1: regret at 10⁷ periods and its slope from
    10⁴, which is also given for a biased oracle (ten seeds).
    """
    yield ["objective", "regret", "slope", "with bias", "theorem"]
    for name in ("price1", "quad2", "himmel", "wend1", "wend2", "hart3"):
        plain, slope = _ends(problem(name, 0.1), "tournament", 10)
        biased = _ends(problem(name, 0.1, "biased"), "tournament", 10)[1]
        dim = STANDARD[name][0]
        yield [name, plain, slope, biased, f"{(3 + dim) / (6 + dim):.2f}"]


def tops() -> Table:
    """Regret at 10⁸ periods and its slope from 10⁵ on the peaks −r, −r² and −r⁴, with refined cells
    and with the theorem's fixed ones (ten seeds).
    """
    yield ["peak", "d", "refined cells", "slope", "fixed cells", "slope", "theorem"]
    for (name, power), dim in product({"sharp": 1, "quadratic": 2, "flat": 4}.items(), (2, 4)):
        case = top(power, dim)
        row = []
        for fixed in False, True:
            options = (
                {"cells_per_axis": math.ceil(t ** (1 / (6 + dim)))} if fixed else {} for t in _SPAN
            )
            short, long = (
                regrets(case, horizon, "tournament", 10, options=chosen).mean()
                for horizon, chosen in zip(_SPAN, options, strict=True)
            )
            row += [long, f"{1 + np.log10(long / short) / 3:.2f}"]
        yield [name, str(dim), *row, f"{(3 + dim) / (6 + dim):.2f}"]


def top(power: int, dim: int) -> problems.Problem:
    """One less a power of the distance from a peak that lies on no grid."""
    peak = np.array([0.618, 0.271, 0.707, 0.447])[:dim]
    return problems.Problem(
        lambda x: 1 - np.linalg.norm(x - peak, axis=-1) ** power,
        [(0, 1)] * dim,
        optimum=1,
        vectorized=True,
    )


def two_peaks() -> Table:
    """Regret on a broad hill with a narrow peak, a third higher, in the opposite corner, and how
    many of 80 runs end on the hill (one to five parameters).
    """
    yield ["periods", "default", "stuck", "tournament", "stuck"]
    for horizon, label in (1e5, "10⁵"), (1e7, "10⁷"), (1e11, "10¹¹"):
        row: list[Any] = [label]
        for method in "auto", "tournament":
            runs = [
                conditions.two_peaks_run(*shape, horizon, method, seed)
                for shape, seed in product(conditions.TWO_PEAKS, range(20))
            ]
            regret, stuck = np.sum(runs, axis=0)
            row += [regret / len(runs), f"{stuck:.0f}"]
        yield row


def proximal() -> Table:
    """Regret of the practical proximal method on the paper's f₄, and its slope from 10⁴ periods (20
    seeds).
    """
    yield ["problem", "periods", "σ, M given", "estimated", "slope"]
    limit = LinearConstraint([[1, 2]], lb=1.2)
    for dim, horizon, constraints in (
        (2, 2500, None),
        (2, 1e7, None),
        (10, 1e7, None),
        (2, 1e7, limit),
    ):
        case = problems.get("quadratic", dim=dim, constraints=constraints)
        both = [
            regrets(case, horizon, "proximal", 20, options=o).mean()
            for o in ({"concavity": 1, "curvature": 1}, None)
        ]
        label = f"d = {dim}" + (", constrained" if constraints else "")
        yield [
            label,
            f"{horizon:,.0f}",
            *both,
            _ends(case, "proximal", 20)[1] if horizon == 1e7 else "",
        ]


def long_runs() -> Table:
    """The default's regret over 10⁷ periods at noise 0.1, on the objectives that it was tuned on
    (20 seeds).
    """
    yield ["objective", "mean", "worst seed"]
    for name in STANDARD:
        found = regrets(problem(name, 0.1), 1e7, "auto", 20)
        yield [name, found.mean(), found.max()]


def _spsa(hessian: np.ndarray, peak: np.ndarray, noise: float, periods: int) -> float:
    """Spall's SPSA with noisyopt's schedules, from the middle: the best of a grid of gains."""
    grid = product(np.geomspace(0.01, 1, 7), np.geomspace(0.02, 0.18, 7) * (10 * noise) ** 0.5)
    step, reach = np.array(list(grid)).T[:, :, None]
    rng = np.random.default_rng(0)
    x = np.full((len(step), len(peak)), 0.5)
    total = 0.0
    for k in range(1, periods + 1):
        move = reach / k**0.101 * rng.choice([-1, 1], len(peak))
        gaps = np.clip([x + move, x - move], 0, 1) - peak
        up, down = np.vecdot(gaps @ hessian, gaps)
        slope = (up - down + rng.normal(0, noise))[:, None] / (gaps[0] - gaps[1])
        x = np.clip(x - step / (k + 0.01 * periods) ** 0.602 * slope, 0, 1)
        total = total + up + down
    return 50 * np.min(total) / periods


def many_dimensions() -> Table:
    """Regret over 10⁵ periods on a rotated quadratic in fifty dimensions (ten seeds). SPSA gets the
    best of 49 pairs of gains (one seed).
    """
    yield ["noise", "default", "SPSA"]
    rng = np.random.default_rng(1)
    rotation = np.linalg.qr(rng.normal(size=(50, 50)))[0]
    peak = rng.uniform(0.15, 0.85, 50)
    hessian = rotation * np.geomspace(1, 30, 50) @ rotation.T
    hessian /= (peak - 0.5) @ hessian @ (peak - 0.5) + hessian.trace() / 12

    def bowl(x: np.ndarray) -> np.ndarray:
        return 1 - np.vecdot((x - peak) @ hessian, x - peak)

    for noise in (0.01, 0.1, 1.0):
        case = problems.Problem(bowl, [(0, 1)] * 50, optimum=1, noise=noise, vectorized=True)
        yield [
            str(noise),
            regrets(case, 1e5, "auto", 10).mean(),
            _spsa(hessian, peak, noise, 100_000),
        ]


def inventory() -> Table:
    """Mean regret over each family's twelve instances (ten seeds each)."""
    methods = "auto", "proximal", "tournament", "trisection", "constant-cells", "middle"
    yield ["family", "selling periods", *methods]
    for family, horizon in product(FAMILIES, (1e4, 1e6)):
        cases = [problems.get("inventory", **settings) for settings in family_settings(family)]
        means = [
            np.mean([regrets(case, horizon, m, range(i, 120, 12)) for i, case in enumerate(cases)])
            for m in methods
        ]
        yield [family, f"{horizon:,.0f}", *means]


def network() -> Table:
    """Mean regret against the fluid bound, at 10⁷ periods unless stated (five seeds)."""
    methods = "auto", "proximal", "explore-then-commit", "middle"
    yield ["network", "auto, 10⁵ periods", *methods]
    columns = [("auto", 1e5), *((method, 1e7) for method in methods)]
    cases = {
        f"{d}, {c}": problems.get("network", demand=d, capacity=c)
        for d, c in product(NETWORK_DEMANDS, CAPACITIES)
    }
    for name, case in (cases | {"ten products": problems.get("network10")}).items():
        yield [name, *(regrets(case, horizon, method, 5).mean() for method, horizon in columns)]


if __name__ == "__main__":
    main(
        tournament,
        tops,
        two_peaks,
        proximal,
        long_runs,
        many_dimensions,
        inventory,
        network,
    )
