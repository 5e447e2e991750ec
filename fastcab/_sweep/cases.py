"""The combinations of a sweep, and the work that one worker is handed."""

import hashlib
import json
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fastcab import _checks
from fastcab._core.methods import find_method
from fastcab._core.space import Space
from fastcab._models.blas import one_thread
from fastcab._simulate import as_scenario, check_method, runs_compiled, simulate
from fastcab._worlds.base import MAX_DRAWN, Scenario
from fastcab._worlds.feedback import drawing
from fastcab.policies._baselines import BASELINES
from fastcab.policies._compiled import CompiledMethod

from .fingerprint import PYTHON, fingerprint
from .statistics import curve_text
from .table import KEY_LENGTH, Row

_KEYWORDS = (
    "method",
    "options",
    "noise",
    "x0",
    "min_batch",
    "backend",
    "aim",
    "threads",
    "drift",
    "cycle",
    "every_period",
)


@dataclass(frozen=True)
class Case:
    """One problem, method and horizon. ``key`` changes with anything else that shapes a run."""

    problem: str
    method: str
    horizon: int
    key: str
    scenario: Scenario
    keywords: Mapping[str, Any]

    @property
    def trusted(self) -> bool:
        """Whether a run calls none of the user's code, which might end its process."""
        return self.scenario._built_in and isinstance(self.keywords.get("method", "auto"), str)

    @property
    def is_compiled(self) -> bool:
        """Whether a run's search is all in kernels, so that threads can share the runs."""
        method = self.keywords.get("method")
        if not (
            isinstance(method, CompiledMethod) or method in ("tournament", "proximal", *BASELINES)
        ):
            return False
        try:
            with warnings.catch_warnings(action="ignore"):
                return runs_compiled(self.scenario, self.horizon, **self.keywords)
        except Exception:  # each run will report it
            return False

    def failed(self, seed: int, error: BaseException) -> Row:
        """The row of a run that did not finish."""
        words = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        return Row(
            self.problem, self.method, self.horizon, seed, np.nan, np.nan, 0, "", words, self.key
        )


Batch: TypeAlias = tuple[Case, Sequence[int]]
Finished: TypeAlias = tuple[list[Row], list[Warning]]


def run_seeds(
    case: Case, seeds: Sequence[int], progress: Callable[[int], object] | None = None
) -> Finished:
    """A row for each seed, and the warnings that a worker process could not show."""
    rows = []
    alone = threading.current_thread() is threading.main_thread()  # catching is not thread-safe
    with one_thread, warnings.catch_warnings(record=True) if alone else nullcontext([]) as caught:
        for seed in seeds:
            try:
                run = simulate(
                    case.scenario, case.horizon, rng=seed, progress=progress, **case.keywords
                )
            except Exception as error:
                rows.append(case.failed(seed, error))
                continue
            scores = run.regret, run.relative_regret, run.result.nit, json.dumps(run.x.tolist())
            row = Row(case.problem, case.method, case.horizon, seed, *scores, "", case.key)
            curve = curve_text(run, case.horizon)
            rows.append(row._replace(simple_regret=run.simple_regret, curve=curve))
    return rows, [item.message for item in caught or () if isinstance(item.message, Warning)]


def listed(name: str, given: Any) -> list[Any]:
    """One item or several, as a list that is not empty."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise ValueError(f"give at least one of the {name}")
    return items


def make_cases(
    scenarios: Mapping[str, Scenario], methods: Mapping[str, dict[str, Any]], horizons: list[int]
) -> list[Case]:
    """Every combination. A misspelt method or option is refused here, before any run."""
    for scenario in scenarios.values():
        for keywords in methods.values():
            method = keywords.get("method", "auto")
            known = check_method(scenario, method)
            if max(horizons) > MAX_DRAWN:
                scenario._check_horizon(max(horizons), keywords.get("every_period", False))
            if method not in ("auto", *scenario._scripts):
                find_method(method, keywords.get("options"), known)
    cases = []
    for problem, scenario in scenarios.items():
        behaviour = _behaviour(scenario)
        for method, keywords in methods.items():
            key = _key(behaviour, keywords)
            cases += [
                Case(problem, method, horizon, key, scenario, keywords) for horizon in horizons
            ]
    return cases


def parse_problems(given: Any) -> dict[str, Scenario]:
    """Problems by label."""
    items = listed("problems", given.values() if isinstance(given, Mapping) else given)
    scenarios = [as_scenario(item) for item in items]
    labels = given if isinstance(given, Mapping) else [scenario.name for scenario in scenarios]
    return dict(zip(_distinct("problem", labels), scenarios, strict=True))


def parse_methods(given: Any) -> dict[str, dict[str, Any]]:
    """The keywords of `simulate`, by label."""
    items = listed("methods", given.values() if isinstance(given, Mapping) else given)
    labels = _distinct("method", given if isinstance(given, Mapping) else map(_name, items))
    return {
        label: _checks.table(
            f"method {label!r}", item if isinstance(item, Mapping) else {"method": item}, _KEYWORDS
        )
        for label, item in zip(labels, items, strict=True)
    }


def parse_horizons(given: Any) -> list[int]:
    """Distinct horizons, in the order given."""
    return list(dict.fromkeys(_checks.whole("horizon", item) for item in listed("horizons", given)))


def _name(method: Any) -> Any:
    if isinstance(method, CompiledMethod):
        return method.name
    return method.__name__ if isinstance(method, type) else method


def _distinct(kind: str, labels: Iterable[Any]) -> list[str]:
    seen: list[str] = []
    for label in labels:
        if not (isinstance(label, str) and label.isprintable() and 0 < len(label) <= 1000):
            raise ValueError(f"a {kind}'s label must be a short line of text, not {label!r:.120}")
        if label in seen:
            raise ValueError(f"two {kind}s are called {label!r}; give a dict of labels")
        seen.append(label)
    return seen


def _key(behaviour: list[str], keywords: Mapping[str, Any]) -> str:
    """Stored tables hold this, so it must not change. The letter keeps it text in a spreadsheet.

    For a user's method it goes on with Python's version and a digest of the code.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, CompiledMethod):
            return value.feedback
        return value.tolist() if isinstance(value, (np.ndarray, np.generic)) else repr(value)

    telling = {
        name: value for name, value in keywords.items() if name not in ("backend", "threads")
    }
    for name in ("options", "every_period"):
        if not telling.get(name):
            telling.pop(name, None)
    if telling.get("aim") == "cumulative":
        del telling["aim"]
    text = json.dumps([behaviour, telling], sort_keys=True, default=plain)
    key = "k" + hashlib.sha256(text.encode()).hexdigest()[: KEY_LENGTH - 1]
    method = keywords.get("method", "auto")
    return key if isinstance(method, str) else f"{key}-{PYTHON}-{fingerprint(method)}"


def _behaviour(scenario: Scenario) -> list[str]:
    """What a problem does on a few fixed queries. Functions cannot be compared, but this can.

    It also finds the optimum, once, before the problem is copied to the workers.
    """
    try:
        space = Space(scenario.bounds, scenario.constraints)
        points = space.domain.admit(np.random.default_rng(0).random((8, space.domain.dim)))
        pairs = space.to_user(points).reshape(4, 2, -1)
        n = np.full(4, 25)
        with drawing(every_period=True):
            world = scenario.world(100 * scenario._periods_per_pair, 0, "numpy")
            y = world._answers(pairs, n)
        numbers = [*pairs.ravel(), *y, world.finish(pairs[0, 0], pairs, n).best_total]
        if (psi := getattr(scenario, "_psi", None)) is not None:
            numbers += map(psi, space.to_user(np.random.default_rng(0).random(points.shape)))
    except Exception as error:  # each run will report it
        return [type(error).__name__]
    return [f"{number:.6g}" for number in numbers]
