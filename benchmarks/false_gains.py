"""How often a run claims a gain over a start that cannot be beaten.

``python -m benchmarks.false_gains [SEEDS]`` prints the share for each method, pooled over flat and
peaked objectives, and the worst of its cases.
"""

import itertools
import sys
import warnings

import numpy as np

import fastcab

DIMS = {"gp": (1, 3, 10), "gradient": (1, 10, 200), "tournament": (1, 3), "proximal": (1, 10, 200)}
HORIZONS = 10**3, 10**5, 10**7


def claims_gain(method: str, dim: int, horizon: int, curvature: float, seed: int) -> bool:
    """Whether one run from the top of a bowl, which may be flat, leaves its start."""
    rng = np.random.default_rng([seed, dim, horizon, int(curvature), len(method)])

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> float:
        return curvature * ((a - 0.4) @ (a - 0.4) - (b - 0.4) @ (b - 0.4)) + rng.normal() / n**0.5

    box = [(0, 1)] * dim
    start = [0.4] * dim
    return not fastcab.maximize(compare, box, horizon, method, x0=start, rng=seed).kept_x0


def main(seeds: int = 40) -> None:
    """Print the table."""
    warnings.simplefilter("ignore", fastcab.HorizonWarning)
    for method, dims in DIMS.items():
        for name, curvature in (("flat", 0.0), ("peak", 1.0)):
            counts = [
                sum(claims_gain(method, dim, horizon, curvature, seed) for seed in range(seeds))
                for dim, horizon in itertools.product(dims, HORIZONS)
            ]
            share = sum(counts) / (len(counts) * seeds)
            print(f"{method:11}{name} {share:.1%}; of {seeds} in each case: {counts}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
