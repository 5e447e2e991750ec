"""PyXAB's interface: one point and one reward a round."""

from __future__ import annotations

import math
from typing import Any

from fastcab import _checks
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.scheduler import Scheduler
from fastcab._core.space import Space

from ._seeding import generator

_FIRST_HORIZON = 5000
_LOOK_AHEAD = 4
_TUNING = "nu", "rho", "c", "delta", "bound", "numax", "rhomax", "algo", "h_max", "k", "b", "f_max"


class XArmed:
    """Stands in for a PyXAB algorithm. It plays the two sides of each query in turn.

    Parameters
    ----------
    domain : list of [low, high]
        One for each parameter.
    rounds, n : int, optional
        The expected number of rounds, under either of PyXAB's names. If it is omitted or exceeded,
        the horizon keeps growing.
    partition, **tuning
        PyXAB's tuning keywords, such as ``nu`` and ``rho``. They are ignored.
    method, rng
        As for `fastcab.Optimizer`. Without ``rng``, ``numpy.random.seed`` decides.

    Examples
    --------
    >>> algorithm = XArmed(domain=[[0, 1]], rng=0)
    >>> for t in range(1, 1001):
    ...     point = algorithm.pull(t)
    ...     algorithm.receive_reward(t, -((point[0] - 0.3) ** 2))
    >>> round(algorithm.get_last_point()[0], 2)
    0.3
    """

    def __init__(
        self,
        *,
        domain: Any,
        rounds: float | None = None,
        partition: Any = None,
        method: str = "auto",
        rng: Any = None,
        n: float | None = None,
        **tuning: Any,
    ) -> None:
        if unknown := sorted(tuning.keys() - set(_TUNING)):
            raise TypeError(f"neither XArmed nor PyXAB takes the keyword {unknown[0]!r}")
        rounds = n if rounds is None else rounds
        self._open_ended = rounds is None
        horizon = _FIRST_HORIZON if rounds is None else (_checks.whole("rounds", rounds) + 1) // 2
        self._scheduler = Scheduler(
            Experiment(Space(domain), horizon, SearchSettings(method=method, rng=generator(rng)))
        )
        self._left = 0  # the rounds that the open query still needs
        self._unanswered: list[Any] = []  # the times of the pulls since the last reward

    def pull(self, time: int) -> list[float]:
        """Choose this round's point.

        Parameters
        ----------
        time : int
            The round.

        Returns
        -------
        list of float
            The point to play.
        """
        if not self._left:
            self._next_query()
        self._unanswered.append(time)
        return self._points[self._left % 2].copy()

    def receive_reward(self, time: int, reward: float) -> None:
        """Take the reward of the point last pulled.

        Parameters
        ----------
        time : int
            The round. The reward of an earlier pull is refused, since it cannot be placed.
        reward : float or bool
            Higher is better.
        """
        if not self._unanswered:
            raise ValueError("each reward needs a pull before it")
        if time != self._unanswered[-1] and time in self._unanswered:
            raise ValueError(
                f"the reward of round {time} came after the pull of round {self._unanswered[-1]}. XArmed "
                "needs each reward before the next pull; for delayed rewards use fastcab.Optimizer"
            )
        if not (isinstance(reward, float) and math.isfinite(reward)):
            reward = _checks.outcome("the reward", reward)
        self._total += reward if self._left % 2 else -reward
        self._left = self._left - 1
        self._unanswered.clear()
        if not self._left:
            self._scheduler.tell(self._query.id, self._total / self._query.n, self._query.n)

    def get_last_point(self) -> list[float]:
        """Return the best point so far.

        Returns
        -------
        list of float
            The recommendation.
        """
        return self._scheduler.experiment.recommend().tolist()

    def _next_query(self) -> None:
        scheduler = self._scheduler
        self._open_ended |= scheduler.done
        if self._open_ended and scheduler.experiment.horizon < _LOOK_AHEAD * scheduler.spent:
            scheduler.experiment.extend(_LOOK_AHEAD * scheduler.spent)
        query = scheduler.ask()
        assert query is not None  # periods remain, and no query is open
        self._query = query
        self._points = (query.a.tolist(), query.b.tolist())
        self._left = 2 * query.n
        self._total = 0.0
