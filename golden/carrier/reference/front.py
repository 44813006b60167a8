"""From the converter's samples to working samples: a DC block, and then a decimator or nothing."""

import numpy as np

from wavelock.golden.carrier.config import DC_FIRST_SHIFT, DC_LAST_SHIFT, WIDTH, CarrierConfig
from wavelock.golden.core import Block
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.half_band import HALF_BAND_TAPS, HILBERT_TAPS

FULL_SCALE = 2 ** (WIDTH - 1)


@kernel
def _subtract_dc(samples: np.ndarray, gains: np.ndarray, dc: float) -> tuple[np.ndarray, float]:
    result = np.empty(len(samples))
    for n in range(len(samples)):
        result[n] = samples[n] - dc
        dc += gains[n] * result[n]
    return result, dc


class DcBlock:
    """A one-pole high-pass filter. Its gain starts near 1 / n, as that of a running mean does."""

    def __init__(self) -> None:
        self.dc, self.count = 0.0, 0

    def process(self, samples: np.ndarray) -> np.ndarray:
        counts = self.count + np.arange(len(samples))
        octaves = np.floor(np.log2(counts.clip(2**DC_FIRST_SHIFT, 2**DC_LAST_SHIFT)))
        result, self.dc = _subtract_dc(samples, 0.5**octaves, self.dc)
        self.count += len(samples)
        return result.clip(-FULL_SCALE, FULL_SCALE - 1)


class RealToComplex:
    """Mixes a quarter of the rate down to zero, removes the image, and decimates by two."""

    def __init__(self) -> None:
        side = np.zeros(HALF_BAND_TAPS // 2)  # a half-band filter, whose gain of 2 keeps the level
        side[::2] = HILBERT_TAPS * (-1) ** np.arange(len(HILBERT_TAPS))
        self.taps = np.concatenate([side[::-1], [1], side])
        self.history = np.zeros(HALF_BAND_TAPS - 1, complex)
        self.count = self.signal_start = 0

    def process(self, samples: np.ndarray, ends: bool) -> np.ndarray:
        """Every second sample of a signal gives an output, and so does the one that `ends` it."""
        times = self.count + np.arange(len(samples))
        mixed = np.concatenate([self.history, samples * (-1j) ** (times % 4)])
        kept = (times - self.signal_start) % 2 == 1
        self.history, self.count = mixed[len(samples) :], self.count + len(samples)
        if ends:
            kept[-1], self.signal_start = True, self.count
        return np.convolve(mixed, self.taps, "valid")[kept]


class FrontEnd:
    def __init__(self, config: CarrierConfig) -> None:
        self.dc_blocks = {field.name: DcBlock() for field in config.inputs[:-1]}
        self.ddc = ddc.FloatDdc(config.ddc) if config.ddc else None
        self.real_to_complex = RealToComplex() if config.real else None

    def tune(self, centre: int) -> None:
        if self.ddc:
            self.ddc.write(ddc.CENTRE, centre)

    def process(self, block: Block, blocks_dc: bool) -> np.ndarray:
        """`block` has a beat or more, and only its final beat may have `last`."""
        parts = {name: block[name].astype(float) for name in self.dc_blocks}
        if blocks_dc:
            parts = {name: self.dc_blocks[name].process(part) for name, part in parts.items()}
        else:
            self.dc_blocks = {name: DcBlock() for name in parts}
        if self.ddc:
            parts = self.ddc.process(block | parts)
        elif self.real_to_complex:
            return self.real_to_complex.process(parts["sample"] / FULL_SCALE, block["last"][-1])
        return (parts["i"] + 1j * parts["q"]) / FULL_SCALE
