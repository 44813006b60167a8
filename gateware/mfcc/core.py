"""The `mfcc` core."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fft import Fft
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.framer import Framer
from wavelock.gateware.mfcc.bands import Bands
from wavelock.gateware.mfcc.cepstra import Cepstra
from wavelock.golden.mfcc.config import FFT, HOP, RING, SAMPLE, TAIL_FRAMES, MfccConfig


class Mfcc(CoreComponent):
    """Takes sound at 8 kHz, and gives 25 features for every 80 samples."""

    def __init__(self, config: MfccConfig) -> None:
        self.config = config
        super().__init__(config)

    def _pre_emphasise(self, m: Module, sink: Any) -> None:
        """Give the framer the first difference of the samples, one in every other clock.

        Only a sample can make the framer stop being ready, so the one in flight never waits.
        """
        beat, width = self.i.payload, SAMPLE.width
        previous, rise, begun = Signal(signed(width)), Signal(signed(width + 1)), Signal()
        m.d.comb += self.i.ready.eq(sink.ready & ~sink.valid)
        m.d.comb += sink.payload.sample.eq(saturate(rise, width))
        m.d.sync += [sink.valid.eq(0), rise.eq(Mux(begun, beat.sample - previous, 0))]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [sink.valid.eq(1), sink.payload.last.eq(beat.last)]
            m.d.sync += [previous.eq(beat.sample), begun.eq(~beat.last)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.frames = frames = Framer(
            SAMPLE, FFT.points, HOP, RING, tail_frames=TAIL_FRAMES
        )
        m.submodules.fft = fft = Fft(FFT)
        m.submodules.bands = bands = Bands()
        m.submodules.cepstra = cepstra = Cepstra()
        self._pre_emphasise(m, frames.i)
        m.d.comb += [
            frames.request.eq(1),
            fft.i.payload.i.eq(frames.o.payload),
            fft.i.payload.last.eq(frames.last),
            fft.i.valid.eq(frames.o.valid),
            frames.o.ready.eq(fft.i.ready),
        ]
        wiring.connect(m, fft.o, bands.i)
        wiring.connect(m, bands.o, cepstra.i)
        wiring.connect(m, cepstra.o, wiring.flipped(self.o))
        return m
