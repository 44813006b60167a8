"""A recording as the input of `mfcc`: one channel, at 8 kHz and in 16 bits."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, ending
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.mfcc.config import RATE_HZ
from wavelock.golden.speech.resampling import resampled
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import fitted

LEAST_RATE_HZ = 2000


def check_sound(recording: Recording) -> None:
    name, rate_hz = recording.name, recording.rate_hz
    if recording.is_complex:
        raise WavelockError(f"{name} holds I/Q samples, not sound")
    if rate_hz < LEAST_RATE_HZ:
        raise WavelockError(f"{name} has a rate of {rate_hz:g} Hz; the least is {LEAST_RATE_HZ}")
    if rate_hz < RATE_HZ:
        warn(f"clips at {rate_hz:g} Hz lack part of the 4 kHz band that words are told apart by")


def _mix(recording: Recording) -> np.ndarray:
    """The channels' strongest common direction. A plain mean would cancel those in antiphase."""
    if recording.channels == 1:
        return np.ones(1)
    covariance = sum(np.cov(block.T, bias=True) * len(block) for block in recording.blocks())
    mix = (
        np.linalg.eigh(covariance)[1][:, -1] if np.any(covariance) else np.ones(recording.channels)
    )
    return mix / np.abs(mix).sum()


def sound_blocks(recording: Recording) -> Iterator[Block]:
    """The recording is checked at once, and read as the blocks are."""
    check_sound(recording)
    recording = fitted(recording)
    mix = _mix(recording)
    sound = resampled((block @ mix for block in recording.follow()), recording.rate_hz, RATE_HZ)
    return ending({"sample": quantise(block)} for block in sound)
