"""What the user says of a file, where the file alone could be read two ways."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from fastcab import _checks

MARKS = {"point": ".", "comma": ","}


class Dialect(NamedTuple):
    """None leaves a matter to the file."""

    encoding: str | None = None
    decimal: str | None = None  # a key of MARKS
    sheet: str | None = None


_PRESENT: ContextVar[Dialect | None] = ContextVar("dialect", default=None)


def present() -> Dialect:
    """That of the innermost `reading`."""
    return _PRESENT.get() or Dialect()


@contextmanager
def reading(
    encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Iterator[None]:
    """Read every file in this way for the length of the block."""
    if encoding is not None:
        try:
            "".encode(codecs.lookup(encoding).name)
        except LookupError:
            raise ValueError(
                f"unknown encoding {encoding!r:.80}; name one such as cp1251"
            ) from None
    if decimal is not None:
        _checks.choice("decimal mark", decimal, MARKS)
    outer = present()
    token = _PRESENT.set(
        Dialect(encoding or outer.encoding, decimal or outer.decimal, sheet or outer.sheet)
    )
    try:
        yield
    finally:
        _PRESENT.reset(token)
