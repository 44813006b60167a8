"""The datapath that runs a scheduled `Program` once for each snapshot."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.doa.arithmetic import WORD, accumulate, finished
from wavelock.gateware.doa.divider import divide_or_root
from wavelock.gateware.doa.schedule import schedule
from wavelock.gateware.doa.statements import (
    INPUT_SPAN,
    STATE_WORDS,
    Cell,
    Post,
    Program,
    Serial,
    Space,
)
from wavelock.gateware.dsp.pipeline import stage
from wavelock.golden.doa.words import INDEX_FRACTION, PHASE_BITS, REMAINDER_BITS
from wavelock.golden.dsp.fixed import guard_bits

# Clocks from a term's addresses to the stages that its other controls steer.
OPERANDS, DIVIDER, SIGN, SUM, STORE = 2, 3, 5, 6, 8
# A run also has the fetch of its first row, its last store and the output's handshake.
OVERHEAD_CLOCKS = 4


def half_bits(program: Program) -> int:
    """Address bits of half the left memory: the scalars lie below, and the ring above."""
    return guard_bits(max(len(program.scalars), program.ring_words))


def assemble(program: Program) -> list[dict[str, int]]:
    """What each stage of the pipeline does, clock by clock."""
    rows: dict[int, dict[str, int]] = defaultdict(dict)
    half = 1 << half_bits(program)

    def address(cell: Cell) -> int:
        return cell.address + half * (cell.space in (Space.RING, Space.TABLE))

    for start, statement in schedule(program):
        rows[start + SUM]["first"] = 1
        for clock, (left, right, negative) in enumerate(statement.terms, start):
            rows[clock].update(left=address(left), left_indexed=left.indexed)
            rows[clock].update(right=address(right), right_indexed=right.indexed)
            rows[clock + OPERANDS]["result"] = left.space == Space.RESULT
            rows[clock + SIGN]["negative"] = negative
        if statement.serial:
            rows[start + DIVIDER]["divide" if statement.serial == Serial.DIVIDE else "root"] = 1
        else:
            store = {"store": 1, "target": address(statement.target), "post": int(statement.post)}
            rows[start + len(statement.terms) - 1 + STORE].update(store)
    return [rows[clock] for clock in range(max(rows) + 1)]


def _block_ram(width: int, words: list[int], depth: int) -> Memory:
    """A memory of whole bytes, whose spare bits repeat each word's highest.

    When Yosys 0.71 maps to iCE40 block RAM, the undefined bits of a part-used byte corrupt the
    initial values beside them. Constant spare bits would be optimised away.
    """
    size, top = -(-width // 8) * 8, 1 << (width - 1)
    extended = [((word % (2 * top) ^ top) - top) % (1 << size) for word in words]
    return Memory(shape=size, depth=-(-depth // 8) * 8, init=extended)


class Machine(wiring.Component):
    """Takes a word for each of the program's inputs, runs it, and offers `outputs`.

    Two memories give a left and a right operand every clock, to one multiplier and one
    accumulator. `setting` goes into the cell `setting_cell` before each run. A run takes
    `clocks` after its last input. A reset spends a clock on each word of the left memory.
    """

    def __init__(
        self, program: Program, setting_cell: Cell, outputs: Sequence[Cell], clocks: int
    ) -> None:
        self._program, self._setting_cell, self._outputs = program, setting_cell, outputs
        self._bits = half_bits(program)
        code = assemble(program)
        spare = clocks - OVERHEAD_CLOCKS - len(code)
        assert spare >= 0, f"the program needs {-spare} clocks more than it was given"
        self._code = [{}, *code, *[{}] * spare]
        self._right_words = (1 << self._bits) + len(program.tables)
        words = stream.Signature(data.ArrayLayout(WORD, len(outputs)))
        super().__init__({"i": In(stream.Signature(WORD)), "setting": In(WORD), "o": Out(words)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits, program = self._bits, self._program
        head = Signal(bits)  # the ring's origin; it steps back, so that every word ages
        index = Signal(WORD, reset_less=True)
        counter = Signal(range(len(self._code)))
        row = self._fetch(m, counter)

        def located(address: Value, offset: Value | int = 0) -> Value:
            ring = (address[:bits] + head + offset)[:bits]
            return Cat(Mux(address[bits], ring, address[:bits]), address[bits])

        age = Mux(row.left_indexed, index[INDEX_FRACTION:-1], 0)
        phase = Mux(row.right_indexed, index[REMAINDER_BITS:][:PHASE_BITS], 0)
        port = Signal(data.StructLayout({"on": 1, "at": bits + 1, "word": WORD}), reset_less=True)
        padding = [0] * ((1 << bits) - len(program.scalars))
        right_words = program.scalars + padding + program.tables
        left_word = self._memory(m, "left", 2 << bits, program.scalars, located(row.left, age))
        right_word = self._memory(m, "right", len(right_words), right_words, row.right | phase)
        for (_, write), enable in (left_word, port.on), (right_word, port.on & ~port.at[-1]):
            m.d.comb += [write.addr.eq(port.at), write.data.eq(port.word), write.en.eq(enable)]

        left, right = Signal(WORD, reset_less=True), stage(m, right_word[0], "right_operand")
        result = divide_or_root(m, left, right, row.divide, row.root)
        m.d.sync += left.eq(Mux(row.result, result, left_word[0]))
        word = accumulate(m, left, right, row.negative, row.first)
        with m.If(row.post == Post.INDEX):
            m.d.sync += index.eq(word)
        m.d.sync += [port.on.eq(row.store), port.at.eq(located(row.target))]
        m.d.sync += port.word.eq(finished(word, row.post))
        for n, cell in enumerate(self._outputs):
            with m.If(port.on & (port.at == cell.address)):
                m.d.sync += self.o.payload[n].eq(port.word)
        self._control(m, counter, head, port)
        return m

    def _fetch(self, m: Module, counter: Value) -> Any:
        """The row of code for `counter`, two clocks later."""
        layout = data.StructLayout(
            {
                "left": self._bits + 1,
                "right": guard_bits(self._right_words),
                "target": self._bits + 1,
                "post": 3,
                **dict.fromkeys(["left_indexed", "right_indexed", "result", "divide", "root"], 1),
                **dict.fromkeys(["negative", "first", "store"], 1),
            }
        )
        rows = [layout.const(row).as_bits() for row in self._code]
        m.submodules.code = code = _block_ram(layout.size, rows, len(rows))
        read = code.read_port()
        m.d.comb += read.addr.eq(counter)
        return layout(stage(m, read.data[: layout.size], "row"))

    @staticmethod
    def _memory(m: Module, name: str, depth: int, init: list[int], address: Value) -> Any:
        """The word at `address` two clocks later, and the write port."""
        m.submodules[name] = memory = _block_ram(WORD.width, init, depth)
        read = memory.read_port()
        m.d.comb += read.addr.eq(stage(m, address, f"{name}_address"))
        return read.data[: WORD.width].as_signed(), memory.write_port()

    def _control(self, m: Module, counter: Signal, head: Signal, port: Any) -> None:
        """Between runs, the write port serves the reset, the inputs and the setting."""
        program = self._program
        sweep = Signal(self._bits + 1)
        taken = Signal(range(len(program.inputs)))

        def write(on: Value | int, address: Value | int, word: Value | int) -> None:
            m.d.sync += [port.on.eq(on), port.at.eq(address), port.word.eq(word)]

        with m.FSM():
            with m.State("clear"):
                write(sweep[-1] | (sweep < STATE_WORDS), sweep, 0)
                for address, value in program.initial.items():
                    if value:
                        with m.If(sweep == address):
                            m.d.sync += port.word.eq(value)
                m.d.sync += sweep.eq(sweep + 1)
                with m.If(sweep.all()):
                    m.next = "take"
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                place = (head + taken.shift_left(guard_bits(INPUT_SPAN)))[: self._bits]
                write(self.i.valid, Cat(place, 1), self.i.payload)
                with m.If(self.i.valid):
                    m.d.sync += taken.eq(taken + 1)
                    with m.If(taken == len(program.inputs) - 1):
                        m.d.sync += [taken.eq(0), counter.eq(1)]
                        m.next = "set"
            with m.State("set"):
                write(1, self._setting_cell.address, self.setting)
                m.d.sync += counter.eq(2)
                m.next = "run"
            with m.State("run"):
                m.d.sync += counter.eq(counter + 1)
                with m.If(counter == len(self._code) - 1):
                    m.d.sync += counter.eq(0)
                    m.next = "drain 3"
            for clocks in 3, 2, 1:  # the last row is fetched and stored
                with m.State(f"drain {clocks}"):
                    m.next = f"drain {clocks - 1}" if clocks > 1 else "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += head.eq(head - 1)
                    m.next = "take"
