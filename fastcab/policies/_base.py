"""What every policy is given, and what it must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastcab._data.comparisons import SEARCH, Comparisons
from fastcab._data.wave import Wave
from fastcab._models.noise import Estimate
from fastcab.kernels._backends import kernels_of
from fastcab.kernels._types import Floats

from ._domain import Domain

AIMS = ("cumulative", "final")


class HorizonWarning(UserWarning):
    """The horizon is too short for the method, as configured, to learn anything.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = fastcab.Optimizer([(0, 1)] * 3, 10, method="tournament")
    >>> caught[0].category.__name__
    'HorizonWarning'
    """


@dataclass(frozen=True)
class Task:
    """All that a policy is told. None of it changes during a run.

    Attributes
    ----------
    domain
        The feasible part of the unit cube. ``domain.dim`` counts its axes, and
        ``domain.admit(points)`` gives feasible points near the given ones.
    horizon : int
        The periods to spend.
    start : ndarray [axis]
        A feasible point: the user's present setting, or the middle.
    noise : float or None
        The standard deviation of one period's difference, if the user gave it.
    min_batch : int
        The fewest periods that a query may take.
    seed : int
        The source of all the policy's randomness.
    backend : str
        ``"numba"`` or ``"numpy"``.
    aim : str
        ``"cumulative"`` if every period counts, ``"final"`` if only the recommendation does.
    reach : ndarray [side, axis] or None
        How far below and above the present setting a cautious search begins; None without one.

    Examples
    --------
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

    @property
    def _kernels(self) -> Any:
        return kernels_of(self.backend)


class Policy(ABC):
    """A method: a state machine that proposes waves on the unit cube and observes their answers.

    Parameters
    ----------
    task : Task
        Kept as ``self.task``. The run's ``options`` follow it as keywords.

    Examples
    --------
    >>> class Grid(Policy):  # compare nine points with the middle, then keep to the best
    ...     best = None
    ...
    ...     def propose(self, remaining):
    ...         if self.best is not None:
    ...             return Wave.stay(self.best, remaining)
    ...         return Wave.of(self.task.start, np.linspace([0.1], [0.9], 9), remaining // 100)
    ...
    ...     def observe(self, wave, y):
    ...         self.best = wave.pairs[y.argmax(), 1]
    ...
    ...     def recommend(self):
    ...         return self.task.start if self.best is None else self.best
    >>> fastcab.maximize(lambda a, b, n: abs(a[0] - 7) - abs(b[0] - 7), [(0, 10)], 1000, Grid).x
    array([7.])
    """

    # Whether the policy learns from any pair and any batch, and steers clear of failures itself.
    _adaptive = False

    def __init__(self, task: Task) -> None:
        self.task = task

    @abstractmethod
    def propose(self, remaining: int) -> Wave:
        """Choose the next queries, when all earlier ones are answered.

        Parameters
        ----------
        remaining : int
            The periods left. The caller enforces this and ``min_batch``, and may cut a wave short.

        Returns
        -------
        Wave
            At least one query.
        """

    def propose_more(self, remaining: int, waiting: Sequence[Wave]) -> Wave | None:
        """Choose further queries while others are still open.

        Parameters
        ----------
        remaining : int
            The periods that are neither spent nor promised.
        waiting : list of Wave
            The waves that still lack answers.

        Returns
        -------
        Wave or None
            None, as by default, if the method has to wait.
        """
        return None

    @abstractmethod
    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to a whole wave.

        Parameters
        ----------
        wave : Wave
            What was really played, which may differ from what was proposed.
        y : ndarray [query]
            The answers. Larger favours side 1, also when the user minimises.
        """

    @abstractmethod
    def recommend(self) -> Floats:
        """Name the best point so far.

        Returns
        -------
        ndarray [axis]
            A point of the unit cube.
        """

    def extend(self, horizon: int) -> None:  # noqa: B027
        """Note a longer horizon. Most policies need only the ``remaining`` that they are given.

        Parameters
        ----------
        horizon : int
            The new total.
        """

    def inherit(self, past: Wave, y: Floats) -> None:  # noqa: B027
        """Learn from comparisons that this policy did not ask for. By default it does not.

        Parameters
        ----------
        past, y
            As for `observe`.
        """

    # The run calls these. fastcab's own methods override them to make use of more than ``y``.

    def _learn(self, answers: Comparisons) -> None:
        """`observe`, with all that is known."""
        self.observe(answers.wave, answers.y)

    def _observe(self, wave: Wave, y: Floats, first_row: int, spent: int) -> None:
        """`_learn`, for plain answers that came in order. Their table need not be built."""
        self.observe(wave, y)

    def _inherit(self, answers: Comparisons) -> None:
        """`inherit`, with all that is known. The answers have one role."""
        self.inherit(answers.wave, answers.y)

    def _avoid(self, points: Floats) -> None:  # noqa: B027
        """Note settings that could not run, at once: the rest of their wave may still be open."""

    def _finish(self, more: bool = False) -> None:  # noqa: B027
        """Note that the budget is spent. With ``more``, the last answers come next."""

    def _watch(self, spent: int, remaining: int) -> Wave | None:
        """A cheap comparison in which drift would show, if the search has made none for long."""
        return None

    def _distrusted(self) -> list[int]:
        """The rows of the history that were not taken at face value."""
        return []

    def _estimate(self, point: Floats) -> Estimate | None:
        """What the policy's model says of a point, if it has one."""
        return None


class Adaptive(Policy):
    """A policy that uses all of `Comparisons`, whichever pairs they are about."""

    _adaptive = True

    def observe(self, wave: Wave, y: Floats) -> None:
        self._learn(Comparisons.of(wave, y))

    def _observe(self, wave: Wave, y: Floats, first_row: int, spent: int) -> None:
        self._learn(Comparisons.of(wave, y, SEARCH, first_row, spent))

    @abstractmethod
    def _learn(self, answers: Comparisons) -> None: ...


class StayPut(Policy):
    """Plays the start point throughout."""

    def propose(self, remaining: int) -> Wave:
        return Wave.stay(self.task.start, remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Nothing is learned."""

    def recommend(self) -> Floats:
        return self.task.start
