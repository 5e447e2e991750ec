"""CSV as we write it, and as spreadsheets save it again."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any


def encode(rows: Iterable[Sequence[Any]]) -> bytes:
    """Commas, decimal points and UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32; failing those, the Western code page of Windows."""
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        cut_short = error.end == len(raw)
        return raw.decode(json.detect_encoding(raw) if cut_short else "cp1252", "replace")


def records(text: str, columns: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not blank, the header first.

    The delimiter is the comma, semicolon or tab under which the header has the most ``columns``.
    """
    wanted = set(columns)

    def rows(delimiter: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        try:
            for cells in reader:
                hint = reader.line_num == 1 and cells[:1] and cells[0].lower().startswith("sep=")
                if any(map(str.strip, cells)) and not hint:
                    yield reader.line_num, cells
        except csv.Error:  # a cell too long to be ours
            yield reader.line_num, []

    def fit(delimiter: str) -> int:
        _, header = next(rows(delimiter), (0, list[str]()))
        return len(wanted & set(map(name, header)))

    return rows(max(",;\t", key=fit))


def name(cell: str) -> str:
    """A column's name, whatever its case and spacing."""
    return "_".join(cell.lower().split())


def number(cell: str) -> float:
    """With a decimal point or comma. An empty cell is NaN."""
    return float(cell.strip().replace(",", ".") or "nan")
