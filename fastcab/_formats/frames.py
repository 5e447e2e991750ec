"""The labels and indices of pandas objects and of plain mappings. pandas itself is never imported."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import tables
from .calendar import looks_like_date
from .columns import WORDS
from .names import Names


def by_product(what: str, value: Any, names: Sequence[str], axis: int = 0) -> Any:
    """A series, a frame or a mapping in the order of the products, if its labels name any of them."""
    if isinstance(value, dict):
        labels = list(value)
        value = list(value.values())
    elif len(axes := getattr(value, "axes", ())) > axis:
        labels = list(axes[axis])
    else:
        return value
    known = Names(names)
    places = [known.find(str(label)) for label in labels]
    # Row numbers that are left over from filtering a frame may be products' codes by chance.
    numbered = all(isinstance(label, (int, np.integer)) for label in labels)
    if not isinstance(value, list) and (set(places) == {None} or (numbered and None in places)):
        return np.asarray(value)
    if None in places:
        raise ValueError(f"{what}: {known.unknown(str(labels[places.index(None)]))}")
    counts = np.bincount(np.array(places, int), minlength=len(names))
    for place in np.flatnonzero(counts != 1).tolist():
        raise ValueError(f"{what} has {counts[place] or 'no'} entries for {names[place]!r}")
    return np.asarray(value, object).take(np.argsort(np.array(places, int)), axis)


def columns_of(source: Any, names: Sequence[str]) -> dict[str, Any]:
    """A table's columns, and those levels of its index that say which period or product a row is of."""
    if getattr(source, "ndim", None) == 1:  # a series
        source = {"sales": source}
    columns = {str(key): source[key] for key in source.keys()}  # noqa: SIM118
    labelled = [each for each in (source, *columns.values()) if hasattr(each, "axes")]
    for key, column in columns.items():
        columns[key] = by_product(key, column, names, axis=1)
    index = labelled[0].axes[0] if labelled else None
    for level in range(getattr(index, "nlevels", 0)):
        values = index.get_level_values(level)  # type: ignore[union-attr]
        if (name := _level_name(values, names)) and not _has(columns, name):
            columns[name] = values.to_timestamp() if hasattr(values, "to_timestamp") else values
    return columns


def _level_name(values: Any, names: Sequence[str]) -> str | None:
    first = str(values[0]) if len(values) else ""
    if hasattr(values, "to_timestamp") or looks_like_date(first):
        return "date"
    if values.name is not None:
        return str(values.name)
    return (
        "product"
        if values.dtype.kind not in "iuf" and Names(names).find(first) is not None
        else None
    )


def _has(columns: dict[str, Any], key: str) -> bool:
    return any(tables.name(name) in WORDS.get(key, [tables.name(key)]) for name in columns)
