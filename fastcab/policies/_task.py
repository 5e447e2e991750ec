"""What a policy is told before a run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fastcab.kernels._types import Floats

from ._domain import Domain

if TYPE_CHECKING:
    from ._guard import Guard

AIMS = ("cumulative", "final")


@dataclass(frozen=True)
class Task:
    """What a policy is told before a run.

    Attributes
    ----------
    domain
        The feasible part of the unit cube. ``domain.dim`` counts its axes, and
        ``domain.admit(points)`` gives feasible points near the given ones.
    horizon : int
        The number of periods to spend.
    start : ndarray [axis]
        A feasible point: the user's current setting, or the middle.
    noise : float or None
        The standard deviation of one period's difference, if the user gave it.
    min_batch : int
        The minimum number of periods in a query.
    seed : int
        The source of all the policy's randomness.
    backend : str
        ``"numba"`` or ``"numpy"``.
    aim : str
        ``"cumulative"`` if every period counts, ``"final"`` if only the recommendation does.
    reach : ndarray [side, axis] or None
        How far below and above the current setting a cautious search begins; None without one.
    drift : bool
        Whether the best setting moves. Only a policy that declares ``drift`` is given such a task.
    guard
        The run's model of its guardrails, which the run keeps up to date; None if it has none.
        ``guard.allows(points)`` says at which points they probably hold, and ``guard.pull(points)``
        draws points toward the start until they do. Both take ``[point, axis]``. With
        ``on_trial=True`` they also allow the points just beyond, which a search has to try.

    Examples
    --------
    >>> from fastcab.policies import Policy, Wave
    >>> class Idle(Policy):
    ...     def propose(self, remaining):
    ...         print(self.task.domain.dim, self.task.start, self.task.horizon)
    ...         return Wave.stay(self.task.start, remaining)
    ...
    ...     def observe(self, wave, y): ...
    ...     def recommend(self): ...
    >>> query = fastcab.Optimizer([(10, 20)], 500, Idle).ask()
    1 [0.5] 500
    """

    domain: Domain
    horizon: int
    start: Floats
    noise: float | None
    min_batch: int
    seed: int
    backend: str
    aim: str = "cumulative"
    reach: Floats | None = None
    drift: bool = False
    guard: Guard | None = None
