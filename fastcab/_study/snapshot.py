"""A policy's state as JSON and arrays, so that opening a study does not replay it.

This is a cache. Only the very source code that wrote it will read it, and reading runs nothing:
it fills the attributes of the policies' and the core's own classes.
"""

import hashlib
import io
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fastcab._core.ledger import Ledger
from fastcab._core.space import Space

_SOURCES = "kernels/**/*", "policies/**/*", "_core/*", "_study/*"


@cache
def _classes() -> dict[str, type]:
    """The classes that a state is made of: those of the policies and of the core."""
    packages = "fastcab.policies.", "fastcab._core.", "fastcab.kernels._types"
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(packages)]
    return {
        _name(kind): kind
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, type) and kind.__module__ == module.__name__
    }


def _name(kind: type) -> str:
    return kind.__name__ if kind in (list, tuple) else f"{kind.__module__}.{kind.__name__}"


@cache
def fingerprint() -> str:
    """A digest of the code on which a snapshot's meaning depends."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for pattern in _SOURCES:
        for file in sorted(package.glob(f"{pattern}.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:32]


def dump(ledger: Ledger) -> bytes:
    """Everything but the space, which the settings give again. Shared objects stay shared."""
    space, arrays = ledger.plan.space, {}
    seen: dict[int, int] = {id(space): 0, id(space.domain): 1}

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return ["scalar", value.dtype.str, value.item()]
        if value is None or isinstance(value, (int, float, str)):
            return value
        if isinstance(value, (list, tuple)):
            return ["sequence", _name(type(value)), list(map(encode, value))]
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
        return [_name(_classes()[_name(type(value))]), number, encode(vars(value))]

    outline, buffer = json.dumps(encode(ledger)).encode(), io.BytesIO()
    np.savez(buffer, outline=np.frombuffer(outline, np.uint8), **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def load(blob: bytes, space: Space) -> Ledger:
    """The inverse of `dump`."""
    arrays = np.load(io.BytesIO(blob), allow_pickle=False)
    seen: dict[int, Any] = {0: space, 1: space.domain}

    def decode(node: Any) -> Any:
        if not isinstance(node, list):
            return node
        kind, label, content = node
        if kind == "scalar":
            return np.dtype(label).type(content)
        if kind == "sequence":
            items = list(map(decode, content))
            return items if label == "list" else tuple.__new__(_classes().get(label, tuple), items)
        if kind == "dict":
            return {key: decode(item) for key, item in content}
        if kind == "array":
            seen[label] = arrays[str(label)]
        elif kind == "generator":
            seen[label] = np.random.default_rng(0)
            seen[label].bit_generator.state = content
        elif kind != "again":
            seen[label] = object.__new__(_classes()[kind])
            vars(seen[label]).update(decode(content))
        return seen[label]

    return decode(json.loads(arrays["outline"].tobytes()))
