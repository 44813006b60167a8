"""The number formats and ROMs of `array`, between the FFT and the tracker."""

import math

import numpy as np

from wavelock.golden.array.constants.talkers import MIN_TOLERANCE
from wavelock.golden.dsp.cordic import arctangents

# A bin in polar form.
CORDIC_BITS = 10  # of a normalised part
PHASE_BITS, PHASE_GUARD_BITS = 8, 2
ROTATIONS = arctangents(7, PHASE_BITS + PHASE_GUARD_BITS)
LEVEL_BITS, LEVEL_FRACTION = 11, 4  # a level is log2 of a power over the floor's, FLOOR_POWER_LSB2
FLOOR_EXPONENT = 13  # a normalised part is 2^14 or more, and the floor's magnitude is 2
MANTISSA_SHIFT = 4
_SMALLEST = 1.6468 * (1 << (CORDIC_BITS - 2))  # with the CORDIC's gain
_MANTISSAS = (np.arange(128) + 0.5) * (1 << MANTISSA_SHIFT) / _SMALLEST
_OCTAVE = 1 << LEVEL_FRACTION
LOG_TABLE = np.rint(2 * _OCTAVE * np.log2(_MANTISSAS)).clip(0, 63).astype(np.int64)
# What the weaker of two powers adds to the stronger's level, by half their difference.
LOG_SUM_TABLE = np.rint(_OCTAVE * np.log2(1 + 0.5 ** ((2 * np.arange(64) + 0.5) / _OCTAVE))).astype(
    np.int64
)

# The scan. A misfit is 1 - B + e, where B is the beam's power and e the tolerance.
DELAY_BITS = 16  # to the turn, for each bin
AMPLITUDE = 127
_PHASES = 2 * math.pi * np.arange(1 << PHASE_BITS) / (1 << PHASE_BITS)
COSINES, SINES = (np.rint(AMPLITUDE * f(_PHASES)).astype(np.int64) for f in (np.cos, np.sin))
MISFIT_BITS, MISFIT_SHIFT = 12, 4
MISFIT_SCALE = 29 / 32  # so that 1 + e stays below 1
LIKELIHOOD_SCALE, LIKELIHOOD_FRACTION = 1 / 32, 10  # it is the scale over the misfit squared
_MISFITS = np.maximum((np.arange(256) + 0.5) / 256 / MISFIT_SCALE, MIN_TOLERANCE)
LIKELIHOODS = np.rint(LIKELIHOOD_SCALE * (1 << LIKELIHOOD_FRACTION) / _MISFITS**2).astype(np.int64)
VOTE_BITS = 16  # of a direction's votes in a frame, with the likelihood's fraction


def beam_shift(sensors: int) -> int:
    """Bits of a sum of phasors that its square ignores."""
    return 1 if sensors <= 4 else 2


def squares(sensors: int) -> np.ndarray:
    """A part's share of the beam's power, in the misfit's units."""
    parts = (np.arange(256) + 0.5) * (1 << beam_shift(sensors)) / (AMPLITUDE * sensors)
    return np.rint(np.minimum(parts, 1.01) ** 2 * MISFIT_SCALE * 2**MISFIT_BITS).astype(np.int64)
