"""Frames on a byte stream: flags, escapes and CRC-32. `protocol.frame` is the host's side."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.boards.protocol import CRC_BYTES, ESCAPE, ESCAPE_MASK, FLAG

_POLYNOMIAL, _START = 0xEDB88320, 0xFFFFFFFF
_RESIDUE = 0xDEBB20E3  # the register after any content and its own CRC


def _next_crc(crc: Value, byte: Value) -> Value:
    """Whole words, not the single bits of `amaranth.lib.crc`, which are slow to simulate."""
    result, mixed = crc[8:], crc[:8] ^ byte
    for bit in range(8):
        column = 1 << bit
        for _ in range(8):
            column = (column >> 1) ^ (_POLYNOMIAL if column & 1 else 0)
        result ^= Mux(mixed[bit], column, 0)
    return result


class Deframer(wiring.Component):
    """Passes on each byte of a frame, CRC included, and then raises `end` for one clock.

    `intact` goes with `end`. Flags with nothing between them are no frame.
    """

    def __init__(self) -> None:
        super().__init__(
            {"raw": In(8), "raw_valid": In(1)}
            | {"byte": Out(8), "valid": Out(1), "end": Out(1), "intact": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        crc, escaped, begun = Signal(32, init=_START), Signal(), Signal()
        m.d.comb += [
            self.byte.eq(self.raw ^ Mux(escaped, ESCAPE_MASK, 0)),
            self.intact.eq(crc == _RESIDUE),
        ]
        with m.If(self.raw_valid):
            m.d.sync += escaped.eq(self.raw == ESCAPE)
            with m.If(self.raw == FLAG):
                m.d.comb += self.end.eq(begun)
                m.d.sync += [crc.eq(_START), begun.eq(0)]
            with m.Elif(self.raw != ESCAPE):
                m.d.comb += self.valid.eq(1)
                m.d.sync += [crc.eq(_next_crc(crc, self.byte)), begun.eq(1)]
        return m


class Framer(wiring.Component):
    """Sends as one frame the bytes that come while `i.valid` stays high."""

    def __init__(self) -> None:
        byte = stream.Signature(8)
        super().__init__({"i": In(byte), "o": Out(byte), "idle": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        crc, crc_sent = Signal(32), Signal(range(CRC_BYTES + 1))
        begun, escaped = Signal(), Signal()
        byte = Mux(self.i.valid, self.i.payload, ~crc[:8])
        m.d.comb += [self.idle.eq(~begun), self.o.valid.eq(begun | self.i.valid)]
        with m.If(~begun | (crc_sent == CRC_BYTES)):
            m.d.comb += self.o.payload.eq(FLAG)
            with m.If(self.o.valid & self.o.ready):
                m.d.sync += [begun.eq(~begun), crc.eq(_START), crc_sent.eq(0)]
        with m.Elif(byte.matches(FLAG, ESCAPE) & ~escaped):
            m.d.comb += self.o.payload.eq(ESCAPE)
            m.d.sync += escaped.eq(self.o.ready)
        with m.Else():
            m.d.comb += self.o.payload.eq(byte ^ Mux(escaped, ESCAPE_MASK, 0))
            with m.If(self.o.ready):
                m.d.comb += self.i.ready.eq(1)
                # Feeding the register its own low byte shifts it out.
                fed = Mux(self.i.valid, self.i.payload, crc[:8])
                m.d.sync += [
                    escaped.eq(0),
                    crc.eq(_next_crc(crc, fed)),
                    crc_sent.eq(crc_sent + ~self.i.valid),
                ]
        return m
