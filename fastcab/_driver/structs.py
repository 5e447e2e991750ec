"""Lets compiled code hold instances of plain classes, and call their methods.

So one text of an algorithm runs in Python for live use and under NumPy, and in a kernel for a whole
simulation. `freeze` turns an object into nested tuples, which a kernel takes and `thaw`s into mutable
structs. Attributes keep the types that they were frozen with. Classes cannot be instantiated there.
"""

import inspect
from collections import namedtuple
from collections.abc import Callable
from operator import attrgetter
from types import ModuleType
from typing import Any

from numba import types
from numba.experimental import structref
from numba.extending import intrinsic, overload_attribute, overload_method

# Without fast math, these methods round as they do in Python.
OPTIONS = {"fastmath": False, "error_model": "numpy", "forceinline": False}
_INTERPRETED = {"task", "options", "backend"}  # attributes that only Python's side reads

_structs: dict[type, Any] = {}  # the Numba type of each class, and of its record
_records: dict[type, tuple[Any, Callable[[Any], Any]]] = {}  # each class's tuple, and its getter


def register(kind: type, **modules: ModuleType) -> None:
    """Compile this class's methods where they are called. The named properties become these modules."""
    struct = _structs[kind] = structref.register(
        _published(f"{kind.__name__}Struct", types.StructRef)
    )
    for name, member in inspect.getmembers_static(kind):
        if name in modules:
            _overload(overload_attribute, struct, name, _constant(modules[name]))
        elif isinstance(member, property) and member.fget:
            _overload(overload_attribute, struct, name, member.fget)
        elif inspect.isfunction(member) and not name.startswith("__"):
            _overload(overload_method, struct, name, member)


def freeze(value: Any) -> Any:
    """An instance of a registered class as a tuple of its attributes. Arrays are shared."""
    kind = type(value)
    if kind not in _records:
        names = sorted(vars(value).keys() - _INTERPRETED)
        record = _published(f"{kind.__name__}Record", namedtuple("Record", names))
        _structs[record] = _structs[kind]
        _records[kind] = record, attrgetter(*names) if names else lambda _: ()
    record, attributes = _records[kind]
    return record(*[freeze(part) if type(part) in _structs else part for part in attributes(value)])


@intrinsic  # type: ignore[untyped-decorator]
def thaw(typing: Any, record: Any) -> Any:
    """A new struct from what `freeze` gave."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _build(context, builder, record, arguments[0])

    return _thawed(record)(record), generate


def _thawed(kind: Any) -> Any:
    if (struct := _structs.get(getattr(kind, "instance_class", object))) is None:
        return kind
    return struct(list(zip(kind.fields, map(_thawed, kind), strict=True)))


def _build(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A new reference to the thawed value."""
    if (struct := _thawed(kind)) is kind:
        context.nrt.incref(builder, kind, value)
        return value
    instance = context.compile_internal(builder, _allocator(struct), struct(), [])
    for place, (name, member) in enumerate(struct.field_dict.items()):
        part = _build(context, builder, kind[place], builder.extract_value(value, place))
        context.get_setattr(name, types.none(struct, member))(builder, (instance, part))
        context.nrt.decref(builder, member, part)
    return instance


def _allocator(struct: Any) -> Callable[[], Any]:
    def allocate() -> Any:
        return structref.new(struct)

    # Cached code from several processes meets in one, where equal names would be taken for equal code.
    allocate.__qualname__ = f"allocate_{type(struct).__name__}"
    return allocate


def _constant(module: ModuleType) -> Callable[[Any], ModuleType]:
    return lambda self: module


def _overload(decorator: Any, struct: Any, name: str, function: Callable[..., Any]) -> None:
    def choose(*arguments: Any) -> Callable[..., Any]:
        return function

    choose.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    decorator(struct, name, jit_options=OPTIONS)(choose)


def _published(name: str, base: type) -> Any:
    """A subclass that is found in this module, since the disk cache pickles types by their names."""
    globals()[name] = type(name, (base,), {"__module__": __name__})
    return globals()[name]
