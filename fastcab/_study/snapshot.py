"""A policy's state as JSON and arrays, so that opening a study does not replay it.

This is a cache. Only the very source code that wrote it will read it, and reading runs nothing:
it fills the attributes of a fixed list of classes.
"""

import hashlib
import io
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fastcab._core.ledger import Ledger, Sheet
from fastcab._core.plan import Plan
from fastcab._core.space import Space
from fastcab.kernels._types import CellModel
from fastcab.policies._base import Policy, Task, Wave
from fastcab.policies._gp.posterior import Posterior
from fastcab.policies._gp.regression import Regression
from fastcab.policies._linucb import Epoch, Epochs
from fastcab.policies._options import Options
from fastcab.policies._tournament.cells import Cells
from fastcab.policies._tournament.constants import Constants
from fastcab.policies._tournament.search import CellSearch

_SOURCES = "kernels/**/*", "policies/**/*", "_core/*", "_study/parameters", "_study/snapshot"


def _family(*roots: type) -> dict[str, type]:
    return {root.__name__: root for root in roots} | {
        name: kind for root in roots for name, kind in _family(*root.__subclasses__()).items()
    }


_CLASSES = _family(
    Ledger,
    Sheet,
    Plan,
    Policy,
    Task,
    Wave,
    Options,
    Constants,
    Cells,
    CellSearch,
    CellModel,
    Epoch,
    Epochs,
    Regression,
    Posterior,
)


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
            return ["sequence", type(value).__name__, list(map(encode, value))]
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
        return [_CLASSES[type(value).__name__].__name__, number, encode(vars(value))]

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
            return (
                items
                if label == "list"
                else tuple(items)
                if label == "tuple"
                else _CLASSES[label](*items)
            )
        if kind == "dict":
            return {key: decode(item) for key, item in content}
        if kind == "array":
            seen[label] = arrays[str(label)]
        elif kind == "generator":
            seen[label] = np.random.default_rng(0)
            seen[label].bit_generator.state = content
        elif kind != "again":
            seen[label] = object.__new__(_CLASSES[kind])
            vars(seen[label]).update(decode(content))
        return seen[label]

    return decode(json.loads(arrays["outline"].tobytes()))
