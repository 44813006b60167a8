"""The few pieces of machine code that keep a translated program quick, to compile and to run."""

from typing import Any

from numba import int64, types
from numba.extending import intrinsic

from wavelock.golden.dsp.multiply import saturated


@intrinsic
def pointer(typing_context: Any, array: Any) -> Any:
    """A pointer to an array's data. An access through it compiles much faster than an index."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, code, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def borrowed(typing_context: Any, arrays: Any) -> Any:
    """An array, or a tuple with arrays, whose references are not counted. The caller keeps them.

    Counting takes an atomic instruction for each array, in every call of a peripheral.
    """

    def without_owner(context: Any, code: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, code, value)
            array.meminfo = array.meminfo.type(None)
            return array._getvalue()
        if isinstance(kind, types.BaseTuple):
            parts: Any = kind
            own = [
                without_owner(context, code, part, code.extract_value(value, n))
                for n, part in enumerate(parts)
            ]
            return context.make_tuple(code, kind, own)
        context.nrt.incref(code, kind, value)
        return value

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        return without_owner(context, code, arrays, arguments[0])

    return arrays(arrays), generate


@intrinsic
def saturate(typing_context: Any, value: Any, width: Any) -> Any:
    """Gives what `golden.dsp.fixed.saturate` gives, in code for a value that nearly always fits."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        return saturated(code, *arguments)

    return int64(int64, int64), generate
