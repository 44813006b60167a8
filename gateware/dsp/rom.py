"""Constant tables: in a ROM, which answers a clock later, or in logic, which answers at once.

An entry has the fewest bits that hold them all, with a sign if any is negative. An address is
unsigned.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from amaranth import Cat, Const, Module, Shape, Value, signed, unsigned
from amaranth.lib import data

from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply

Table: TypeAlias = Sequence[int] | np.ndarray


def _entry_shape(table: Table) -> Shape:
    low, high = int(min(table)), int(max(table))
    if low < 0:
        return signed(max(~low, high).bit_length() + 1)
    return unsigned(max(high.bit_length(), 1))


def rom(
    m: Module,
    table: Table,
    addresses: Sequence[Value],
    name: str,
    shape: Shape | None = None,
    enable: Value | None = None,
) -> list[Value]:
    """`table[address]` for each, a clock later. Most block RAMs can serve two addresses.

    An address loses the bits that the table's length does not need, and what lies beyond the
    table's end is undefined. `shape` makes the entries wider than they need to be. While
    `enable` is low, the entries hold.
    """
    shape = shape or _entry_shape(table)
    words = [int(entry) % (1 << shape.width) for entry in table]
    m.submodules[name] = memory = InitialisedMemory(shape=shape.width, depth=len(words), init=words)
    ports = [memory.read_port() for _ in addresses]
    m.d.comb += [port.addr.eq(address) for port, address in zip(ports, addresses, strict=True)]
    m.d.comb += [port.en.eq(enable) for port in ports if enable is not None]
    return [port.data.as_signed() if shape.signed else port.data for port in ports]


def program_rom(
    m: Module,
    rows: Sequence[Mapping[str, int]],
    layout: data.StructLayout,
    depth: int,
    address: Value,
    enable: Value | None = None,
) -> Any:
    """A `rom` of instructions, each with the fields of `layout`. Zeros fill it to `depth`."""
    words = [layout.const(row).as_bits() for row in rows] + [0] * (depth - len(rows))
    return layout(rom(m, words, [address], "code", unsigned(layout.size), enable)[0])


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
