"""Counts the clocks of the fixed-point machine's code: the waits for its ports, and its rate."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import accumulate

from wavelock.golden.dsp.word import Word
from wavelock.golden.machines.fixed_point import (
    JUMPS,
    PIPELINE_DEPTH,
    FixedPoint,
    Instruction,
    Op,
    Space,
)

TAKEN_JUMP_CLOCKS = 1 + PIPELINE_DEPTH


def clocks(op: Op, word: Word) -> int:
    """The clocks that an instruction takes if it neither jumps nor waits."""
    return {Op.MULTIPLY: word.multiply_clocks, Op.DIVIDE: word.divide_clocks}.get(op, 1)


def with_port_waits(code: list[Instruction], machine: FixedPoint) -> list[Instruction]:
    """`code` with idle clocks before each read that could come too soon behind its port's write."""
    inputs, outputs = list(machine.inputs.values()), list(machine.outputs)
    idle = [0] * len(code)  # clocks that are put in before each instruction
    jumps_to = defaultdict(list)
    for address, step in enumerate(code):
        if step.op in JUMPS:
            jumps_to[step.index].append(address)

    def missing(address: int, write: Instruction, needed: int) -> int:
        """How many of `needed` clocks the quickest way from `write` to `address` lacks."""
        if (needed := needed - idle[address]) <= 0:
            return 0
        if address and code[address - 1] == write:
            return needed
        ways = [(origin, TAKEN_JUMP_CLOCKS) for origin in jumps_to[address]]
        if address and code[address - 1].op != Op.JUMP:
            ways.append((address - 1, clocks(code[address - 1].op, machine.word)))
        return max((missing(origin, write, needed - spent) for origin, spent in ways), default=0)

    for address, step in enumerate(code):
        is_read = step.space == Space.PORT and step.op != Op.STORE
        if is_read and (port := inputs[step.index]).follows is not None:
            write = Instruction(Op.STORE, Space.PORT, outputs.index(port.follows))
            idle[address] = missing(address, write, 1 + port.registers)

    moved = [0, *accumulate(count + 1 for count in idle)]
    padded = []
    for step, count in zip(code, idle, strict=True):
        padded += [Instruction(Op.NOP)] * count
        padded.append(replace(step, index=moved[step.index]) if step.op in JUMPS else step)
    return padded


def longest_clocks(code: list[Instruction], word: Word) -> int:
    """The clocks of the longest path from the first TAKE back to it, in code with no other loop."""
    take = code.index(Instruction(Op.TAKE))

    @cache
    def rest(address: int) -> int:
        if address == take:
            return 0
        step = code[address]
        ways = [] if step.op == Op.JUMP else [clocks(step.op, word) + rest(address + 1)]
        if step.op in JUMPS:
            ways.append(TAKEN_JUMP_CLOCKS + rest(step.index))
        return max(ways)

    for address in reversed(range(take + 1, len(code))):  # This keeps the recursion shallow.
        rest(address)
    return 1 + rest(take + 1)
