"""Choose the baselines' default constants: ``python -m benchmarks.baseline_tuning [METHOD ...]``.

Each method gets the constants under which its mean regret is lowest, in the geometric mean over
families, dimensions and horizons. They are found in steps of a factor 2, starting from the present
defaults. So a run that ends where it began confirms them.

The widths of confidence bounds are left out. Narrower ones win on most runs, and lose all on a few.
"""

import functools
import inspect
import sys

import numpy as np

import fastcab
from fastcab.policies._baselines import baseline

CONSTANTS = {
    "dbgd": ("delta", "gamma"),
    "kumagai": ("eta", "lam", "mu"),
    "spsa": ("a", "c", "stability"),
    "flaxman": ("delta", "nu"),
    "ucb": ("grid",),
    "zooming": ("lipschitz",),
    "hct": ("nu",),
}
GLOBAL = "ucb", "zooming", "hct"  # which are also tuned on objectives with two peaks
DIMS = 1, 2, 3
HORIZONS = 10**5, 10**6
PEAKS = 4  # of each family and dimension
LEAST_GAIN = 0.01  # a step that gains less is within the noise, and is not taken


@functools.cache
def problems(two_peaks: bool) -> list[fastcab.problems.Problem]:
    """Peaks are drawn at random, so none is a problem of the docs or the tests."""
    rng = np.random.default_rng(2009)
    found = []
    for dim in DIMS:
        for _ in range(PEAKS):
            for family in ("quadratic", "linear", "wendland1"):
                peak = rng.uniform(0.1, 0.9, dim)
                found.append(fastcab.problems.get(family, peak=peak, noise=0.1))
            peak, hill = rng.uniform(0.1, 0.9, (2, dim))
            if two_peaks:
                found.append(fastcab.problems.get("hills", peak=peak, hill=hill, width=0.04 * dim))
    return found


def score(method: str, options: dict[str, float]) -> float:
    """The mean logarithm of the regret, which is first averaged over the peaks."""
    regrets = [
        fastcab.simulate(problem, horizon, method, rng=seed, options=options).regret
        for seed, problem in enumerate(problems(method in GLOBAL))
        for horizon in HORIZONS
    ]
    return float(np.log(np.reshape(regrets, (len(DIMS), PEAKS, -1)).mean(axis=1)).mean())


def tune(method: str) -> dict[str, float]:
    parameters = inspect.signature(baseline(method).functions.start.py_func).parameters
    names = CONSTANTS[method]
    scored = functools.cache(lambda values: score(method, dict(zip(names, values, strict=True))))
    best = tuple(parameters[name].default for name in names)
    steps = [*np.eye(len(names)), np.ones(len(names))]  # the last follows a valley between two
    while True:
        neighbours = [
            tuple((best * 2.0 ** (sign * step)).tolist()) for step in steps for sign in (-1, 1)
        ]
        challenger = min(neighbours, key=scored)
        if scored(challenger) > scored(best) - LEAST_GAIN:
            return dict(zip(names, best, strict=True)) | {"regret": round(np.exp(scored(best)))}
        best = challenger


if __name__ == "__main__":
    for name in sys.argv[1:] or CONSTANTS:
        print(name, tune(name), flush=True)
