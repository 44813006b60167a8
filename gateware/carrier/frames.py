"""The frame store: four frames in polar form, which are played back for the FFT and the tracker."""

from typing import Any

from amaranth import Array, Cat, Const, Elaboratable, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream
from amaranth.lib.memory import Memory

from wavelock.gateware.carrier.front import WORKING
from wavelock.gateware.dsp.nco import phasor
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, cat
from wavelock.gateware.dsp.polar import Polar
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.carrier.config import (
    FRAME,
    FRAME_BITS,
    NCO,
    POLAR_BITS,
    SHORTEST_BLOCK,
    SIZE_BITS,
    SIZE_FRACTION,
    STEP_BITS,
    WIDTH,
)
from wavelock.golden.carrier.datapaths import PRODUCT_SHIFT
from wavelock.golden.carrier.ports import HALF_BITS, WINDOW_SHIFTS, Event, In, Out
from wavelock.golden.dsp.polar import ANGLE_BITS

_SLOT_BITS = 2  # counts of frames have one bit more, which tells a full store from an empty one


class FrameStore(Elaboratable):
    """Takes working samples at `i`, and pads the frame that `last` cuts short with zeros.

    While `wanted`, it plays each frame to `played` once for each order; `begins` says
    when. `ports` are what the program reads of it.
    """

    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self.i = stream.Signature(WORKING).flip().create()
        self.played, self.plays = Signal(WORKING), Signal()
        self.wanted, self.begins = Signal(), Signal()
        self._ring = Memory(shape=SIZE_BITS + ANGLE_BITS, depth=FRAME << _SLOT_BITS, init=[])
        self._stored = Signal(FRAME_BITS + _SLOT_BITS + 1, name="stored")
        self._tracked, self._ends = Signal(_SLOT_BITS + 1), Signal(1 << _SLOT_BITS)
        self._sums, self._dumps = Signal(data.ArrayLayout(signed(POLAR_BITS), 2)), Signal()
        self._windowed, self._squares = (
            Signal(2 * HALF_BITS, name=n) for n in ("windowed", "squares")
        )
        self._sizes, self._is_last = Signal(SIZE_BITS + FRAME_BITS), Signal()
        self._block = Signal(data.StructLayout({"size": POLAR_BITS, "angle": ANGLE_BITS}))
        self.ports: dict[In, Value] = {
            In.WINDOWED_HIGH: self._windowed[HALF_BITS:],
            In.WINDOWED_LOW: self._windowed[:HALF_BITS],
            In.SQUARES_HIGH: self._squares[HALF_BITS:],
            In.SQUARES_LOW: self._squares[:HALF_BITS],
            In.SIZES: self._sizes,
            In.ENDS: self._is_last,
            In.SIZE: self._block["size"],
            In.ANGLE: self._block.angle,
        }

    def _intake(self, m: Module) -> tuple[Value, list[Value]]:
        """Whether a sample, or a zero behind `last`, goes into the converter; and its parts."""
        taken, padding, sample = Signal.like(self._stored), Signal(), self.i.payload
        frame, fills = taken[FRAME_BITS:], taken[:FRAME_BITS].all()
        room = (frame != self._tracked ^ 1 << _SLOT_BITS) & ~self._dumps
        takes = room & (self.i.valid | padding)
        m.d.comb += self.i.ready.eq(room & ~padding)
        with m.If(takes):
            ends = padding | sample.last
            m.d.sync += [taken.eq(taken + 1), padding.eq(ends & ~fills)]
            m.d.sync += self._ends.bit_select(frame[:_SLOT_BITS], 1).eq(ends)
        return takes, [Mux(padding, 0, x.shift_left(FRAME_BITS)) for x in (sample.i, sample.q)]

    def _convert(self, top: Pipeline) -> None:
        """One polar converter serves the samples and the blocks' sums, which go first."""
        takes, parts = self._intake(top.module)
        p = top.branch("converter", takes | self._dumps)
        m, processor = p.module, self._processor
        chosen = (Mux(self._dumps, *pair) for pair in zip(self._sums, parts, strict=True))
        value = IQ(*(p.input(part, "part") for part in chosen)).stage("value", signed(POLAR_BITS))
        polar = Polar(p, value)
        size, angle, is_block = p.align(
            polar.magnitude(), polar.angle, p.input(self._dumps, "block")
        )

        kept = size.value[FRAME_BITS - SIZE_FRACTION :]
        limited = kept[:SIZE_BITS] | kept[SIZE_BITS:].any().replicate(SIZE_BITS)
        write = self._ring.write_port()
        m.d.comb += [write.addr.eq(self._stored), write.data.eq(Cat(limited, angle.value))]
        m.d.comb += write.en.eq(size.valid & ~is_block.value)
        m.d.sync += self._stored.eq(self._stored + write.en)

        depth = FRAME // SHORTEST_BLOCK
        blocks = p.add("blocks", Memory(shape=self._block.shape().size, depth=depth, init=[]))
        push, pop = blocks.write_port(), blocks.read_port()
        head, tail = Signal(range(2 * depth)), Signal(range(2 * depth))
        m.d.comb += [push.addr.eq(head), push.data.eq(cat(size, angle).value)]
        m.d.comb += [push.en.eq(size.valid & is_block.value), pop.addr.eq(tail)]
        m.d.comb += [
            pop.en.eq(processor.takes[Event.BLOCK]),
            processor.events[Event.BLOCK].eq(head != tail),
        ]
        m.d.sync += [head.eq(head + push.en), tail.eq(tail + pop.en), self._block.eq(pop.data)]

    def _measure(self, p: Pipeline, size: Timed, index: Timed, measures: Value) -> None:
        square, eighth = (size * size).stage("product").stage("square"), index[-3:]
        weighted = apply(
            lambda x, n: Array(x.shift_right(s) for s in WINDOW_SHIFTS)[n], square, eighth
        )
        terms = weighted.stage("weighted"), square, size
        for total, term in zip((self._windowed, self._squares, self._sizes), terms, strict=True):
            (term + total).update(total, measures)
            p.always(total.eq(0), measures & p.valid(0) & ~p.valid(1))

    def _rebuild(self, p: Pipeline, word: Timed, spectrum: Value, tracks: Value) -> IQ:
        """The sample with its angle multiplied, less the NCO's phase if it is for the tracker."""
        step, phase = self._processor.latched(p.module, Out.STEP, STEP_BITS), Signal(STEP_BITS)
        angle = (word[SIZE_BITS:] << spectrum).stage("multiplied", ANGLE_BITS)
        angle.beside(phase + step).update(phase, tracks)
        turned = angle.shift_left(STEP_BITS - ANGLE_BITS) - Mux(tracks, phase, 0)
        unit = phasor(p, turned.stage("turned", STEP_BITS), NCO)
        product = unit.each(lambda part: part * word[:SIZE_BITS]).stage("product")
        rounded = product.each(
            lambda x: (x + (1 << (PRODUCT_SHIFT - 1))).shift_right(PRODUCT_SHIFT)
        )
        return rounded.stage("rebuilt", signed(WIDTH))

    def _integrate(self, p: Pipeline, sample: IQ, index: Timed, tracks: Value) -> None:
        m = p.module
        mask = self._processor.latched(m, Out.LENGTH, FRAME_BITS)
        first = ((index & mask) == 0).at(sample.i.time)
        final = ((index & mask) == mask).at(sample.i.time)
        for total, part in zip(self._sums, sample, strict=True):
            m.d.sync += total.eq(Mux(first.value, Const(0, signed(POLAR_BITS)), total) + part.value)
        m.d.sync += self._dumps.eq(final.valid & final.value & tracks)

    def elaborate(self, platform: Any) -> Pipeline:
        reading, busy, tracks, is_due = Signal(), Signal(), Signal(), Signal()
        p = Pipeline(reading)
        m, processor = p.module, self._processor
        m.submodules.ring = self._ring
        self._convert(p)

        count, slot, spectrum = Signal(FRAME_BITS), Signal(_SLOT_BITS), Signal(2)
        analysed, turn = Signal(_SLOT_BITS + 1), Signal(2)  # the frame and spectrum to play next
        tracked_spectrum = processor.latched(m, Out.INTEGRATE, 2)
        m.d.comb += self.begins.eq(~busy & self.wanted & (analysed != self._stored[FRAME_BITS:]))
        with m.If(self.begins):
            m.d.sync += [reading.eq(1), busy.eq(1), tracks.eq(0)]
            m.d.sync += [slot.eq(analysed), spectrum.eq(turn)]
            m.d.sync += [turn.eq(Mux(turn[1], 0, turn + 1)), analysed.eq(analysed + turn[1])]
        with m.Elif(~busy & is_due):
            m.d.sync += [reading.eq(1), busy.eq(1), tracks.eq(1), is_due.eq(0)]
            m.d.sync += [slot.eq(self._tracked), spectrum.eq(tracked_spectrum)]
        with m.If(processor.writes[Out.INTEGRATE]):
            m.d.sync += is_due.eq(1)
        with m.If(reading):
            m.d.sync += [count.eq(count + 1), reading.eq(~count.all())]

        read, index = self._ring.read_port(), p.input(count, "index")
        m.d.comb += read.addr.eq(Cat(count, slot))
        word = index.after(read.data).stage("word")
        measures = ~tracks & (spectrum == 0)
        self._measure(p, word[:SIZE_BITS], index, measures)
        sample = self._rebuild(p, word, spectrum, tracks)
        self._integrate(p, sample, index, tracks)
        m.d.comb += [self.played.i.eq(sample.i.value), self.played.q.eq(sample.q.value)]
        m.d.comb += self.plays.eq(sample.i.valid & ~tracks)

        finishes = p.valid(sample.i.time + 1) & ~sample.i.valid
        processor.signal(m, Event.FRAME, finishes & measures)
        with m.If(finishes):
            m.d.sync += [busy.eq(0), self._tracked.eq(self._tracked + tracks)]
        with m.If(finishes & measures):
            m.d.sync += self._is_last.eq(self._ends.bit_select(slot, 1))
        return p
