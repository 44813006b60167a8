"""A table in ROM."""

import numpy as np
from amaranth import Shape
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed


def lookup(m: Pipeline, table: np.ndarray, address: Timed, name: str) -> Timed:
    """`table[address]`, a clock later, in the fewest bits that hold the entries."""
    shape = Shape.cast(range(min(int(table.min()), 0), int(table.max()) + 1))
    block = m.block(name).module
    block.submodules.rom = rom = Memory(shape=shape, depth=len(table), init=table.tolist())
    read = rom.read_port()
    block.d.comb += read.addr.eq(address.value)
    return m.take(address).after(read.data, name)
