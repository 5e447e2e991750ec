"""A state as JSON and arrays, so that opening a file does not replay its events.

This is a cache. Only the very source code that wrote it will read it, and reading runs nothing:
it fills the attributes of this package's own classes.
"""

import hashlib
import io
import json
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN = {"list": list, "tuple": tuple, "set": set}


@cache
def _class(name: str) -> type:
    """A class of this package, from a module that is loaded already."""
    module, _, own = name.rpartition(".")
    kind = vars(sys.modules[module])[own]
    if not (isinstance(kind, type) and kind.__module__.startswith("fastcab.")):
        raise TypeError(f"a snapshot cannot hold {name}")
    return kind


def _name(kind: type) -> str:
    return kind.__name__ if kind in _PLAIN.values() else f"{kind.__module__}.{kind.__name__}"


@cache
def fingerprint() -> str:
    """A digest of the package's code, on which a snapshot's meaning depends."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:32]


def dump(state: object, known: Sequence[object] = ()) -> bytes:
    """Everything but the ``known`` objects, which `load` is given again. Shared objects stay shared."""
    arrays = {}
    seen = {id(thing): number for number, thing in enumerate(known)}

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return ["scalar", value.dtype.str, value.item()]
        if value is None or isinstance(value, (int, float, str)):
            return value
        if isinstance(value, (list, tuple, set)):
            return ["sequence", _name(type(value)), list(map(encode, value))]
        if isinstance(value, slice):
            return ["slice", None, [value.start, value.stop]]
        if isinstance(value, dict):
            return ["dict", None, [[key, encode(item)] for key, item in value.items()]]
        if id(value) in seen:
            return ["again", seen[id(value)], None]
        number = seen[id(value)] = len(seen)
        if isinstance(value, np.ndarray):
            arrays[str(number)] = value
            return ["array", number, None]
        if isinstance(value, np.random.Generator):
            return ["generator", number, value.bit_generator.state]
        return [_name(_class(_name(type(value)))), number, encode(vars(value))]

    outline = json.dumps(encode(state)).encode()
    buffer = io.BytesIO()
    np.savez(buffer, outline=np.frombuffer(outline, np.uint8), **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def load(blob: bytes, known: Sequence[object] = ()) -> Any:
    """The inverse of `dump`."""
    arrays = np.load(io.BytesIO(blob), allow_pickle=False)
    seen: dict[int, Any] = dict(enumerate(known))

    def decode(node: Any) -> Any:
        if not isinstance(node, list):
            return node
        kind, label, content = node
        if kind == "scalar":
            return np.dtype(label).type(content)
        if kind == "sequence":
            items = list(map(decode, content))
            return _PLAIN[label](items) if label in _PLAIN else tuple.__new__(_class(label), items)
        if kind == "slice":
            return slice(*content)
        if kind == "dict":
            return {key: decode(item) for key, item in content}
        if kind == "array":
            seen[label] = arrays[str(label)]
        elif kind == "generator":
            seen[label] = np.random.default_rng(0)
            seen[label].bit_generator.state = content
        elif kind != "again":
            seen[label] = object.__new__(_class(kind))
            vars(seen[label]).update(decode(content))
        return seen[label]

    return decode(json.loads(arrays["outline"].tobytes()))
