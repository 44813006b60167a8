"""The bit-true spectra of `array`: each bin's phase at every sensor, and its level over all."""

import numpy as np

from wavelock.golden.array.config import FFT, HOP, LAST_BIN
from wavelock.golden.array.tables import (
    CORDIC_BITS,
    FLOOR_EXPONENT,
    LEVEL_FRACTION,
    LOG_SUM_TABLE,
    LOG_TABLE,
    MANTISSA_SHIFT,
    PHASE_GUARD_BITS,
    ROTATIONS,
)
from wavelock.golden.dsp.cordic import cordic
from wavelock.golden.dsp.fft import fft
from wavelock.golden.dsp.fixed import kernel

_POINTS, _WORD_BITS = FFT.points, FFT.word_bits


@kernel
def polar(i: int, q: int, exponent: int) -> tuple[int, int]:
    """A bin's phase and level."""
    scale = exponent + FLOOR_EXPONENT
    while scale >= 0 and not (max(i, ~i) | max(q, ~q)) >> (_WORD_BITS - 2):
        i, q, scale = i << 1, q << 1, scale - 1
    dropped = _WORD_BITS - CORDIC_BITS
    x, angle = cordic(i >> dropped, q >> dropped, ROTATIONS, 0)
    level = (scale << (LEVEL_FRACTION + 1)) + LOG_TABLE[x >> MANTISSA_SHIFT] if scale >= 0 else 0
    return angle >> PHASE_GUARD_BITS, level


@kernel
def polar_spectra(
    snapshots: np.ndarray, frames: int, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Phases of PHASE_BITS as [frame, bin, sensor], and levels of LEVEL_BITS as [frame, bin]."""
    sensors = snapshots.shape[1]
    phases = np.empty((frames, LAST_BIN + 1, sensors), np.int64)
    levels = np.empty((frames, LAST_BIN + 1), np.int64)
    for frame in range(frames):
        for sensor in range(sensors):
            i = snapshots[frame * HOP : frame * HOP + _POINTS, sensor].copy()
            q = np.zeros(_POINTS, np.int64)
            exponent = fft(i, q, _WORD_BITS, window, cos, sin)
            for bin_ in range(LAST_BIN + 1):
                phase, level = polar(i[bin_], q[bin_], exponent)
                if sensor:
                    gap = level - levels[frame, bin_]
                    added = LOG_SUM_TABLE[min(max(gap, ~gap) >> 1, len(LOG_SUM_TABLE) - 1)]
                    level = max(level, levels[frame, bin_]) + added
                phases[frame, bin_, sensor], levels[frame, bin_] = phase, level
    return phases, levels
