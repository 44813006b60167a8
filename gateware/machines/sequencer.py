"""The circuit of the fixed-point machine, for cores with much arithmetic and time to spare."""

from enum import IntEnum
from typing import Any

from amaranth import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.multiply import SerialMultiplier
from wavelock.gateware.dsp.rom import program_rom
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.machines.fixed_assembler import FixedAssembly
from wavelock.golden.machines.fixed_point import PIPELINE_DEPTH, Op, Space

_PAGE_WORDS = 256  # a long program's ROM grows by the depth of an iCE40's block RAM


class Sequencer(wiring.Component):
    """One accumulator, one multiplier, one divider, and banks of state in RAM.

    `i` and `o` are bare handshakes, for the two events. Before it is elaborated, put a value for
    each of the machine's input ports into `inputs`. `outputs` has one for each output port: for a
    command, that is its strobe. A reset clears the first word of each bank, one per clock, before
    the program runs.
    """

    def __init__(self, assembly: FixedAssembly) -> None:
        self._assembly, self._machine = assembly, assembly.machine
        super().__init__({"i": In(stream.Signature(0)), "o": Out(stream.Signature(0))})
        self.inputs: dict[Any, Value] = {}
        self.outputs: dict[Any, Value] = {}
        self._registers: dict[IntEnum, Signal] = {}
        self._strobes: dict[IntEnum, Signal] = {}
        word = self._machine.word
        for port, form in self._machine.outputs.items():
            if not form.width:
                self.outputs[port] = self.strobe(port)
                continue
            # Saturating behind the register keeps that logic off the accumulator's path.
            width = word.width - word.fraction + form.fraction if form.saturates else form.width
            register = Signal(Shape(width, form.signed), name=port.name.lower(), reset_less=True)
            self._registers[port] = register
            self.outputs[port] = saturate(register, form.width) if form.saturates else register

    def strobe(self, port: IntEnum) -> Signal:
        """High for the first clock in which the output `port` holds what was written to it."""
        return self._strobes.setdefault(port, Signal(name=f"{port.name.lower()}_written"))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = self._machine.word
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
        word = self._machine.word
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
        # The divider is unsigned. A negative divisor gives the largest word, unless the dividend
        # is negative, which always gives 0.
        saturated = divider.result | b[-1].replicate(word.width - 1)
        return multiplier.product, Mux(a[-1], 0, saturated)

    def _fetch(self, m: Module, advance: Value, jumps: Value) -> list[Any]:
        """The instruction in each pipeline stage: address memory, choose the operand, execute."""
        assembly = self._assembly
        rows = [{"op": int(s.op), "space": int(s.space), "index": s.index} for s in assembly.code]
        index_bits = guard_bits(max(len(rows), len(assembly.shared_words)))
        layout = data.StructLayout({"op": 4, "space": 2, "index": index_bits})
        pages = -(-(len(rows) + PIPELINE_DEPTH + 1) // _PAGE_WORDS)  # it fetches past a jump
        depth = min(1 << index_bits, max(4, pages) * _PAGE_WORDS)
        counter, fetched = Signal(index_bits), Signal()
        choosing, executing = Signal(layout), Signal(layout)
        addressing = program_rom(m, rows, layout, depth, counter, advance)
        with m.If(advance):
            m.d.sync += [counter.eq(counter + 1), fetched.eq(1), executing.eq(choosing)]
            with m.If(fetched):
                m.d.sync += choosing.eq(addressing)
        with m.If(jumps):
            m.d.sync += [counter.eq(executing.index), fetched.eq(0)]
            m.d.sync += [choosing.op.eq(Op.NOP), executing.op.eq(Op.NOP)]
        return [addressing, choosing, executing]

    def _operands(
        self, m: Module, stages: list[Any], advance: Value, clearing: Signal, accumulator: Value
    ) -> Signal:
        """The memories and ports. Returns the operand of the instruction that executes."""
        assembly, (addressing, choosing, executing) = self._assembly, stages
        shape = signed(self._machine.word.width)
        bank = Signal(max(self._machine.bank_bits, 1))  # Verilog has no register of no bits.
        with m.If(clearing):
            m.d.sync += [bank.eq(bank + 1), clearing.eq(~bank.all())]
        with m.If(executing.op == Op.BANK):
            m.d.sync += bank.eq(accumulator[self._machine.word.fraction :])

        operand = Signal(shape, reset_less=True)
        stores = executing.op == Op.STORE
        memories = [(Space.SHARED, len(assembly.shared_words), assembly.shared_words, bank[:0])]
        if assembly.banked_words:
            memories.append(
                (Space.BANKED, assembly.banked_words, [], bank[: self._machine.bank_bits])
            )
        for space, words, init, banks in memories:
            bits = guard_bits(max(words, 2))
            memory = InitialisedMemory(shape=shape, depth=1 << (bits + len(banks)), init=init)
            m.submodules[space.name.lower()] = memory
            read, write = memory.read_port(), memory.write_port()
            clears = clearing & (space == Space.BANKED)
            m.d.comb += [
                read.addr.eq(banks.shift_left(bits) | addressing.index[:bits]),
                read.en.eq(advance),
                write.addr.eq(banks.shift_left(bits) | executing.index[:bits]),
                write.data.eq(Mux(clears, 0, accumulator)),
                write.en.eq(stores & (executing.space == space) | clears),
            ]
            with m.If(advance & (choosing.space == space)):
                m.d.sync += operand.eq(read.data)
        self._read_ports(m, choosing, advance, operand)
        self._write_ports(m, executing, accumulator)
        return operand

    def _read_ports(self, m: Module, choosing: Any, advance: Value, operand: Signal) -> None:
        ports, fraction = self._machine.inputs, self._machine.word.fraction
        for index, (port, form) in enumerate(ports.items()):
            value = self.inputs[port].as_signed() if form.flag else self.inputs[port]
            chosen = choosing.index[: guard_bits(len(ports))] == index
            with m.If(advance & (choosing.space == Space.PORT) & chosen):
                m.d.sync += operand.eq(value.shift_left(fraction - form.fraction))

    def _write_ports(self, m: Module, executing: Any, accumulator: Value) -> None:
        ports, fraction = self._machine.outputs, self._machine.word.fraction
        for index, (port, form) in enumerate(ports.items()):
            chosen = executing.index[: guard_bits(len(ports))] == index
            writes = (executing.op == Op.STORE) & (executing.space == Space.PORT) & chosen
            if port in self._registers:
                with m.If(writes):
                    bits = accumulator.shift_right(fraction - form.fraction)
                    m.d.sync += self._registers[port].eq(bits)
            if port in self._strobes:
                m.d.sync += self._strobes[port].eq(writes)
