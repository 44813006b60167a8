"""A skid buffer: a register in a stream that also cuts the path of `ready`."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class SkidBuffer(wiring.Component):
    """Passes a beat in every clock, one clock later. No input reaches an output directly."""

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})
        width = len(Value.cast(self.i.payload))
        self.full = Signal()  # `spare` holds the beat that came as the output stalled
        self.spare = Signal(width, reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        data = Signal(len(self.spare), reset_less=True)
        m.d.comb += [self.i.ready.eq(~self.full), Value.cast(self.o.payload).eq(data)]
        with m.If(~self.full):
            m.d.sync += [self.spare.eq(self.i.payload), self.full.eq(self.i.valid)]
        with m.If(self.o.ready | ~self.o.valid):
            m.d.sync += [
                data.eq(Mux(self.full, self.spare, self.i.payload)),
                self.o.valid.eq(self.full | self.i.valid),
                self.full.eq(0),
            ]
        return m
