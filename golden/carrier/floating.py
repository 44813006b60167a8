"""The float model: the same decisions in double precision, on spectra that nothing has rounded."""

import numpy as np
import scipy.fft

from wavelock.golden.carrier.config import FFT, FRAME, ORDERS, SIZE_BITS, SIZE_FRACTION
from wavelock.golden.carrier.model import Receiver
from wavelock.golden.carrier.ports import SUM_SHIFT, WINDOW_SHIFTS
from wavelock.golden.dsp.polar import ANGLE_BITS

_RADIANS = 2 * np.pi / 2**ANGLE_BITS
_WEIGHTS = np.repeat(0.5 ** np.array(WINDOW_SHIFTS), FRAME // len(WINDOW_SHIFTS))


class FloatCarrier(Receiver):
    exact = False

    def _polar(self, i: np.ndarray, q: np.ndarray) -> np.ndarray:
        sizes = np.minimum(np.hypot(i, q) * 2**SIZE_FRACTION, 2**SIZE_BITS - 1)
        return np.array([sizes, np.arctan2(q, i) / _RADIANS])

    def _analyse(self, sizes: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        windowed, unit = sizes * FFT.weights / 2**SIZE_FRACTION, np.exp(1j * _RADIANS * angles)
        bins = scipy.fft.fft(np.stack([windowed * unit**order for order in ORDERS], axis=1))
        sums = [(sizes**2 * _WEIGHTS).sum(axis=1), (sizes**2).sum(axis=1), sizes.sum(axis=1)]
        return (bins.real**2 + bins.imag**2) / 2**SUM_SHIFT, np.stack(sums, axis=1)
