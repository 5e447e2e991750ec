"""A table with a row for each product: its price, its costs, or a count of its stock."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats

from . import tables
from .names import Names
from .numbers import Numbers
from .rows import column_of

MAX_BYTES = 2**26
PRODUCT = "product", "sku", "item", "article", "name"
STOCK = "stock", "on_hand", "in_stock", "available"
_WORDS = {
    "product": PRODUCT,
    "price": ("price",),
    "low": ("low", "min_price", "lowest_price"),
    "high": ("high", "max_price", "highest_price"),
    "unit_cost": ("unit_cost", "cost"),
    "holding": ("holding", "holding_cost"),
    "lost_sale": ("lost_sale", "lost_sale_cost"),
    "order_cost": ("order_cost",),
    "pack": ("pack", "pack_size"),
    "price_step": ("price_step",),
    "price_ending": ("price_ending",),
    "initial_level": ("initial_level",),
    "lead_time": ("lead_time",),
    "minimum_order": ("minimum_order", "min_order", "moq"),
    "max_stock": ("max_stock", "shelf_space"),
    "shelf_life": ("shelf_life",),
    "stock": STOCK,
    "on_order": ("on_order",),
    "arrives_in": ("arrives_in",),
    "groups": ("group",),
    "order_days": ("order_days",),
}
TEXTS = "groups", "order_days"
COUNTS = "stock", "on_order", "arrives_in"  # the columns of a count of stock
SETTINGS = tuple(key for key in _WORDS if key not in ("product", *COUNTS[1:]))
_NEVER_ZERO = (
    "price",
    "low",
    "high",
    "initial_level",
    "max_stock",
    "shelf_life",
)  # so a dash is none


class Products(NamedTuple):
    """The columns that a table has. An empty cell is NaN."""

    names: list[str]
    lines: list[int]
    columns: dict[str, Floats]
    texts: dict[str, list[str]]


def read_products(
    path: Path,
    wanted: Collection[str],
    required: Collection[str],
    limit: int,
    known: Sequence[str] | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Products:
    """Up to ``limit`` products, ``known`` or new, each with an amount in every ``required`` column.

    It warns of columns that are not ``wanted``. ``aliases`` are further names of columns.
    """
    names: list[str] = []
    seen: dict[str, int] = {}
    own = {key: tables.name(alias) for key, alias in (aliases or {}).items() if alias}
    words = {key: (*_WORDS[key], own.get(key, key)) for key in ("product", *wanted)}
    fit = tables.having(word for each in words.values() for word in each)
    with tables.opened(path, MAX_BYTES, fit, known) as reader:
        places = reader.columns(words)
        for key in ("product", *required):
            if key not in places:
                reader.column(key)  # raises, with the columns that it has
        used = set(places.values())
        at = places.pop("product")
        texts: dict[str, list[str]] = {key: [] for key in TEXTS if key in places}
        parts: dict[str, list[Floats]] = {key: [] for key in places if key not in texts}
        numbers = Numbers(reader, {key: [places[key]] for key in parts})
        for lines, rows in reader.chunks():
            if len(names) + len(rows) > 1 and tables.is_total(rows[-1][at]):
                warnings.warn(
                    f"line {lines[-1]} of {path} looks like a total and is left out", stacklevel=2
                )
                rows = rows[:-1]
            for line, row in zip(lines, rows, strict=False):
                if not (label := tables.label(row[at])):
                    raise reader.error(line, "the product has no name")
                if (first := seen.setdefault(label, line)) != line:
                    raise reader.error(
                        line, f"the product {row[at]!r:.80} is repeated from line {first}"
                    )
                names.append(" ".join(row[at].split()))
            if len(names) > limit:
                raise ValueError(f"{path} holds more products than the limit of {limit:,}")
            for key, cells in texts.items():
                cells += map(str.strip, column_of(rows, places[key]))
            for key, part in parts.items():
                given = key, column_of(rows, places[key]), lines
                is_required = key in required
                values = (
                    numbers.read(*given)
                    if is_required
                    else numbers.optional(*given, key not in _NEVER_ZERO)
                )
                part.append(values)
                for wrong in np.flatnonzero(values < 0).tolist():
                    raise reader.error(lines[wrong], f"{key} must not be negative")
    if not names:
        raise ValueError(f"{path} holds no product")
    if unused := [cell for at, cell in enumerate(reader.header) if at not in used and cell.strip()]:
        warnings.warn(
            f"these columns of {path} are not used: {', '.join(unused)[:200]}", stacklevel=2
        )
    columns = {key: np.concatenate(part) for key, part in parts.items()}
    return Products(names, list(seen.values()), columns, texts)


def align(products: Products, known: Names, path: Path) -> Products:
    """The table in the order of the ``known`` products. One that has no row has line 0, and empty cells."""
    count = len(known.names)
    lines = [0] * count
    places = []
    for name, line in zip(products.names, products.lines, strict=True):
        if (place := known.find(name)) is None:
            raise ValueError(f"line {line} of {path}: {known.unknown(name)}")
        if lines[place]:
            raise ValueError(
                f"line {line} of {path}: the product {name!r} is repeated from line {lines[place]}"
            )
        lines[place] = line
        places.append(place)
    columns = {key: np.full(count, np.nan) for key in products.columns}
    for key, values in products.columns.items():
        columns[key][places] = values
    texts = {}
    for key, cells in products.texts.items():
        by_place = dict(zip(places, cells, strict=True))
        texts[key] = [by_place.get(place, "") for place in range(count)]
    return Products(list(known.names), lines, columns, texts)
