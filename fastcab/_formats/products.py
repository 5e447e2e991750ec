"""A table with a row for each product: its price, its costs, or a count of its stock."""

import difflib
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats

from . import tables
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
    "initial_level": ("initial_level",),
    "stock": STOCK,
}


class Products(NamedTuple):
    """The columns that a table has. An empty cell is NaN."""

    names: list[str]
    lines: list[int]
    columns: dict[str, Floats]
    ignored: list[str]  # the other columns' names


def read_products(
    path: Path, required: Collection[str], limit: int, known: Sequence[str] | None = None
) -> Products:
    """Up to ``limit`` products, ``known`` or new, each with an amount in every ``required`` column."""
    names: list[str] = []
    seen: dict[str, int] = {}
    fit = tables.having(word for own in _WORDS.values() for word in own)
    with tables.opened(path, MAX_BYTES, fit, known) as reader:
        places = reader.columns(_WORDS)
        for key in ("product", *required):
            if key not in places:
                reader.column(key)  # raises, with the columns that it has
        at = places.pop("product")
        numbers = Numbers(reader, {key: [place] for key, place in places.items()})
        parts: dict[str, list[Floats]] = {key: [] for key in places}
        for lines, rows in reader.chunks():
            if len(names) + len(rows) > 1 and tables.is_total(rows[-1][at]):
                warnings.warn(
                    f"line {lines[-1]} of {path} is taken for a total, and left out", stacklevel=2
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
            for key, place in places.items():
                read = numbers.read if key in required else numbers.optional
                parts[key].append(values := read(key, column_of(rows, place), lines))
                for wrong in np.flatnonzero(values < 0).tolist():
                    raise reader.error(lines[wrong], f"{key} must not be negative")
    if not names:
        raise ValueError(f"{path} holds no product")
    used = at, *places.values()
    ignored = [
        cell for place, cell in enumerate(reader.header) if place not in used and cell.strip()
    ]
    columns = {key: np.concatenate(part) for key, part in parts.items()}
    return Products(names, list(seen.values()), columns, ignored)


def align(products: Products, names: Sequence[str], path: Path) -> dict[str, Floats]:
    """Its columns in the order of ``names``, with NaN for a product that has no row."""
    known = {tables.label(name): place for place, name in enumerate(names)}
    for name, line in zip(products.names, products.lines, strict=True):
        if tables.label(name) not in known:
            raise ValueError(f"line {line} of {path}: {unknown(name, names)}")
    places = [known[tables.label(name)] for name in products.names]
    columns = {key: np.full(len(names), np.nan) for key in products.columns}
    for key, values in products.columns.items():
        columns[key][places] = values
    return columns


def unknown(name: str, names: Sequence[str]) -> str:
    """That a product is not among these, in words."""
    if not name.strip():
        return "the product has no name"
    close = difflib.get_close_matches(name[:200], names, n=1)
    return f"the product {name[:80]!r} is unknown" + (
        f" (did you mean {close[0]!r}?)" if close else ""
    )
