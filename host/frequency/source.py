"""A recording as the core's input: paired, filtered, scaled and rounded."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import filtered
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.conditioning import (
    HEAD_SAMPLES,
    NARROWEST,
    band_taps,
    gain_after_filter,
)
from wavelock.golden.frequency.scenarios import as_block
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import input_gain

Band = tuple[float, float]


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
        recording = self.recording
        head = next(recording.blocks(HEAD_SAMPLES))[:, 0] if is_real(recording) else None
        return band_taps(self.band, recording.frames, head)

    def signal(self) -> Iterator[np.ndarray]:
        """Complex blocks at the recording's own scale, in step with it."""
        blocks = complex_blocks(self.recording)
        return blocks if self._taps is None else filtered(blocks, self._taps)

    @cached_property
    def gain(self) -> float:
        gain = input_gain(self.recording)
        if self._taps is None:
            return gain
        peak = max(float(np.abs(block).max(initial=0)) for block in self.signal())
        return gain * gain_after_filter(peak * gain)

    def blocks(self) -> Iterator[Block]:
        return (as_block(block * self.gain) for block in self.signal())
