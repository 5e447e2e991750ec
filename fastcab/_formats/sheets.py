"""A workbook's sheets, reduced to their values before openpyxl reads them.

It takes microseconds for each cell, whether that holds anything or is only styled. Reading as a stream,
it also knows nothing of merged cells, and gives a formula without a saved value as an empty cell.
"""

import re
import shutil
import zipfile
from typing import IO

UNSAVED = "#UNSAVED!"  # stands for such a formula
UNSAVED_ADVICE = (
    "is a formula that has no saved value; open the workbook in a spreadsheet and save it"
)
_CHUNK = 2**22  # bytes
_TAG = rb"(?:\w+:)?"  # some programs give each tag a prefix
_ROW_END = re.compile(rb"(?s:.*)</" + _TAG + rb"row>")
# A cell or a row that states its place can go without moving the others.
_EMPTY_CELL = re.compile(rb"<" + _TAG + rb'c r="[^>]*?(?:/>|></' + _TAG + rb"c>)")
_EMPTY_ROW = re.compile(rb"<" + _TAG + rb'row r="[^>]*?(?:/>|></' + _TAG + rb"row>)")
_FORMULA = re.compile(
    rb"<(?P<tag>"
    + _TAG
    + rb")c(?P<attributes> [^>]*)?><(?P=tag)f(?: [^>]*)?(?:/>|>[^<]*</(?P=tag)f>)"
    rb"(?P<value><(?P=tag)v ?/>|<(?P=tag)v></(?P=tag)v>)?</(?P=tag)c>"
)
_MERGED = re.compile(rb"<" + _TAG + rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def copy_values(archive: zipfile.ZipFile, out: IO[bytes]) -> dict[str, list[str]]:
    """Copy a workbook without its empty cells. Returns each sheet's merged ranges, by its part's name."""
    merged = {}
    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            with archive.open(name) as source, copy.open(name, "w") as target:
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    merged[name] = _copy_sheet(source, target)
                else:
                    shutil.copyfileobj(source, target)
    return merged


def _copy_sheet(source: IO[bytes], target: IO[bytes]) -> list[str]:
    """In pieces that end with a row. The merged ranges follow the last."""
    rest = b""
    while chunk := source.read(_CHUNK):
        rest += chunk
        if rows := _ROW_END.match(rest, len(rest) - len(chunk)):
            target.write(_reduced(rest[: rows.end()]))
            rest = rest[rows.end() :]
    target.write(_reduced(rest))
    return [found.decode() for found in _MERGED.findall(rest)]


def _reduced(text: bytes) -> bytes:
    return _FORMULA.sub(_marked, _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", text)))


def _marked(cell: re.Match[bytes]) -> bytes:
    attributes = cell["attributes"] or b""
    if cell["value"] and b't="str"' in attributes:  # its saved value is the empty text
        return cell[0]
    tag = cell["tag"]
    place = b"".join(re.findall(rb' r="\w+"', attributes))
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (tag, place, tag, UNSAVED.encode(), tag, tag)
