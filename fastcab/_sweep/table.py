"""A sweep's results."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab._formats import files, tables

KEY_LENGTH = 13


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

    @property
    def place(self) -> tuple[str, str, int, int]:
        """What tells it from the other rows."""
        return self.problem, self.method, self.horizon, self.seed


class Table(dict[str, np.ndarray]):
    """Columns by name, which ``pandas.DataFrame`` takes as they are.

    A sweep's table has one row per run: ``problem``, ``method``, ``horizon`` and ``seed``; the
    ``regret`` and ``relative_regret`` of `Run`; the oracle ``calls``; the recommendation ``x`` as
    JSON; the ``error`` of a run that failed; and a ``key`` that stands for the other settings.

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
            For each problem, method and horizon: ``runs``, ``failed``, and the mean
            ``relative_regret`` of the rest with its ``standard_error``.
        """
        groups: dict[tuple[Any, ...], list[int]] = {}
        names = "problem", "method", "horizon"
        for index, group in enumerate(zip(*(self[name].tolist() for name in names), strict=True)):
            groups.setdefault(group, []).append(index)
        rows = []
        finished = self["error"] == ""
        for group, indices in groups.items():
            values = self["relative_regret"][indices][finished[indices]]
            mean = values.mean() if len(values) else np.nan
            error = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.nan
            rows.append((*group, len(indices), len(indices) - len(values), mean, error))
        return make_table((*names, "runs", "failed", "relative_regret", "standard_error"), rows)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table.

        Parameters
        ----------
        path : path
            A file that is there is replaced only once the new one is whole.
        """
        rows = zip(*(column.tolist() for column in self.values()), strict=True)
        with files.replacing(Path(path)) as draft:
            draft.write_bytes(tables.encode([tuple(self), *rows]))


def make_table(names: Iterable[str], rows: Iterable[tuple[Any, ...]]) -> Table:
    """Columns from rows. Text is kept as objects, so that one long error does not widen them all."""
    table = Table(dict.fromkeys(names, np.empty(0)))
    for name, column in zip(table, zip(*rows, strict=True), strict=False):
        table[name] = np.array(column, object if isinstance(column[0], str) else None)
    return table
