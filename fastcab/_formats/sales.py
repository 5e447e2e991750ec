"""Tables of sales: a row for each product and period, for each period, or for each line of a receipt."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastcab.kernels._types import Floats, Ints

from . import receipts, tables
from .blocks import Block, FileBlock, array_blocks
from .calendar import without_time_of_day
from .columns import Columns, Till, header_fit
from .names import Names
from .numbers import Numbers
from .receipts import Entries

MAX_BYTES = 2**31
MAX_CELLS = 2 * 10**7  # products times periods
_MAX_AMOUNT = 1e15
_UNSUMMED = 2**16  # lines of receipts that are held between two sums
_MOST_SPELLINGS = 2**16  # that are remembered
_MOST_STRANGERS = 1000  # products that are not the shop's, and whose names are kept


class SalesTable:
    """A file or a mapping of columns, read against the ``names`` of the products.

    A table of periods that are yet to come has nothing ``sold``, and may leave out the products.
    """

    def __init__(
        self,
        source: Path | Mapping[str, Any],
        names: Sequence[str],
        regressors: Sequence[str],
        till: Till,
        insisted: Till,
        sold: bool,
        advance: Callable[[int], object],
    ) -> None:
        is_file = isinstance(source, Path)
        self.title = str(source) if is_file else "the history" if sold else "the schedule"
        self.row = "line" if is_file else "row"
        self.known = Names(names)
        self.regressors = regressors
        self.sold = sold
        self.spellings: dict[str, int] = {}  # of products; -1 for one that is not the shop's
        self.strangers: dict[str, None] = {}  # such products, in a table of receipts
        self.times: dict[str, int] = {}  # each way in which a time is written, numbered as it comes
        self.time_lines: list[int] = []  # where each first stands
        self.entries: list[Entries] = []
        self.held = 0  # entries
        self.summed = 0  # of them, after the last sum of receipts

        def lay_out(header: list[str]) -> None:
            self.columns = Columns(header, self.title, self.known, till, insisted, regressors, sold)

        if isinstance(source, Path):
            fit = header_fit(self.known, till, regressors)
            with tables.opened(source, MAX_BYTES, fit, names) as reader:
                lay_out(reader.header)
                self._read(self._file_blocks(reader, advance))
        else:
            lay_out(list(source))
            self._read(array_blocks(source, self.title, MAX_CELLS))

    def error(self, line: int, cause: str) -> ValueError:
        """An error that names the place."""
        return ValueError(f"{self.row} {line} of {self.title}: {cause}")

    def _amount_places(self) -> dict[str, int]:
        texts = "date", "year", "product"
        return {key: place for key, place in self.columns.places.items() if key not in texts}

    def _file_blocks(
        self, reader: tables.Reader, advance: Callable[[int], object]
    ) -> Iterator[Block]:
        places = {key: [place] for key, place in self._amount_places().items()}
        numbers = Numbers(reader, {"sales": self.columns.own} | places)
        heads = [
            self.columns.places[key] for key in ("date", "product") if key in self.columns.places
        ]
        consumed = 0
        for lines, rows in reader.chunks():
            block = FileBlock(numbers, lines, rows)
            for place in heads:
                cells = block.text(place)
                if totals := set(
                    filter(self._is_total, set(cells).difference(self.spellings, self.times))
                ):
                    block = block.take(np.array([cell not in totals for cell in cells]))
            yield block
            if self.sold and numbers.is_money("sales"):
                self.columns.ask_about_money()
            advance(reader.consumed - consumed)
            consumed = reader.consumed

    def _is_total(self, cell: str) -> bool:
        return not cell[:1].isdigit() and tables.is_total(cell) and self.known.find(cell) is None

    def _read(self, blocks: Iterator[Block]) -> None:
        columns = self.columns
        for number, block in enumerate(blocks):
            if not number:
                columns.ask_about_dates(block.text)
            for place, value in columns.conditions.items():
                cells = block.text(place)
                wanted = Names([value])
                fits = {cell: wanted.find(cell) is not None for cell in set(cells)}
                block = block.take(np.fromiter(map(fits.__getitem__, cells), bool, len(cells)))
            if len(block.lines):
                self._take(block)
        if not self.held and not (columns.receipts and self.times):
            conditions = (
                f"{columns.header[at]} is {value!r}" for at, value in columns.conditions.items()
            )
            which = f" where {' and '.join(conditions)}" if columns.conditions else ""
            raise ValueError(f"{self.title} holds no {'sales' if self.sold else 'rows'}{which}")

    def _take(self, block: Block) -> None:
        times = self._times(block)
        if "product" in self.columns.places:
            products = self._identify(block)
            if not (ours := products >= 0).all():
                block = block.take(ours)
            if not ours.any():
                return
            part = Entries(block.lines, times[ours], products[ours], {})
        else:
            count = len(self.known.names)
            products = np.tile(np.arange(count, dtype=np.int32), len(times))
            part = Entries(block.lines.repeat(count), times.repeat(count), products, {})
        for key, place in self._amount_places().items():
            part.amounts[key] = self._checked(
                key, block.amounts(place, key), part, len(block.lines)
            )
        if self.columns.own:
            sales = np.column_stack([block.amounts(place, "sales") for place in self.columns.own])
            part.amounts["sales"] = self._checked("sales", sales, part, len(block.lines))
        self._keep(part)

    def _keep(self, part: Entries) -> None:
        if self.columns.receipts:
            part = receipts.additive(part)
        elif (revenue := part.amounts.pop("revenue", None)) is not None:
            sales = part.amounts["sales"]
            part.amounts.setdefault(
                "price", (revenue / np.where(sales > 0, sales, np.nan)).round(9)
            )
        self.entries.append(part)
        self.held += len(part.lines)
        if self.columns.receipts and self.held > 2 * self.summed + _UNSUMMED:
            self.entries = [receipts.summed(self.entries, len(self.known.names))]
            self.held = self.summed = len(self.entries[0].lines)
        if self.held > MAX_CELLS:
            raise ValueError(f"{self.title} holds more entries than the limit of {MAX_CELLS:,}")

    def _checked(self, key: str, values: Floats, part: Entries, rows: int) -> Floats:
        """An amount for each entry. A row's one regressor or coming price holds for all products."""
        each = len(part.lines) // rows
        if values.ndim == 1 and (key in self.regressors or not self.sold):
            values = values.repeat(each)
        elif values.shape not in ((rows, each), part.lines.shape):
            raise ValueError(
                f"{self.title} needs a column 'product', or in {key} one entry for each of the "
                f"{len(self.known.names):,} products a row"
            )
        values = values.ravel()
        signed = key in self.regressors or self.columns.receipts
        for wrong in np.flatnonzero((np.abs(values) > _MAX_AMOUNT) | ((values < 0) & (not signed))):
            span = "-1e15" if signed else "0"
            hint = "; if the table has returns, pass --receipts" * bool(
                key == "sales" and values[wrong] < 0 and not signed
            )
            cause = f"{key} must be from {span} to 1e15, not {values[wrong]:g}{hint}"
            raise self.error(part.lines[wrong], cause)
        return values

    def _times(self, block: Block) -> Ints:
        places = self.columns.places
        if "date" not in places:
            return np.zeros(len(block.lines), np.int32)
        cells = block.text(places["date"])
        if "year" in places:
            mark = "-W" if self.columns.time_name == "week" else "-"
            cells = [
                f"{year.strip().removesuffix('.0')}{mark}{cell.strip()}"
                if cell.strip().isdigit()
                else cell
                for year, cell in zip(block.text(places["year"]), cells, strict=True)
            ]
        if self.columns.receipts:
            cells = list(map(without_time_of_day, cells))
        for cell in dict.fromkeys(cells):
            if cell not in self.times:
                self.times[cell] = len(self.times)
                self.time_lines.append(int(block.lines[cells.index(cell)]))
        return np.fromiter(map(self.times.__getitem__, cells), np.int32, len(cells))

    def _identify(self, block: Block) -> Ints:
        cells = block.text(self.columns.places["product"])
        if len(self.spellings) > _MOST_SPELLINGS:
            self.spellings.clear()
        for cell in [cell for cell in dict.fromkeys(cells) if cell not in self.spellings]:
            place = self.known.find(cell)
            if place is None and not self.columns.receipts:
                raise self.error(block.lines[cells.index(cell)], self.known.unknown(cell))
            if place is None and len(self.strangers) < _MOST_STRANGERS:
                self.strangers[cell.strip()] = None
            self.spellings[cell] = -1 if place is None else place
        return np.fromiter(map(self.spellings.__getitem__, cells), np.int32, len(cells))
