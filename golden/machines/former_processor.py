"""The processor that runs the program, in single precision if it is `exact`, or else in double."""

import math

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.machines.former import Op

SMALLEST, LARGEST = 2.0**-126, 2.0**127  # results beyond these are zero, or saturate
ROOT_INDEX_BITS, ROOT_BITS = 9, 12
PORT_BITS = 23


def _inverse_roots() -> np.ndarray:
    """1 / sqrt(x) at the top of each step of x from 2 to 4, and then from 1 to 2, rounded down.

    That is their order by the last bit of a single's exponent.
    """
    tops = 1 + np.arange(1, (1 << ROOT_INDEX_BITS) + 1) / (1 << ROOT_INDEX_BITS)
    return np.floor(2**ROOT_BITS / np.sqrt(np.concatenate([2 * tops, tops]))).astype(np.int64)


INVERSE_ROOTS = _inverse_roots()
_ROOT_SCALES = 2.0 ** (64 - ROOT_BITS - (np.arange(256) + 1) // 2)  # by a single's exponent


def mask(*numbers: int) -> int:
    """A set of ports or events, as `execute` takes it."""
    return sum(1 << number for number in numbers)


@kernel
def inverse_root(value: float, exact: bool) -> float:
    if not exact:
        return 1 / math.sqrt(max(abs(value), SMALLEST))
    bits = np.float32(value).view(np.uint32)
    index = (bits >> (23 - ROOT_INDEX_BITS)) & ((2 << ROOT_INDEX_BITS) - 1)
    return INVERSE_ROOTS[index] * _ROOT_SCALES[(bits >> 23) & 255]


@kernel
def execute(
    code: np.ndarray,
    at: int,
    registers: np.ndarray,
    inputs: np.ndarray,
    outputs: np.ndarray,
    commands: int,
    events: int,
    exact: bool,
) -> int:
    """Run from `at` up to an instruction that needs the datapaths, and return the place after it.

    That is a write to one of the ports in `commands`, or a wait for one of `events`.
    """
    counter = np.uint64(at)
    while True:
        op, target, b_field = code[counter, 0], code[counter, 1], code[counter, 3]
        a, b = registers[code[counter, 2]], registers[b_field]
        counter += np.uint64(1)
        if op == Op.MULTIPLY.value:
            result = a * b
        elif op == Op.ADD.value:
            result = a + b
        elif op == Op.SUBTRACT.value:
            result = a - b
        elif op == Op.MINIMUM.value:
            result = min(a, b)
        elif op == Op.MAXIMUM.value:
            result = max(a, b)
        elif op == Op.LESS.value:
            result = 1.0 if a < b else 0.0
        elif op == Op.INVERSE_ROOT.value:
            result = inverse_root(a, exact)
        elif op == Op.READ.value:
            result = inputs[b_field]
        elif op == Op.WRITE.value:
            if exact:  # the low bits of a single that holds the sum with the rounder
                low = np.int64(np.float32(a + b).view(np.uint32)) & ((1 << PORT_BITS) - 1)
                a = low - (1 << (PORT_BITS - 1))
            outputs[target] = a
            if commands >> target & 1:
                break
            continue
        elif op == Op.WAIT.value:
            if events >> b_field & 1:
                break
            continue
        else:
            if (a < b) == (op == Op.JUMP_IF_LESS.value):
                counter = np.uint64(target)
            continue
        if not SMALLEST <= abs(result) < LARGEST:
            registers[target] = 0.0 if abs(result) < 1 else math.copysign(LARGEST, result)
        else:
            registers[target] = np.float32(result) if exact else result
    return np.int64(counter)  # type: ignore[return-value]
