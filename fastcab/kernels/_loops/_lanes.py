"""Sixteen floats in vector registers, with +, - and × among themselves or with a number.

A compiler vectorises only an innermost loop that never ends early, and guards it with checks that cost
as much as a few hundred candidates do. Kernels that need more name their vectors with these functions.
Each one's Python body says what it does, and runs when the compiler is switched off.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from fastcab.kernels._types import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 16
_REGISTER = 4  # of them fill one register
_INDEX = ir.IntType(32)
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("fastcab.lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes()
_KINDS: dict[str, Callable[[Any], bool]] = {
    "array": lambda kind: getattr(kind, "layout", "") == "C" and kind.dtype == types.float64,
    "int": lambda kind: types.unliteral(kind) == types.int64,
    "float": lambda kind: kind == types.float64,
    "lanes": lambda kind: kind == _lanes,
}
_CLASSES = {"array": types.Array, "int": types.Integer, "float": types.Float, "lanes": _Lanes}


def _built(takes: str, result: Any, build: Callable[..., Any]) -> Callable[[Function], Function]:
    """In compiled code, ``build(builder, *arguments)`` stands for a function that takes these kinds.

    It gets an array as a pointer to its data, and a float as a vector of that number.
    """
    names = takes.split()

    def typer(first: Any, second: Any = None, third: Any = None) -> Any:
        kinds = [kind for kind in (first, second, third) if kind is not None]
        fits = len(kinds) == len(names) and all(
            _KINDS[name](kind) for name, kind in zip(names, kinds, strict=True)
        )
        return result if fits else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = list(arguments)
        for place, (name, kind) in enumerate(zip(names, signature.args, strict=True)):
            if name == "array":
                values[place] = context.make_array(kind)(context, builder, values[place]).data
            elif name == "float":
                values[place] = _broadcast(builder, values[place])
        value = build(builder, *values)
        return context.get_dummy_value() if result == types.none else value

    def decorate(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, *map(_CLASSES.get, names))(generate)
        return function

    return decorate


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _place(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _sign_bits(builder: Any, one: Any, other: Any, bits: int) -> Any:
    """Where either is negative, with the lanes folded onto so many bits."""
    words = ir.VectorType(_WORD, LANES)
    signs = builder.or_(builder.bitcast(one, words), builder.bitcast(other, words))
    while (half := signs.type.count // 2) >= bits:
        halves = (ir.VectorType(_INDEX, half)([*range(at, at + half)]) for at in (0, half))
        signs = builder.or_(*(builder.shuffle_vector(signs, signs, each) for each in halves))
    negative = builder.icmp_signed("<", signs, signs.type(None))
    return builder.zext(builder.bitcast(negative, ir.IntType(bits)), _WORD)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract", "nsz"))


for _operator, _instruction in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
}.items():
    for _takes in ("lanes lanes", "float lanes"):
        _built(_takes, _lanes, _arithmetic(_instruction))(_operator)


@_built("float", _lanes, lambda builder, value: value)
def filled(value: float) -> Floats:
    """The number in every lane."""
    return np.full(LANES, value)


@_built("array int", _lanes, lambda builder, *at: builder.load(_place(builder, *at), align=8))
def load(array: Floats, start: int) -> Floats:
    """The entries of a contiguous array of floats, from this flat index on."""
    return array.reshape(-1)[start : start + LANES].copy()


@_built(
    "lanes array int",
    types.none,
    lambda builder, lanes, *at: builder.store(lanes, _place(builder, *at), align=8),
)
def store(lanes: Floats, array: Floats, start: int) -> None:
    """The reverse of `load`."""
    array.reshape(-1)[start : start + LANES] = lanes


@_built(
    "lanes",
    _lanes,
    lambda builder, x: builder.select(builder.fcmp_ordered("<", x, x.type(None)), x.type(None), x),
)
def positive_part(lanes: Floats) -> Floats:
    """With 0 in place of what is negative."""
    return np.maximum(lanes, 0.0)


@_built("lanes lanes", types.int64, partial(_sign_bits, bits=LANES))
def negative_lanes(one: Floats, other: Floats) -> int:
    """A mask, with a bit for each lane in which either is negative."""
    return int(((one < 0) | (other < 0)) @ 2 ** np.arange(LANES))


@_built("lanes lanes", types.int64, partial(_sign_bits, bits=_REGISTER))
def any_negative(one: Floats, other: Floats) -> int:
    """Zero just where `negative_lanes` is, and quicker."""
    return negative_lanes(one, other)


@_built("int", types.int64, lambda builder, mask: builder.cttz(mask, ir.IntType(1)(0)))
def lowest_lane(mask: int) -> int:
    """The first lane of a mask."""
    return (mask & -mask).bit_length() - 1
