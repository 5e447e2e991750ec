"""Tables of sales: a row for each product and period, or a row a period and a column a product."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastcab.kernels._types import Floats, Ints

from . import products, tables
from .numbers import Numbers
from .rows import Rows, column_of

MAX_BYTES = 2**31
MAX_CELLS = 2 * 10**7  # products times periods
AMOUNTS = "sales", "price", "stock"
_NUMBERED = "period", "week"  # a column of time under these names may just count
_WORDS = {
    "time": ("date", "day", *_NUMBERED),
    "product": products.PRODUCT,
    "sales": ("sales", "sold", "units", "units_sold", "quantity", "qty"),
    "price": ("price", "prices", "unit_price"),
    "stock": (*products.STOCK, "level", "levels"),
}
_BLOCK = 2**16  # rows of a mapping that are converted at a time


class Entries(NamedTuple):
    """Some of a table's entries, each about one product and period."""

    lines: Ints
    times: Ints | None  # places in the table's ``times``
    products: Ints
    amounts: dict[str, Floats]  # those of AMOUNTS that it has; an empty cell is NaN


class SalesTable:
    """A file or a mapping of columns, read against the ``names`` of the products."""

    def __init__(self, source: Path | Mapping[str, Any], names: Sequence[str]) -> None:
        self.where = (
            "row {} of the history" if isinstance(source, Mapping) else f"line {{}} of {source}"
        )
        self.title = "the history" if isinstance(source, Mapping) else str(source)
        self.names = names
        self.known = {tables.label(name): place for place, name in enumerate(names)}
        self.spellings: dict[str, int] = {}  # of products
        self.times: dict[str, int] = {}  # each way in which a time is written, numbered as it comes
        self.time_lines: list[int] = []  # where each first stands
        self.entries: list[Entries] = []
        self.numbered = False
        self.ignored: list[str] = []  # columns beside those of the products
        count = 0
        with _columns_of(source, self) as (header, blocks):
            for lines, text, amount in blocks:
                self.entries.append(self._read(header, np.array(lines, np.int32), text, amount))
                if (count := count + len(self.entries[-1].lines)) > MAX_CELLS:
                    raise ValueError(
                        f"{self.title} holds more entries than the limit of {MAX_CELLS:,}"
                    )
        if not count:
            raise ValueError(f"{self.title} holds no sales")

    def error(self, line: int, cause: str) -> ValueError:
        """An error that names the place."""
        return ValueError(f"{self.where.replace('{}', str(line), 1)}: {cause}")

    def _read(
        self,
        header: list[str],
        lines: Ints,
        text: Callable[[int], list[str]],
        amount: Callable[[int, str], Floats],
    ) -> Entries:
        if not self.entries:
            self._lay_out(header)
        places = self.places
        times = self._number(text(places["time"]), lines) if "time" in places else None
        if self.own:
            amounts = {"sales": np.column_stack([amount(place, "sales") for place in self.own])}
        else:
            amounts = {key: amount(places[key], key) for key in AMOUNTS if key in places}
        if "product" in places:
            which = self._identify(text(places["product"]), lines)
            shapes = lines.shape
        else:
            count = len(self.names)
            which = np.tile(np.arange(count, dtype=np.int32), len(lines))
            shapes = len(lines), count
            times = None if times is None else times.repeat(count)
            lines = lines.repeat(count)
        for key, values in amounts.items():
            if values.size != len(lines) or values.shape not in (shapes, lines.shape):
                raise ValueError(
                    f"{self.title} needs a column 'product', or in {key} one entry for each of the "
                    f"{len(self.names):,} products a row"
                )
            amounts[key] = values.ravel()
            for wrong in np.flatnonzero((amounts[key] < 0) | (amounts[key] > 1e15)):
                raise self.error(
                    lines[wrong], f"{key} must be from 0 to 1e15, not {amounts[key][wrong]:g}"
                )
        return Entries(lines, times, which, amounts)

    def _lay_out(self, header: list[str]) -> None:
        """Find the columns. Without one for the sales, each product must have its own."""
        self.places = tables.find_columns(header, _WORDS)
        self.numbered = (
            "time" in self.places and tables.name(header[self.places["time"]]) in _NUMBERED
        )
        self.own: list[int] = []
        if "sales" in self.places:
            return
        labels = list(map(tables.label, header))
        others = [
            cell
            for place, cell in enumerate(header)
            if labels[place]
            and labels[place] not in self.known
            and place != self.places.get("time")
        ]
        if not self.known.keys() & set(labels):
            found = ", ".join(map(repr, header))[:200] or "nothing"
            raise ValueError(
                f"{self.title} has no column 'sales', nor one a product; it starts with {found}"
            )
        for label, name in zip(self.known, self.names, strict=True):
            if labels.count(label) != 1:
                cause = "stands twice" if label in labels else "is missing"
                hint = f"; {products.unknown(others[0], self.names)}" if others else ""
                raise ValueError(f"the header of {self.title}: the product {name!r} {cause}{hint}")
        self.own = [labels.index(label) for label in self.known]
        self.places = {key: place for key, place in self.places.items() if key == "time"}
        self.ignored = others

    def _number(self, cells: list[str], lines: Ints) -> Ints:
        for cell in dict.fromkeys(cells):
            if cell not in self.times:
                self.times[cell] = len(self.times)
                self.time_lines.append(int(lines[cells.index(cell)]))
        return np.fromiter(map(self.times.__getitem__, cells), np.int32, len(cells))

    def _identify(self, cells: list[str], lines: Ints) -> Ints:
        for cell in sorted(set(cells).difference(self.spellings), key=cells.index):
            if tables.label(cell) not in self.known:
                raise self.error(lines[cells.index(cell)], products.unknown(cell, self.names))
            self.spellings[cell] = self.known[tables.label(cell)]
        return np.fromiter(map(self.spellings.__getitem__, cells), np.int32, len(cells))


# Some rows: their lines, and what gives a column of them as text or as amounts.
Block = tuple[Sequence[int], Callable[[int], list[str]], Callable[[int, str], Floats]]


@contextmanager
def _columns_of(
    source: Path | Mapping[str, Any], table: SalesTable
) -> Iterator[tuple[list[str], Iterator[Block]]]:
    if isinstance(source, Mapping):
        yield list(map(str, source)), _mapping_blocks(source)
        return
    words = {word for own in _WORDS.values() for word in own}

    def fit(cells: list[str]) -> int:
        named = len(table.known.keys() & set(map(tables.label, cells)))
        return 2 * len(words & set(map(tables.name, cells))) + named * (named == len(table.known))

    with tables.opened(source, MAX_BYTES, fit, table.names) as reader:
        yield reader.header, _file_blocks(reader, table.known)


def _file_blocks(reader: tables.Reader, known: Mapping[str, int]) -> Iterator[Block]:
    places = reader.columns(_WORDS)
    heads = [places[key] for key in ("time", "product") if key in places]
    own = [place for place, cell in enumerate(reader.header) if tables.label(cell) in known]
    amounts = {key: [places[key]] for key in AMOUNTS if key in places}
    numbers = Numbers(reader, amounts if "sales" in places else {"sales": own})
    totals: dict[str, bool] = {}  # for each way in which a time or a product is written
    for lines, rows in reader.chunks():
        cells = {cell for at in heads for cell in set(column_of(rows, at))}
        for cell in cells.difference(totals):
            totals[cell] = tables.is_total(cell) and tables.label(cell) not in known
        if any(map(totals.__getitem__, cells)):
            kept = [i for i, row in enumerate(rows) if not any(totals[row[at]] for at in heads)]
            lines = [lines[i] for i in kept]
            rows = [rows[i] for i in kept]
        if rows:
            yield _file_block(numbers, lines, rows)


def _file_block(numbers: Numbers, lines: Sequence[int], rows: Rows) -> Block:
    def text(place: int) -> list[str]:
        return column_of(rows, place)

    return lines, text, lambda place, what: numbers.optional(what, text(place), lines)


def _mapping_blocks(source: Mapping[str, Any]) -> Iterator[Block]:
    columns = [np.atleast_1d(column) for column in source.values()]
    if len({len(column) for column in columns}) > 1:
        raise ValueError("the history's columns must all have the same length")
    if columns and max(column.size for column in columns) > MAX_CELLS:
        raise ValueError(f"the history holds more entries than the limit of {MAX_CELLS:,}")
    length = len(columns[0]) if columns else 0
    step = max(_BLOCK // max((column[:1].size for column in columns if column.size), default=1), 1)
    for first in range(0, length, step):
        yield _mapping_block(
            range(first, min(first + step, length)), [c[first : first + step] for c in columns]
        )


def _mapping_block(rows: range, columns: list[np.ndarray]) -> Block:
    def text(place: int) -> list[str]:
        column = columns[place]
        return list(
            map(
                str,
                (column.astype("datetime64[D]") if column.dtype.kind == "M" else column).tolist(),
            )
        )

    def amount(place: int, what: str) -> Floats:
        try:
            return np.asarray(columns[place], float)
        except (TypeError, ValueError):
            raise ValueError(
                f"the history's {what} must be numbers, in rows {rows[0]} to {rows[-1]}"
            ) from None

    return rows, text, amount
