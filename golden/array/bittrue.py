"""The bit-true models: the `fft` block, a CORDIC, and the trackers in their words."""

import numpy as np

from wavelock.golden.array.config import FFT, HOP, LAST_BIN, ArrayConfig, ArrayIqConfig
from wavelock.golden.array.emitters import EmitterModel
from wavelock.golden.array.tables import (
    CORDIC_BITS,
    FLOOR_EXPONENT,
    LEVEL_FRACTION,
    LOG_SUM_TABLE,
    LOG_TABLE,
    MANTISSA_SHIFT,
    PHASE_BITS,
    PHASE_GUARD_BITS,
    ROTATIONS,
)
from wavelock.golden.array.talkers import TalkerModel
from wavelock.golden.dsp.fft import fft
from wavelock.golden.dsp.fixed import kernel

_POINTS, _WORD_BITS = FFT.points, FFT.word_bits


@kernel
def polar(i: int, q: int, exponent: int) -> tuple[int, int]:
    """A bin's phase and level."""
    scale = exponent + FLOOR_EXPONENT
    while scale >= 0 and not (max(i, ~i) | max(q, ~q)) >> (_WORD_BITS - 2):
        i, q, scale = i << 1, q << 1, scale - 1
    x, y, angle = i >> (_WORD_BITS - CORDIC_BITS), q >> (_WORD_BITS - CORDIC_BITS), 0
    if x < 0:
        x, y, angle = ~x, ~y, 1 << (PHASE_BITS + PHASE_GUARD_BITS - 1)
    for step in range(len(ROTATIONS)):
        sign = 1 | y >> 63
        x, y, angle = x + sign * (y >> step), y - sign * (x >> step), angle + sign * ROTATIONS[step]
    level = (scale << (LEVEL_FRACTION + 1)) + LOG_TABLE[x >> MANTISSA_SHIFT] if scale >= 0 else 0
    return angle >> PHASE_GUARD_BITS & (2**PHASE_BITS - 1), level


@kernel
def _spectra(
    snapshots: np.ndarray, frames: int, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    sensors = snapshots.shape[1]
    phases = np.empty((frames, LAST_BIN + 1, sensors))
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
                phases[frame, bin_, sensor], levels[frame, bin_] = phase / 2**PHASE_BITS, level
    return phases, levels / 2**LEVEL_FRACTION


class BitTrueArray(TalkerModel):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config, config.word.fraction)

    def _spectra(self, snapshots: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
        return _spectra(snapshots, frames, *FFT.tables)


class BitTrueArrayIq(EmitterModel):
    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(config, config.word.fraction)
