"""A manager's file. docs/reference/files.md describes it."""

import base64
import json
import math
import sqlite3
import zlib
from typing import Any

import numpy as np

from .database import Format
from .log import NOW, Event, EventLog, decoding

_LONGEST_LIST = 100  # numbers; more take too long to read as JSON, and too much memory


class _PackedLog(EventLog):
    """Each event is one JSON object: its kind and its details."""

    SCHEMA = (f"TABLE {{}}.events (position INTEGER PRIMARY KEY, event TEXT NOT NULL, at {NOW})",)

    def _columns(self, event: Event) -> dict[str, Any]:
        text = json.dumps({"kind": event.kind} | event.details, default=_pack)
        return {"event": text, "at": event.at}

    def _select(self, where: str, values: list[Any], pairs: bool = True) -> list[Event]:
        query = f"SELECT event, at FROM events WHERE {where} ORDER BY position"
        rows = (
            (json.loads(text, object_hook=_unpack), at)
            for text, at in self.db.execute(query, values)
        )
        with decoding():
            return [Event(details.pop("kind"), at=at, details=details) for details, at in rows]


def _pack(array: np.ndarray) -> Any:
    if array.size <= _LONGEST_LIST and np.isfinite(array).all():
        return array.tolist()
    raw = zlib.compress(np.ascontiguousarray(array, "<f8").data, level=1)
    return {"shape": array.shape, "float64": base64.b64encode(raw).decode()}


def _unpack(table: dict[str, Any]) -> Any:
    if "float64" not in table:
        return table
    size = 8 * math.prod(table["shape"])
    raw = zlib.decompressobj().decompress(base64.b64decode(table["float64"]), size + 1)
    return np.frombuffer(raw, "<f8").reshape(table["shape"])


def _format_1(db: sqlite3.Connection) -> list[Event]:
    """Its events are among those of the later formats, which have the same tables."""
    return _PackedLog(db).read()


MANAGER = Format("manager's file", b"fcam", 3, _PackedLog, {1: (_format_1, ["events"])})
