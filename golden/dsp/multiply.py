"""The product of two wide words: exact before it is rounded, though it does not fit an int64."""

from typing import Any

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from wavelock.golden.dsp.fixed import kernel


@intrinsic
def _product(typing_context: Any, a: Any, b: Any, fraction: Any, width: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        a, b, fraction, width = (code.sext(argument, wide) for argument in arguments)
        half = code.shl(wide(1), code.sub(fraction, wide(1)))
        limit = code.shl(wide(1), code.sub(width, wide(1)))
        value = code.ashr(code.add(code.mul(a, b), half), fraction)
        for beyond, rail in ("<", code.neg(limit)), (">", code.sub(limit, wide(1))):
            value = code.select(code.icmp_signed(beyond, value, rail), rail, value)
        return code.trunc(value, ir.IntType(64))

    return int64(int64, int64, int64, int64), generate


@kernel
def multiply(a: int, b: int, fraction: int, width: int) -> int:
    """`a * b`, rounded half up and saturated."""
    return _product(a, b, fraction, width)  # type: ignore[call-arg]
