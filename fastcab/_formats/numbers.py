"""Numbers as people type them and spreadsheets show them. Each column has one convention."""

import math
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats

from . import dialect
from .rows import Rows, column_of
from .sheets import UNSAVED, UNSAVED_ADVICE
from .tables import Reader

_OTHER = {".": ",", ",": "."}
_DASHES = "-", "—", "–", "\u2212"  # how a spreadsheet's accounting format shows 0
_MISSING = "", "na", "n/a", "#n/a", "nan", "null", "none"
_TRUTH = dict.fromkeys(("true", "yes", "y", "wahr", "ja", "vrai", "oui"), "1")
_TRUTH |= dict.fromkeys(("false", "no", "n", "falsch", "nein", "faux", "non"), "0")
_UNIT = re.compile(
    r"%|[A-Z]{0,3}[$¢£¤¥\u20a0-\u20c0]|(?<![A-Za-z])(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN"
    r"|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|ZAR|KRW|SGD|HKD|kr\.?|zł|Kč|Ft|Rs\.?|руб\.?|円|元)(?![A-Za-z])"
)
_NEGATIVE = re.compile(r"\((.*)\)|-(.*)|(.*\d)\s*-")
_PLAIN = re.compile(r"(?:\d+(?P<decimal>[.,])?\d*|(?P<first>[.,])\d+)(?:[eE][+-]?\d+)?")
# In threes, or in India in twos before the last three.
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[.,' ’])(?:(?:\d{3}(?P=group))*|(?:\d\d(?P=group))+)\d{3})"
    r"(?:(?!(?P=group))(?P<decimal>[.,])(?P<fraction>\d*))?"
)


class Cell(NamedTuple):
    """What a cell says. A ``ambiguous`` mark, as in 1,234, is here taken for the decimal one."""

    value: float
    unit: str = ""  # a currency or a per cent sign
    decimal: str = ""  # the decimal mark that it shows
    ambiguous: str = ""


def parse(cell: str) -> Cell:
    """Its value is NaN if it is no number."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-").replace("–", "-")
    text = text.removeprefix("'").removeprefix("=").strip('"')
    text = _TRUTH.get(text.lower(), text)
    unit = ""
    if found := _UNIT.search(text):
        unit = found[0]
        text = text.replace(unit, "", 1).strip()
    text = "0" if text in _DASHES else text
    factor = 0.01 if unit == "%" else 1.0
    if negative := _NEGATIVE.fullmatch(text):
        text = next(part for part in negative.groups() if part is not None)
        factor = -factor
    else:
        text = text.removeprefix("+")
    grouped = _GROUPED.fullmatch(text := text.strip())
    if len(text) < 400 and (plain := _PLAIN.fullmatch(text)):
        mark = plain["decimal"] or plain["first"] or ""
        value = factor * float(text.replace(",", "."))
        return Cell(value, unit, ambiguous=mark) if grouped else Cell(value, unit, mark)
    if grouped:
        digits = f"{grouped['whole'].replace(grouped['group'], '')}.{grouped['fraction'] or 0}"
        mark = grouped["decimal"] or _OTHER.get(grouped["group"], "")
        return Cell(factor * float(digits), unit, mark)
    return Cell(math.nan)


def number(cell: str) -> float:
    """One of our own numbers, which a spreadsheet may have saved again. An empty cell is NaN."""
    value = parse(cell).value
    return float(cell.strip() or "nan") if math.isnan(value) else value


@dataclass
class _Column:
    places: Sequence[int]
    shown: set[str] = field(default_factory=set)  # the decimal marks that its cells show
    decimal: str = ""  # once a ambiguous cell has needed it
    unit: str = ""
    bare: bool = False  # whether a cell other than 0 had no unit

    def marked(self, rows: Rows) -> list[Cell]:
        """Its different cells in these rows that have a point or a comma."""
        cells = {cell for place in self.places for cell in column_of(rows, place)}
        return [parse(cell) for cell in cells if "." in cell or "," in cell]


class Numbers:
    """Reads the ``columns`` of a table, each of which may stand for several places in it."""

    def __init__(self, reader: Reader, columns: Mapping[str, Sequence[int]]) -> None:
        self.reader = reader
        self.columns = {what: _Column(places) for what, places in columns.items()}

    def is_money(self, what: str) -> bool:
        """Whether the cells that were read of a column showed a currency."""
        return self.columns[what].unit not in ("", "%")

    def note(self, rows: Rows) -> None:
        """Learn which decimal marks these rows show."""
        for column in self.columns.values():
            column.shown |= {cell.decimal for cell in column.marked(rows)} - {""}

    def optional(
        self, what: str, cells: Sequence[str], lines: Sequence[int], may_be_zero: bool = True
    ) -> Floats:
        """As `read`, but a cell that is empty or says so is NaN. So is a dash, where 0 makes no sense."""
        if all(cells) and (values := self._read_quickly(self.columns[what], cells)) is not None:
            return values
        missing = _MISSING if may_be_zero else (*_MISSING, *_DASHES)
        filled = [place for place, cell in enumerate(cells) if cell.strip().lower() not in missing]
        values = np.full(len(cells), np.nan)
        if filled:
            values[filled] = self.read(what, [cells[i] for i in filled], [lines[i] for i in filled])
        return values

    def read(self, what: str, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """Finite numbers, from some cells of the column ``what``."""
        column = self.columns[what]
        if (values := self._read_quickly(column, cells)) is not None:
            return values
        parsed = {cell: parse(cell) for cell in dict.fromkeys(cells)}
        column.shown |= {cell.decimal for cell in parsed.values()} - {""}
        meaning = {}
        for text, cell in parsed.items():
            try:
                meaning[text] = self._value(column, text, cell)
            except ValueError as error:
                raise self.reader.error(lines[cells.index(text)], f"{what} {error}") from None
        return np.fromiter(map(meaning.__getitem__, cells), float, len(cells))

    def _read_quickly(self, column: _Column, cells: Sequence[str]) -> Floats | None:
        """The values, if all these cells are as plain as the column's earlier ones."""
        if column.unit == "%":
            return None
        joined = given = "\n".join(cells)
        if "_" in joined or any(column.shown != {mark} and mark in joined for mark in _OTHER):
            return None
        if column.unit:
            joined = joined.replace(column.unit, "")
        joined = joined.replace(",", ".")
        with suppress(ValueError):
            values = np.array(cells if joined == given else joined.split("\n"), float)
            if len(values) == len(cells) and np.isfinite(values).all():
                column.bare = column.bare or bool(values.any())
                return values
        return None

    def _value(self, column: _Column, text: str, cell: Cell) -> float:
        if text == UNSAVED:
            raise ValueError(UNSAVED_ADVICE)
        if not math.isfinite(cell.value):
            found = repr(text[:40]) if text.strip() else "empty"
            raise ValueError(f"must be a number, but is {found}")
        if cell.unit and column.unit and cell.unit != column.unit:
            if "%" in (cell.unit, column.unit):
                raise ValueError(
                    f"is in {cell.unit} here, but in {column.unit} above; use one unit"
                )
            warnings.warn(
                f"a column of {self.reader.where} has both {column.unit} and {cell.unit}, which are "
                "not converted",
                stacklevel=2,
            )
        column.unit = column.unit or cell.unit
        column.bare = column.bare or bool(cell.value and not cell.unit)
        if column.unit == "%" and column.bare:
            raise ValueError(
                "has a per cent sign in only some rows, so a bare 5 could mean 5 or 0.05; write "
                "them all the same way"
            )
        if not cell.ambiguous:
            return cell.value
        column.decimal = column.decimal or self._decide(column, cell.ambiguous)
        whole = parse(text.replace(cell.ambiguous, "", 1)).value
        if not column.decimal:
            flags = "point", "comma"
            raise ValueError(
                f"{text.strip()} could mean {cell.value:g} or {whole:g}; choose with --decimal "
                f"{flags[cell.ambiguous == ',']} or --decimal {flags[cell.ambiguous == '.']}"
            )
        return cell.value if cell.ambiguous == column.decimal else whole

    def _decide(self, column: _Column, mark: str) -> str:
        """A column's decimal mark: the user's, or else what it shows, or what the other columns do."""
        if told := dialect.present().decimal:
            return dialect.MARKS[told]
        ambiguous = {mark}
        if not column.shown:
            for _, rows in self.reader.again():
                self.note(rows)
                ambiguous |= {cell.ambiguous for cell in column.marked(rows)}
                if column.shown:
                    break
        shown = column.shown or set().union(*(other.shown for other in self.columns.values()))
        if shown:
            return min(shown) if len(shown) == 1 else ""
        usual = "," if self.reader.delimiter == ";" else "."
        # Money seldom has three decimals, so there the delimiter is no guide.
        return usual if ambiguous - {""} == {usual} and column.unit in ("", "%") else ""
