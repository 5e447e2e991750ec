"""Whole runs against a simulated problem, a wave at a time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks, problems
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.methods import METHODS, AnyMethod, Methods
from fastcab._core.report import report
from fastcab._core.result import Result
from fastcab._data.comparisons import SEARCH, Comparisons
from fastcab._data.history import History
from fastcab._data.wave import Wave
from fastcab._driver.run import Driver, is_all_compiled
from fastcab._worlds.base import Outcome, Scenario, World
from fastcab._worlds.feedback import drawing
from fastcab._worlds.objective import Objective
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._threads import MAX_THREADS, using_threads
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import Policy
from fastcab.policies._baselines import BASELINES
from fastcab.policies._compiled import CompiledMethod
from fastcab.policies._options import Options
from fastcab.policies._practical.proximal import PracticalProximal
from fastcab.policies._practical.tournament.policy import PracticalTournament
from fastcab.policies._task import AIMS

Progress: TypeAlias = Callable[[int], object] | None

_SPARE_ROWS = 16  # the history grows by one row in so many
_LEAST_SPARE = 256  # and by at least so many
_MOST_DRAWN = 2**27  # periods whose noise one kernel draws, so that Ctrl-C takes under a second
_WHOLE = PracticalTournament, PracticalProximal  # the policies whose own text can be compiled


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated run.

    Attributes
    ----------
    problem : str
        The problem's name.
    x : ndarray [axis]
        The recommendation. For a network it holds prices, while ``result`` works in rates.
    result : Result
        What the method found, as `maximize` returns it.
    regret : float
        The cumulative regret of Eq. 2.
    relative_regret : float
        The regret in per cent of what the optimum earns; NaN if that is zero.
    periods, cumulative_regret : ndarray
        The regret's curve: after each query or, for a compiled method, at a few hundred checkpoints.
    details : dict
        What an application adds, such as prices and stock levels.
    seconds : float
        The time that the run took.
    simple_regret : float
        How much less than the optimum one action at ``x`` earns. NaN for a network, a moving optimum, and
        a scenario of your own that does not give it.

    Examples
    --------
    >>> run = simulate("inventory", 1000, rng=0)
    >>> run.method, sorted(run.details)
    ('gp', ['level', 'price'])
    """

    problem: str
    x: Floats
    result: Result
    regret: float
    relative_regret: float
    periods: Ints = field(repr=False)
    cumulative_regret: Floats = field(repr=False)
    details: Mapping[str, Any]
    seconds: float
    simple_regret: float = math.nan

    @property
    def history(self) -> History:
        """One row per oracle call. For a compiled method it is empty, unless ``history=True``."""
        return self.result.history

    @property
    def method(self) -> str:
        """The method that ran."""
        return self.result.method


def simulate(
    problem: Scenario | str,
    horizon: float,
    method: AnyMethod = "auto",
    rng: Any = None,
    backend: str = "numba",
    *,
    noise: float | None = None,
    x0: ArrayLike | None = None,
    min_batch: int = 1,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[int], object] | None = None,
    aim: str = "cumulative",
    threads: int = 1,
    drift: bool = False,
    cycle: int | None = None,
    every_period: bool = False,
    history: bool = False,
) -> Run:
    """Run a method on a problem, or the name of one, and measure its regret.

    Parameters
    ----------
    problem : Scenario or str
        What to simulate; `fastcab.problems.names` lists the names.
    horizon, method, rng, backend, noise, x0, min_batch, options, aim, drift, cycle
        As for `Optimizer`. The method is not told the problem's noise unless ``noise`` is given.
    progress : callable, optional
        Called with the periods spent since its last call.
    threads : int
        How many threads share the tournament's cells, and with ``every_period`` the noise of long
        batches. The result does not depend on it, and your own functions run on the calling thread.
    every_period : bool
        Draw each period's noise. By default each batch's sum is drawn at once, from exactly the same
        distribution. A shop and a network carry stock, and always draw every period. Horizons reach
        10¹⁵, and 10¹¹ if every period is drawn.
    history : bool
        Keep each query of a compiled method, at 16 (d + 1) bytes each. A row of one that sees values
        has its point on both sides, and counts pulls. Other methods always keep theirs.

    Returns
    -------
    Run
        The recommendation and the regret.

    Examples
    --------
    >>> run = simulate(problems.get("wendland1", peak=0.6), 1e6, method="tournament", rng=0)
    >>> run.x.round(1), run.relative_regret < 1
    (array([0.6, 0.6, 0.6]), True)
    """
    start = time.perf_counter()
    scenario = as_scenario(problem)
    step = scenario._periods_per_pair
    horizon = scenario._check_horizon(horizon, every_period)
    methods = check_method(scenario, method)
    threads = _checks.whole("threads", threads, high=MAX_THREADS)
    keep = _checks.flag("history", history)
    if isinstance(method, str) and method in scenario._scripts:
        Options.parse(method, options)
        _checks.choice("aim", aim, AIMS)
        backend = _checks.choice("backend", backend, BACKENDS)
        result, outcome = _run_script(scenario, horizon, method, _checks.seed(rng), backend)
    else:
        choices = SearchSettings(
            method=method,
            noise=noise,
            min_batch=min_batch,
            rng=rng,
            backend=backend,
            options=options,
            aim=aim,
            drift=drift,
            cycle=cycle,
        )
        experiment = _experiment(scenario, horizon, choices, methods, x0)
        advance = progress and (lambda spent: progress(step * spent))
        with drawing(every_period), using_threads(threads):
            seed = experiment.task.seed
            if objective := _compiled_objective(scenario, experiment, every_period):
                result, outcome = _run_compiled(experiment, objective, keep, advance)
            else:
                world = scenario.world(horizon, seed, backend)
                result, outcome = _run_in_waves(
                    experiment, world, advance, still=not scenario._moves
                )

    regret = float(outcome.regret[-1])
    relative = math.nan
    if outcome.best_total and not scenario._optimum_is_zero:
        relative = 100 * regret / abs(outcome.best_total)
    curve = outcome.periods, outcome.regret
    seconds = time.perf_counter() - start
    return Run(
        scenario.name,
        outcome.x,
        result,
        regret,
        relative,
        *curve,
        outcome.details,
        seconds,
        outcome.simple_regret,
    )


def as_scenario(problem: Any) -> Scenario:
    """The problem itself, or the one of that name."""
    scenario = problems.get(problem) if isinstance(problem, str) else problem
    if not isinstance(scenario, Scenario):
        raise TypeError(f"problem must be a name or a fastcab.problems.Scenario, not {problem!r}")
    return scenario


def check_method(scenario: Scenario, method: Any) -> Methods:
    """Refuse a method that the problem does not offer. Returns the policies that it does."""
    methods = {**METHODS, **scenario._baselines}
    if not isinstance(method, (type, Policy, CompiledMethod)):
        _checks.choice("method", method, ["auto", *methods, *BASELINES, *scenario._scripts])
    return methods


def runs_compiled(
    scenario: Scenario,
    horizon: int,
    x0: ArrayLike | None = None,
    threads: int = 1,
    every_period: bool = False,
    **keywords: Any,
) -> bool:
    """Whether `simulate` would play this search in kernels alone, and so without Python's lock."""
    choices = SearchSettings(**keywords, rng=0)
    experiment = _experiment(scenario, horizon, choices, check_method(scenario, choices.method), x0)
    objective = _compiled_objective(scenario, experiment, every_period)
    own = experiment.compiled
    return objective is not None and (own is None or is_all_compiled(own, objective))


def _experiment(
    scenario: Scenario,
    horizon: int,
    choices: SearchSettings,
    methods: Methods,
    x0: ArrayLike | None,
) -> Experiment:
    return Experiment(
        scenario._space_from(x0),
        horizon // scenario._periods_per_pair,
        choices,
        methods,
        may_fail=False,
        has_values=scenario._has_values,
    )


def _compiled_objective(
    scenario: Scenario, experiment: Experiment, every_period: bool
) -> Objective | None:
    """The problem as the driver takes it, if no Python need run between the search's queries."""
    policy = experiment.policy
    task = experiment.task
    if experiment.batching.cycle > 1:
        return None
    if experiment.compiled:
        return scenario._objective(task.seed, task.backend)
    if not (isinstance(policy, _WHOLE) and policy.is_small) or experiment.check:
        return None
    brief = not every_period or task.horizon <= _MOST_DRAWN
    plain = experiment.space._is_cube and not (scenario._is_penalised or scenario._moves)
    objective = scenario._objective(task.seed, task.backend) if brief and plain else None
    # Around any other function, the whole method would be compiled again in each process.
    return objective if objective and objective.is_built_in else None


def _run_script(
    scenario: Scenario, horizon: int, method: str, seed: int, backend: str
) -> tuple[Result, Outcome]:
    """A baseline that acts on the world without comparing."""
    world = scenario.world(horizon, seed, backend)
    x = scenario._scripts[method](world)
    pairs = np.empty((0, 2, len(x)))
    n = np.empty(0, np.int64)
    history = History(pairs[:, 0], pairs[:, 1], n, np.empty(0))
    result = Result(x, method, True, "made no comparisons", history, scenario.bounds, candidate=x)
    return result, world.finish(x, pairs, n)


def _run_in_waves(
    experiment: Experiment, world: World, progress: Progress, still: bool
) -> tuple[Result, Outcome]:
    experiment.duels = world._duels
    space = experiment.space
    pairs, n, y = _play(
        experiment, lambda wave, pairs: world._answers(pairs, wave.n), experiment.horizon, progress
    )
    result = report(
        experiment,
        History(pairs[:, 0], pairs[:, 1], n, y),
        experiment.horizon,
        lambda: Comparisons.of(Wave(space.to_unit(pairs), n), y),
        still,
    )
    return result, world.finish(result.x, pairs, n)


def _run_compiled(
    experiment: Experiment, objective: Objective, keep: bool, progress: Progress
) -> tuple[Result, Outcome]:
    """The method's search in one loop, and then any closing check."""
    experiment.duels = objective.feedback.duels
    if experiment.compiled is None:
        return _run_whole(experiment, objective, progress)
    driver = Driver(experiment, experiment.compiled, objective, keep)
    driver.search(progress)
    if left := experiment.horizon - driver.policy.task.horizon:
        _play(experiment, lambda wave, _: driver.compare(*wave), left, progress, driver.queries)
    result = report(experiment, driver.history(), experiment.horizon, None)
    return replace(result, _counts=(driver.queries, experiment.horizon)), driver.outcome(result.x)


def _run_whole(
    experiment: Experiment, objective: Objective, progress: Progress
) -> tuple[Result, Outcome]:
    """All the rounds or epochs of one of the paper's methods, in one kernel."""
    from fastcab._driver import whole

    assert isinstance(experiment.policy, _WHOLE)
    played, n, y, losses = whole.play(experiment.policy, objective)
    pairs = experiment.space.to_user(played)
    if progress:
        progress(experiment.horizon)
    result = report(experiment, History(pairs[:, 0], pairs[:, 1], n, y), experiment.horizon, None)
    return result, objective.judge(result.x, n.cumsum(), losses.cumsum(), None)


def _play(
    experiment: Experiment,
    answer: Callable[[Wave, Floats], Floats],
    remaining: int,
    progress: Progress,
    first_row: int = 0,
) -> tuple[Floats, Ints, Floats]:
    """Ask what `Optimizer` would ask, but a whole wave in one call. Returns pairs, n and y.

    ``answer`` gets each wave, and its pairs in the user's units.
    """
    to_user = experiment.space.to_user
    played = []
    rows = 0
    history = np.empty((0, 2, experiment.space.dim))
    while remaining:
        wave, role = experiment.propose(remaining)
        assert wave is not None  # no query is open
        count = len(wave.n)
        spent = sum(wave.n.tolist())
        whole = True
        if experiment.min_batch > 1 or spent > remaining:
            n = experiment.batching.grant_each(wave.n, remaining)
            whole = len(n) == count
            count = len(n)
            spent = sum(n)
            wave = Wave(wave.pairs[:count], np.array(n))
        pairs = to_user(wave.pairs)
        y = answer(wave, pairs)
        if spent == remaining:
            experiment.finish(searching=role == SEARCH)
        if whole or experiment.off_policy:
            experiment.observe(wave, y, role, first_row + rows, experiment.horizon - remaining)
        if rows + count > len(history):  # in place, so that it is never held twice
            spare = max(rows // _SPARE_ROWS, _LEAST_SPARE)
            history.resize((rows + count + spare, *pairs.shape[1:]), refcheck=False)
        history[rows : rows + count] = pairs
        rows += count
        played.append((wave.n, y))
        remaining -= spent
        if progress:
            progress(spent)
    history.resize((rows, *history.shape[1:]), refcheck=False)
    periods, y = map(np.concatenate, zip(*played, strict=True))
    return history, periods, y
