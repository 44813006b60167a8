"""A half-band FIR filter, which turns a real signal into I and Q at half its rate."""

from typing import Any

import numpy as np
from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.delay import CircularBuffer
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import Pipeline, mux
from wavelock.gateware.dsp.registers import stallable
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.core import LAST, Field
from wavelock.golden.dsp.fir import TAP_FRACTION
from wavelock.golden.dsp.half_band import HALF_BAND_TAPS, HILBERT_WORDS, WIDTH
from wavelock.golden.dsp.streams import iq_fields


class HalfBand(wiring.Component):
    """I is the middle sample, and Q its Hilbert transform, at a pair of taps a clock.

    `i` takes a signed 16-bit `sample`, and `last`. For every second sample, and for one with
    `last`, `o` gives `i` and `q` in the same format. Q is rounded half up, and both saturate. Every
    other output is negated, which moves a quarter of the input's rate to zero. An output takes 34
    clocks of the one multiplier. After a reset it takes no sample until it has cleared its RAMs.
    """

    i: In(stream.Signature(payload([Field("sample", WIDTH, "real"), LAST])))  # type: ignore[valid-type]
    o: Out(stream.Signature(payload([*iq_fields(WIDTH), LAST])))  # type: ignore[valid-type]

    def elaborate(self, platform: Any) -> Module:
        busy, idle, bits = Signal(), Signal(), HALF_BAND_TAPS.bit_length()
        p = Pipeline(busy)
        m, sample = p.module, self.i.payload
        takes, step = self.i.valid & idle, Signal(range(len(HILBERT_WORDS) + 1))
        history = p.add("history", CircularBuffer(bits, takes, clears=True))
        older, newer = Signal(bits), Signal(bits)
        unpaired, negates, ends = Signal(), Signal(init=1), Signal()
        starts, first = unpaired | sample.last, step == 0
        # The memories have one word to spare, so a pair's first sample need not wait.
        m.d.comb += idle.eq(history.ready & ~(busy & starts))
        with m.If(takes):
            m.d.sync += unpaired.eq(~starts)
        with m.If(busy):
            stride = Mux(first, 1, 2)
            m.d.sync += [step.eq(step + 1), older.eq(older - stride), newer.eq(newer + stride)]
            m.d.sync += busy.eq(step != len(HILBERT_WORDS))
        with m.Elif(takes & starts):
            m.d.sync += [busy.eq(1), step.eq(0), negates.eq(~negates), ends.eq(sample.last)]
            m.d.sync += [place.eq(history.head - HALF_BAND_TAPS // 2) for place in (older, newer)]

        index = p.input(step, "step")
        words = [index.after(history.tap(sample.sample, at)).stage("word") for at in (older, newer)]
        is_middle, negative = p.input(first, "middle"), p.input(negates, "negates")
        other = mux(is_middle, Const(0, signed(WIDTH)), words[1])
        pair = mux(negative, other - words[0], words[0] - other).stage("pair", signed(WIDTH + 1))
        tap = lookup(p, np.append(0, HILBERT_WORDS), index, "tap_rom").at(pair.time)
        product = (pair * tap).stage("product")
        middle = pair.update(Signal(pair.shape(), name="i"), is_middle)
        total = Signal(signed(len(product) + 2))
        q = mux(is_middle, 1 << (TAP_FRACTION - 1), product + total).update(total)
        done = (index == len(HILBERT_WORDS)).at(q.time)
        m.d.sync += [
            self.o.valid.eq(done.valid & done.value),
            self.o.payload.i.eq(saturate(middle.at(q.time).value, WIDTH)),
            self.o.payload.q.eq(saturate(total.shift_right(TAP_FRACTION), WIDTH)),
            self.o.payload.last.eq(p.input(ends, "ends").at(q.time).value),
        ]
        return stallable(self, p, idle)
