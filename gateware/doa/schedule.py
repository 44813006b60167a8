"""When each statement of a program enters the pipeline. Nothing is decided at run time."""

from collections import defaultdict

from wavelock.gateware.doa.divider import DIVIDE_STEPS, ROOT_STEPS
from wavelock.gateware.doa.statements import INDEX, Cell, Post, Program, Serial, Space, Statement

# Clocks from a statement's last term to a term that may read its result.
LATENCY = {Serial.NONE: 9, Serial.DIVIDE: DIVIDE_STEPS + 2, Serial.ROOT: ROOT_STEPS + 2}


def _reads(program: Program, operand: Cell) -> list[Cell]:
    if not operand.indexed:
        return [operand]
    # An indexed ring word is at least a snapshot old, so this run does not write it.
    return [INDEX, *(program.array if operand.space == Space.SCALAR else [])]


def _gaps(program: Program) -> list[dict[int, int]]:
    """For each statement, the least clocks from the start of each earlier one that it needs."""
    statements = program.statements
    writer: dict[Cell, int] = {}
    readers: dict[Cell, list[int]] = defaultdict(list)
    needs: list[dict[int, int]] = []
    for n, statement in enumerate(statements):
        gaps: dict[int, int] = defaultdict(int)
        for position, (left, right, _) in enumerate(statement.terms):
            for cell in _reads(program, left) + _reads(program, right):
                readers[cell].append(n)
                if cell in writer:
                    source = statements[writer[cell]]
                    ready = len(source.terms) - 1 + LATENCY[source.serial]
                    gaps[writer[cell]] = max(gaps[writer[cell]], ready - position)
        for cell in [statement.target, *([INDEX] if statement.post == Post.INDEX else [])]:
            for earlier in {*readers.pop(cell, []), writer.get(cell, n)} - {n}:
                gaps[earlier] = max(gaps[earlier], len(statements[earlier].terms))
            writer[cell] = n
        needs.append(gaps)
    return needs


def schedule(program: Program) -> list[tuple[int, Statement]]:
    """Start clocks. Of the statements that are ready, the one with most work behind it goes."""
    statements, needs = program.statements, _gaps(program)
    followers: list[list[int]] = [[] for _ in statements]
    behind = [len(statement.terms) for statement in statements]
    for n in reversed(range(len(statements))):
        for earlier, gap in needs[n].items():
            followers[earlier].append(n)
            behind[earlier] = max(behind[earlier], gap + behind[n])

    starts: dict[int, int] = {}
    earliest = {n: 0 for n, gaps in enumerate(needs) if not gaps}
    clock = 0
    while earliest:
        clock = max(clock, min(earliest.values()))
        chosen = max((n for n in earliest if earliest[n] <= clock), key=lambda n: (behind[n], -n))
        starts[chosen] = clock
        del earliest[chosen]
        clock += len(statements[chosen].terms)
        for n in followers[chosen]:
            if all(earlier in starts for earlier in needs[n]):
                earliest[n] = max(starts[earlier] + gap for earlier, gap in needs[n].items())
    return [(start, statements[n]) for n, start in starts.items()]
