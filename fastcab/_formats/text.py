"""From bytes to text, in whichever encoding a file was saved."""

import codecs
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from . import dialect

WORKBOOK = b"PK\3\4"
_NOT_TEXT = {
    WORKBOOK: "a workbook, not text",
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook; save it as .xlsx or CSV",
    b"SQLi": "a database, not text",
}
_HEAD = 2**20  # bytes that show the encoding
_FALLBACK = "fastcab.cp1252"
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1251, 1250, 1253, 1254, 1255, 1256, 1257)),
    *("cp932", "gbk", "cp949", "big5", "cp874", "cp850", "mac_roman"),
)
# Western words have single accents among plain letters, and no signs or control codes within them.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0–—‘’“”„«»…•€£¥]{3}|[A-Za-z][\xa1-\xa9\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf]+[a-z]"
    r"|[\ufffd]"
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\ufffd", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_cp1252)


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32. What is not valid UTF-8 is read in the Western code page of Windows."""
    return raw.decode(json.detect_encoding(raw), _FALLBACK)


def check_size(path: Path, limit: int) -> None:
    """Refuse a file of over ``limit`` bytes."""
    if path.stat().st_size > limit:
        size = f"{limit >> 30} GiB" if limit >> 30 else f"{limit >> 20} MiB"
        raise ValueError(f"{path} is larger than the limit of {size}")


@contextmanager
def opened(path: Path, limit: int, known: Iterable[str] | None = None) -> Iterator[TextIO]:
    """A file of at most ``limit`` bytes as a stream of text.

    The names that it is ``known`` to hold show its code page. Without them its names are new, and it is
    refused if they may be garbled.
    """
    check_size(path, limit)
    with io.BufferedReader(io.FileIO(path), _HEAD) as raw:
        head = raw.peek(_HEAD)
        if kind := _NOT_TEXT.get(head[:4]):
            raise ValueError(f"{path} is {kind}")
        encoding: str = json.detect_encoding(head[:4])
        if encoding == "utf-8":
            encoding = dialect.present().encoding or _code_page(path, head, known)
        with io.TextIOWrapper(raw, encoding, _FALLBACK, newline="") as stream:
            yield stream


def _code_page(path: Path, head: bytes, known: Iterable[str] | None) -> str:
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    if known is not None:
        names = [name.casefold() for name in known if not name.isascii()][:20]

        def found(page: str) -> int:
            return sum(map(head.decode(page, _FALLBACK).casefold().__contains__, names))

        return max(("utf-8", *_CODE_PAGES), key=found) if names else "utf-8"
    for number, line in enumerate(head.splitlines(), 1):
        for word in re.findall(
            rb"[\w\x80-\xff]*[\x80-\xff][\w\x80-\xff]*", line.partition(b"#")[0][:999]
        ):
            western = word.decode("utf-8", _FALLBACK)
            if western.encode() != word and _NOT_WESTERN.search(western):
                others = (f"{word.decode(page, 'replace')!r} in {page}" for page in _CODE_PAGES[:3])
                raise ValueError(
                    f"line {number} of {path} is not UTF-8, and could mean {' or '.join(others)}; "
                    "save the file as UTF-8, or name its code page with --encoding"
                )
    return "utf-8"
