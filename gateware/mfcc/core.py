"""The `mfcc` core."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fft import Fft
from wavelock.gateware.mfcc.bands import Bands
from wavelock.gateware.mfcc.cepstra import Cepstra
from wavelock.gateware.mfcc.frames import Frames
from wavelock.golden.mfcc.config import FFT, MfccConfig


class Mfcc(CoreComponent):
    """Takes sound at 8 kHz, and gives 25 features for every 80 samples."""

    def __init__(self, config: MfccConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.frames = frames = Frames()
        m.submodules.fft = fft = Fft(FFT)
        m.submodules.bands = bands = Bands()
        m.submodules.cepstra = cepstra = Cepstra()
        wiring.connect(m, wiring.flipped(self.i), frames.i)
        m.d.comb += [
            fft.i.payload.i.eq(frames.o.payload.sample),
            fft.i.payload.last.eq(frames.o.payload.last),
            fft.i.valid.eq(frames.o.valid),
            frames.o.ready.eq(fft.i.ready),
        ]
        wiring.connect(m, fft.o, bands.i)
        wiring.connect(m, bands.o, cepstra.i)
        wiring.connect(m, cepstra.o, wiring.flipped(self.o))
        return m
