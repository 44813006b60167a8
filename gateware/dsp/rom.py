"""A table in ROM."""

from collections.abc import Sequence

import numpy as np
from amaranth import Shape
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed


def lookups(m: Pipeline, table: np.ndarray, addresses: Sequence[Timed], name: str) -> list[Timed]:
    """`table[address]` for each, a clock later. Most block RAMs can serve two addresses."""
    shape = Shape.cast(range(min(int(table.min()), 0), int(table.max()) + 1))
    block = m.block(name).module
    block.submodules.rom = rom = Memory(shape=shape, depth=len(table), init=table.tolist())
    entries = []
    for address in addresses:
        read = rom.read_port()
        block.d.comb += read.addr.eq(address.value)
        entries.append(m.take(address).after(read.data, name))
    return entries


def lookup(m: Pipeline, table: np.ndarray, address: Timed, name: str) -> Timed:
    """`table[address]`, a clock later, in the fewest bits that hold the entries."""
    return lookups(m, table, [address], name)[0]
