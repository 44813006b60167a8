"""From a spectrum to the logarithm of the power in each mel band."""

from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.log2 import normalise_serially
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.rom import logic_table
from wavelock.golden.mfcc.config import (
    FFT,
    LEVEL_BITS,
    LEVEL_FRACTION,
    LOG_TABLE,
    MANTISSA_BITS,
    SILENCE,
    WEIGHT_BITS,
    band_places,
    band_weights,
)

LEVEL = data.StructLayout({"level": LEVEL_BITS, "last": 1})
_POWER_BITS = 2 * FFT.word_bits
_SUM_BITS = (int(band_weights().sum(axis=0).max()) << _POWER_BITS - 1).bit_length()


class Bands(wiring.Component):
    """A bin lies under one band's falling side and the next band's rising side. The square of each
    part is added eight times, to the one or the other, which weights it without a multiplier.

    A frame's bands are followed by a beat that has only its `last`.
    """

    i: In(stream.Signature(payload(FFT.outputs)))  # type: ignore[valid-type]
    o: Out(stream.Signature(LEVEL))  # type: ignore[valid-type]

    def elaborate(self, platform: Any) -> Module:
        m, beat, out = Module(), self.i.payload, self.o.payload
        places = band_places()
        ends_band = np.diff(places >> WEIGHT_BITS, append=places[-1] >> WEIGHT_BITS)
        table = ends_band << WEIGHT_BITS | places % (1 << WEIGHT_BITS)
        weight, ends, step = Signal(WEIGHT_BITS), Signal(), Signal(WEIGHT_BITS + 1)
        rises, has_band = Signal(), Signal()  # the first falling side is that of no band

        part = Signal(signed(FFT.word_bits), reset_less=True)
        square = stage(m, part * part, "square", _POWER_BITS - 1)
        falling, rising = Signal(_SUM_BITS), Signal(_SUM_BITS)
        octave, level = Signal(signed(9)), Signal(signed(9 + LEVEL_FRACTION))
        with m.FSM():
            with m.State("wait"):
                entry = Signal(WEIGHT_BITS + 1)
                m.d.comb += entry.eq(logic_table(table, beat.bin[:-1]))
                m.d.sync += [part.eq(beat.i), weight.eq(entry), ends.eq(entry[-1])]
                with m.If(self.i.valid & beat.bin[-1]):  # the mirror image
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += [
                        falling.eq(0),
                        rising.eq(0),
                        has_band.eq(0),
                        out.last.eq(beat.last),
                    ]
                    with m.If(beat.bin.all()):
                        m.next = "close"
                with m.Elif(self.i.valid):
                    m.next = "square"
            with m.State("square"):
                m.d.sync += octave.eq(2 * beat.exponent + (_SUM_BITS - 1 - WEIGHT_BITS))
                m.d.sync += rises.eq(weight != 0)
                m.next = "share"
            with m.State("share"):
                m.d.sync += [step.eq(step + 1), rises.eq((step + 1)[:WEIGHT_BITS] < weight)]
                with m.If(step == (1 << WEIGHT_BITS) - 2):  # its square comes two clocks later
                    m.d.sync += part.eq(beat.q)
                with m.If(rises):
                    m.d.sync += rising.eq(rising + square)
                with m.Else():
                    m.d.sync += falling.eq(falling + square)
                with m.If(step.all()):
                    m.d.comb += self.i.ready.eq(1)
                    m.next = "wait"
                    with m.If(ends):
                        m.next = "normalise"
            with m.State("normalise"):
                logarithm = logic_table(LOG_TABLE, falling[-1 - MANTISSA_BITS : -1])
                m.d.sync += level.eq(octave.shift_left(LEVEL_FRACTION) + logarithm)
                with m.If(normalise_serially(m, [falling], octave)):
                    m.next = "limit"
            with m.State("limit"):
                m.d.sync += out.level.eq(Mux(level < SILENCE, SILENCE, level))
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(has_band)
                with m.If(self.o.ready | ~has_band):
                    m.d.sync += [falling.eq(rising), rising.eq(0), has_band.eq(1)]
                    m.next = "wait"
            with m.State("close"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "wait"
        return m
