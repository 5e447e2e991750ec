"""The acquisition of the method "gp": which two candidates it compares next."""

import copy

import numpy as np

from fastcab._models.backend import kernels_of
from fastcab._models.layout import BARRED
from fastcab._models.posterior import Posterior
from fastcab.kernels._types import Floats

from . import tuning


def optimistic_pair(
    belief: Posterior, noise: float, chances: float, exploration: float, must_move: bool
) -> tuple[int, int, float]:
    """The best point's challenger, that one's own best partner, and their difference's variance.

    This is Eq. G4. ``noise`` is the variance of the shortest batch, and ``chances`` of them remain.
    """
    state = belief.points, belief.theta, belief.factors, belief.rank, belief.mean, belief.variance
    rule = noise, chances, exploration, belief.jitter
    a, b, with_a, with_b = kernels_of(belief.backend).optimistic(*state, rule, must_move)
    belief.rows = {a: with_a, b: with_b}
    variance = belief.variance.item(a) + belief.variance.item(b) - 2 * with_b.item(a)
    return a, b, 0.0 if a == b else variance - belief.jitter


def informative_pair(belief: Posterior, noise: float) -> tuple[int, int]:
    """The pair whose answer, of variance ``noise``, does most to tell which is best (Eq. G6)."""
    allowed = belief.mean > BARRED
    top = int(belief.mean.argmax())
    std = np.sqrt(belief.std_from(top) ** 2 + belief.jitter)  # or rounding errors would count
    lag = np.minimum((belief.mean[top] - belief.mean.clip(-1e100)) / std, 30.0)
    weight = np.exp(-(lag**2) / 2) * std * allowed
    contenders = np.argsort(-weight.astype(np.float32), kind="stable")[: tuning.CONTENDERS]
    links = belief.covariances(contenders) - belief.covariance(top)
    links *= (np.sqrt(weight) / std)[contenders, None]

    def best_partner(index: int) -> int:
        gaps = links - links[:, index, None]
        score = np.einsum("ij,ij->j", gaps, gaps) / (belief.std_from(index) ** 2 + noise)
        return int(
            np.where(allowed, score / (score.max() + 1e-300), -1).astype(np.float32).argmax()
        )

    b = best_partner(top)
    a = best_partner(b)
    return a, best_partner(a)


def monitoring_pair(
    along: Floats, loss: Floats, budget: float, least: int, most: int
) -> tuple[int, int, int] | None:
    """The two points and the batch that best measure a slope, for a loss of ``budget`` (Eq. L4).

    Each point has a place ``along`` the slope's direction, and a ``loss`` a period.
    """
    periods = budget / np.maximum((loss[:, None] + loss) / 2, budget / most)
    information = (periods >= least) * periods * (along[:, None] - along) ** 2
    if not information.any():
        return None
    a, b = divmod(int((information / information.max()).astype(np.float32).argmax()), len(along))
    return a, b, int(periods[a, b])


def anticipate(belief: Posterior, pending: list[tuple[Floats, int]]) -> Posterior:
    """A copy that knows what open queries will teach, and does not offer their challengers again."""
    ahead = copy.copy(belief)
    ahead.mean = belief.mean.copy()
    ahead.variance = belief.variance.copy()
    ahead.reserve(len(pending))  # rows past the original's rank are scratch space
    top = belief.points[:, belief.mean.argmax()]
    for pair, n in pending:
        a, b = belief.locate(pair) or (0, 0)
        ahead.observe(a, b, belief.noise / n, None)
        challenger = belief.points[:, a if (belief.points[:, b] == top).all() else b]
        ahead.mean[(belief.points == challenger[:, None]).all(axis=0)] = BARRED
    return ahead
