"""A recording as the core's input: paired, filtered, scaled and rounded."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import filtered
from wavelock.golden.dsp.level import stepped
from wavelock.golden.frequency.conditioning import (
    HEAD_SAMPLES,
    MOST_GAIN,
    band_taps,
    gain_after_filter,
)
from wavelock.golden.frequency.scenarios import as_block
from wavelock.host.recordings import Recording
from wavelock.host.recordings.band import Band, checked_band
from wavelock.host.recordings.level import input_gain, needs_fitting
from wavelock.host.recordings.signals import one_signal

LIVE_DELAY_S = 0.25  # of the filter, at most


class Conditioned:
    """A recording as the core's input. The core sees the samples times `gain`."""

    def __init__(self, recording: Recording, band_hz: Band | None = None) -> None:
        self.recording = recording = one_signal(recording)
        self.band = checked_band(recording, band_hz)
        self.is_narrowed = band_hz is not None
        self.is_filtered = self.is_narrowed or not recording.is_complex
        self._taps = self._design() if self.is_filtered else None
        self._frames_read = 0

    @property
    def clean_frames(self) -> int:
        """For how many samples the filter has had all the input that it needs, so far."""
        return self._frames_read - (0 if self._taps is None else len(self._taps) // 2)

    def _design(self) -> np.ndarray:
        recording = self.recording
        head = None if recording.is_complex else next(recording.blocks(HEAD_SAMPLES))[:, 0]
        length = recording.total_frames or math.ceil(8 * LIVE_DELAY_S * recording.rate_hz)
        return band_taps(self.band, length, head)

    def _passed(self, blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        def counted() -> Iterator[np.ndarray]:
            self._frames_read = 0
            for block in blocks:
                self._frames_read += len(block)
                yield block[:, 0]

        prompt = self.recording.rest is not None
        return counted() if self._taps is None else filtered(counted(), self._taps, prompt)

    def signal(self) -> Iterator[np.ndarray]:
        """Complex blocks at the recording's own scale, in step with it; of a pipe, its lead-in."""
        return self._passed(self.recording.blocks())

    @cached_property
    def gain(self) -> float:
        gain = input_gain(self.recording)
        if self._taps is None:
            return gain
        peak = max(float(np.abs(block).max(initial=0)) for block in self.signal())
        return gain * gain_after_filter(peak * gain)

    def scaled(self) -> Iterator[tuple[Block, float]]:
        """Each block with its gain. On a pipe that starts as `gain`, and falls rather than clip."""
        recording, gain = self.recording, self.gain
        signal = self._passed(recording.follow())
        pieces: Iterator[tuple[np.ndarray, float]] = ((block, gain) for block in signal)
        if recording.rest and (needs_fitting(recording) or self._taps is not None):
            most = math.inf if needs_fitting(recording) else MOST_GAIN
            pieces = stepped(signal, gain if recording.peak else math.inf, most)
        return ((as_block(block * step), step) for block, step in pieces)

    def blocks(self) -> Iterator[Block]:
        return (block for block, _ in self.scaled())
