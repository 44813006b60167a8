"""The bit-true model of `mfcc`."""

import numpy as np

from wavelock.golden.dsp.fft import fft
from wavelock.golden.mfcc.config import (
    DCT_SHIFT,
    FFT,
    LEVEL_FRACTION,
    MANTISSA_BITS,
    WEIGHT_BITS,
    band_weights,
    cosines,
    logarithms,
)
from wavelock.golden.mfcc.model import MfccModel


class BitTrueMfcc(MfccModel):
    dtype = np.int64

    def _levels(self, frames: np.ndarray) -> np.ndarray:
        i, q = frames.copy(), np.zeros(frames.shape, np.int64)
        exponents = np.array([fft(*f, FFT.word_bits, *FFT.tables) for f in zip(i, q, strict=True)])
        sums = (i * i + q * q)[:, : FFT.points // 2] @ band_weights()
        top_bits = np.frexp(sums | 1)[1].astype(np.int64) - 1
        mantissas = (sums << MANTISSA_BITS >> top_bits) % (1 << MANTISSA_BITS)
        octaves = top_bits + 2 * exponents[:, None] - WEIGHT_BITS
        return np.where(sums > 0, (octaves << LEVEL_FRACTION) + logarithms()[mantissas], 0)

    def _cepstra(self, levels: np.ndarray) -> np.ndarray:
        sums = levels @ np.rint(cosines()).astype(np.int64)
        return (sums + (1 << DCT_SHIFT - 1)) >> DCT_SHIFT
