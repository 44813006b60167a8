"""From a program to the contents of the machine's memories."""

from collections import defaultdict
from collections.abc import Sequence

from wavelock.gateware.machines.mac.expressions import Cell, Space
from wavelock.gateware.machines.mac.program import Kind, MacProgram, Statement
from wavelock.gateware.machines.mac.schedule import schedule
from wavelock.gateware.machines.mac.timing import Timing
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mac import Post

Row = dict[str, int]
"""What each stage does in one clock. An empty row idles: it stores at address 0, which is spare."""

FETCH_CLOCKS = 2  # from the program counter to its row
DRAIN_CLOCKS = FETCH_CLOCKS + 1  # after the last count, until its sum is in the memories


class MemoryMap:
    """Both memories hold `scalars` in their lower `2**bits` words.

    Above them, the left one has the ring and the right one the tables, if there are any.
    """

    def __init__(self, program: MacProgram) -> None:
        words, index = program.words, program.arithmetic.index
        phases = index.phases if index else 1
        self._bases = {Space.STATE: 1}
        self.scalars = [0, *words[Space.STATE]]
        self.initial = {address: word for address, word in enumerate(self.scalars) if word}
        if words[Space.ARRAY]:  # aligned, so that a phase needs no adder
            self.scalars += [0] * (-len(self.scalars) % phases)
        self._bases[Space.ARRAY] = len(self.scalars)
        self.scalars += words[Space.ARRAY]
        self.state_words = self._bases[Space.SCALAR] = len(self.scalars)
        self.scalars += words[Space.SCALAR]

        self.has_ring = bool(words[Space.RING])
        self.bits = guard_bits(max(len(self.scalars), len(words[Space.RING]), phases, 2))
        self._bases[Space.RING] = self._bases[Space.TABLE] = half = 1 << self.bits
        self.left_bits = self.bits + self.has_ring
        self.right_words = self.scalars + [0] * (half - len(self.scalars)) + words[Space.TABLE]
        clears = self.has_ring or self.state_words > 1
        self.clear_clocks = (1 << self.left_bits) * clears

    def address(self, cell: Cell) -> int:
        if cell.space == Space.RING:  # an indexed word may start from a negative age
            return self._bases[Space.RING] + cell.offset % (1 << self.bits)
        return self._bases.get(cell.space, 0) + cell.offset


class Assembly:
    """A scheduled program, with its memory map and the rows of its ROM.

    `clocks` run from the beat that starts a run to the clock that offers its outputs. The argument
    stretches a run to that length. The first run after a reset takes `startup_clocks` more.
    """

    def __init__(self, program: MacProgram, clocks: int | None = None) -> None:
        if not program.outputs:
            raise ValueError("the program has no output")
        self.program, self.timing, self.memory = program, Timing(program), MemoryMap(program)
        used = {statement.post for statement in program.statements}
        self.posts = [post for post in Post if post in used or post == Post.NONE]

        # Between runs the counter rests on an idle row, in front of the startup or the loop.
        startup = [{}, *self._rows(program.startup)] if program.startup else []
        loop = [{}, *self._rows(program.loop)]
        needed = len(loop) + DRAIN_CLOCKS
        self.clocks = needed if clocks is None else clocks
        if self.clocks < needed:
            raise ValueError(f"the program needs {needed} clocks, and was given {clocks}")
        self.startup_clocks = len(startup)
        self.rows: list[Row] = [*startup, *loop, *[{}] * (self.clocks - needed)]

    @property
    def fields(self) -> dict[str, int]:
        """The width of each field of a row. A flag that no row sets is left out."""
        highest: dict[str, int] = defaultdict(int)
        for row in self.rows:
            for name, value in row.items():
                highest[name] = max(highest[name], int(value))
        widths = {name: value.bit_length() for name, value in sorted(highest.items()) if value}
        memory = self.memory
        return widths | {
            "left": max(memory.left_bits, widths.get("left", 0)),
            "right": guard_bits(len(memory.right_words)),
            "target": memory.left_bits,
        }

    def _rows(self, statements: Sequence[Statement]) -> list[Row]:
        timing, address = self.timing, self.memory.address
        rows: dict[int, Row] = defaultdict(dict)
        length = 0
        for start, statement in schedule(self.program, statements):
            for clock, (left, right, negative, scaled) in enumerate(statement.products, start):
                rows[clock].update(left=address(left), left_indexed=left.indexed)
                rows[clock].update(right=address(right), right_indexed=right.indexed)
                rows[clock + timing.data]["result"] = left.space == Space.RESULT
                rows[clock + timing.data]["port"] = left.space == Space.PORT
                rows[clock + timing.scale]["scaled"] = scaled
                rows[clock + timing.sign]["negative"] = negative
            if statement.kind == Kind.SUM:
                end = start + len(statement.products) - 1 + timing.store
                rows[start + timing.add]["first"] = 1
                rows[end].update(target=address(statement.target))
                rows[end].update(post=self.posts.index(statement.post))
            else:
                end = start + timing.latency[statement.kind]
                rows[start + timing.operands][statement.kind.name.lower()] = 1
            length = max(length, end + 1)
        return [rows[clock] for clock in range(length)]
