"""Excel workbooks, in and out."""

import csv
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from fastcab import _checks

from . import dialect, sheets
from .text import WORKBOOK

MAX_UNPACKED = 2**28  # bytes
MAX_ROWS = 2**20  # as in Excel
MAX_COLUMNS = 2**14
SUFFIX = ".xlsx"
OTHER_SUFFIXES = ".xls", ".xlsm", ".xlsb", ".ods"  # that fastcab does not write


def is_workbook(path: Path) -> bool:
    """By its content. A pipe is taken for text, since a look would consume it."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(WORKBOOK)) == WORKBOOK


def copy_as_csv(path: Path, out: TextIO, fit: Callable[[list[str]], int], head: int) -> None:
    """Write the sheet whose first ``head`` rows hold the header that fits best, a line for each row."""
    with _opened(path) as (book, merged):
        named = {sheet.title: sheet for sheet in book.worksheets}
        if (title := dialect.present().sheet) is None:
            fits = {
                title: max(map(fit, islice(_rows(path, sheet, []), head)), default=0)
                for title, sheet in named.items()
                if sheet.sheet_state == "visible"
            }
            title, *rivals = (title for title in fits if fits[title] == max(fits.values()))
            if rivals and fits[title]:
                raise ValueError(
                    f"{path} could mean the sheet {title!r} or {rivals[0]!r}; name one with --sheet"
                )
        sheet = named[_checks.choice("sheet", title, named)]
        rows = _rows(path, sheet, merged.get(sheet._worksheet_path, []))
        csv.writer(out, lineterminator="\n").writerows(rows)


def write(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """One sheet, in which text stays text whatever it begins with."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("fastcab")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text if value else None

    names = list(map(cell, header))
    try:
        if len(names) > MAX_COLUMNS:
            raise ValueError(f"a workbook holds at most {MAX_COLUMNS:,} columns; write CSV instead")
        sheet.append(names)
        for count, row in enumerate(rows, 2):
            if count > MAX_ROWS:
                raise ValueError(f"a workbook holds at most {MAX_ROWS:,} rows; write CSV instead")
            sheet.append(list(map(cell, row)))
    finally:
        book.save(path)  # also removes openpyxl's temporary file


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, dict[str, list[str]]]]:
    """The book, and the merged ranges of each of its parts."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryFile() as copy:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(
                    f"{path} unpacks to more than the limit of {MAX_UNPACKED >> 20} MiB; save it as CSV"
                )
            merged = sheets.copy_values(archive, copy)
            with warnings.catch_warnings(
                action="ignore"
            ):  # of styles and extensions, which are not read
                book = load_workbook(copy, read_only=True, data_only=True, keep_links=False)
                with closing(book):
                    yield book, merged
    except Exception as error:  # a damaged archive can raise nearly anything
        if isinstance(error, ValueError) and (str(path) in str(error) or "sheet" in str(error)):
            raise
        raise ValueError(
            f"{path} cannot be read as an Excel workbook ({error!s:.80}); save it as .xlsx or CSV"
        ) from None


def _rows(path: Path, sheet: Any, merged: list[str]) -> Iterator[list[str]]:
    """A cell that is merged with those below it holds for each of their rows."""
    from openpyxl.utils import range_boundaries

    starts: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in map(range_boundaries, merged):
        starts.setdefault(top, []).append((left - 1, bottom))
    carried: dict[int, tuple[int, str]] = {}  # by column: the last row, and the text
    sheet.reset_dimensions()  # some programs state them wrongly
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if count > MAX_ROWS:
            raise ValueError(f"{path} has more rows than the limit of {MAX_ROWS:,}")
        cells = list(map(_as_text, row))
        for column, (bottom, text) in carried.items() if cells else ():
            if count <= bottom:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, bottom in starts.get(count, ()):
            if column < len(cells):
                carried[column] = bottom, cells[column]
        yield cells


def _as_text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, float) and abs(value) >= 1 and repr(value)[-4:-3] == ".":
        return f"{value}0"  # so that its point is not taken for a mark between thousands
    return "" if value is None else " ".join(str(value).splitlines())
