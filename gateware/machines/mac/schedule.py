"""A list scheduler: when each statement enters the pipeline. Nothing is decided at run time."""

from collections import defaultdict
from collections.abc import Sequence

from wavelock.gateware.machines.mac.expressions import Cell, Space
from wavelock.gateware.machines.mac.program import INDEX, MacProgram, Statement
from wavelock.gateware.machines.mac.timing import Timing
from wavelock.golden.dsp.mac import Post


def _reads(program: MacProgram, operand: Cell) -> list[Cell]:
    if not operand.indexed:
        return [operand]
    if operand.space != Space.ARRAY:  # an indexed word of a ring is too old for this run to write
        return [INDEX]
    assert program.arithmetic.index
    phases = range(program.arithmetic.index.phases)
    return [INDEX, *(Cell(Space.ARRAY, operand.offset + n) for n in phases)]


def _gaps(program: MacProgram, statements: Sequence[Statement]) -> list[dict[int, int]]:
    """For each statement, the least clocks from the start of each earlier one that it needs."""
    latency = Timing(program).latency
    writer: dict[Cell, int] = {}
    readers: dict[Cell, list[int]] = defaultdict(list)
    needs: list[dict[int, int]] = []
    for n, statement in enumerate(statements):
        gaps: dict[int, int] = defaultdict(int)
        for position, product in enumerate(statement.products):
            for cell in _reads(program, product.left) + _reads(program, product.right):
                readers[cell].append(n)
                if cell in writer:
                    source = statements[writer[cell]]
                    ready = len(source.products) - 1 + latency[source.kind]
                    gaps[writer[cell]] = max(gaps[writer[cell]], ready - position)
        for cell in [statement.target, *([INDEX] if statement.post == Post.INDEX else [])]:
            for earlier in {*readers.pop(cell, []), writer.get(cell, n)} - {n}:
                gaps[earlier] = max(gaps[earlier], len(statements[earlier].products))
            writer[cell] = n
        needs.append(gaps)
    return needs


def schedule(program: MacProgram, statements: Sequence[Statement]) -> list[tuple[int, Statement]]:
    """Start clocks. Of the statements that are ready, the one on the longest critical path goes."""
    needs = _gaps(program, statements)
    followers: list[list[int]] = [[] for _ in statements]
    path = [len(statement.products) for statement in statements]
    for n in reversed(range(len(statements))):
        for earlier, gap in needs[n].items():
            followers[earlier].append(n)
            path[earlier] = max(path[earlier], gap + path[n])

    starts: dict[int, int] = {}
    earliest = {n: 0 for n, gaps in enumerate(needs) if not gaps}
    clock = 0
    while earliest:
        clock = max(clock, min(earliest.values()))
        chosen = max((n for n in earliest if earliest[n] <= clock), key=lambda n: (path[n], -n))
        starts[chosen] = clock
        del earliest[chosen]
        clock += len(statements[chosen].products)
        for n in followers[chosen]:
            if all(earlier in starts for earlier in needs[n]):
                earliest[n] = max(starts[earlier] + gap for earlier, gap in needs[n].items())
    return [(start, statements[n]) for n, start in starts.items()]
