"""Constant tables: in a ROM, which answers a clock later, or in logic, which answers at once.

An entry has the fewest bits that hold them all, with a sign if any is negative. An address is
unsigned.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from amaranth import Cat, Const, Module, Shape, Value, signed, unsigned
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply

Table: TypeAlias = Sequence[int] | np.ndarray


def _entry_shape(table: Table) -> Shape:
    low, high = int(min(table)), int(max(table))
    if low < 0:
        return signed(max(~low, high).bit_length() + 1)
    return unsigned(max(high.bit_length(), 1))


def initialised_memory(table: Table, width: int, depth: int, whole_bytes: bool = False) -> Memory:
    """A memory that begins with `table`, in the low `width` bits of its unsigned words.

    When Yosys 0.71 maps to iCE40 block RAM, the undefined bits of a part-used byte corrupt the
    initial values beside them. `whole_bytes` avoids that by padding the width and the depth. The
    spare bits repeat each word's highest, because constant ones would be optimised away.
    """
    size, depth = (-(-n // 8) * 8 if whole_bytes else n for n in (width, depth))
    top = 1 << (width - 1)
    extended = [((int(word) % (2 * top) ^ top) - top) % (1 << size) for word in table]
    return Memory(shape=size, depth=depth, init=extended)


def rom(
    m: Module,
    table: Table,
    addresses: Sequence[Value],
    name: str,
    shape: Shape | None = None,
    whole_bytes: bool = False,
) -> list[Value]:
    """`table[address]` for each, a clock later. Most block RAMs can serve two addresses.

    An address loses the bits that the table's length does not need, and what lies beyond the
    table's end is undefined. `shape` makes the entries wider than they need to be.
    """
    shape = shape or _entry_shape(table)
    m.submodules[name] = memory = initialised_memory(table, shape.width, len(table), whole_bytes)
    ports = [memory.read_port() for _ in addresses]
    m.d.comb += [port.addr.eq(address) for port, address in zip(ports, addresses, strict=True)]
    entries = [port.data[: shape.width] for port in ports]
    return [entry.as_signed() if shape.signed else entry for entry in entries]


def lookups(m: Pipeline, table: Table, addresses: Sequence[Timed], name: str) -> list[Timed]:
    """`rom` in a pipeline."""
    entries = rom(m.block(name).module, table, [address.value for address in addresses], "rom")
    return [m.take(at).after(entry, name) for at, entry in zip(addresses, entries, strict=True)]


def lookup(m: Pipeline, table: Table, address: Timed, name: str) -> Timed:
    """`table[address]` in a pipeline, a clock later."""
    return lookups(m, table, [address], name)[0]


def logic_table(table: Table, address: Value) -> Value:
    """`table[address]` in the same clock, or zero beyond the table's end.

    It is built bit by bit, so that no tool spends a block RAM on it.
    """
    shape = _entry_shape(table)
    columns = (
        sum((int(entry) >> bit & 1) << n for n, entry in enumerate(table))
        for bit in range(shape.width)
    )
    entry = Cat(Const(column, len(table)).bit_select(address, 1) for column in columns)
    return entry.as_signed() if shape.signed else entry


def logic_lookup(table: Table, address: Timed) -> Timed:
    """`logic_table` in a pipeline."""
    return apply(lambda value: logic_table(table, value), address)
