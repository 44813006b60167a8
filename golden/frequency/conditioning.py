"""The filter and the gain in front of the core. Frequencies are in cycles per sample."""

import numpy as np

from wavelock.golden.dsp.filtering import band_pass
from wavelock.golden.dsp.level import needed_gain

NARROWEST = 2.0**-15  # band; its filter has 2^20 taps
HEAD_SAMPLES = 1 << 18  # of a real signal, in which its strongest line is looked for
MOST_GAIN = 2.0**10  # after the filter; beyond it, all that could be raised is its own leakage
_WIDEST_SKIRT, _FINEST_SKIRT = 1 / 64, 1 / 4096  # the latter at 0 and at half the rate


def _clearance(head: np.ndarray) -> float:
    """How far a real signal's strongest line lies from 0 or half the rate."""
    spectrum = np.abs(np.fft.rfft((head - head.mean()) * np.hanning(len(head))))
    peak = np.argmax(spectrum) / len(head)
    return float(min(peak, 0.5 - peak))


def band_taps(band: tuple[float, float], length: int, real_head: np.ndarray | None) -> np.ndarray:
    """A filter that passes `band`, and whose delay is at most an eighth of `length` samples.

    `real_head` is the start of the signal, if that is real. The filter then makes it analytic.
    """
    low, high = band
    skirt = min((high - low) / 8, _WIDEST_SKIRT)
    # A short recording gets a shorter filter, with wider skirts, so that most of it is clean.
    shortest = min(16 / length, 1 / 8)
    if real_head is None:
        return band_pass(low, high, max(skirt, shortest))
    # The skirts must end before 0 and half the rate, where the mirror image begins.
    margin = max(min(low, 0.5 - high), _clearance(real_head) / 2, _FINEST_SKIRT)
    skirt = max(min(skirt, margin), shortest)
    low, high = min(max(low, skirt), 0.5 - skirt), max(min(high, 0.5 - skirt), skirt)
    return 2 * band_pass(low, high, skirt)


def gain_after_filter(peak: float) -> float:
    """What a filter leaves may be far weaker than the recording, or overshoot full scale."""
    return min(needed_gain(peak), MOST_GAIN)
