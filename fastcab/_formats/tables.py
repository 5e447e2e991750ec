"""Tables as we write them, and as people type them or spreadsheets save them again."""

import csv
import io
import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from . import files, text, workbooks
from .rows import Rows, column_of, split_plain

MAX_LINE = 2**20  # characters
_HEAD = 50  # lines within which the header must stand, and a quote must close
_CHUNK = 2**12  # cells that are parsed at a time
_DELIMITERS = ",;\t|"
_FORMULA = "=", "+", "-", "@", "'"  # how a cell begins that a spreadsheet would not show as it is
_CODE = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+|\d\d?[-/]\d\d?")  # nor these, such as 007 and 1/2
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # the full-width forms of ASCII
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?|sum|summe|gesamt(ergebnis)?|итого|合計|合计")

Row = tuple[int, list[str]]  # the line number and the cells
Chunk = tuple[Sequence[int], Rows]  # some rows, with their lines
Fit = Callable[[list[str]], int]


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


def save(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]], is_ascii: bool) -> None:
    """`write` to a file, whole or not at all, or make a workbook if its name says so."""
    if (suffix := path.suffix.lower()) in workbooks.OTHER_SUFFIXES:
        raise ValueError(f"cannot write {path}: save a table as {workbooks.SUFFIX} or .csv")
    with files.replacing(path) as draft:
        if suffix == workbooks.SUFFIX:
            workbooks.write(draft, header, rows)
            return
        # Excel needs a byte-order mark beyond ASCII.
        with draft.open("w", newline="", encoding="utf-8" if is_ascii else "utf-8-sig") as file:
            write(file, header, rows)


@contextmanager
def opened(path: Path, limit: int, fit: Fit, known: Sequence[str] | None) -> Iterator["Reader"]:
    """The table in a text file or a workbook, with the ``limit`` and the ``known`` of `text.opened`."""
    with ExitStack() as stack:
        source: Callable[[], AbstractContextManager[TextIO]]
        source = partial(text.opened, path, limit, known)
        if is_sheet := workbooks.is_workbook(path):
            text.check_size(path, limit)
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "sheet.csv")
            with copy.open("w", encoding="utf-8", errors="replace", newline="") as out:
                workbooks.copy_as_csv(path, out, fit, _HEAD)
            source = partial(copy.open, encoding="utf-8", newline="")
        reopen = source if path.is_file() else None
        yield Reader(stack.enter_context(source()), path, fit, reopen, is_sheet)


def name(cell: str) -> str:
    """A column's name, whatever its case and spacing."""
    return "_".join(cell.casefold().split())


def label(cell: str) -> str:
    """A name in a cell, whatever its case and spacing, and whether or not `write` has marked it."""
    return " ".join(unicodedata.normalize("NFC", cell).translate(_WIDE).casefold().split()).lstrip(
        "'"
    )


def is_total(cell: str) -> bool:
    """Whether a cell heads a row of totals."""
    return bool(_TOTAL.fullmatch(label(cell).rstrip(":")))


def having(columns: Iterable[str]) -> Fit:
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
                raise ValueError(f"the column {word!r} appears twice")
            places[key] = names.index(word)
    return places


class Reader:
    """Streams a table whose cells are parted by commas, semicolons, tabs or bars.

    The ``header`` is the first of the early rows that scores highest under ``fit``, with the
    delimiter that lets it. The rows ``above`` it are titles. ``where`` names the file in errors.
    """

    def __init__(
        self,
        stream: TextIO,
        where: object,
        fit: Fit,
        reopen: Callable[[], AbstractContextManager[TextIO]] | None = None,
        is_sheet: bool = False,
    ) -> None:
        self.where = where
        self._fit = fit
        self._is_sheet = is_sheet  # if so, cells beyond the header are notes, and no split numbers
        self._reopen = reopen
        self._lines: Iterator[str] = iter(partial(stream.readline, MAX_LINE), "")
        self._chunk: list[Chunk] = []  # the latest
        self.consumed = 0  # characters, by `chunks`
        head = list(islice(self._lines, _HEAD))
        if any(len(line) == MAX_LINE for line in head):
            raise ValueError(f"{where} has a line of over {MAX_LINE:,} characters")
        scored = [
            (-fit(cells), line, place)
            for place, delimiter in enumerate(_DELIMITERS)
            for line, cells in _rows(csv.reader(head, delimiter=delimiter))
        ]
        _, self.line, place = min(scored, default=(0, 0, 0))
        self.delimiter = _DELIMITERS[place]
        self._lines = chain(head, self._lines)
        self._reader = csv.reader(self._lines, delimiter=self.delimiter)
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
            raise self.error(self.line, f"the column {wanted!r} appears twice")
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

    def chunks(self) -> Iterator[Chunk]:
        """The remaining rows that are not blank, in runs, each as wide as the header; with their lines."""
        width = len(self.header)
        first = self._reader.line_num + 1
        while texts := list(islice(self._lines, max(_CHUNK // max(width, 1), 1))):
            lines: Sequence[int] = range(first, first + len(texts))
            rows = split_plain(texts, self.delimiter, width) or self._one_a_line(texts)
            if rows is None:
                lines, rows = self._tidy(self._records(first, texts))
            elif not all(map(str.strip, column_of(rows, 0))) or width == 1:
                lines, rows = self._tidy(zip(lines, rows, strict=True))
            if rows and not self._chunk and _is_units(rows[:_HEAD]):
                lines = lines[1:]
                rows = rows[1:]
            first += len(texts)
            self.consumed += sum(map(len, texts))
            if rows:
                self._chunk = [(lines, rows)]
                yield lines, rows

    def again(self) -> Iterator[Chunk]:
        """All the rows once more, or only the latest run of them if the table comes through a pipe."""
        if self._reopen is None:
            yield from self._chunk
            return
        with self._reopen() as stream:
            yield from Reader(stream, self.where, self._fit, None, self._is_sheet).chunks()

    def error(self, line: int, cause: str) -> ValueError:
        """An error that names the place."""
        return ValueError(f"line {line} of {self.where}: {cause}")

    def _one_a_line(self, texts: list[str]) -> Rows | None:
        """The rows of these lines, if each is one row as wide as the header."""
        with suppress(csv.Error):
            rows = list(csv.reader(texts, delimiter=self.delimiter))
            regular = len(rows) == len(texts) and set(map(len, rows)) == {len(self.header)}
            return rows if regular and not _is_open(rows[-1]) else None
        return None

    def _records(self, first: int, texts: list[str]) -> Iterator[Row]:
        """The rows of these lines, to which it adds those that a quoted cell runs on into."""
        place = 0
        while place < len(texts):
            cells = self._cells(texts[place : place + 1])
            count = 1
            if _is_open(cells):
                texts += islice(self._lines, max(place + _HEAD - len(texts), 0))
                cells, count = self._quoted(first + place, texts[place : place + _HEAD])
            yield first + place, cells
            place += count

    def _quoted(self, line: int, texts: list[str]) -> tuple[list[str], int]:
        """The row whose first line leaves a quote open, and how many lines it takes.

        The quote is a stray one if the next line is a row like this one, or if it never closes.
        """
        literal = self._cells(texts[:1], quoting=csv.QUOTE_NONE)
        following = self._cells(texts[1:2], quoting=csv.QUOTE_NONE)
        whole = len(literal) == len(self.header)
        if not (whole and _is_like(following, literal)):
            reader = csv.reader(texts, delimiter=self.delimiter, strict=True)
            with suppress(csv.Error):
                return next(reader), reader.line_num
        if not whole:
            raise self.error(line, "a quote is left open")
        return literal, 1

    def _cells(self, texts: list[str], **form: Any) -> list[str]:
        try:
            return next(csv.reader(texts, delimiter=self.delimiter, **form), [])
        except csv.Error as error:
            raise ValueError(f"{self.where} cannot be read as a table: {error}") from None

    def _tidy(self, records: Iterable[Row]) -> tuple[list[int], list[list[str]]]:
        lines = []
        kept = []
        width = len(self.header)
        for line, cells in records:
            if not self._is_sheet and "".join(cells[width:]).strip():
                hint = "; is a comma in a number not quoted?" if self.delimiter == "," else ""
                raise self.error(line, f"it has {len(cells)} cells, and the header {width}{hint}")
            if not _is_blank(cells[:width]):
                lines.append(line)
                kept.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        return lines, kept


def _is_blank(cells: list[str]) -> bool:
    """Whether a row is empty, or the fence about a table that was pasted from Markdown."""
    joined = "".join(cells).strip()
    return not joined or joined.startswith("```")


def _is_units(rows: Rows) -> bool:
    """Whether the first of these has no name, and words such as "kg" where the next has numbers."""
    first, *others = rows
    if not others or first[0].strip() not in ("", "-") or re.search(r"\d", "".join(first)):
        return False
    words = {at: cell for at, cell in enumerate(first) if cell.strip()}
    above_numbers = any(re.search(r"\d", others[0][at]) for at in words)
    return above_numbers and not any(row[at] == words[at] for row in others for at in words)


def _is_open(cells: list[str]) -> bool:
    """Whether the line that gave these cells ended within a quote."""
    return bool(cells) and cells[-1].endswith(("\n", "\r"))


def _is_like(cells: list[str], row: list[str]) -> bool:
    """Whether these cells are as many, and have digits wherever the row's unquoted ones do."""
    numeric = [at for at, cell in enumerate(row) if re.search(r"\d", cell) and '"' not in cell]
    return (
        len(cells) == len(row)
        and bool(numeric)
        and all(re.search(r"\d", cells[at]) for at in numeric)
    )


def _rows(reader: Any) -> Iterator[Row]:
    try:
        for cells in reader:
            hint = reader.line_num == 1 and cells[:1] and cells[0].lower().startswith("sep=")
            if not (hint or _is_blank(cells)):
                yield reader.line_num, cells
    except csv.Error:  # a cell too long to be ours
        yield reader.line_num, []
