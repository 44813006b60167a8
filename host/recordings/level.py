"""Fitting a recording's level into 16 bits."""

import math

from wavelock.golden.dsp.level import WEAK_PEAK, fitting_gain
from wavelock.golden.errors import warn
from wavelock.host.recordings.recording import Recording


def input_gain(recording: Recording) -> float:
    """1, or for float samples that are weak or over range a power of two, with a warning."""
    if not recording.is_float or not recording.peak or WEAK_PEAK <= recording.peak <= 1:
        return 1.0
    gain = fitting_gain(recording.peak)
    warn(
        f"{recording.name} is {'over range' if gain < 1 else 'weak'} (peak {recording.peak:.3g}),"
        f" so it is scaled by {20 * math.log10(gain):+.0f} dB into 16 bits;"
        " results are at its own scale"
    )
    return gain
