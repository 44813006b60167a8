"""WAV, FLAC, Ogg, MP3 and the other sound files, through libsndfile."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings import wav
from wavelock.host.recordings.recording import BLOCK_FRAMES, Recording, tuned_to
from wavelock.host.recordings.stored import Source

_LOSSY = ("OGG", "MP3")  # decoded to floats; a header gives their length roughly, if at all
_UNKNOWN_FRAMES = 1 << 62


class _Forward(soundfile.SoundFile):
    """soundfile seeks after each read if it can, and a seek restarts an MP3's decoder."""

    def seekable(self) -> bool:
        return False


def _native_path(path: Path) -> str | bytes:
    """Any name, as libsndfile can open it: text on Windows, and bytes elsewhere."""
    return str(path) if os.name == "nt" else bytes(path)


def _open(source: Source) -> soundfile.SoundFile:
    return _Forward(_native_path(source.path))


def _decoded_frames(source: Source) -> int:
    frames = 0
    with _open(source) as file:
        try:
            while count := len(file.read(BLOCK_FRAMES // 16, "float32")):
                frames += count
        except soundfile.LibsndfileError:
            if not frames:
                raise
            warn(f"{source.name} is truncated or damaged after {frames} samples, which are read")
    return frames


def _read_regular(source: Source) -> Recording:
    def unreadable(error: soundfile.LibsndfileError) -> WavelockError:
        reason = error.error_string.strip(". ")
        return WavelockError(f"{source.name} is damaged, truncated or not audio ({reason})")

    try:
        with _open(source) as file:
            kind, subtype, channels, frames = file.format, file.subtype, file.channels, file.frames
            rate_hz = source.rate(file.samplerate)
        if kind in _LOSSY or frames >= _UNKNOWN_FRAMES:
            frames = _decoded_frames(source)
    except soundfile.LibsndfileError as error:
        raise unreadable(error) from None
    # An 8-bit I/Q file holds a receiver's bytes as they came, so it is scaled like cu8.
    like_cu8 = subtype == "PCM_U8" and channels == 2

    def read(size: int) -> Iterator[np.ndarray]:
        try:
            with _open(source) as file:
                left = frames
                while left and len(block := file.read(min(size, left), always_2d=True)):
                    left -= len(block)
                    yield (128 * block + 0.5) / 127.5 if like_cu8 else block
        except soundfile.LibsndfileError as error:
            raise unreadable(error) from None

    is_float = subtype in ("FLOAT", "DOUBLE") or kind in _LOSSY
    is_wide = subtype in ("PCM_24", "PCM_32")
    return Recording(source.name, rate_hz, channels, frames, False, is_float, read, is_wide)


def read_sound(source: Source) -> Recording:
    recording = wav.read_irregular(source) or _read_regular(source)
    return replace(recording, captures=tuned_to(wav.tuning_hz(source)))
