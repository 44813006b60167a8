"""A small machine that runs a `Program`, for cores with much arithmetic and time to spare."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.multiply import SerialMultiplier
from wavelock.gateware.machines.microcode import PIPELINE_DEPTH, Op, Program, Space
from wavelock.golden.dsp.fixed import guard_bits

_PAGE_WORDS = 256  # a long program's ROM grows by the depth of an iCE40's block RAM


class Sequencer(wiring.Component):
    """One accumulator, one multiplier, one divider, and `2**bank_bits` banks of state in RAM.

    `i` and `o` are bare handshakes, for `take` and `give`. An instruction takes one clock, a jump
    that is taken four, and products and quotients what the program's `Word` says. Every result
    saturates. A reset clears the first word of each bank, one per clock, before the program runs.
    """

    def __init__(self, program: Program, bank_bits: int = 0) -> None:
        self._program = program
        self._bank_bits = bank_bits
        super().__init__({"i": In(stream.Signature(0)), "o": Out(stream.Signature(0))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = self._program.word
        advance, jumps = Signal(), Signal()
        clearing = Signal(init=1)
        accumulator = Signal(signed(word.width), reset_less=True)
        stages = self._fetch(m, advance, jumps)
        operand = self._operands(m, stages, advance, clearing, accumulator)
        op = stages[-1].op

        clock = Signal(range(word.divide_clocks))
        finished = Signal()  # this is the last clock of a product or a quotient
        last = Mux(op == Op.MULTIPLY, word.multiply_clocks - 2, word.divide_clocks - 2)
        m.d.sync += [clock.eq(Mux(advance, 0, clock + 1)), finished.eq(~advance & (clock == last))]
        product, quotient = self._product_and_quotient(m, accumulator, operand, clock)
        subtracts = op == Op.SUBTRACT
        total = accumulator + Mux(subtracts, ~operand, operand) + subtracts

        m.d.comb += advance.eq(~clearing)
        with m.If(op == Op.LOAD):
            m.d.sync += accumulator.eq(operand)
        with m.If((op == Op.ADD) | subtracts):
            m.d.sync += accumulator.eq(saturate(total[: word.width + 1].as_signed(), word.width))
        for slow, result in (Op.MULTIPLY, product), (Op.DIVIDE, quotient):
            with m.If(op == slow):
                m.d.comb += advance.eq(finished)
                with m.If(finished):
                    m.d.sync += accumulator.eq(result)
        with m.If(op == Op.TAKE):
            m.d.comb += [self.i.ready.eq(1), advance.eq(self.i.valid)]
        with m.If(op == Op.GIVE):
            m.d.comb += [self.o.valid.eq(1), advance.eq(self.o.ready)]
        branch = Mux(accumulator[-1], Op.JUMP_IF_NEGATIVE, Op.JUMP_UNLESS_NEGATIVE)
        m.d.comb += jumps.eq((op == Op.JUMP) | (op == branch))
        return m

    def _product_and_quotient(
        self, m: Module, a: Value, b: Value, clock: Value
    ) -> tuple[Value, Value]:
        """Both units start on every instruction, and each result is valid in its last clock."""
        word = self._program.word
        m.submodules.multiplier = multiplier = SerialMultiplier(word, len(clock))
        m.submodules.divider = divider = Divider(word.width - 1, word.fraction, registered=False)
        assert divider.divide_clocks + 1 == word.divide_clocks
        m.d.comb += [
            multiplier.a.eq(a),
            multiplier.b.eq(b),
            multiplier.clock.eq(clock),
            divider.dividend.eq(a),
            divider.divisor.eq(b),
            divider.divide.eq(clock == 0),
        ]
        saturated = divider.result | b[-1].replicate(word.width - 1)
        return multiplier.product, Mux(a[-1], 0, saturated)

    def _fetch(self, m: Module, advance: Value, jumps: Value) -> list[Any]:
        """The instructions that address memory, choose their operand, and execute."""
        program = self._program
        rows = []
        for step in program.code:
            index = program.labels[step.target] if step.target else 0
            space, index = (step.place.space, step.place.index) if step.place else (0, index)
            rows.append({"op": int(step.op), "space": int(space), "index": index})
        index_bits = guard_bits(max(len(rows), len(program.scratch_words)))
        layout = data.StructLayout({"op": 4, "space": 2, "index": index_bits})
        pages = -(-(len(rows) + PIPELINE_DEPTH + 1) // _PAGE_WORDS)  # it fetches past a jump
        depth = min(1 << index_bits, max(4, pages) * _PAGE_WORDS)
        m.submodules.code = code = Memory(shape=layout, depth=depth, init=rows)
        read = code.read_port()
        counter, fetched = Signal(index_bits), Signal()
        choosing, executing = Signal(layout), Signal(layout)
        m.d.comb += [read.addr.eq(counter), read.en.eq(advance)]
        with m.If(advance):
            m.d.sync += [counter.eq(counter + 1), fetched.eq(1), executing.eq(choosing)]
            with m.If(fetched):
                m.d.sync += choosing.eq(read.data)
        with m.If(jumps):
            m.d.sync += [counter.eq(executing.index), fetched.eq(0)]
            m.d.sync += [choosing.op.eq(Op.NOP), executing.op.eq(Op.NOP)]
        return [read.data, choosing, executing]

    def _operands(
        self, m: Module, stages: list[Any], advance: Value, clearing: Signal, accumulator: Value
    ) -> Signal:
        """The memories and ports. Returns the operand of the instruction that executes."""
        program, (addressing, choosing, executing) = self._program, stages
        shape = signed(program.word.width)
        bank = Signal(self._bank_bits)
        with m.If(clearing):
            m.d.sync += [bank.eq(bank + 1), clearing.eq(~bank.all())]
        with m.If(executing.op == Op.BANK):
            m.d.sync += bank.eq(accumulator[program.word.fraction :])

        operand = Signal(shape, reset_less=True)
        stores = executing.op == Op.STORE
        for space, words, init, banks in (
            (Space.SCRATCH, len(program.scratch_words), program.scratch_words, bank[:0]),
            (Space.STATE, program.state_words, [], bank),
        ):
            bits = guard_bits(max(words, 2))
            memory = Memory(shape=shape, depth=1 << (bits + len(banks)), init=init)
            m.submodules[space.name.lower()] = memory
            read, write = memory.read_port(), memory.write_port()
            clears = clearing & (space == Space.STATE)
            m.d.comb += [
                read.addr.eq(banks.shift_left(bits) | addressing.index[:bits]),
                read.en.eq(advance),
                write.addr.eq(banks.shift_left(bits) | executing.index[:bits]),
                write.data.eq(Mux(clears, 0, accumulator)),
                write.en.eq(stores & (executing.space == space) | clears),
            ]
            with m.If(advance & (choosing.space == space)):
                m.d.sync += operand.eq(read.data)

        for index, value in enumerate(program.inputs):
            chosen = choosing.index[: guard_bits(len(program.inputs))] == index
            with m.If(advance & (choosing.space == Space.PORT) & chosen):
                m.d.sync += operand.eq(value)
        for index, (register, low_bit) in enumerate(program.outputs):
            chosen = executing.index[: guard_bits(len(program.outputs))] == index
            writes = stores & (executing.space == Space.PORT) & chosen
            if len(register):  # a command has only a strobe, and Verilog no register of no bits
                with m.If(writes):
                    m.d.sync += register.eq(accumulator.shift_right(low_bit))
            if index in program.strobes:
                m.d.sync += program.strobes[index].eq(writes)
        return operand
