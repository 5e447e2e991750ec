"""Text and CSV as we write them, and as people type them or spreadsheets save them again."""

import codecs
import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from fastcab.kernels._types import Floats

from . import files

MAX_LINE = 2**20  # characters
_HEAD = 50  # lines within which the header must stand
_CHUNK = 2**12  # cells that are parsed at a time
_GAPS = " \xa0\u202f'’"  # that some countries put between thousands
_FORMULA = "=", "+", "-", "@", "'"  # how a cell begins that a spreadsheet would not show as it is
_CODE = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+|\d\d?[-/]\d\d?")  # nor these, such as 007 and 1/2
_CURRENCY = re.compile("[$¢£¤¥\u20a0-\u20c0]")
_WIDE = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # from + to 9
_MISSING = "", "-", "na", "n/a", "nan", "null"
_TOTALS = "total", "totals", "grand total", "sum"

Row = tuple[int, list[str]]  # the line number and the cells


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\ufffd", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fastcab.cp1252", _as_cp1252)


def encode(rows: Iterable[Sequence[Any]]) -> bytes:
    """Commas, decimal points and UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def write(file: TextIO, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """A table for a spreadsheet. Text that it would compute or rewrite gets an apostrophe before it."""
    csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(header)
    csv.writer(file, lineterminator="\n").writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA) or _CODE.fullmatch(cell))
    return f"'{cell}" if risky else cell


@contextmanager
def saving(path: Path, is_ascii: bool) -> Iterator[TextIO]:
    """A file to `write` to, whole or not at all. Excel needs a byte-order mark beyond ASCII."""
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with files.replacing(path) as draft, draft.open("w", newline="", encoding=encoding) as file:
        yield file


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32. What is not valid UTF-8 is read in the Western code page of Windows."""
    return raw.decode(json.detect_encoding(raw), "fastcab.cp1252")


@contextmanager
def opened(path: Path, limit: int) -> Iterator[TextIO]:
    """A file of at most ``limit`` bytes as a stream of text, decoded as by `decode`."""
    if path.stat().st_size > limit:
        size = f"{limit >> 30} GiB" if limit >> 30 else f"{limit >> 20} MiB"
        raise ValueError(f"{path} is larger than the limit of {size}")
    with path.open("rb") as raw:
        head = raw.peek(4)[:4]
        if head in (b"PK\3\4", b"\xd0\xcf\x11\xe0", b"SQLi"):
            raise ValueError(f"{path} is a workbook or a database, not text; save it as CSV")
        yield io.TextIOWrapper(raw, json.detect_encoding(head), "fastcab.cp1252", newline="")


def name(cell: str) -> str:
    """A column's name, whatever its case and spacing."""
    return "_".join(cell.casefold().split())


def label(cell: str) -> str:
    """A name in a cell, whatever its case and spacing, and whether or not `write` has marked it."""
    return " ".join(unicodedata.normalize("NFC", cell).casefold().split()).lstrip("'")


def is_total(cell: str) -> bool:
    """Whether a cell heads a row of totals."""
    return label(cell).rstrip(":") in _TOTALS


def having(columns: Iterable[str]) -> Callable[[list[str]], int]:
    """A `Reader`'s ``fit``: how many of these columns a row names."""
    wanted = set(map(name, columns))
    return lambda cells: len(wanted & set(map(name, cells)))


def find_columns(header: Sequence[str], words: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The place of each column that is there. Of its ``words``, an earlier one wins."""
    names = [name(cell.replace("-", " ")) for cell in header]
    places = {}
    for key, own in words.items():
        if (word := next((word for word in own if word in names), None)) is not None:
            if names.count(word) > 1:
                raise ValueError(f"the column {word!r} stands twice")
            places[key] = names.index(word)
    return places


class Reader:
    """Streams a table whose cells are parted by commas, semicolons or tabs.

    The ``header`` is the first of the early rows that scores highest under ``fit``, with the
    delimiter that lets it. The rows ``above`` it are titles. ``where`` names the file in errors.
    """

    def __init__(self, text: TextIO, where: object, fit: Callable[[list[str]], int]) -> None:
        self.where = where
        self._lines = iter(partial(text.readline, MAX_LINE), "")
        head = list(islice(self._lines, _HEAD))
        if any(len(line) == MAX_LINE for line in head):
            raise ValueError(f"{where} has a line of over {MAX_LINE:,} characters")
        scored = [
            (-fit(cells), line, place)
            for place, delimiter in enumerate(",;\t")
            for line, cells in _rows(csv.reader(head, delimiter=delimiter))
        ]
        _, self.line, place = min(scored, default=(0, 0, 0))
        self.delimiter = ",;\t"[place]
        self._reader = csv.reader(chain(head, self._lines), delimiter=self.delimiter)
        self.above: list[Row] = []
        self.header: list[str] = []
        for line, cells in self:
            if line >= self.line:
                self.header = cells
                break
            self.above.append((line, cells))

    def __iter__(self) -> Iterator[Row]:
        """The remaining rows that are not blank. One that cannot be parsed has no cells."""
        return _rows(self._reader)

    def column(self, wanted: str, advice: str = "") -> int:
        """The place of a column. Its exact name wins over one in another case."""
        places = [i for i, cell in enumerate(self.header) if cell.strip() == wanted]
        places = places or [i for i, cell in enumerate(self.header) if name(cell) == name(wanted)]
        if len(places) > 1:
            raise self.error(self.line, f"the column {wanted!r} stands twice")
        if not places:
            found = ", ".join(map(repr, self.header))[:200] or "nothing"
            raise ValueError(
                f"{self.where} has no column {wanted!r}; it starts with {found}{advice}"
            )
        return places[0]

    def columns(self, words: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """The place of each column that is there under one of its ``words``."""
        try:
            return find_columns(self.header, words)
        except ValueError as error:
            raise self.error(self.line, str(error)) from None

    def chunks(self) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
        """The remaining rows that are not blank, in runs, each as wide as the header; with their lines."""
        width = len(self.header)
        size = max(_CHUNK // max(len(self.header), 1), 1)
        while True:
            first = self._reader.line_num + 1
            try:
                rows = list(islice(self._reader, size))
            except csv.Error as error:
                raise self.error(self._reader.line_num, f"{error}; is a quote left open?") from None
            if not rows:
                return
            lines: Sequence[int] = range(first, first + len(rows))
            regular = self._reader.line_num == lines[-1] and set(map(len, rows)) == {width}
            if not (regular and all(row[0].strip() for row in rows)):
                lines, rows = self._tidy(first, rows)
            if rows:
                yield lines, rows

    def error(self, line: int, cause: str) -> ValueError:
        """An error that names the place."""
        return ValueError(f"line {line} of {self.where}: {cause}")

    def _tidy(self, line: int, rows: list[list[str]]) -> tuple[list[int], list[list[str]]]:
        lines = []
        kept = []
        width = len(self.header)
        for cells in rows:
            joined = "".join(cells)
            if "".join(cells[width:]).strip():
                hint = "; is a comma in a number not quoted?" if self.delimiter == "," else ""
                raise self.error(line, f"it has {len(cells)} cells, and the header {width}{hint}")
            if joined.strip():
                lines.append(line)
                kept.append(cells if len(cells) == width else (cells + [""] * width)[:width])
            line += 1 + joined.count("\n")
        return lines, kept


def _rows(reader: Any) -> Iterator[Row]:
    try:
        for cells in reader:
            hint = reader.line_num == 1 and cells[:1] and cells[0].lower().startswith("sep=")
            if any(map(str.strip, cells)) and not hint:
                yield reader.line_num, cells
    except csv.Error:  # a cell too long to be ours
        yield reader.line_num, []


def number(cell: str) -> float:
    """With a decimal point or comma, and perhaps marks between thousands. An empty cell is NaN."""
    text = cell.strip().replace("\u2212", "-")
    if grouped := re.fullmatch(
        rf"([+-]?\d{{1,3}}([.,{_GAPS}])\d{{3}}(?:\2\d{{3}})*)([.,]\d*)?", text
    ):
        whole = grouped[1]
        mark = grouped[2]
        fraction = grouped[3] or ""
        if fraction[:1] != mark and (fraction or mark in _GAPS or whole.count(mark) > 1):
            text = whole.replace(mark, "") + fraction
    return float(text.replace(",", ".") or "nan")


class Numbers:
    """Reads a file's numbers, and notices those that could be read two ways, such as 1,234."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.decimal: set[str] = set()  # the marks that some number uses before its fraction
        self.grouping: str | None = None  # the mark between thousands, if a survey has shown it
        self.doubtful: dict[str, tuple[int, str]] = {}  # the first such number with each mark

    def survey(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Look at the first numbers of every column. If they show one decimal mark, the other groups."""
        joined = _plain("\n".join(cells))
        for mark in ".,":
            self._note(mark, joined, lines)
        self.doubtful.clear()  # they are noted again as they are read
        if len(self.decimal) == 1:
            (self.grouping,) = {".", ","} - self.decimal

    def optional(self, cells: Sequence[str], lines: Sequence[int], what: str) -> Floats:
        """As `read`, but a cell that is empty or says so is NaN."""
        if all(cells):
            with suppress(ValueError):
                return self.read(cells, lines, what)
        filled = [place for place, cell in enumerate(cells) if cell.strip().lower() not in _MISSING]
        values = np.full(len(cells), np.nan)
        if filled:
            values[filled] = self.read([cells[i] for i in filled], [lines[i] for i in filled], what)
        return values

    def read(self, cells: Sequence[str], lines: Sequence[int], what: str) -> Floats:
        """Finite numbers. ``what`` names one in errors."""
        joined = _plain(given := "\n".join(cells))
        for mark in {".", ","} - self.decimal:
            if mark in joined:
                self._note(mark, joined, lines)
        if self.grouping and self.grouping in joined:
            joined = re.sub(
                rf"(?m)^( *[+-]?[1-9]\d{{0,2}})[{self.grouping}](\d{{3}} *)$", r"\1\2", joined
            )
        if joined != given and joined.count("\n") == len(cells) - 1:
            cells = joined.split("\n")
        try:
            values = np.array(
                joined.replace(",", ".").split("\n") if "," in joined else cells, float
            )
        except ValueError:
            values = np.array(list(map(_number_or_nan, cells)))
        if len(values) != len(cells):
            values = np.array(list(map(_number_or_nan, cells)))
        for place in np.flatnonzero(~np.isfinite(values))[:1]:
            found = repr(cells[place][:40]) if cells[place].strip() else "empty"
            raise self.reader.error(lines[place], f"{what} must be a number, but is {found}")
        return values

    def close(self) -> None:
        """Refuse a doubtful number that the rest of the file does not explain."""
        usual = "," if self.reader.delimiter == ";" else "."
        for mark, (line, cell) in self.doubtful.items():
            decimal = mark in (self.decimal or {usual, "."} - {"." * ("," in self.doubtful)})
            if decimal == (mark == self.grouping):  # it is neither, or both
                raise self.reader.error(
                    line,
                    f"{cell} could mean {cell.replace(',', '.').rstrip('0').rstrip('.')} or "
                    f"{cell.replace(mark, '')}; write the numbers with no mark between thousands",
                )

    def _note(self, mark: str, joined: str, lines: Sequence[int]) -> None:
        doubtful = rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}"
        marked = rf"[^\n{mark}]*[{mark}][^\n.,]*"
        if re.search(rf"^(?! *{doubtful} *$){marked}$", joined, re.MULTILINE):
            self.decimal.add(mark)
        elif found := re.search(rf"^ *({doubtful}) *$", joined, re.MULTILINE):
            line = lines[min(joined.count("\n", 0, found.start()), len(lines) - 1)]
            self.doubtful.setdefault(mark, (line, found[1]))


def _plain(text: str) -> str:
    """Without currency signs, and with wide digits as plain ones."""
    if not text.isascii():
        text = _CURRENCY.sub("", text).translate(_WIDE)
    return text.replace("$", "")


def _number_or_nan(cell: str) -> float:
    try:
        return number(cell)
    except ValueError:
        return np.nan
