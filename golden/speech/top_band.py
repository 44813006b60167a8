"""What a faster recording holds above the core's 4 kHz, filtered by that band's own SNR.

The band is the signal less its own way to 8 kHz and back, so the two bands add up to the signal,
also where the resampler rolls off. Speech up there is hiss, whose spectrum is smooth and whose
onsets are sharp. So the SNR is averaged over frequency, and not over time.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from wavelock.golden.speech.framing import HOP, RATE_HZ, Frames, analyse, in_step, synthesise
from wavelock.golden.speech.noise import NoiseTracker, quietest_tenth
from wavelock.golden.speech.resampling import PEAK, resampled

SMOOTHING_BINS = 17  # about 500 Hz
OVERSUBTRACTION = 1.3  # the noise tracker reads low, and the averaged SNR still scatters
LEAST_GAIN = 0.05
_LONGEST_HOP = 512  # the survey of the noise needs memory for each bin


def _gains(power: np.ndarray, noise: np.ndarray) -> np.ndarray:
    snr = uniform_filter1d(power / noise, SMOOTHING_BINS, axis=1, mode="nearest")
    return np.maximum(1 - OVERSUBTRACTION / np.maximum(snr, OVERSUBTRACTION), LEAST_GAIN)


def enhanced_top_band(
    source: Callable[[], Iterable[np.ndarray]], rate_hz: float, peak: float
) -> Iterator[np.ndarray]:
    """At the source's own rate and level, and aligned with it. `peak` is the source's."""
    hop = min(2 * round(HOP / 2 * rate_hz / RATE_HZ), _LONGEST_HOP)
    scale = PEAK / max(peak, 1e-300)

    def frames() -> Iterator[Frames]:
        low = resampled(resampled(source(), rate_hz, RATE_HZ), RATE_HZ, rate_hz)
        return analyse((scale * (whole - part) for whole, part in in_step(source(), low)), hop)

    tracker = NoiseTracker(quietest_tenth(frames(), 2 * hop + 1))

    def filtered(batch: Frames) -> Frames:
        power = batch.power
        return Frames(batch.samples, batch.spectra * _gains(power, tracker(power)))

    return (block / scale for block in synthesise(map(filtered, frames()), hop))
