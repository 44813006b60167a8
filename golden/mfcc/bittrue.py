"""The bit-true model of `mfcc`."""

import numpy as np

from wavelock.golden.dsp.fft import fft
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.log2 import log2
from wavelock.golden.mfcc.config import (
    DCT_SHIFT,
    FFT,
    LEVEL_FRACTION,
    LOG_TABLE,
    MANTISSA_BITS,
    WEIGHT_BITS,
    band_weights,
    cosines,
)
from wavelock.golden.mfcc.model import MfccModel


@kernel
def _logarithms(sums: np.ndarray, octaves: np.ndarray) -> np.ndarray:
    """log2 of each frame's `sums`, plus that frame's `octaves`. A sum of zero gives zero."""
    levels = np.zeros_like(sums)
    for (frame, band), total in np.ndenumerate(sums):
        if total:
            level = log2(total, LOG_TABLE, MANTISSA_BITS, LEVEL_FRACTION)
            levels[frame, band] = level + (octaves[frame] << LEVEL_FRACTION)
    return levels


class BitTrueMfcc(MfccModel):
    dtype = np.int64

    def _levels(self, frames: np.ndarray) -> np.ndarray:
        i, q = frames.copy(), np.zeros(frames.shape, np.int64)
        exponents = np.array([fft(*f, FFT.word_bits, *FFT.tables) for f in zip(i, q, strict=True)])
        sums = (i * i + q * q)[:, : FFT.points // 2] @ band_weights()
        return _logarithms(sums, 2 * exponents - WEIGHT_BITS)

    def _cepstra(self, levels: np.ndarray) -> np.ndarray:
        sums = levels @ np.rint(cosines()).astype(np.int64)
        return (sums + (1 << DCT_SHIFT - 1)) >> DCT_SHIFT
