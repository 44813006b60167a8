"""The machine that runs a `MacProgram`: its parts, and the wires between them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.multiply import PipelinedMultiplier
from wavelock.gateware.dsp.registers import delayed, stage
from wavelock.gateware.machines.mac.accumulator import Accumulator, PostUnit
from wavelock.gateware.machines.mac.assemble import Assembly
from wavelock.gateware.machines.mac.control import Control
from wavelock.gateware.machines.mac.memories import OperandRam, ProgramRom
from wavelock.gateware.machines.mac.program import MacProgram
from wavelock.golden.dsp.mac import Post


class MacMachine(wiring.Component):
    """One product of two whole words in every clock. Only the parts that `program` uses are built.

    `i` takes a word for each of the program's inputs, or one beat of any value if it has none.
    `assembly.clocks` later, which is `clocks` if given, `o` offers its outputs by name. No input is
    taken until they have gone. For a port, `port_word` must be the word of the `port_address` one
    clock before. After a reset, states and rings take `assembly.memory.clear_clocks` to clear.

    `ice40` sizes the multiplier for that family. The result runs on any other too.
    """

    def __init__(
        self, program: MacProgram, clocks: int | None = None, *, ice40: bool = False
    ) -> None:
        self.assembly, self._ice40 = Assembly(program, clocks), ice40
        word = signed(program.arithmetic.word.width)
        outputs = {name: signed(output.width) for name, output in program.outputs.items()}
        super().__init__(
            {
                "i": In(stream.Signature(word)),
                "o": Out(stream.Signature(data.StructLayout(outputs))),
                "port_address": Out(self.assembly.fields["left"]),
                "port_word": In(word),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        assembly, program = self.assembly, self.assembly.program
        arithmetic, terms = program.arithmetic, max(len(s.products) for s in program.statements)
        m.submodules.control = control = Control(assembly)
        m.submodules.program = rom = ProgramRom(assembly)
        m.submodules.multiplier = multiplier = PipelinedMultiplier(
            arithmetic.word.width, ice40=self._ice40
        )
        m.submodules.accumulator = accumulator = Accumulator(arithmetic, terms)
        m.submodules.post = post = PostUnit(arithmetic, assembly.posts)
        row = defaultdict(lambda: Const(0, 1), {name: rom.row[name] for name in rom.fields})

        index = Signal(signed(arithmetic.word.width), reset_less=True)
        if Post.INDEX in assembly.posts:
            with m.If(row["post"] == assembly.posts.index(Post.INDEX)):
                m.d.sync += index.eq(accumulator.sum)
        left, right = self._operands(m, row, control, index)
        wiring.connect(m, wiring.flipped(self.i), control.i)
        m.d.comb += [
            rom.counter.eq(control.counter),
            multiplier.a.eq(left),
            multiplier.b.eq(right),
            accumulator.product.eq(multiplier.product),
            accumulator.scaled.eq(row["scaled"]),
            accumulator.negative.eq(row["negative"]),
            accumulator.first.eq(row["first"]),
            post.sum.eq(accumulator.sum),
            post.select.eq(row["post"]),
            control.result.eq(post.result),
            control.target.eq(self._located(row["target"], control.head)),
            control.o.ready.eq(self.o.ready),
            self.o.valid.eq(control.o.valid),
        ]
        write = control.write
        for name, (cell, width, low_bit) in program.outputs.items():
            word = saturate(write.word, width) if low_bit is None else write.word[low_bit:]
            with m.If(write.enable & (write.address == assembly.memory.address(cell))):
                m.d.sync += self.o.payload[name].eq(word)
        return m

    def _located(self, address: Value, origin: Value) -> Value:
        """`address` in the left memory, when the ring starts at `origin`."""
        bits = self.assembly.memory.bits
        if not self.assembly.memory.has_ring:
            return address
        in_ring = address[bits]
        return Cat(Mux(in_ring, (address[:bits] + origin)[:bits], address[:bits]), in_ring)

    def _operands(
        self, m: Module, row: Mapping[str, Value], control: Control, index: Value
    ) -> tuple[Value, Value]:
        """Both factors of the row's product, `timing.operands` clocks later."""
        assembly, memory, fields = self.assembly, self.assembly.memory, self.assembly.fields
        m.submodules.left_ram = left_ram = OperandRam(
            assembly, memory.scalars, 1 << memory.left_bits
        )
        m.submodules.right_ram = right_ram = OperandRam(
            assembly, memory.right_words, len(memory.right_words)
        )
        origin, right_address = control.head, row["right"]
        if form := assembly.program.arithmetic.index:
            origin += Mux(row["left_indexed"], index[form.fraction : -1], 0)
            right_address |= Mux(
                row["right_indexed"], index[form.remainder_bits : form.fraction], 0
            )
        m.d.comb += [
            left_ram.address.eq(self._located(row["left"], origin)),
            right_ram.address.eq(right_address),
            left_ram.write.eq(control.write),
            right_ram.write.eq(control.write),
            self.port_address.eq(delayed(m, row["left"], assembly.timing.address, "port_address")),
        ]
        if memory.has_ring:  # the tables lie where the left memory has the ring
            in_ring = control.write.address[-1]
            m.d.comb += right_ram.write.enable.eq(control.write.enable & ~in_ring)

        left = Signal.like(left_ram.word, name="left", reset_less=True)
        right = stage(m, right_ram.word, "right")
        outside = [self.port_word] if "port" in fields else []
        if "divide" in fields or "root" in fields:
            result = self._divider(m, row, left, right)
            outside = [Mux(row["port"], self.port_word, result) if outside else result]
        # The memory's word is the last to settle, so it passes only one multiplexer.
        chosen = Mux(row["port"] | row["result"], *outside, left_ram.word) if outside else None
        m.d.sync += left.eq(left_ram.word if chosen is None else chosen)
        return left, right

    def _divider(self, m: Module, row: Mapping[str, Value], left: Value, right: Value) -> Value:
        word, root = self.assembly.program.arithmetic.word, "root" in self.assembly.fields
        m.submodules.divider = divider = Divider(word.width - 1, word.fraction, root=root)
        m.d.comb += [
            divider.dividend.eq(left),
            divider.divisor.eq(right),
            divider.divide.eq(row["divide"]),
        ]
        if root:
            m.d.comb += divider.root.eq(row["root"])
        return divider.result
