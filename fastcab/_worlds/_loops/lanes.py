"""SplitMix64 on the vector unit and the scalar unit at once.

AVX2 has no 64-bit product, so its four lanes hash little faster than the scalar unit, which a
vectorised loop leaves idle. No compiler shares a loop between the two, so this one is in LLVM's
own terms. It gives the same bits as `scramble`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic

from fastcab._worlds.splitmix import HALF, LAST_SHIFT, MIXES, STEP, scramble

# Draws on the vector unit and on the scalar one, so that both finish together. AVX-512 has the product,
# and would only wait for the scalar unit.
_LANES, _SCALARS = (16, 0) if binding.get_host_cpu_features().get("avx512dq") else (8, 3)
GROUP = _LANES + _SCALARS
_WORD = ir.IntType(64)


def _plain(state: np.uint64, groups: int) -> tuple[np.uint64, np.uint64]:
    """The sums, modulo 2⁶⁴, of ``GROUP × groups`` draws from ``state`` on, and of their high halves."""
    bits = scramble(state + np.arange(GROUP * groups, dtype=np.uint64) * STEP)
    return bits.sum(), (bits >> HALF).sum()


@intrinsic  # type: ignore[untyped-decorator]
def _mixed(typing: Any, state: Any, groups: Any) -> Any:
    return types.UniTuple(types.uint64, 2)(types.uint64, types.int64), _generate


def _variable(builder: Any, value: Any) -> Any:
    """A slot that starts with this value. LLVM keeps those of the entry block in registers."""
    with builder.goto_entry_block():
        slot = builder.alloca(value.type)
    builder.store(value, slot)
    return slot


@contextmanager
def _repeated(builder: Any, count: Any) -> Iterator[None]:
    """What is built within runs ``count`` times."""
    done = _variable(builder, _WORD(0))
    test, body, end = (builder.append_basic_block(name) for name in ("test", "body", "end"))
    builder.branch(test)
    builder.position_at_end(test)
    builder.cbranch(builder.icmp_signed("<", builder.load(done), count), body, end)
    builder.position_at_end(body)
    yield
    builder.store(builder.add(builder.load(done), _WORD(1), flags=["nsw"]), done)
    builder.branch(test)
    builder.position_at_end(end)


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    state, groups = arguments
    starts = [builder.add(state, _WORD(draw * int(STEP) % 2**64)) for draw in range(GROUP)]
    lanes = ir.VectorType(_WORD, _LANES)(None)
    for lane in range(_LANES):
        lanes = builder.insert_element(lanes, starts[lane], _WORD(lane))
    states = [_variable(builder, start) for start in (lanes, *starts[_LANES:])]
    sums = {kind: [_variable(builder, kind(0)) for _ in range(2)] for kind in (lanes.type, _WORD)}
    with _repeated(builder, groups):
        for own in states:
            z = builder.load(own)
            builder.store(builder.add(z, z.type(GROUP * int(STEP) % 2**64)), own)
            for shift, factor in MIXES:
                z = builder.xor(z, builder.lshr(z, z.type(int(shift))))
                z = builder.mul(z, z.type(int(factor)))
            z = builder.xor(z, builder.lshr(z, z.type(int(LAST_SHIFT))))
            parts = z, builder.lshr(z, z.type(int(HALF)))
            for total, part in zip(sums[z.type], parts, strict=True):
                builder.store(builder.add(builder.load(total), part), total)
    totals = []
    for vector, scalar in zip(sums[lanes.type], sums[_WORD], strict=True):
        total = builder.load(scalar)
        for lane in range(_LANES):
            total = builder.add(total, builder.extract_element(builder.load(vector), _WORD(lane)))
        totals.append(total)
    return context.make_tuple(builder, signature.return_type, totals)


group_sums = _plain if config.DISABLE_JIT else _mixed
