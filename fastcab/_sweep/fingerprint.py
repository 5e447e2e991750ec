"""A digest of a user's method, by which a resumed sweep notices that it has been edited.

It covers the method's code, and the user's own functions, classes and constants that the code names.
Comments and docstrings do not count. Nor do lists, dicts and whatever the code assigns to, since those
may be a record of earlier runs.
"""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from fastcab.policies._compiled import CompiledMethod

PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"  # bytecode differs between versions
_CONSTANTS = bool, int, float, complex, str, bytes, type(None), np.generic
_LIBRARIES = {*sys.stdlib_module_names, "fastcab"}
_INSTALLED = sysconfig.get_path("purelib"), sysconfig.get_path("platlib")


def fingerprint(method: Any) -> str:
    """Eight hexadecimal digits."""
    roots = method.functions if isinstance(method, CompiledMethod) else (method,)
    walk = _Walk()
    for root in roots:
        walk.definition(root)
    lines = (line for name, line in walk.lines if name not in walk.assigned)
    return hashlib.sha256("\n".join(lines).encode(errors="backslashreplace")).hexdigest()[:8]


class _Walk:
    def __init__(self) -> None:
        self.lines: list[tuple[str, str]] = []  # a constant's name if it has one, and a text
        self.assigned: set[str] = set()
        self.seen: list[Any] = []

    def definition(self, thing: Any) -> None:
        if any(thing is other for other in self.seen):
            return
        self.seen.append(thing)
        if not isinstance(thing, type):
            self._function(getattr(thing, "py_func", thing), frozen=hasattr(thing, "py_func"))
            return
        for base in thing.__bases__:
            self._value("", base, frozen=False)
        for name, member in vars(thing).items():
            if inspect.isfunction(member) or not name.startswith("__"):
                self._value(name, getattr(member, "fget", member), frozen=False)

    def _function(self, function: Any, frozen: bool) -> None:
        """Numba takes an array that a function names as a constant, which ``frozen`` says."""
        names = []
        for step in _instructions(function.__code__):
            self.lines.append(("", f"{step.opname} {_text(step.argval)}"))
            if step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_DEREF"):
                self.assigned.add(step.argval)
            if step.opcode in dis.hasname:
                names.append(step.argval)
        self._value("", function.__defaults__, frozen)
        self._value("", tuple((function.__kwdefaults__ or {}).items()), frozen)
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # the cell is still empty
                self._value(name, cell.cell_contents, frozen)
        scopes = [function.__globals__]
        for name in dict.fromkeys(names):
            for value in [scope[name] for scope in scopes if name in scope]:
                if isinstance(value, ModuleType) and _is_own(value.__name__):
                    scopes.append(vars(value))
                self._value(name, value, frozen)

    def _value(self, name: str, value: Any, frozen: bool) -> None:
        if isinstance(value, (staticmethod, classmethod)):
            value = value.__func__
        if isinstance(value, tuple):
            for item in value:
                self._value(name, item, frozen)
        elif isinstance(value, _CONSTANTS):
            self.lines.append((name, str(value)))
        elif isinstance(value, np.ndarray) and frozen:
            self.lines.append((name, hashlib.sha256(value.tobytes()).hexdigest()))
        elif isinstance(value, type) or inspect.isfunction(getattr(value, "py_func", value)):
            if _is_own(value.__module__):
                self.definition(value)
            else:
                self.lines.append((name, value.__name__))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Also those of the functions and comprehensions within it."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        elif step.opname != "NOP":
            yield step


def _text(argument: Any) -> str:
    return repr(sorted(map(repr, argument)) if isinstance(argument, frozenset) else argument)


def _is_own(module: str | None) -> bool:
    """Whether a module is the user's, and not Python's, fastcab's or an installed package's."""
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return (module or "").partition(".")[0] not in _LIBRARIES and not file.startswith(_INSTALLED)
