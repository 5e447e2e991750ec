"""The CSV file in which a sweep keeps its runs, and from which it resumes."""

import io
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._formats import files, numbers, tables
from fastcab._formats.text import decode
from fastcab._version import __version__

from .statistics import curve_periods
from .table import KEY_LENGTH, Row

MAX_BYTES = 2**30
Place = tuple[str, str, int, int]

_REQUIRED = [name for name in Row._fields if name not in Row._field_defaults]  # in every release
_KEY = re.compile(rf".{{{KEY_LENGTH}}}(-py\d+-[0-9a-f]{{8}})?")


class RunFile:
    """A file's runs, by their place. Its columns, the user's own among them, stay as they are."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.header = [*Row._fields, "version"]
        self.rows: dict[Place, Row] = {}
        self._titles: list[list[str]] = []
        self._cells: dict[Place, list[Any]] = {}
        self._columns = {name: index for index, name in enumerate(self.header)}
        if path.exists():
            self._read()

    def warn_of_other_versions(self, places: Iterable[Place]) -> None:
        """Say so if any of these runs was not made by this version."""
        column = self._columns.get("version")
        versions = {"" if column is None else self._cells[place][column] for place in places}
        if others := sorted(versions - {__version__}):
            makers = " and ".join(f"version {v}" if v else "an unrecorded version" for v in others)
            warnings.warn(
                f"{self.path} holds runs made by {makers} of fastcab, and this is "
                f"{__version__}, whose methods may differ. They are kept; to run them "
                "again, choose another file",
                stacklevel=4,
            )

    def add(self, rows: Sequence[Row]) -> None:
        """Append runs that have just ended."""
        for row in rows:
            self._store(row, self._cells.get(row.place, []), version=__version__)
        files.append(self.path, tables.encode(self._cells[row.place] for row in rows))

    def save(self, last: Iterable[Place] = ()) -> None:
        """Write the file anew, in the form that is appended to, with these runs at its end."""
        for place in last:
            self._cells[place] = self._cells.pop(place)
        width = max(map(len, [self.header, *self._cells.values()]))
        lines = (_padded(cells, width) for cells in [self.header, *self._cells.values()])
        with files.replacing(self.path) as draft:
            draft.write_bytes(tables.encode([*self._titles, *lines]))

    def _store(self, row: Row, cells: list[Any], **more: str) -> None:
        cells = _padded(cells, len(self.header))
        for name, value in (row._asdict() | more).items():
            if name in self._columns:
                cells[self._columns[name]] = value
        self.rows[row.place] = row
        self._cells[row.place] = cells

    def _read(self) -> None:
        """A last line that an interruption cut short is skipped."""
        path = self.path
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise ValueError(f"{path} must be a plain file of at most {MAX_BYTES >> 30} GiB")
        text = decode(path.read_bytes())
        reader = tables.Reader(io.StringIO(text, newline=""), path, tables.having(_REQUIRED))
        if not text.strip():
            return
        self.header = reader.header
        records = list(reader)
        self._titles = [cells for _, cells in reader.above]
        names = [tables.name(cell) for cell in self.header]
        if missing := [name for name in _REQUIRED if name not in names]:
            raise ValueError(
                f"{path} is not a sweep's table, and is left alone: it has no column {missing[0]!r}"
            )
        self._columns = {name: names.index(name) for name in self._columns if name in names}
        for name, index in self._columns.items():
            self.header[index] = name
        for number, cells in records:
            unfinished = number == records[-1][0] and not text.endswith(("\n", "\r"))
            try:
                row = self._parse(cells, unfinished)
            except (ValueError, TypeError, IndexError):
                if unfinished:
                    return
                raise ValueError(f"line {number} of {path} is damaged; fix or delete it") from None
            self._store(row, cells)

    def _parse(self, cells: list[str], unfinished: bool) -> Row:
        known = (name for name in Row._fields if name in self._columns)
        given: dict[str, Any] = {name: cells[self._columns[name]] for name in known}
        if given["key"].startswith(" "):  # a space was put after each delimiter
            given = {name: cell.strip() for name, cell in given.items()}
        given["key"] = given["key"].strip().lower()
        if not _KEY.fullmatch(given["key"]) or "\ufffd" in given["problem"] + given["method"]:
            raise ValueError("the key or a label is damaged")
        if unfinished and "version" in self._columns:
            version = cells[self._columns["version"]]
            if version != __version__ and __version__.startswith(version):
                raise ValueError("the version is cut short")
        for name in ("regret", "relative_regret"):
            given[name] = numbers.number(given[name])
        for name in ("horizon", "seed", "calls"):
            count = _checks.typed_number(given[name].replace(",", "."))
            given[name] = _checks.whole(name, count, low=0)
        given["simple_regret"] = numbers.number(given.get("simple_regret") or "nan")
        if curve := given.get("curve"):
            points = np.array(json.loads(curve), float)
            if points.shape != curve_periods(given["horizon"]).shape:
                raise ValueError("the curve is damaged")
        return Row(**given)


def _padded(cells: list[Any], width: int) -> list[Any]:
    return cells + [""] * (width - len(cells))
