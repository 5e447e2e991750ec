"""Means, slopes and paired comparisons of a sweep's runs. Each seed is one independent sample."""

import functools
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastcab._simulate import Run
from fastcab.kernels._types import Floats, Ints

Columns: TypeAlias = Mapping[str, np.ndarray]

LEVEL = 0.95
_A_DECADE = 5  # points of a stored curve
_DECADES = 6  # that it reaches back from the horizon
_FITTED = 2 * _A_DECADE + 1  # the last points, to which a single horizon's slope is fitted


class Estimate(NamedTuple):
    """With Student's interval. Its ends are NaN for a single sample."""

    value: Any
    low: Any
    high: Any


@functools.lru_cache(maxsize=64)
def curve_periods(horizon: int) -> Ints:
    """Where a run's regret is noted. Stored tables rely on this, so it must not change."""
    ratios = 10 ** (np.arange(-_A_DECADE * _DECADES, 1) / _A_DECADE)
    periods = np.unique((horizon * ratios).round().astype(np.int64).clip(1, horizon))
    periods.flags.writeable = False
    return periods


def curve_text(run: Run, horizon: int) -> str:
    """A run's cumulative regret at `curve_periods`, as a JSON list."""
    curve = np.append(0, run.periods), np.append(0, run.cumulative_regret)
    regret = np.interp(curve_periods(horizon), *curve)
    return json.dumps([float(f"{y:.5g}") for y in regret.tolist()])


def curves(table: Columns, rows: Ints) -> Floats:
    """[run, point], of runs with one horizon."""
    if "curve" not in table or not all(table["curve"][rows]):
        raise ValueError(
            "the runs have no regret curves: give a sweep's own table, from a file that release 0.4 or "
            "a later one began"
        )
    return np.array([json.loads(text) for text in table["curve"][rows]], float)


def groups(table: Columns, *names: str) -> dict[tuple[Any, ...], Ints]:
    """The rows that agree in these columns."""
    found: dict[tuple[Any, ...], list[int]] = {}
    for row, group in enumerate(zip(*(table[name].tolist() for name in names), strict=True)):
        found.setdefault(group, []).append(row)
    return {group: np.array(rows) for group, rows in found.items()}


def finished(table: Columns, rows: Ints) -> Ints:
    """Those of the rows whose run did not fail."""
    return rows[table["error"][rows] == ""]


def standard_error(samples: Floats) -> Any:
    """Of the mean along the first axis."""
    return samples.std(axis=0, ddof=1) / len(samples) ** 0.5 if len(samples) > 1 else np.nan


def mean(samples: Floats) -> Estimate:
    """Along the first axis."""
    value = samples.mean(axis=0) if len(samples) else np.nan
    return _around(value, standard_error(samples), len(samples))


def summaries(table: Columns) -> Iterator[tuple[Any, ...]]:
    """The rows of `Table.summary`."""
    unknown = np.full(len(table["error"]), np.nan)
    for group, rows in groups(table, "problem", "method", "horizon").items():
        good = finished(table, rows)
        relative = table["relative_regret"][good]
        yield (
            *group,
            len(rows),
            len(rows) - len(good),
            mean(relative).value,
            standard_error(relative),
            *mean(table.get("regret", unknown)[good]),
            *mean(table.get("simple_regret", unknown)[good]),
        )


def slopes(table: Columns) -> Iterator[tuple[Any, ...]]:
    """The rows of `Table.slopes`."""
    for group, rows in groups(table, "problem", "method").items():
        horizons = np.unique(table["horizon"][rows])
        good = finished(table, rows)
        if len(horizons) > 1:
            periods = horizons
            regrets = _common(table, [good[table["horizon"][good] == each] for each in horizons])
        else:
            periods = curve_periods(horizons[0])[-_FITTED:]
            regrets = curves(table, good)[..., -_FITTED:]
        over = "horizons" if len(horizons) > 1 else "curve"
        yield *group, over, len(regrets), *_slope(periods, regrets)


def comparisons(table: Columns, reference: str, column: str) -> Iterator[tuple[Any, ...]]:
    """The rows of `Table.paired`."""
    from scipy.special import stdtr

    found = groups(table, "problem", "method", "horizon")
    for (problem, method, horizon), rows in found.items():
        others = found.get((problem, reference, horizon))
        if method == reference or others is None:
            continue
        pairs = _common(table, [finished(table, rows), finished(table, others)], column)
        gaps = pairs[:, 0] - pairs[:, 1]
        difference = mean(gaps)
        with np.errstate(all="ignore"):
            p_value = 2 * stdtr(len(gaps) - 1, -np.abs(difference.value) / standard_error(gaps))
        ratio = np.exp(_jackknife(pairs, lambda logs: logs @ [1, -1]))
        yield problem, method, horizon, len(gaps), *difference, *ratio, (gaps < 0).sum(), p_value


def _common(table: Columns, parts: list[Ints], column: str = "regret") -> Floats:
    """[seed, part], for the seeds that every part has."""
    by_seed = [dict(zip(table["seed"][rows], table[column][rows], strict=True)) for rows in parts]
    seeds = [seed for seed in by_seed[0] if all(seed in part for part in by_seed)]
    return np.array([[part[seed] for part in by_seed] for seed in seeds]).reshape(-1, len(parts))


def _slope(periods: Ints, regrets: Floats) -> Estimate:
    centred = np.log(periods) - np.log(periods).mean()
    return _jackknife(regrets, lambda logs: logs @ centred / (centred @ centred))


def _jackknife(samples: Floats, statistic: Callable[[Floats], Any]) -> Estimate:
    """A statistic of the logarithms of the columns' means. It is NaN unless all are positive."""
    count = len(samples)
    if not count or not (samples.mean(axis=0) > 0).all():
        return Estimate(np.nan, np.nan, np.nan)
    with np.errstate(all="ignore"):
        total = samples.sum(axis=0)
        without_each = statistic(np.log((total - samples) / (count - 1)))
        error = np.sqrt((count - 1) * without_each.var())
        return _around(statistic(np.log(total / count)), error, count)


def _around(value: Any, error: Any, count: int) -> Estimate:
    from scipy.special import stdtrit

    margin = stdtrit(count - 1, (1 + LEVEL) / 2) * error
    return Estimate(value, value - margin, value + margin)
