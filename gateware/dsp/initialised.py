"""A memory whose initial contents survive a plain Yosys flow for the iCE40.

Yosys 0.71 reorders each 16 bits of a block RAM's contents with exclusive-ors. If the memory leaves
a column of the block unused, that column's undefined bits spread into real ones. So the memory is
padded until it fills its blocks. Columns of zeros would not do, because Yosys first drops a ROM's
constant columns. The padding is therefore copies of a column that varies. Nothing reads them, so
other flows can drop them.
"""

from functools import reduce
from itertools import product
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Value
from amaranth.lib.memory import Memory

_BLOCK_BITS, _GROUP_BITS, _BLOCK_WIDTHS = 4096, 16, (2, 4, 8, 16)
# Yosys's own costs, by which it chooses a mapping.
_BLOCK_COST, _MULTIPLEXER_COST, _ROM_BIT_COST = 64, 1 / 2, 1 / 16


def _mapping(depth: int, width: int) -> tuple[float, bool]:
    """The cost of the cheapest mapping to block RAM, and whether it keeps the contents.

    A memory that is deeper than a block is cut into pieces, which lie side by side.
    """
    choices = []
    for block_width in _BLOCK_WIDTHS:
        rows = _BLOCK_BITS // block_width
        pieces = -(-depth // rows)
        unused = -(pieces * width) % block_width
        blocks = (pieces * width + unused) // block_width
        cost = blocks * _BLOCK_COST + (pieces - 1) * width * _MULTIPLEXER_COST
        # A single unused column of 16 is harmless, because the reordering leaves that bit in place.
        is_full = unused == 0 or (unused, block_width) == (1, _GROUP_BITS)
        whole_rows = _GROUP_BITS // block_width if pieces == 1 or not width % block_width else rows
        choices.append((cost, is_full and depth % whole_rows == 0))
    return min(choices)


def safe_size(depth: int, width: int, is_rom: bool) -> tuple[int, int]:
    """The depth and the width to pad to. For a ROM, `width` counts the columns that vary."""
    if is_rom and depth * width * _ROM_BIT_COST < _mapping(depth, width)[0]:
        return depth, width  # It becomes logic.
    steps = (1, 8, *(_BLOCK_BITS // block_width for block_width in _BLOCK_WIDTHS))
    sizes = product({-(-depth // step) * step for step in steps}, range(width, width + _GROUP_BITS))
    safe = ((_mapping(*size)[0], size) for size in sizes if _mapping(*size)[1])
    return min(safe, key=lambda choice: (choice[0] // _BLOCK_COST, choice[1]))[1]


class InitialisedMemory(Memory):
    """Use it as a `Memory`, wherever the initial contents are not all zero.

    Its write ports take whole words. A ROM is one that has none.
    """

    def elaborate(self, platform: Any) -> Any:
        width = len(Value.cast(self.data[0]))
        words = [Const.cast(word).value % (1 << width) for word in self._raw_words()]
        is_rom = not self.write_ports
        varying = reduce(or_, (word ^ words[0] for word in words)) if is_rom else (1 << width) - 1
        if not (varying and any(words)):
            return super().elaborate(platform)
        depth, columns = safe_size(self.depth, varying.bit_count(), is_rom)
        spare, copied = columns - varying.bit_count(), varying.bit_length() - 1
        if (depth, spare) == (self.depth, 0):
            return super().elaborate(platform)

        m, copies = Module(), (1 << spare) - 1 << width
        words = [word | copies * (word >> copied & 1) for word in words]
        words += words[:1] * (depth - len(words))
        m.submodules.padded = padded = Memory(shape=width + spare, depth=depth, init=words)
        writes = {port: padded.write_port(domain=port.domain) for port in self.write_ports}
        for own, inner in writes.items():
            word = Value.cast(own.data)
            m.d.comb += [inner.addr.eq(own.addr), inner.en.eq(own.en)]
            m.d.comb += inner.data.eq(Cat(word, word[copied].replicate(spare)))
        for port in self.read_ports:
            transparent = [writes[write] for write in port.transparent_for]
            read = padded.read_port(domain=port.domain, transparent_for=transparent)
            m.d.comb += [read.addr.eq(port.addr), port.data.eq(read.data)]
            if port.domain != "comb":
                m.d.comb += read.en.eq(port.en)
        return m

    def _raw_words(self) -> list[Any]:
        as_constant = getattr(self.shape, "const", lambda word: word)
        return [as_constant(word) for word in self.init]
