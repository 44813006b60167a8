"""A RAM with one port, which reads or writes one word in a clock, as an iCE40's SPRAM does."""

from typing import Any

from amaranth import Module, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out


def ram_port(shape: ShapeLike, depth: int) -> wiring.Signature:
    """The port as its user sees it.

    While `writes` is high, `word` goes to `address`. Otherwise `data` is the word at `address`, a
    clock later. Do not use `data` in the clock after a write.
    """
    return wiring.Signature(
        {"address": Out(range(depth)), "word": Out(shape), "writes": Out(1), "data": In(shape)}
    )


def single_port_ram(m: Module, name: str, shape: ShapeLike, depth: int, spram: bool = False) -> Any:
    """The `ram_port` of a new RAM, whose words are undefined until they are written.

    With `spram`, it has the name by which the iCE40 flow knows to put it into SPRAM.
    """
    memory, port = Memory(shape=shape, depth=depth, init=[]), ram_port(shape, depth).create()
    m.submodules[f"single_port_{name}" if spram else name] = memory
    write, read = memory.write_port(), memory.read_port()
    m.d.comb += [write.addr.eq(port.address), write.data.eq(port.word), write.en.eq(port.writes)]
    m.d.comb += [read.addr.eq(port.address), read.en.eq(~port.writes), port.data.eq(read.data)]
    return port


class RamAccess:
    """Drives a `ram_port` from the states of a state machine.

    `data` is the word that `read` asked for in the clock before, for that one clock.
    """

    def __init__(self, m: Module, port: Any) -> None:
        self._m, self._port, self.data = m, port, port.data

    def read(self, address: Value | int) -> None:
        self._m.d.comb += self._port.address.eq(address)

    def write(self, address: Value | int, word: Value | int) -> None:
        port = self._port
        self._m.d.comb += [port.address.eq(address), port.word.eq(word), port.writes.eq(1)]
