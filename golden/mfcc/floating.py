"""The float model of `mfcc`."""

import numpy as np

from wavelock.golden.mfcc.config import (
    DCT_SHIFT,
    FFT,
    LEVEL_FRACTION,
    WEIGHT_BITS,
    band_weights,
    cosines,
)
from wavelock.golden.mfcc.model import MfccModel


class FloatMfcc(MfccModel):
    dtype = np.float64

    def _levels(self, frames: np.ndarray) -> np.ndarray:
        bins = np.fft.rfft(frames * FFT.weights)[:, :-1]
        powers = (bins.real**2 + bins.imag**2) @ (band_weights() / 2**WEIGHT_BITS)
        return np.log2(np.maximum(powers, 1)) * 2**LEVEL_FRACTION

    def _cepstra(self, levels: np.ndarray) -> np.ndarray:
        return levels @ cosines() / 2**DCT_SHIFT
