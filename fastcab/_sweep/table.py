"""A sweep's results."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab._formats import files, tables

from . import statistics, typesetting

KEY_LENGTH = 13  # without the part that stands for a user's code
_CASE = "problem", "method", "horizon"
_REGRETS = "regret", "simple_regret"


class Row(NamedTuple):
    """One run. `Table` describes the fields."""

    problem: str
    method: str
    horizon: int
    seed: int
    regret: float
    relative_regret: float
    calls: int
    x: str
    error: str
    key: str
    simple_regret: float = np.nan
    curve: str = ""

    @property
    def place(self) -> tuple[str, str, int, int]:
        """What tells it from the other rows."""
        return self.problem, self.method, self.horizon, self.seed


class Table(dict[str, np.ndarray]):
    """Columns by name, which ``pandas.DataFrame`` takes as they are.

    A sweep's table has one row per run, and no timings, so it is the same wherever the runs were made.

    - ``problem``, ``method``, ``horizon`` and ``seed`` identify the run.
    - ``regret``, ``relative_regret`` and ``simple_regret`` are those of `Run`.
    - ``calls`` counts the oracle calls, and ``x`` is the recommendation as a JSON list.
    - ``error`` says why the run failed, or is empty.
    - ``key`` is a digest of the problem's behaviour, the method's keywords and your own method's code.
    - ``curve`` is the cumulative regret as a JSON list, at five points per decade over the six decades
      up to the horizon. `fastcab.plot.curves` draws it.

    Examples
    --------
    >>> fastcab.sweep("linear", 100, seeds=2, jobs=1)["seed"]
    array([0, 1])
    """

    def summary(self) -> Table:
        """Average over the seeds.

        Returns
        -------
        Table
            For each problem, method and horizon: ``runs``, ``failed``, and means of the rest. They are the
            ``relative_regret`` with its ``standard_error``, and the ``regret`` and ``simple_regret``,
            whose 95% intervals are in columns such as ``regret_low`` and ``regret_high``.
        """
        self._require_runs()
        names = "runs", "failed", "relative_regret", "standard_error"
        estimates = *_with_interval("regret"), *_with_interval("simple_regret")
        return make_table((*_CASE, *names, *estimates), statistics.summaries(self))

    def slopes(self) -> Table:
        """Fit the exponent of regret's growth: the slope of log mean regret against log periods.

        Returns
        -------
        Table
            For each problem and method: the ``slope``, with a 95% jackknife interval from its ``seeds``.
            It is fitted ``over`` the sweep's horizons or, if there is only one, over the last two decades
            of the regret's curve. The two differ for a method whose constants depend on the horizon.
        """
        self._require_runs()
        names = "problem", "method", "over", "seeds", *_with_interval("slope")
        return make_table(names, statistics.slopes(self))

    def paired(self, reference: str, column: str = "regret") -> Table:
        """Compare each method with one of them, on the seeds that both have finished.

        Parameters
        ----------
        reference : str
            That method's label.
        column : str
            ``"regret"`` or ``"simple_regret"``.

        Returns
        -------
        Table
            For each problem, other method and horizon: the ``seeds``; the mean ``difference`` from the
            reference and the ``ratio`` of the means, with 95% intervals; the ``wins``, in which it lost
            less; and the ``p_value`` of a paired t-test, which is not adjusted for the number of rows.
        """
        self._require_runs()
        _checks.choice("reference", reference, dict.fromkeys(self["method"]))
        _checks.choice("column", column, [name for name in _REGRETS if name in self])
        names = "seeds", *_with_interval("difference"), *_with_interval("ratio"), "wins", "p_value"
        return make_table((*_CASE, *names), statistics.comparisons(self, reference, column))

    def to_latex(self, columns: Sequence[str] | None = None) -> str:
        """Typeset the table for a paper, with three significant digits.

        Parameters
        ----------
        columns : list of str, optional
            By default all; but a table of runs gives its summary's cumulative and simple regret. An
            estimate's interval follows it in brackets.

        Returns
        -------
        str
            A ``tabular`` environment, which needs the package booktabs.
        """
        return typesetting.latex(*self._for_print(columns))

    def to_markdown(self, columns: Sequence[str] | None = None) -> str:
        """Typeset the table as Markdown.

        Parameters
        ----------
        columns : list of str, optional
            As for `to_latex`.

        Returns
        -------
        str
            Its lines.
        """
        return typesetting.markdown(*self._for_print(columns))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table.

        Parameters
        ----------
        path : path
            An existing file is replaced only once the new one is complete.
        """
        rows = zip(*(column.tolist() for column in self.values()), strict=True)
        with files.replacing(Path(path)) as draft:
            draft.write_bytes(tables.encode([tuple(self), *rows]))

    def _for_print(self, columns: Sequence[str] | None) -> tuple[Table, Sequence[str] | None]:
        if columns is not None or "seed" not in self:
            return self, columns
        summary = self.summary()
        failures = ("failed",) if summary["failed"].any() else ()
        return summary, (*_CASE, "runs", *failures, *_REGRETS)

    def _require_runs(self) -> None:
        if "error" not in self:
            raise ValueError("this needs a sweep's table of runs, not one that was derived from it")


def _with_interval(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


def make_table(names: Iterable[str], rows: Iterable[tuple[Any, ...]]) -> Table:
    """Columns from rows. Text is kept as objects, so that one long error does not widen them all."""
    table = Table(dict.fromkeys(names, np.empty(0)))
    for name, column in zip(table, zip(*rows, strict=True), strict=False):
        table[name] = np.array(column, object if isinstance(column[0], str) else None)
    return table
