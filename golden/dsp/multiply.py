"""The product of two wide words: exact before it is rounded, though it does not fit an int64."""

from typing import Any

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from wavelock.golden.dsp.fixed import kernel


def saturated(code: Any, value: Any, width: Any) -> Any:
    """Emit LLVM code for `value` as an int64 that saturates at `width` bits, by a rare branch."""
    short = ir.IntType(64)
    spare = code.sub(short(64), width)
    cut = code.ashr(code.shl(code.trunc(value, short), spare), spare)
    fits = code.block
    with code.if_then(code.icmp_signed("!=", code.sext(cut, value.type), value), likely=False):
        highest = code.sub(code.shl(short(1), code.sub(width, short(1))), short(1))
        rail = code.select(code.icmp_signed("<", value, value.type(0)), code.not_(highest), highest)
        overflows = code.block
    result = code.phi(short)
    result.add_incoming(cut, fits)
    result.add_incoming(rail, overflows)
    return result


@intrinsic
def _product(typing_context: Any, a: Any, b: Any, fraction: Any, width: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        a, b, fraction = (code.sext(argument, wide) for argument in arguments[:3])
        half = code.shl(wide(1), code.sub(fraction, wide(1)))
        return saturated(code, code.ashr(code.add(code.mul(a, b), half), fraction), arguments[3])

    return int64(int64, int64, int64, int64), generate


@kernel
def multiply(a: int, b: int, fraction: int, width: int) -> int:
    """`a * b`, rounded half up and saturated."""
    return _product(a, b, fraction, width)  # type: ignore[call-arg]
