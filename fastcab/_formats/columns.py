"""Which column of a table of sales is what. Where that could be two things, it asks."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from fastcab import _checks

from . import products, tables
from .calendar import looks_like_date
from .names import Names

_NUMBERED = "period", "week", "month"  # a column of time under these names may just count
WORDS: dict[str, tuple[str, ...]] = {
    "date": ("date", "day", *_NUMBERED),
    "year": ("year",),
    "product": products.PRODUCT,
    "sales": ("sales", "sold", "units", "units_sold", "quantity", "qty"),
    "price": ("price", "prices", "unit_price"),
    "revenue": (),  # it may hold tax or rebates, so it is read only on request
    "stock": (*products.STOCK, "level", "levels"),
}
_OURS = "order", "on_hand"  # columns of fastcab's own plans and exports
_QUANTITY = re.compile(r"(?:^|_)(?:qty|quantity|units|sold|count|pieces|pcs|menge|anzahl)(?:_|$)")
_SAMPLE = 20  # cells that show whether a column holds dates


class Till(NamedTuple):
    """How a shop's files of sales are laid out."""

    receipts: bool = False  # whether a row is a line of a receipt
    columns: Mapping[str, str] = {}  # the till's own names; an empty one says that there is none
    where: Mapping[str, str] = {}  # what a row must have in these columns

    def updated(self, receipts: Any, columns: Any, where: Any, regressors: Sequence[str]) -> Self:
        """With what the user says now. An empty value in ``where`` ends that condition."""
        columns = _checks.table("columns", columns or {}, [*WORDS, *regressors])
        if not isinstance(where or {}, Mapping):
            raise TypeError(f"where must map columns to values, not {where!r:.80}")
        conditions = {
            **self.where,
            **{str(key): str(value) for key, value in (where or {}).items()},
        }
        return type(self)(
            self.receipts if receipts is None else _checks.flag("receipts", receipts),
            {**self.columns, **{key: str(name) for key, name in columns.items()}},
            {key: value for key, value in conditions.items() if value},
        )


def header_fit(known: Names, till: Till, regressors: Sequence[str]) -> tables.Fit:
    """How much a row looks like the header."""
    named = [word for each in WORDS.values() for word in each]
    having = tables.having([*named, *filter(None, till.columns.values()), *till.where, *regressors])

    def fit(cells: list[str]) -> int:
        found = len(set(map(known.find, cells)) - {None})
        return 2 * having(cells) + found * (found == len(known.names))

    return fit


class Columns:
    """The ``places`` of the columns that are used, and without one for sales each product's ``own``.

    What the till names and this table lacks is refused if it is ``insisted`` on. Otherwise the table is
    taken for another kind of file, such as a plan.
    """

    def __init__(
        self,
        header: list[str],
        title: str,
        known: Names,
        till: Till,
        insisted: Till,
        regressors: Sequence[str],
        sold: bool,
    ) -> None:
        self.header = header
        self.title = title
        self.names = [tables.name(cell.replace("-", " ")) for cell in header]
        for name in filter(None, (*insisted.columns.values(), *insisted.where)):
            if self._find(name) is None:
                raise ValueError(f"{title} has no column {name!r}; {self._starts()}")
        self.told = {
            key: self._find(name)
            for key, name in till.columns.items()
            if not name or self._find(name) is not None
        }
        self.conditions = {
            place: value
            for name, value in till.where.items()
            if (place := self._find(name)) is not None
        }
        self.receipts = till.receipts and sold
        self.places = self._assign(regressors, sold)
        self.own: list[int] = []
        if sold and "sales" not in self.places and not (self.receipts and "product" in self.places):
            self.own = self._own_columns(known)
            self.places = {
                key: at for key, at in self.places.items() if key in ("date", "year", *regressors)
            }
        used = {*self.places.values(), *self.own, *self.conditions}
        self.unused = [at for at, name in enumerate(self.names) if name and at not in used]
        if sold and not self.own and "sales" not in self.told:
            self._ask_about_quantity()

    @property
    def time_name(self) -> str:
        """That of the column of time, if there is one."""
        return self.names[self.places["date"]] if "date" in self.places else ""

    @property
    def numbered(self) -> bool:
        """Whether its name promises no dates."""
        return self.time_name in _NUMBERED

    def ask_about_dates(self, text: Callable[[int], list[str]]) -> None:
        """Refuse a table whose only dates are in a column that is not used."""

        def holds_dates(place: int) -> bool:
            cells = [cell for cell in text(place)[:_SAMPLE] if cell.strip()]
            return bool(cells) and all(map(looks_like_date, cells))

        if "date" in self.told or "year" in self.places:
            return
        if "date" not in self.places or not holds_dates(self.places["date"]):
            for place in filter(holds_dates, self.unused):
                name = self.header[place].strip()
                raise ValueError(
                    f"the column {name!r} of {self.title} looks like dates; {_advice('date', name)}, "
                    "or --column date= if the rows are the periods in order"
                )

    def ask_about_money(self) -> None:
        """Refuse sales that turn out to be in a currency."""
        if "sales" not in self.told and not self.own:
            name = self.header[self.places["sales"]].strip()
            raise ValueError(
                f"the column {name!r} of {self.title} holds money, and sales are counted in units; "
                f"{_advice('sales', 'NAME')}"
            )

    def taken(self) -> str:
        """What was taken for what, in words."""
        parts = [f"{self.header[at].strip()!r} as {key}" for key, at in self.places.items()]
        if self.own:
            parts.append("each product's column as its sales")
        elif self.receipts and "sales" not in self.places:
            parts.append("each row as one unit")
        return f"Read {', '.join(parts)}."

    def left_out(self) -> str:
        """The columns that were not used, with the flags that would use them; empty if there are none."""
        names = [self.header[at].strip() for at in self.unused if self.names[at] not in _OURS]
        if not names:
            return ""
        return (
            f"These columns of {self.title} are not used: {', '.join(map(repr, names))[:200]}. If one "
            f"affects demand, give the shop --regressor {_quoted(names[0])} (in Python, regressors=); "
            "if it is the price or the stock, name it with --column."
        )

    def _find(self, name: str) -> int | None:
        wanted = tables.name(name.replace("-", " "))
        if wanted and self.names.count(wanted) > 1:
            raise ValueError(f"the header of {self.title}: the column {name!r} appears twice")
        return self.names.index(wanted) if wanted and wanted in self.names else None

    def _assign(self, regressors: Sequence[str], sold: bool) -> dict[str, int]:
        words = {**WORDS, **{name: (name,) for name in regressors}}
        reserved = {*self.told.values(), *self.conditions}
        places = {}
        for key, own in words.items():
            found = (at for at in map(self._find, own) if at is not None and at not in reserved)
            if (place := self.told[key] if key in self.told else next(found, None)) is not None:
                places[key] = place
        if "date" not in places or self.names[places["date"]] not in _NUMBERED[1:]:
            places.pop("year", None)
        for key in ("stock",) * self.receipts if sold else ("sales", "revenue", "stock"):
            places.pop(key, None)
        return places

    def _own_columns(self, known: Names) -> list[int]:
        owners = list(map(known.find, self.header))
        if set(owners) <= {None}:
            raise ValueError(
                f"{self.title} has no column 'sales', nor one for each product; {self._starts()}. "
                "Name the quantity with --column sales=NAME, or count its rows with --receipts"
            )
        places = {owner: at for at, owner in enumerate(owners)}
        for product, name in enumerate(known.names):
            if product not in places or owners.index(product) != places[product]:
                cause = "appears twice" if product in places else "is missing"
                others = (
                    cell
                    for at, cell in enumerate(self.header)
                    if cell.strip() and owners[at] is None and at not in self.places.values()
                )
                hint = f"; {known.unknown(other)}" if (other := next(others, None)) else ""
                raise ValueError(f"the header of {self.title}: the product {name!r} {cause}{hint}")
        return [places[product] for product in range(len(known.names))]

    def _ask_about_quantity(self) -> None:
        """A till's "sales" are often money, so beside them anything that sounds like a count is a rival."""
        taken = self.places.get("sales")
        doubtful = taken is None or self.names[taken] == "sales"
        for place in self.unused:
            name = self.names[place]
            if name in WORDS["sales"] or (doubtful and _QUANTITY.search(name)):
                rival = self.header[place].strip()
                other = "one a row" if taken is None else repr(self.header[taken].strip())
                raise ValueError(
                    f"the units sold in {self.title} could be {other} or {rival!r}; "
                    + _advice("sales", rival)
                )

    def _starts(self) -> str:
        return f"it starts with {', '.join(map(repr, self.header))[:200] or 'nothing'}"


def _advice(key: str, name: str) -> str:
    return f"pass --column {_quoted(f'{key}={name}')} (in Python, columns={{{key!r}: {name!r}}})"


def _quoted(word: str) -> str:
    return shlex.quote(word[:80])
