"""A whole run of the paper's methods under the practical preset, as one kernel."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload, register_jitable

from fastcab._data.wave import Wave, total, wave_of
from fastcab._models.noise import outlier_limit
from fastcab._worlds._loops import answers
from fastcab._worlds.objective import Objective
from fastcab.kernels import _loops as paper_loops
from fastcab.kernels._compile import cache_on_disk, helper
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._global import _loops as global_loops
from fastcab.policies._global import budget, feasible, race, sample, search
from fastcab.policies._paper import cells
from fastcab.policies._pilot import pilot_batch
from fastcab.policies._practical.proximal import PracticalProximal, times
from fastcab.policies._practical.tournament import _loops as practical_loops
from fastcab.policies._practical.tournament.constants import PracticalConstants
from fastcab.policies._practical.tournament.policy import PracticalTournament
from fastcab.policies._practical.tournament.search import PracticalSearch

from .borrow import borrow
from .structs import OPTIONS, freeze, register, thaw

register(PracticalTournament, kernels=paper_loops)
register(PracticalSearch, kernels=practical_loops, threaded=practical_loops)
register(PracticalConstants)
register(cells.Cells, kernels=paper_loops)
register(search.GlobalSearch)
register(sample.Sample, kernels=global_loops)
register(race.Race, kernels=global_loops, steps=global_loops)
register(budget.Budget)
register(feasible.Cube)
register(PracticalProximal)
for _function in (cells.candidate_count, sample.no_queries):
    register_jitable(**OPTIONS)(_function)
# A function from each folder whose code is compiled in, so that an edit there renews the disk cache.
_SOURCES = (
    wave_of,
    answers.comparison.py_func,  # type: ignore[attr-defined]
    cells.candidate_count,
    sample.no_queries,
    practical_loops.plan.py_func,  # type: ignore[attr-defined]
    times,
    pilot_batch,
    outlier_limit,
)


@overload(wave_of, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _wave_of(a: Any, b: Any, n: Any) -> Any:
    """The same, without the broadcast assignments that would take seconds to compile."""

    def of(a: Any, b: Any, n: Any) -> Wave:
        dim = a.shape[-1]
        first = a.reshape((-1, dim))
        second = b.reshape((-1, dim))
        pairs = np.empty((max(len(first), len(second)), 2, dim))
        for row in range(len(pairs)):
            for axis in range(dim):
                pairs[row, 0, axis] = first[min(row, len(first) - 1), axis]
                pairs[row, 1, axis] = second[min(row, len(second) - 1), axis]
        return Wave(pairs, np.full(len(pairs), n))

    return of


@overload(total, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _total(values: Any) -> Any:
    def add_up(values: Any) -> Any:
        return sum(values)

    return add_up


@overload(times, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _times(matrix: Any, vector: Any) -> Any:
    def product(matrix: Any, vector: Any) -> Floats:
        out = np.zeros(len(matrix))
        for row in range(len(matrix)):
            for column in range(len(vector)):
                out[row] += matrix[row, column] * vector[column]
        return out

    return product


class Played(NamedTuple):
    """Queries, their answers, and what each lost."""

    pairs: Floats
    n: Ints
    y: Floats
    losses: Floats


def play(policy: PracticalTournament | PracticalProximal, objective: Objective) -> Played:
    """Spend the policy's horizon. Afterwards it knows its recommendation, and nothing else is current."""
    answer = _answer_kernel(objective.function)
    run = _run_kernel(objective.function, type(policy))
    task = policy.task
    world = objective.parameters, objective.optimum, objective.feedback.settings()
    pilot = policy.propose(task.horizon)
    first = answer(pilot, world, 0, 0, task.horizon, task.min_batch)
    if len(first.n) < len(pilot.n):
        return first
    policy.observe(pilot, first.y)
    x, played = run(freeze(policy), first, world, task.horizon, task.min_batch)
    policy.adopt(x)
    return played


@functools.cache
def _answer_kernel(objective: Any) -> Callable[..., Played]:
    """It plays a wave, as far as the horizon reaches, with batches of at least ``least`` periods."""

    def answer(wave: Wave, world: Any, query: int, spent: int, horizon: int, least: int) -> Played:
        pairs, n = borrow(wave)
        parameters, optimum, noise = borrow(world)
        y = np.empty(len(n))
        losses = np.empty(len(n))
        answers.draw_singles(noise, query, False, y)
        row = 0
        while spent < horizon and row < len(n):
            periods = max(n[row], least)
            n[row] = periods = periods if spent + periods + least <= horizon else horizon - spent
            first = objective(parameters, pairs[row, 0], spent, periods)
            second = objective(parameters, pairs[row, 1], spent, periods)
            y[row] = answers.comparison(noise, query + row, y[row], second - first, periods)
            losses[row] = periods * ((optimum - first) + (optimum - second))
            spent += periods
            row += 1
        return Played(wave.pairs[:row], wave.n[:row], y[:row], losses[:row])

    # The pilot is so brief that handing the interpreter to another thread would only cost time.
    return _cached(answer, objective, "answer", nogil=False)


@functools.cache
def _run_kernel(objective: Any, kind: type) -> Callable[..., tuple[Floats, Played]]:
    """It goes on from the pilot to the end.

    Each kind of policy has a file of its own on disk, since the types in a file's index can be read only
    once such a policy has been frozen.
    """
    answer = _answer_kernel(objective)

    def run(frozen: Any, pilot: Played, world: Any, horizon: int, least: int) -> Any:
        policy = thaw(frozen)
        waves = [pilot]
        queries = len(pilot.n)
        spent = total(pilot.n)
        while spent < horizon:
            wave = policy.next_wave(horizon - spent)
            played = answer(wave, world, queries, spent, horizon, least)
            waves.append(played)
            spent += total(played.n)
            queries += len(played.n)
            if len(played.n) < len(wave.n):
                break
            policy.take(wave, played.y)
        return policy.recommend(), _joined(waves, queries)

    return _cached(run, objective, kind.__name__, nogil=True)


def _cached(function: Callable[..., Any], objective: Any, name: str, nogil: bool) -> Any:
    kernel = numba.njit(nogil=nogil, no_cfunc_wrapper=True, **OPTIONS)(function)
    function.__qualname__ = f"{name}_{objective.__name__}"
    cache_on_disk(kernel, function, objective.py_func, *_SOURCES)
    return kernel


@helper
def _joined(waves: list[Played], queries: int) -> Played:
    size = waves[0].pairs[0].size
    pairs = np.empty(queries * size)
    n = np.empty(queries, np.int64)
    y = np.empty(queries)
    losses = np.empty(queries)
    row = 0
    for wave in waves:
        for place, value in enumerate(wave.pairs.reshape(-1)):
            pairs[row * size + place] = value
        for query in range(len(wave.n)):
            n[row + query] = wave.n[query]
            y[row + query] = wave.y[query]
            losses[row + query] = wave.losses[query]
        row += len(wave.n)
    return Played(pairs.reshape((queries, 2, size // 2)), n, y, losses)
