"""``python -m benchmarks.live_peers`` measures BoTorch and SPSA, and prints live_peers.csv.

It needs ``pip install botorch``, and takes some ten minutes. BoTorch sees both sides' values,
which is more than fastcab is told.
"""

import itertools
import warnings

import numpy as np

from . import conditions


def botorch_run(name: str, rounds: int, seed: int) -> tuple[float, float]:
    """qLogNEI on pairs of points, after Sobol points in a quarter of the rounds."""
    import torch
    from botorch.acquisition import PosteriorMean, qLogNoisyExpectedImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    dim, loss = conditions.loss_of(name)
    rng = np.random.default_rng(seed)
    box = torch.tensor([[0.0] * dim, [1.0] * dim], dtype=torch.double)
    opening = 2 * min(rounds // 4, dim + 1)
    x = torch.quasirandom.SobolEngine(dim, scramble=True, seed=seed).draw(opening).double()
    noise = conditions.ROUND_NOISE / 2**0.5 * rng.standard_normal(2 * rounds)
    while True:
        y = torch.tensor(noise[: len(x)] - loss(x.numpy()))[:, None]
        model = SingleTaskGP(x, y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        if len(x) == 2 * rounds:
            best = optimize_acqf(PosteriorMean(model), box, 1, 8, 256)[0]
            return float(loss(x.numpy()).mean()), float(loss(best.numpy()[0]))
        x = torch.cat([x, optimize_acqf(qLogNoisyExpectedImprovement(model, x), box, 2, 4, 128)[0]])


def spsa_run(dim: int, seed: int, c_end: float, r_end: float) -> float:
    """Spall's exponents, with the gains given by their last values, as Fishtest does."""
    loss = conditions.engine(dim, seed)
    rng = np.random.default_rng(seed)
    x = np.full(dim, 0.5)
    games = conditions.GAMES_A_REPORT
    for done in np.linspace(0, 1, conditions.ENGINES[dim] // games + 1)[1:]:
        c = c_end / done**0.101
        a = r_end * c_end**2 * (1.1 / (0.1 + done)) ** 0.602
        signs = np.sign(rng.standard_normal(dim))
        lead = loss((x - c * signs).clip(0, 1)) - loss((x + c * signs).clip(0, 1))
        x = (x + a / c * (2 * conditions.score(lead, games, rng) - games) * signs).clip(0, 1)
    return float(loss(x)) / conditions.ELO_AT_STAKE


def main() -> None:
    """Print the table."""
    warnings.simplefilter("ignore")
    print("case,measure,value")
    for dim in conditions.ENGINES:
        grid = itertools.product((0.05, 0.1, 0.15, 0.22), (0.0005, 0.001, 0.002, 0.004))
        found = {gains: np.mean([spsa_run(dim, s, *gains) for s in range(20)]) for gains in grid}
        print(f"engine/{dim},spsa_default,{found[0.05, 0.002]:.4f}")
        print(f"engine/{dim},spsa_tuned,{min(found.values()):.4f}", flush=True)
    for name, rounds in conditions.ROUNDS:
        way, end = np.mean([botorch_run(name, rounds, seed) for seed in range(6)], axis=0)
        print(f"{name}/{rounds},botorch_way,{way:.4f}")
        print(f"{name}/{rounds},botorch_end,{end:.4f}", flush=True)


if __name__ == "__main__":
    main()
