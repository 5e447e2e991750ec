"""Arrays without reference counts, for a loop whose caller keeps them alive.

Numba counts references each time that a function takes an array out of a tuple, with an atomic
operation. In a loop of a few nanoseconds a period, that costs more than the arithmetic.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def borrow(typing: Any, value: Any) -> Any:
    """The same value. Each array in it, also within tuples, no longer owns its memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        borrowed = _disowned(context, builder, value, arguments[0])
        context.nrt.incref(builder, value, borrowed)  # for whatever else it holds, such as a list
        return borrowed

    return value(value), generate


def _disowned(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()
    if isinstance(kind, types.BaseTuple):
        for place, member in enumerate(kind):
            part = _disowned(context, builder, member, builder.extract_value(value, place))
            value = builder.insert_value(value, part, place)
    return value
