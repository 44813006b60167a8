"""Recordings to the core's rate and level, and back into a file."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.speech.resampling import normalised, restored
from wavelock.host.recordings import Recording
from wavelock.host.recordings.sound_output import sound_output

MAX_CHANNELS = 8
MIN_RATE_HZ, MAX_RATE_HZ = 1000, 1_000_000
BLOCK_S = 1.0
_CONTAINERS = {".wav": "WAV", ".wave": "WAV", "": "WAV", ".flac": "FLAC"}


def checked_audio(recording: Recording) -> Recording:
    name = recording.name
    if recording.is_complex:
        raise WavelockError(f"{name} holds complex samples, not audio; demodulate it first")
    if recording.channels > MAX_CHANNELS:
        raise WavelockError(
            f"{name} has {recording.channels} channels, and the limit is {MAX_CHANNELS}"
        )
    if not MIN_RATE_HZ <= recording.rate_hz <= MAX_RATE_HZ:
        raise WavelockError(
            f"{name} has a rate of {recording.rate_hz:g} Hz;"
            f" speech needs one from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
        )
    return recording


def channel_blocks(recording: Recording, channel: int) -> Iterator[np.ndarray]:
    return (block[:, channel] for block in recording.blocks(round(BLOCK_S * recording.rate_hz)))


def to_core(recording: Recording, channel: int) -> Iterator[np.ndarray]:
    """One channel at the core's rate and level."""
    return normalised(channel_blocks(recording, channel), recording.rate_hz, recording.peak)


def from_core(blocks: Iterable[np.ndarray], recording: Recording) -> Iterator[np.ndarray]:
    """The inverse of `to_core`: the recording's own rate, level and length."""
    return restored(blocks, recording.rate_hz, recording.peak, recording.frames)


def container(path: Path) -> str:
    if path.suffix.lower() not in _CONTAINERS:
        raise WavelockError(f"cannot write {path}: end its name in .wav or .flac")
    return _CONTAINERS[path.suffix.lower()]


def _bits(recording: Recording) -> int:
    """16 if that loses nothing of the recording's first minute, else 24."""
    first = itertools.islice(recording.blocks(round(recording.rate_hz)), 60)
    return 24 if any((block * 2**15 % 1).any() for block in first) else 16


@contextmanager
def sound_writer(path: Path, like: Recording) -> Iterator[Callable[[np.ndarray], None]]:
    """Gives a function that writes blocks, at the rate and in the sample type of `like`."""
    kind = container(path)
    is_faint = like.is_wide and like.peak < 2**-8  # 24 bits would keep fewer than 16 of it
    bits = 32 if (like.is_float or is_faint) and kind == "WAV" else _bits(like)
    if kind == "WAV" and like.frames * like.channels * bits // 8 > 2**32 - 1024:
        kind = "RF64"
    subtype, beyond = "FLOAT" if bits == 32 else f"PCM_{bits}", 0

    def write(block: np.ndarray) -> None:
        nonlocal beyond
        if bits < 32:
            beyond += int(np.count_nonzero(np.abs(block) > 1.01))
            block = (quantise(block, bits) << (32 - bits)).astype(np.int32)
        store(block)

    with sound_output(path, round(like.rate_hz), like.channels, subtype, kind) as store:
        yield write
    if beyond:
        warn(f"{beyond} samples of the output lie beyond full scale, and are clipped")
