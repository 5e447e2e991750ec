"""A manager's file. docs/inventory.md describes it."""

import json
from typing import Any

from .database import Format
from .log import NOW, Event, EventLog


class _PackedLog(EventLog):
    """Each event is one JSON object: its kind and its details."""

    SCHEMA = (f"TABLE {{}}.events (position INTEGER PRIMARY KEY, event TEXT NOT NULL, at {NOW})",)

    def _columns(self, event: Event) -> dict[str, Any]:
        return {"event": json.dumps({"kind": event.kind} | event.details)}

    def _select(self, where: str, values: list[Any], pairs: bool = True) -> list[Event]:
        rows = self.db.execute(f"SELECT event FROM events WHERE {where} ORDER BY position", values)
        return [
            Event(row.pop("kind"), details=row) for row in (json.loads(text) for (text,) in rows)
        ]


MANAGER = Format("manager's file", b"fcam", 1, _PackedLog)
