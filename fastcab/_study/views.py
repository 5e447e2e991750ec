"""What a study hands out."""

from dataclasses import dataclass
from typing import Any

from fastcab._core.result import Metric


@dataclass(frozen=True)
class StudyQuery:
    """A request to compare two named settings.

    Attributes
    ----------
    id : int
        The id under which to answer it.
    a, b : dict
        Each side's value of every parameter.
    n : int
        The number of periods to run it for.
    stay_put : bool
        Whether both sides are the same on purpose: run that setting, and tell no difference.

    Examples
    --------
    >>> query = fastcab.Study.create("a.study", {"x": (0, 1)}, 1000, min_batch=50).ask()
    >>> query.id, list(query.a), query.n
    (0, ['x'], 50)
    """

    id: int
    a: dict[str, Any]
    b: dict[str, Any]
    n: int
    stay_put: bool


@dataclass(frozen=True)
class StudyStatus:
    """Where a study stands.

    Attributes
    ----------
    recommendation, candidate : dict
        The setting to use, and the best one found. They differ if the start is kept.
    gain, gain_interval, gain_measured, kept_start
        The gain over the start, as `Result` describes it.
    method : str
        The method that runs.
    spent, horizon : int
        The periods spent, and those in the budget.
    answers : int
        The number of answers in use, including those that were added.
    open_queries : list of StudyQuery
        The queries that are waiting for an answer.
    done : bool
        Whether the budget is spent and no query is open.
    distrusted : tuple of int
        The ids of answers that look like outliers or typos.
    message : str
        The status in words.
    metrics, binding, gain_periods, drifted
        As `Result` describes them.
    verdict : str
        What to do, in plain words. It begins with "Switch", "Keep" or "Go on".
    baseline : float or None
        The objective's mean at the start, if answers gave each side's total there.
    elo, elo_interval : float and (float, float), or None
        The gain in Elo, if the answers are games under the logistic link.
    x_interval : dict, or None
        For each parameter without choices, the ``(low, high)`` of `Result.x_interval`.
    awaited : dict, or None
        For each secondary metric that is still missing from some answers, the ids of those answers.

    Examples
    --------
    >>> parameters = {"x": {"low": 0, "high": 1, "start": 0.2}}
    >>> fastcab.Study.create("a.study", parameters, 1000).status().recommendation
    {'x': 0.2}
    """

    recommendation: dict[str, Any]
    gain: float | None
    gain_interval: tuple[float, float] | None
    kept_start: bool
    method: str
    spent: int
    horizon: int
    answers: int
    open_queries: list[StudyQuery]
    done: bool
    gain_measured: bool = False
    candidate: dict[str, Any] | None = None
    distrusted: tuple[int, ...] = ()
    message: str = ""
    metrics: dict[str, Metric] | None = None
    binding: str | None = None
    gain_periods: tuple[int, int] | None = None
    drifted: bool = False
    verdict: str = ""
    baseline: float | None = None
    elo: float | None = None
    elo_interval: tuple[float, float] | None = None
    x_interval: dict[str, tuple[float, float]] | None = None
    awaited: dict[str, tuple[int, ...]] | None = None
