"""The machine's three memories: the program, and one for each factor of a product."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.registers import delayed, stage
from wavelock.gateware.dsp.rom import program_rom
from wavelock.gateware.machines.mac.assemble import Assembly
from wavelock.golden.dsp.fixed import guard_bits


def write_layout(assembly: Assembly) -> data.StructLayout:
    word = signed(assembly.program.arithmetic.word.width)
    return data.StructLayout({"enable": 1, "address": assembly.memory.left_bits, "word": word})


class ProgramRom(wiring.Component):
    """`row` is the one that `counter` pointed at two clocks before."""

    def __init__(self, assembly: Assembly) -> None:
        self._rows = assembly.rows
        self.fields = assembly.fields
        self._layout = data.StructLayout(self.fields)
        super().__init__({"counter": In(range(len(self._rows))), "row": Out(self._layout)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rows = [{name: int(value) for name, value in row.items() if value} for row in self._rows]
        row = program_rom(m, rows, self._layout, len(rows), self.counter).as_value()
        m.d.comb += self.row.eq(stage(m, row, "fetched"))
        return m


class OperandRam(wiring.Component):
    """`word` is the one at `address`, `assembly.timing.data` clocks later.

    Each factor has a copy of the scalars, because XST can miswire a RAM with two read ports.
    """

    def __init__(self, assembly: Assembly, words: Sequence[int], depth: int) -> None:
        self._words, self._depth = words, depth
        self._address_stages = assembly.timing.address
        word = signed(assembly.program.arithmetic.word.width)
        ports = {"address": In(guard_bits(depth)), "word": Out(word)}
        super().__init__(ports | {"write": In(write_layout(assembly))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ram = InitialisedMemory(
            shape=self.word.shape(), depth=self._depth, init=map(int, self._words)
        )
        m.submodules.words = ram
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [
            read.addr.eq(delayed(m, self.address, self._address_stages, "address")),
            self.word.eq(read.data),
            write.en.eq(self.write.enable),
            write.addr.eq(self.write.address),
            write.data.eq(self.write.word),
        ]
        return m
