"""The pre-emphasis, and the ring from which overlapping frames go to the FFT."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.scratch import Scratch, scratch_ram
from wavelock.golden.core import LAST
from wavelock.golden.mfcc.config import FFT, HOP, RING, SAMPLE, TAIL_FRAMES


class Frames(wiring.Component):
    """Takes a sample in every other clock while the ring has room, whatever `o` does.

    `last` goes out with the final sample of the final frame.
    """

    i: In(stream.Signature(payload((SAMPLE, LAST))))  # type: ignore[valid-type]
    o: Out(stream.Signature(payload((SAMPLE, LAST))))  # type: ignore[valid-type]

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), SAMPLE.width
        ring = Scratch(m, scratch_ram(m, "ring", signed(width), RING, spram=True))
        first, place = Signal(range(RING)), Signal(range(RING))  # of the frame, and of `o`
        written, held, offset = Signal(range(RING)), Signal(range(RING + 1)), Signal(FFT.passes)
        previous, rise = Signal(signed(width)), Signal(signed(width + 1))
        begun, writes, ending = Signal(), Signal(), Signal()
        m.d.comb += self.i.ready.eq(~writes & ~ending & ~held[-1])
        m.d.sync += [writes.eq(0), rise.eq(Mux(begun, self.i.payload.sample - previous, 0))]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [previous.eq(self.i.payload.sample), ending.eq(self.i.payload.last)]
            m.d.sync += [writes.eq(1), begun.eq(1)]
        ring.read(place)
        with m.If(writes):
            ring.write(written, saturate(rise, width))
            m.d.sync += [written.eq(written + 1), held.eq(held + 1)]

        # The frames that reach past the signal's end are filled up with zeros.
        tail, beyond = Signal(range(TAIL_FRAMES + 1)), Signal()
        is_final = tail == TAIL_FRAMES
        with m.FSM():
            with m.State("wait"):
                m.d.sync += place.eq(first)
                with m.If(held >= FFT.points):
                    m.next = "read"
                with m.Elif(ending & ~writes):
                    m.d.sync += tail.eq(tail + 1)
                    m.next = "read"
            with m.State("read"), m.If(~writes):
                m.d.sync += beyond.eq(offset >= held)
                m.next = "take"
            with m.State("take"):
                m.d.sync += self.o.payload.sample.eq(Mux(beyond, 0, ring.data))
                m.d.sync += [self.o.payload.last.eq(is_final & offset.all()), place.eq(place + 1)]
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += offset.eq(offset + 1)
                    m.next = "read"
                    with m.If(offset.all()):
                        m.next = "hop"
            with m.State("hop"), m.If(~writes):
                m.d.sync += [first.eq(first + HOP), held.eq(Mux(held < HOP, 0, held - HOP))]
                with m.If(is_final):
                    m.d.sync += [
                        state.eq(0) for state in (first, written, held, tail, begun, ending)
                    ]
                m.next = "wait"
        return m
