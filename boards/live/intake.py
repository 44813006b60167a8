"""The FIFO between an input, which cannot wait, and a core, which can."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

_SPARE_BITS = 4
SPARE_WORDS = 1 << _SPARE_BITS  # room for the longest sample, and the beat on its way in


class Intake(wiring.Component):
    """A sample is `beats` beats, and is kept or `lost` whole, so that channels stay in order.

    With `time_to_spare`, a read waits for a write, and no RAM needs logic for their meeting.
    """

    def __init__(self, width: int, beats: int, depth: int, time_to_spare: bool) -> None:
        self._beats, self._depth, self._time_to_spare = beats, depth, time_to_spare
        super().__init__(
            {"beat": In(width), "valid": In(1), "o": Out(stream.Signature(width))}
            | {"arrived": Out(1), "lost": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = Memory(shape=len(self.beat), depth=self._depth, init=[])
        write, read = words.write_port(), words.read_port()
        head, tail, place = write.addr, read.addr, Signal(range(self._beats))
        full, ends = Signal(), place == self._beats - 1
        with m.If(self.valid):
            m.d.sync += place.eq(Mux(ends, 0, place + 1))
        with m.If(Mux(self.valid, ends, place == 0)):
            m.d.sync += full.eq((head - tail)[_SPARE_BITS : len(head)].all())
        free = ~self.o.valid | self.o.ready
        m.d.comb += [
            write.data.eq(self.beat),
            write.en.eq(self.valid & ~full),
            read.en.eq(free & (head != tail) & ~(write.en & self._time_to_spare)),
            self.o.payload.eq(read.data),
        ]
        m.d.sync += [
            head.eq(head + write.en),
            tail.eq(tail + read.en),
            self.o.valid.eq(read.en | ~free),
            self.arrived.eq(self.valid & ends),
            self.lost.eq(self.valid & ends & full),
        ]
        return m
