"""All that the host does to a recording before the core sees it: pair, filter, scale, round."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import band_pass, filtered
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.scenarios import as_block
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import WEAK_PEAK, fitting_gain, input_gain

Band = tuple[float, float]
NARROWEST = 2.0**-15  # band, in cycles per sample; its filter has 2^20 taps
_WIDEST_SKIRT, _FINEST_SKIRT = 1 / 64, 1 / 4096  # the latter at 0 and at half the rate


def complex_blocks(recording: Recording) -> Iterator[np.ndarray]:
    """One signal from a recording: two real channels are I and Q."""
    if recording.channels > (1 if recording.is_complex else 2):
        raise WavelockError(
            f"{recording.name} has {recording.channels} channels; this takes one signal:"
            " one channel, or two as I and Q"
        )
    paired = recording.channels == 2
    return (b[:, 0] + 1j * b[:, 1] if paired else b[:, 0] for b in recording.blocks())


def is_real(recording: Recording) -> bool:
    return recording.channels == 1 and not recording.is_complex


def checked_band(recording: Recording, band_hz: Band | None) -> Band:
    """The band in cycles per sample: all that the recording can hold, unless one is given."""
    lowest, rate_hz = 0.0 if is_real(recording) else -0.5, recording.rate_hz
    if band_hz is None:
        return lowest, 0.5
    low, high = band_hz[0] / rate_hz, band_hz[1] / rate_hz
    name = f"the band {band_hz[0]:g}:{band_hz[1]:g}"
    if not lowest <= low < high <= 0.5:
        raise WavelockError(
            f"{name} must rise, and lie within {lowest * rate_hz:g} to {rate_hz / 2:g} Hz,"
            f" which is what {recording.name} holds"
        )
    if high - low < NARROWEST:
        raise WavelockError(f"{name} is too narrow; the least is {NARROWEST * rate_hz:.3g} Hz")
    return low, high


def _clearance(recording: Recording) -> float:
    """How far a real signal's strongest line lies from 0 or half the rate, at its start."""
    head = next(recording.blocks(1 << 18))[:, 0]
    spectrum = np.abs(np.fft.rfft((head - head.mean()) * np.hanning(len(head))))
    peak = np.argmax(spectrum) / len(head)
    return float(min(peak, 0.5 - peak))


class Conditioned:
    """A recording as the core's input. The core sees the samples times `gain`."""

    def __init__(self, recording: Recording, band_hz: Band | None = None) -> None:
        complex_blocks(recording)  # refuses other channel counts at once
        self.recording = recording
        self.band = checked_band(recording, band_hz)
        self.is_narrowed = band_hz is not None
        self._taps = self._design() if band_hz or is_real(recording) else None

    @property
    def edge(self) -> int:
        """Samples at each end for which the filter reaches beyond the recording."""
        return 0 if self._taps is None else len(self._taps) // 2

    def _design(self) -> np.ndarray:
        low, high = self.band
        skirt = min((high - low) / 8, _WIDEST_SKIRT)
        # A short recording gets a shorter filter, with wider skirts, so that most of it is clean.
        shortest = min(16 / self.recording.frames, 1 / 8)
        if not is_real(self.recording):
            return band_pass(low, high, max(skirt, shortest))
        # The skirts must end before 0 and half the rate, where the mirror image begins.
        margin = max(min(low, 0.5 - high), _clearance(self.recording) / 2, _FINEST_SKIRT)
        skirt = max(min(skirt, margin), shortest)
        low, high = min(max(low, skirt), 0.5 - skirt), max(min(high, 0.5 - skirt), skirt)
        return 2 * band_pass(low, high, skirt)

    def signal(self) -> Iterator[np.ndarray]:
        """Complex blocks at the recording's own scale, in step with it."""
        blocks = complex_blocks(self.recording)
        return blocks if self._taps is None else filtered(blocks, self._taps)

    @cached_property
    def gain(self) -> float:
        gain = input_gain(self.recording)
        if self._taps is None:
            return gain
        # What a filter leaves may be far weaker than the recording, or overshoot full scale.
        peak = max(float(np.abs(block).max(initial=0)) for block in self.signal())
        if WEAK_PEAK <= peak * gain <= 1 or not peak:
            return gain
        # Beyond 2^10, all that could be raised is the filter's own leakage.
        return gain * min(fitting_gain(peak * gain), 2.0**10)

    def blocks(self) -> Iterator[Block]:
        return (as_block(block * self.gain) for block in self.signal())
