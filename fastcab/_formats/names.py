"""Finds a product by its name, as a till or a spreadsheet may have rewritten it."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence

from . import tables
from .sheets import UNSAVED, UNSAVED_ADVICE

_CODE = re.compile(r"0*(\d+)(?:[.,]0+)?")
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+?\d\d")


class Names:
    """Case and spacing do not matter. Nor do a code's leading zeros, unless they tell two codes apart."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.labels = {tables.label(name): place for place, name in enumerate(names)}
        codes = {place: _number(label) for label, place in self.labels.items()}
        counts = Counter(codes.values())
        self.codes = {code: place for place, code in codes.items() if code and counts[code] == 1}

    def find(self, name: str) -> int | None:
        """The product's place."""
        label = tables.label(name)
        return self.labels.get(label, self.codes.get(_number(label)))

    def place(self, name: str) -> int:
        """The same, or else an error."""
        if (place := self.find(name)) is None:
            raise ValueError(self.unknown(name))
        return place

    def unknown(self, name: str) -> str:
        """That a product is not among these, in words."""
        if not name.strip():
            return "the product has no name"
        if name == UNSAVED:
            return f"the product {UNSAVED_ADVICE}"
        if _ROUNDED.fullmatch(name.strip()):
            return f"a spreadsheet has rounded the product's code to {name}; format that column as text"
        close = difflib.get_close_matches(name[:200], self.names, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        return f"the product {name[:80]!r} is unknown{hint}"


def _number(label: str) -> str:
    return found[1] if (found := _CODE.fullmatch(label)) else ""
