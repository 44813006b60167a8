"""The floating-point machine: its instructions, and the kernels that model its arithmetic.

It issues a three-address instruction every clock, in single precision. It has no divider.
`gateware/machines/floating/` is its circuit.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel

SMALLEST, LARGEST = 2.0**-126, 2.0**127  # Results beyond these are zero, or saturate.
ROOT_INDEX_BITS, ROOT_BITS = 9, 12
PORT_BITS = 23
# A single of this size has a last bit of 1. So adding this rounds a value below 2^22 to a whole
# number, and subtracting it again leaves that number.
ROUNDER = 1.5 * 2.0**PORT_BITS


@dataclass(frozen=True)
class FloatingPoint:
    """One machine. Inputs are unsigned, of up to 32 bits, and outputs signed, of PORT_BITS."""

    inputs: type[IntEnum]
    outputs: type[IntEnum]
    events: type[IntEnum]
    code_words: int = 1024
    data_words: int = 512


class Op(IntEnum):
    NOP = 0
    ADD = 1
    SUBTRACT = 2
    MULTIPLY = 3
    MINIMUM = 4
    MAXIMUM = 5
    LESS = 6  # 1 or 0
    INVERSE_ROOT = 7
    READ = 8  # from the port b
    WRITE = 9  # a, rounded, to the port `target`
    WAIT = 10  # for the event b
    JUMP_IF_LESS = 11
    JUMP_UNLESS_LESS = 12


JUMPS = Op.JUMP_IF_LESS, Op.JUMP_UNLESS_LESS


class Instruction(NamedTuple):
    op: Op
    target: int  # a register, a port or an address
    a: int = 0
    b: int = 0

    @property
    def always_jumps(self) -> bool:
        """An unconditional jump is coded as "unless a < a", which always holds."""
        return self.op == Op.JUMP_UNLESS_LESS and self.a == self.b


def _inverse_roots() -> np.ndarray:
    """1 / sqrt(x) at the top of each step of x from 2 to 4, and then from 1 to 2, rounded down.

    That is their order by the last bit of a single's exponent.
    """
    tops = 1 + np.arange(1, (1 << ROOT_INDEX_BITS) + 1) / (1 << ROOT_INDEX_BITS)
    return np.floor(2**ROOT_BITS / np.sqrt(np.concatenate([2 * tops, tops]))).astype(np.int64)


INVERSE_ROOTS = _inverse_roots()
_ROOT_SCALES = 2.0 ** (64 - ROOT_BITS - (np.arange(256) + 1) // 2)  # by a single's exponent


@kernel
def single(value: float) -> float:
    """`value` as the machine stores it."""
    if SMALLEST <= abs(value) < LARGEST:
        return np.float64(np.float32(value))
    return 0.0 if abs(value) < 1 else math.copysign(LARGEST, value)


@kernel
def inverse_root(value: float) -> float:
    bits = np.float32(value).view(np.uint32)
    index = (bits >> (23 - ROOT_INDEX_BITS)) & ((2 << ROOT_INDEX_BITS) - 1)
    return INVERSE_ROOTS[index] * _ROOT_SCALES[(bits >> 23) & 255]


@kernel
def port_value(value: float) -> float:
    """What an output gets: the low bits of a single that holds the sum with ROUNDER."""
    low = np.int64(np.float32(value + ROUNDER).view(np.uint32)) & ((1 << PORT_BITS) - 1)
    return float(low - (1 << (PORT_BITS - 1)))
