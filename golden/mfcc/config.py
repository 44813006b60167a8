"""The feature extractor's constants, tables and ports."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from wavelock.golden.core import LAST, Config, Field
from wavelock.golden.dsp.fft import FftConfig
from wavelock.golden.dsp.log2 import log_table

RATE_HZ, HOP = 8000, 80
FFT = FftConfig(256, "hamming", 16)
RING = 512  # samples that the core can hold
TAIL_FRAMES = 4  # after `last`, in which the final sample is held

BANDS, BAND_HZ = 20, (60, 3900)
WEIGHT_BITS = 3  # a bin is shared between two bands in eighths

# A level is log2 of a band's power, in steps of the input squared.
LEVEL_BITS, LEVEL_FRACTION, MANTISSA_BITS = 11, 5, 6
LOG_TABLE = log_table(MANTISSA_BITS, LEVEL_FRACTION)
SILENCE = 4 << LEVEL_FRACTION  # the least level, about that of the input's rounding
DEPTH = 10 << LEVEL_FRACTION  # bands further below the frame's highest are raised: 30 dB

FLOOR_FRAMES = 64  # the noise floor is the least level in this stretch and the one before
OPENING_FRAMES = 24  # in which the floor may be a word's, so a band's whole range is activity too
HOLD_FRAMES = 4  # from digital silence until a window is clear of it
MARGIN = 2 << LEVEL_FRACTION  # above the floor, where activity begins: 6 dB

CEPSTRA, REACH = 13, 2  # c0 to c12, whose slopes span REACH frames each way
FEATURES = 2 * CEPSTRA - 1  # c0 is the level, so only its slope is given
COSINE_FRACTION, FEATURE_FRACTION = 14, 6
DCT_SHIFT = LEVEL_FRACTION + COSINE_FRACTION - FEATURE_FRACTION

FEATURE = Field("feature", 16, "c1 to c12, then the slopes of c0 to c12", fraction=FEATURE_FRACTION)
ACTIVITY = Field(
    "activity", 16, "log2 of the frame's power over the noise, all bands", False, LEVEL_FRACTION
)
SAMPLE = Field("sample", 16, "sound at 8 kHz", fraction=15)

CLOCKS_PER_FRAME = 6400  # at most
HELD_FRAMES = (RING - FFT.points) // HOP + 3  # in the ring, in the FFT and behind it


@cache
def band_places() -> np.ndarray:
    """Each bin's place on the mel scale, in eighths of a band. Band n peaks at n + 1."""
    low, high = np.log1p(np.array(BAND_HZ) / 700)
    mels = np.linspace(low, high, BANDS + 2)
    bins_hz = np.arange(FFT.points // 2) * RATE_HZ / FFT.points
    places = np.interp(bins_hz, 700 * np.expm1(mels), np.arange(BANDS + 2))
    return np.rint(places * 2**WEIGHT_BITS).astype(np.int64)


@cache
def band_weights() -> np.ndarray:
    """[bin, band], in eighths."""
    peaks = np.arange(1, BANDS + 1) << WEIGHT_BITS
    return np.maximum((1 << WEIGHT_BITS) - np.abs(band_places()[:, None] - peaks), 0)


@cache
def cosines() -> np.ndarray:
    """[band, cepstrum] of the orthonormal DCT-II, in steps but not rounded."""
    angles = np.outer(np.arange(BANDS) + 0.5, np.arange(CEPSTRA)) * math.pi / BANDS
    return np.cos(angles) * np.sqrt((1 + (np.arange(CEPSTRA) > 0)) / BANDS) * 2**COSINE_FRACTION


def frame_start_s(frame: np.ndarray) -> np.ndarray:
    """Where the hop at the middle of a frame of features begins, to within a millisecond."""
    return np.maximum(frame - 1, 0) * HOP / RATE_HZ


@dataclass(frozen=True)
class MfccConfig(Config):
    """It has no settings: a trained model depends on every one of the constants."""

    @property
    def inputs(self) -> tuple[Field, ...]:
        return SAMPLE, LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        index = Field("index", 5, "counts the features of a frame, from 0 to 24", signed=False)
        return FEATURE, ACTIVITY, index, LAST

    @property
    def latency_clocks(self) -> int:
        return CLOCKS_PER_FRAME + 1600  # the first frame goes into the FFT with nothing beside it

    @property
    def clocks_per_sample(self) -> int:
        return CLOCKS_PER_FRAME // HOP

    @property
    def output_ratio(self) -> float:
        return FEATURES / HOP

    @property
    def burst_beats(self) -> int:
        return FEATURES * (HELD_FRAMES + TAIL_FRAMES)

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks * (HELD_FRAMES + TAIL_FRAMES)
