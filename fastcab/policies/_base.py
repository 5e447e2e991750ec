"""The interface between a run and a method: what a policy is told, declares and does."""

# ruff: noqa: B027  (the empty methods are defaults, and not abstract)

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab.kernels._types import Floats

from ._task import Task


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


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a method can use. A `Policy` declares them in its class attribute ``capabilities``.

    Attributes
    ----------
    comparisons : bool
        It takes its answers through `Policy.learn`, with their standard errors, times and secondary
        metrics.
    failures : bool
        It keeps away from settings that fail by itself: the run calls `Policy.avoid`, and marks the
        failed sides for `Policy.learn`. Otherwise the run diverts such queries, and says that a failed
        side lost. It needs ``comparisons``.
    off_policy : bool
        It learns from any pair and any batch. The run may then drop queries from a wave, shorten a batch
        for ``max_batch`` or for several workers, and round it to whole cycles.
    model : bool
        It keeps a model of the objective. The run calls `Policy.estimate`, `Policy.outliers`,
        `Policy.monitor` and `Policy.finish`.
    drift : bool
        It can follow a best setting that moves. The run accepts ``drift=True``, and then calls
        `Policy.current_gain` and `Policy.current_change`.
    guardrails : bool
        It plays only what ``task.guard`` allows, so the run accepts ``guardrails``.
    open_bounds : bool
        It searches outward from the start, at first within ``task.reach``, so bounds may be infinite.

    Examples
    --------
    >>> class Listener(Policy):
    ...     capabilities = Capabilities(comparisons=True)
    ...
    ...     def propose(self, remaining):
    ...         return Wave.of(np.zeros(1), np.ones(1), 50)
    ...
    ...     def learn(self, answers):
    ...         print(answers.time, answers.error, answers.about("cost").y)
    ...
    ...     def recommend(self):
    ...         return self.task.start
    >>> answer = fastcab.Answer(0.3, error=0.1, metrics={"cost": 2})
    >>> result = fastcab.maximize(lambda a, b, n: answer, [(0, 1)], 100, Listener)
    [0.] [0.1] [2.]
    [50.] [0.1] [2.]
    """

    comparisons: bool = False
    failures: bool = False
    off_policy: bool = False
    model: bool = False
    drift: bool = False
    guardrails: bool = False
    open_bounds: bool = False

    def __post_init__(self) -> None:
        if self.failures and not self.comparisons:
            raise ValueError("failures are marked in Comparisons, so declare comparisons=True too")


class Policy(ABC):
    """A method: a state machine that proposes waves on the unit cube and observes their answers.

    A subclass defines `propose`, `observe` and `recommend`. To be told more, or to serve runs with drift
    or guardrails, it declares `Capabilities`. The run calls a further method only if the capability that
    it needs is declared.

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

    capabilities = Capabilities()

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

    def observe(self, wave: Wave, y: Floats) -> None:
        """Take the answers to a whole wave. A subclass defines this, or else `learn`.

        Parameters
        ----------
        wave : Wave
            What was really played, which may differ from what was proposed.
        y : ndarray [query]
            The answers. Larger favours side 1, also when the user minimises.
        """
        raise TypeError(
            f"{type(self).__name__} must define observe, or else define learn and declare "
            "capabilities = Capabilities(comparisons=True)"
        )

    @abstractmethod
    def recommend(self) -> Floats:
        """Return the best point so far.

        Returns
        -------
        ndarray [axis]
            A point of the unit cube.
        """

    def extend(self, horizon: int) -> None:
        """Note a longer horizon. Most policies need only the ``remaining`` that they are given.

        Parameters
        ----------
        horizon : int
            The new total.
        """

    def inherit(self, past: Wave, y: Floats) -> None:
        """Learn from comparisons that this policy did not ask for. By default it does not.

        Parameters
        ----------
        past, y
            As for `observe`.
        """

    def learn(self, answers: Comparisons) -> None:
        """Take the answers to a whole wave, in place of `observe`. Needs ``comparisons``.

        Parameters
        ----------
        answers : Comparisons
            What was really played, and everything that was reported about it.
        """
        self.observe(answers.wave, answers.y)

    def learn_past(self, answers: Comparisons) -> None:
        """Take comparisons that this policy did not ask for, in place of `inherit`. Needs ``comparisons``.

        Parameters
        ----------
        answers : Comparisons
            Rows that all have the same role.
        """
        self.inherit(answers.wave, answers.y)

    def avoid(self, points: Floats) -> None:
        """Note settings that could not run, while the rest of their wave may be open. Needs ``failures``.

        Parameters
        ----------
        points : ndarray [point, axis]
            The sides that failed.
        """

    def estimate(self, point: Floats) -> Estimate | None:
        """Say how much better a point is than the start. Needs ``model``.

        The run sizes its closing check by this, and reports it until that has measured the gain.

        Parameters
        ----------
        point : ndarray [axis]
            Usually the recommendation.

        Returns
        -------
        Estimate or None
            None, as by default, if the model cannot say.
        """
        return None

    def outliers(self) -> list[int]:
        """List the answers that were not taken at face value. Needs ``model``.

        Returns
        -------
        list of int
            Their ``rows``, which become ``Result.distrusted``.
        """
        return []

    def monitor(self, spent: int, remaining: int) -> Wave | None:
        """Offer a cheap comparison in which undeclared drift would show.

        It needs ``model`` and ``off_policy``. The run asks before it stays put, and during the
        closing check.

        Parameters
        ----------
        spent, remaining : int
            The periods so far, and those left.

        Returns
        -------
        Wave or None
            None, as by default, to let the run go on as it would have.
        """
        return None

    def finish(self) -> None:
        """Bring the recommendation up to date, since the search has ended. Needs ``model``.

        The run calls it again after any late answer, and may resume the search if it is extended.
        """

    def current_gain(self, now: int) -> tuple[Estimate, int] | None:
        """Say how much better the recommendation is than the start at present. Needs ``drift``.

        The result reports this as measured, so it must rest on comparisons with the start.

        Parameters
        ----------
        now : int
            The periods spent.

        Returns
        -------
        (Estimate, int) or None
            The gain, and the first period on which it mostly rests. By default None.
        """
        return None

    def current_change(self, metric: int, now: int, modelled: Estimate) -> Estimate | None:
        """Like `current_gain`, for a secondary metric. Needs ``drift``.

        Parameters
        ----------
        metric : int
            Its place among the metrics.
        now : int
            The periods spent.
        modelled : Estimate
            What the run's own model says of the metric, and of its noise.

        Returns
        -------
        Estimate or None
            None, as by default, to report the run's own estimate.
        """
        return None


def teach(policy: Policy, answers: Comparisons) -> None:
    """Give a policy the answers to its wave, in the form that it has declared."""
    if policy.capabilities.comparisons:
        policy.learn(answers)
    else:
        policy.observe(answers.wave, answers.y)


def teach_past(policy: Policy, answers: Comparisons) -> None:
    """Likewise, for comparisons that it did not ask for."""
    if policy.capabilities.comparisons:
        policy.learn_past(answers)
    else:
        policy.inherit(answers.wave, answers.y)


class StayPut(Policy):
    """Plays the start point throughout."""

    def propose(self, remaining: int) -> Wave:
        return Wave.stay(self.task.start, remaining)

    def observe(self, wave: Wave, y: Floats) -> None:
        """Nothing is learned."""

    def recommend(self) -> Floats:
        return self.task.start
