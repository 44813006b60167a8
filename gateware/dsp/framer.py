"""Overlapping frames of a signal, from a circular buffer in a single-port RAM."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload, shape
from wavelock.gateware.dsp.single_port import RamAccess, single_port_ram
from wavelock.golden.core import LAST, Field


class Framer(wiring.Component):
    """Gives frames of `points` samples, each `hop` samples after the one before. No bit changes.

    `i` takes a `sample` of each channel in turn, and `last`. It takes one in every clock, whatever
    `o` does, until the buffer holds `depth` for each channel. `points` and `depth` are powers of
    two. The RAM has one port, so a read waits while a sample is written.

    After a pulse on `request`, `o` gives the next frame of each channel in turn, once it is whole:
    the first sample four clocks later, and then one in every third clock. If `request` is held
    high, every frame comes, and `ended` stays low.

    After `last`, the whole frames are followed by `tail_frames` more, filled up with zeros, whose
    final sample comes with the output `last`. The next request then drops what is left, and raises
    `ended` until the request after it. Only then does `i` take the next signal.
    """

    def __init__(
        self,
        sample: Field,
        points: int,
        hop: int,
        depth: int,
        channels: int = 1,
        tail_frames: int = 0,
    ) -> None:
        if points.bit_count() != 1 or depth.bit_count() != 1 or not 0 < hop <= points <= depth:
            raise ValueError(f"a buffer of {depth} cannot give frames of {points}, {hop} apart")
        self._points, self._hop, self._depth = points, hop, depth
        self._channels, self._tail_frames = channels, tail_frames
        taken, given = stream.Signature(payload((sample, LAST))), stream.Signature(shape(sample))
        ports = {"i": In(taken), "o": Out(given), "last": Out(1)}
        super().__init__(ports | {"request": In(1), "ended": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, depth, hop = Module(), self._depth, self._hop
        channel_in, channel_out = Signal(range(self._channels)), Signal(range(self._channels))
        words = depth << len(channel_in)
        ram = RamAccess(m, single_port_ram(m, "ring", self.o.payload.shape(), words, spram=True))
        # Addresses: `head` is written next, `first` begins the frame, and `place` is read next.
        head, first, place = (Signal(range(depth), name=n) for n in ("head", "first", "place"))
        held, offset = Signal(range(depth + 1)), Signal(range(self._points))  # both from `first`
        wanted, ending = Signal(), Signal()

        takes = self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(~ending & ~held[-1])
        ram.read(Cat(channel_out, place))
        with m.If(takes):
            ram.write(Cat(channel_in, head), self.i.payload.sample)
            m.d.sync += [channel_in.eq(channel_in + 1), ending.eq(self.i.payload.last)]
            with m.If(channel_in == self._channels - 1):
                m.d.sync += [channel_in.eq(0), head.eq(head + 1), held.eq(held + 1)]

        tail, is_padding = Signal(range(self._tail_frames + 1)), Signal()
        is_final, is_last_channel = tail == self._tail_frames, channel_out == self._channels - 1
        with m.FSM():
            with m.State("wait"), m.If(wanted):
                m.d.sync += place.eq(first)
                with m.If(held >= self._points):
                    m.d.sync += wanted.eq(0)
                    m.next = "read"
                with m.Elif(ending & ~is_final):
                    m.d.sync += [wanted.eq(0), tail.eq(tail + 1)]
                    m.next = "read"
                with m.Elif(ending):
                    state = wanted, ending, channel_in, head, first, held, tail
                    m.d.sync += [self.ended.eq(1), *(signal.eq(0) for signal in state)]
            with m.State("read"), m.If(~takes):
                m.next = "fetch"
            with m.State("fetch"):
                m.d.sync += self.o.payload.eq(Mux(is_padding, 0, ram.data))
                m.d.sync += place.eq(Mux(offset.all(), first, place + 1))
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += offset.eq(offset + 1)
                    m.next = "read"
                    with m.If(offset.all()):
                        m.d.sync += channel_out.eq(Mux(is_last_channel, 0, channel_out + 1))
                        with m.If(is_last_channel):
                            m.next = "hop"
            with m.State("hop"), m.If(~takes):
                is_short = held < hop if self._tail_frames else 0
                m.d.sync += [first.eq(first + hop), held.eq(Mux(is_short, 0, held - hop))]
                m.next = "wait"
        if self._tail_frames:
            m.d.sync += is_padding.eq(offset >= held)
            m.d.sync += self.last.eq(is_final & is_last_channel & offset.all())
        with m.If(self.request):
            m.d.sync += [wanted.eq(1), self.ended.eq(0)]
        return m
