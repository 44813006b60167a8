"""How the programs fit the trackers' quantities into their words. No float reference uses these."""

import math

from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.constants import emitters, talkers
from wavelock.golden.array.tables import MISFIT_SCALE
from wavelock.golden.dsp.nco import NcoConfig

NEWTON_STEPS = 12  # of a square root: enough for the least variance, and for the most

# `array`
ROUNDED_FRAME_S = round(talkers.FRAME_S * 2**16) / 2**16
SINE_SERIES = 102933 / 65536, -42155 / 65536, 4765 / 65536  # odd powers of quarter turns; to 1e-4
# 2^-x is taken as (1 - x / 12)^8, by three squarings.
EXP2_SLOPE, EXP2_SQUARINGS = 1 / 12, 3
SLOPE_SCALE = 1 / 16  # so that a sum of squared samples of delay fits a word
BIN_SQUARED_SCALE = 2.0**-12  # bins count in units of 64, a wavenumber of pi / 2 radians a sample
_PHASE_SLOPE_SCALE = (math.pi / 2) ** 2 / SLOPE_SCALE  # undoes those two scales
# These turn a scaled squared bin times a scaled squared slope into a tolerance, and into
# information for each square degree.
TOLERANCE_SCALE = _PHASE_SLOPE_SCALE * math.radians(talkers.TOLERANCE_DEG) ** 2
VOTE_INFORMATION_SCALE = (
    talkers.PHASE_PRECISION * MISFIT_SCALE * _PHASE_SLOPE_SCALE * math.radians(1) ** 2
)
# Turns the relative difference of the misfits beside a track into the log-likelihood's slope.
VOTE_SCORE_SCALE = talkers.PHASE_PRECISION / (4 * talkers.GATE_STEP_DEG)

# `array_iq`
PHASOR = NcoConfig()
SUM_BITS = 45  # of a block's sum of products
SUM_SHIFT = 1  # low bits of that sum, which the tracker ignores
SCALED_LOADING = emitters.DIAGONAL_LOADING_LSB2 * 2.0 ** -(ArrayIqConfig.word.fraction + SUM_SHIFT)
SCALED_TRACE = 16.0  # to which the average covariance is scaled
SCALED_MIN_NOISE = emitters.MIN_NOISE_SHARE * SCALED_TRACE
SCALED_START_SECOND_POWER = emitters.START_SECOND_SHARE * SCALED_TRACE
SCALED_KEEP_SECOND_POWER = emitters.KEEP_SECOND_SHARE * SCALED_TRACE
# Phases are in turns and their slopes in turns a radian. These give degrees from a beam's slope
# over its curvature, and information for each square degree from its curvature.
BEAM_STEP_SCALE = 180 / math.pi / (2 * math.pi)
BEAM_INFORMATION_SCALE = 2 / BEAM_STEP_SCALE**2
SCALED_MAX_GAIN = round(emitters.MAX_BLOCK_SNR * BEAM_INFORMATION_SCALE / SCALED_TRACE, -1)
