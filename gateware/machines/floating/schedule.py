"""Orders a program's instructions for a pipeline that has no interlock, and counts its clocks."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from wavelock.golden.machines.floating_assembler import FloatingAssembly
from wavelock.golden.machines.floating_point import JUMPS, Instruction, Op

LATENCY = 8  # clocks from an instruction's issue to that of the first which can use its result
FALL_CLOCKS, JUMP_CLOCKS, WAIT_CLOCKS = 4, 6, 2  # until the next issue, at the least
_PORT_OPS = Op.READ, Op.WRITE, Op.WAIT


class Slot(NamedTuple):
    instruction: Instruction
    pause: int  # idle clocks before it


def _sources(step: Instruction) -> tuple[int, ...]:
    return () if step.op in (Op.READ, Op.WAIT) else (step.a, step.b)


def _result(step: Instruction) -> int | None:
    return step.target if step.op <= Op.READ else None


def _precedence(block: list[Instruction]) -> list[dict[int, int]]:
    """For each instruction, those that must come before it, and by how many clocks."""
    before: list[dict[int, int]] = [{} for _ in block]
    for n, step in enumerate(block):
        for k, earlier in enumerate(block[:n]):
            touched = *_sources(earlier), _result(earlier)
            overwrites = _result(step) is not None and _result(step) in touched
            if _result(earlier) in _sources(step):
                before[n][k] = LATENCY
            elif (
                overwrites or step.op in JUMPS or (step.op in _PORT_OPS and earlier.op in _PORT_OPS)
            ):
                before[n][k] = 1
    return before


def _ordered(block: list[Instruction], ready: dict[int, int], now: int) -> list[tuple[int, int]]:
    """A list schedule, longest path first: each instruction's index, and the clock it waits for."""
    before, behind = _precedence(block), [0] * len(block)
    for n in reversed(range(len(block))):
        for k, clocks in before[n].items():
            behind[k] = max(behind[k], behind[n] + clocks)
    issued: dict[int, int] = {}
    order = []
    while len(issued) < len(block):
        due = {
            n: max([0, *(ready[source] for source in _sources(block[n]))])
            for n in range(len(block))
            if n not in issued and before[n].keys() <= issued.keys()
        }
        n = min(due, key=lambda n: (max(due[n], now), -behind[n], n))
        if block[n].op in JUMPS:  # nothing is under way any more where it lands
            due[n] = max(due[n], max(ready.values()) - JUMP_CLOCKS)
        issued[n] = max(due[n], now)
        if (result := _result(block[n])) is not None:
            ready[result] = issued[n] + LATENCY
        order.append((n, issued[n]))
        now = issued[n] + 1
    return order


def scheduled(assembly: FloatingAssembly) -> list[Slot]:
    """The code with each stretch between labels and jumps reordered. Labels keep their place."""
    code = assembly.code
    ends = (n + 1 for n, step in enumerate(code) if step.op in JUMPS)
    edges = sorted({0, len(code), *assembly.addresses.values(), *ends})
    slots, ready, now = [], defaultdict[int, int](int), 0
    for start, stop in pairwise(edges):
        for n, clock in _ordered(code[start:stop], ready, now):
            slots.append(Slot(code[start + n], clock - now))
            now = clock + 1
    return slots


def longest_clocks(assembly: FloatingAssembly, block: str) -> int:
    """Through the block of that name, with no loop repeated, no call and no event waited for."""
    slots, (start, stop) = scheduled(assembly), assembly.span(block)
    clocks = {start: slots[start].pause}  # until each instruction is issued
    for n in range(start, stop):
        step, ways = slots[n].instruction, {}
        least = FALL_CLOCKS if step.op in JUMPS else WAIT_CLOCKS if step.op == Op.WAIT else 1
        if not step.always_jumps:
            ways[n + 1] = max(least, 1 + slots[n + 1].pause)
        if step.op in JUMPS and step.target > n:
            ways[step.target] = JUMP_CLOCKS + slots[step.target].pause
        for place, taken in ways.items() if n in clocks else ():
            clocks[place] = max(clocks.get(place, 0), clocks[n] + taken)
    return clocks[stop]
