"""The fixed-point machine: its ports and its instructions.

It has one accumulator, one serial multiplier and one divider, and every number is one `Word`.
`fixed_assembler.py` makes its code, and `gateware/machines/sequencer.py` is its circuit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from wavelock.golden.dsp.word import Word
from wavelock.golden.machines.formulas import ProgramError

PIPELINE_DEPTH = 3  # instructions that are under way behind the one that executes


class Handshake(IntEnum):
    """The two events that a program of this machine can wait for."""

    INPUT = 0  # The stream `i` offers a beat, and the machine takes it.
    OUTPUT = 1  # The machine offers its outputs on the stream `o`, and they are taken.


class Input(NamedTuple):
    """A port that reads as its integer over 2^`fraction`, which must fit the word.

    A `flag` reads as -1 when it is set, because a test of the sign needs no subtraction.

    If the port answers an output, as a memory's data answers its address, `follows` is that output
    and `registers` counts the stages between them. The assembler then delays any read that would
    come too soon after the write.
    """

    fraction: int = 0
    flag: bool = False
    follows: IntEnum | None = None
    registers: int = 0


class Output(NamedTuple):
    """A register that keeps `width` bits of a word, down to `fraction` bits behind the point.

    The lower bits are cut off, and so are the upper ones unless it is signed and `saturates`. A
    command is an output with a width of 0: writing it only gives a strobe.
    """

    width: int
    fraction: int = 0
    signed: bool = False
    saturates: bool = False


COMMAND = Output(0)


@dataclass(frozen=True)
class FixedPoint:
    """One machine. Its memories are as large as its program needs, up to these sizes."""

    word: Word
    inputs: Mapping[Any, Input]  # Each key is a member of an IntEnum.
    outputs: Mapping[Any, Output]
    bank_bits: int = 0
    code_words: int = 8192
    data_words: int = 1024

    def encode(self, constant: float) -> int:
        """A constant as a word, to the nearest step."""
        bits, limit = self.word.encode(constant), 1 << (self.word.width - 1)
        if not -limit <= bits < limit or (constant and not bits):
            raise ProgramError(f"the constant {constant:g} does not fit {self.word}")
        return bits


class Op(IntEnum):
    NOP = 0
    LOAD = 1
    ADD = 2
    SUBTRACT = 3
    MULTIPLY = 4
    DIVIDE = 5
    STORE = 6
    BANK = 7
    JUMP = 8
    JUMP_IF_NEGATIVE = 9
    JUMP_UNLESS_NEGATIVE = 10
    TAKE = 11  # Wait for Handshake.INPUT.
    GIVE = 12  # Wait for Handshake.OUTPUT.


JUMPS = Op.JUMP, Op.JUMP_IF_NEGATIVE, Op.JUMP_UNLESS_NEGATIVE


class Space(IntEnum):
    SHARED = 0  # variables and constants
    BANKED = 1  # variables of the present bank
    PORT = 2  # an input when it is read, and an output when it is written


@dataclass(frozen=True)
class Instruction:
    """For a jump, `index` is the address that it goes to."""

    op: Op
    space: Space = Space.SHARED
    index: int = 0
