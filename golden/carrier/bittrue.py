"""The bit-true model: integers in the datapaths, and single precision in the program."""

import numpy as np

from wavelock.golden.carrier.config import (
    FFT,
    FRAME,
    FRAME_BITS,
    ORDERS,
    SIZE_BITS,
    SIZE_FRACTION,
    WIDTH,
)
from wavelock.golden.carrier.datapaths import rebuilt
from wavelock.golden.carrier.model import Receiver
from wavelock.golden.carrier.ports import SUM_SHIFT, WINDOW_SHIFTS
from wavelock.golden.dsp.fft import fft
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.polar import magnitude, polar

POWER_SHIFT = SUM_SHIFT + 2 * (FFT.word_bits - WIDTH)  # from a bin's square to a step of the sums
_SHIFTS = np.repeat(WINDOW_SHIFTS, FRAME // len(WINDOW_SHIFTS))
_SPECTRA, _WORD_BITS = len(ORDERS), FFT.word_bits


@kernel
def _polar(i: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The parts are shifted up first, or the half step that `polar` adds would be a line at DC."""
    out = np.empty((2, len(i)))
    for n in range(len(i)):
        x, y = int(i[n]) << FRAME_BITS, int(q[n]) << FRAME_BITS
        size = magnitude(x, y) >> (FRAME_BITS - SIZE_FRACTION)
        out[0, n], out[1, n] = min(size, (1 << SIZE_BITS) - 1), polar(x, y)[0]
    return out


@kernel
def _analyse(
    sizes: np.ndarray, angles: np.ndarray, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    spectra, sums = np.empty((len(sizes), _SPECTRA, FRAME)), np.empty((len(sizes), 3))
    i, q = np.empty(FRAME, np.int32), np.empty(FRAME, np.int32)
    for frame in range(len(sizes)):
        windowed = squares = total = 0
        whole_sizes, whole_angles = sizes[frame].astype(np.int32), angles[frame].astype(np.int32)
        for n in range(FRAME):
            size = whole_sizes[n]
            windowed += size * size >> _SHIFTS[n]
            squares, total = squares + size * size, total + size
        sums[frame, 0], sums[frame, 1], sums[frame, 2] = windowed, squares, total
        for spectrum in range(_SPECTRA):
            for n in range(FRAME):
                i[n], q[n] = rebuilt(whole_sizes[n], whole_angles[n], spectrum, 0)
            scale = 2.0 ** (2 * fft(i, q, _WORD_BITS, window, cos, sin) - POWER_SHIFT)
            powers = spectra[frame, spectrum]
            for k in range(FRAME):
                powers[k] = np.floor((float(i[k]) ** 2 + float(q[k]) ** 2) * scale)
    return spectra, sums


class BitTrueCarrier(Receiver):
    exact = True

    def _polar(self, i: np.ndarray, q: np.ndarray) -> np.ndarray:
        return _polar(np.asarray(i, float), np.asarray(q, float))

    def _analyse(self, sizes: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _analyse(sizes, angles, *FFT.tables)
