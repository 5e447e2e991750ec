"""A method that weighs each answer by its standard error, beside the same method without them."""

import numpy as np

import fastcab
from fastcab.policies import Capabilities, Comparisons, Policy, Task, Wave

BEST = 7.0


class WeightedParabola(Policy):
    """Fits a parabola to all differences by weighted least squares, and probes about its peak."""

    capabilities = Capabilities(comparisons=True, off_policy=True)

    def __init__(self, task: Task, probe: float = 0.15) -> None:
        super().__init__(task)
        self.probe = probe
        self.rng = np.random.default_rng(task.seed)
        self.precision = np.zeros((2, 2))
        self.moment = np.zeros(2)

    def propose(self, remaining: int) -> Wave:
        a, b = self.rng.normal(self.recommend(), self.probe, (2, 4, 1)).clip(0, 1)
        return Wave.of(a, b, self.task.min_batch)

    def learn(self, answers: Comparisons) -> None:
        answers = answers.ran()
        a, b = answers.pairs[:, :, 0].T
        terms = np.column_stack([b - a, b**2 - a**2])
        weights = np.where(answers.error > 0, answers.error**-2, answers.n)
        self.precision += terms.T * weights @ terms
        self.moment += terms.T * weights @ answers.y

    def recommend(self) -> np.ndarray:
        linear, quadratic = np.linalg.lstsq(self.precision, self.moment)[0]
        if quadratic >= 0:  # no peak has shown yet
            return self.task.start
        return np.clip([-linear / (2 * quadratic)], 0, 1)


def final_loss(seed: int, with_errors: bool) -> float:
    """What the recommendation loses, when one batch in five is ten times as noisy as the others."""
    rng = np.random.default_rng(seed)

    def compare(a: np.ndarray, b: np.ndarray, n: int) -> fastcab.Answer:
        error = rng.choice([20, 200], p=[0.8, 0.2]) / n**0.5
        y = (a[0] - BEST) ** 2 - (b[0] - BEST) ** 2 + rng.normal(0, error)
        return fastcab.Answer(y, error if with_errors else None)

    result = fastcab.maximize(compare, [(0, 10)], 8000, WeightedParabola, min_batch=100, rng=seed)
    return float((result.x[0] - BEST) ** 2)


if __name__ == "__main__":
    for with_errors in (False, True):
        loss = np.mean([final_loss(seed, with_errors) for seed in range(40)])
        print(f"{'with' if with_errors else 'without'} standard errors it loses {loss:.3f}")
