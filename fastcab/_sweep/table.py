"""A sweep's results, in memory and as CSV."""

import csv
import io
import json
import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

KEY_LENGTH = 13
MAX_BYTES = 2**30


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
    """

    def summary(self) -> "Table":
        """For each problem, method and horizon: ``runs``, ``failed``, and the mean
        ``relative_regret`` of the rest with its ``standard_error``."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        names = "problem", "method", "horizon"
        for index, group in enumerate(zip(*(self[name].tolist() for name in names), strict=True)):
            groups.setdefault(group, []).append(index)
        rows, finished = [], self["error"] == ""
        for group, indices in groups.items():
            values = self["relative_regret"][indices][finished[indices]]
            mean = values.mean() if len(values) else np.nan
            error = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.nan
            rows.append((*group, len(indices), len(indices) - len(values), mean, error))
        return make_table((*names, "runs", "failed", "relative_regret", "standard_error"), rows)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table. A file that was there is replaced only once this one is whole."""
        rows = zip(*(column.tolist() for column in self.values()), strict=True)
        target = Path(path).resolve()
        draft = target.with_name(f".fastcab-{secrets.token_hex(8)}")
        if not target.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
        try:
            draft.write_bytes(_encode([tuple(self), *rows]))
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def make_table(names: Iterable[str], rows: Iterable[tuple[Any, ...]]) -> Table:
    """Columns from rows. Text is kept as objects, so that one long error does not widen them all."""
    table = Table(dict.fromkeys(names, np.empty(0)))
    for name, column in zip(table, zip(*rows, strict=True), strict=False):
        table[name] = np.array(column, object if isinstance(column[0], str) else None)
    return table


def append_rows(path: Path, rows: Iterable[Row]) -> None:
    """Add finished runs to a file that `Table.to_csv` began."""
    with path.open("ab") as file:
        file.write(_encode(rows))


def read_rows(path: Path) -> list[Row]:
    """The runs in a file, if there is one. A last line that an interruption cut short is skipped."""
    if not path.exists():
        return []
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} must be a plain file of at most {MAX_BYTES >> 30} GiB")
    raw = path.read_bytes()
    text = raw.decode(json.detect_encoding(raw), "replace")
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(" ,")]
    if lines and lines[0][1].replace('"', "").split(",") != list(Row._fields):
        raise ValueError(
            f"{path} is not a sweep's table, and is left alone: its first line should be "
            f"{','.join(Row._fields)}"
        )
    rows = []
    for number, line in lines[1:]:
        try:
            rows.append(_parse(line))
        except (ValueError, csv.Error):
            if number < lines[-1][0] or text.endswith(("\n", "\r")):
                raise ValueError(f"line {number} of {path} is damaged; mend or delete it") from None
    return rows


def _parse(line: str) -> Row:
    problem, method, horizon, seed, regret, relative, calls, x, error, key = next(
        csv.reader([line])
    )
    if len(key) != KEY_LENGTH or "\ufffd" in problem + method:
        raise ValueError
    scores = float(regret or "nan"), float(relative or "nan"), int(calls)
    return Row(problem, method, int(horizon), int(seed), *scores, x, error, key)


def _encode(rows: Iterable[tuple[Any, ...]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")
