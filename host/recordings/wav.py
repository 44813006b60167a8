"""WAV and FLAC through libsndfile, and the WAV files of SDR programs that it refuses."""

import itertools
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import soundfile

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.recording import Recording
from wavelock.host.recordings.stored import Layout, Source, stored_recording

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): "u1",
    (_PCM, 16): "i2",
    (_PCM, 32): "i4",
    (_FLOAT, 32): "f4",
    (_FLOAT, 64): "f8",
}
_STREAMED = 0x7FFF0000  # from here up, a size is what programs write when they cannot know it


class Chunk(NamedTuple):
    name: bytes
    offset: int
    size: int  # as declared


def _chunks(source: Source, order: str) -> Iterator[Chunk]:
    with source.open() as file:
        offset, end, long_size = 12, source.size, None
        while offset + 8 <= end:
            file.seek(offset)
            name, size = struct.unpack(f"{order}4sI", file.read(8))
            if not name.isascii() or not name.decode().isprintable():
                return
            if name == b"ds64":  # RF64 keeps the data's size here
                long_size = int.from_bytes(file.read(16)[8:], "little")
            elif name == b"data" and size == 0xFFFFFFFF and long_size is not None:
                size = long_size
            yield Chunk(name, offset + 8, size)
            offset += 8 + size + size % 2


def _layout(source: Source, order: str) -> tuple[Layout, float]:
    chunk = next((chunk for chunk in _chunks(source, order) if chunk.name == b"fmt "), None)
    with source.open() as file:
        file.seek(chunk.offset if chunk else source.size)
        body = file.read(26).ljust(26, b"\0")
    tag, channels, rate_hz, _, _, bits, subformat = struct.unpack(f"{order}HHIIHH8xH", body)
    kind = _TYPES.get((subformat if tag == _EXTENSIBLE else tag, bits))
    if not kind or not channels:
        raise WavelockError(f"{source.name} is a damaged WAV file, or has an unknown sample type")
    return Layout(np.dtype(order + kind), channels), rate_hz


def _read_irregular(source: Source) -> Recording | None:
    """Read a WAV file with many data chunks, or one whose length was never filled in.

    None means that the file is regular. Either way, a truncated one gets a warning.
    """
    with source.open() as file:
        magic = file.read(4)
    if magic not in (b"RIFF", b"RIFX", b"RF64"):
        return None
    order, end = ">" if magic == b"RIFX" else "<", source.size

    def data() -> Iterator[Chunk]:
        return (chunk for chunk in _chunks(source, order) if chunk.name == b"data")

    def spans() -> Iterator[tuple[int, int]]:
        return ((chunk.offset, min(chunk.size, end - chunk.offset)) for chunk in data())

    leading = list(itertools.islice(data(), 2))
    if not leading:
        raise WavelockError(f"{source.name} has no data chunk: it is truncated, or not a WAV file")
    missing = sum(max(0, c.offset + c.size - end) for c in data() if c.size < _STREAMED)
    if missing:
        warn(f"{source.name} is truncated: {missing} bytes of samples are missing")
    if len(leading) > 1:
        layout, rate_hz = _layout(source, order)
        return stored_recording(source, layout, spans, rate_hz)
    start = leading[0].offset
    followed = any(chunk.offset > start and chunk.size < end for chunk in _chunks(source, order))
    if not leading[0].size and start < end and not followed:
        warn(f"{source.name} was not closed properly; reading samples up to its end")
        layout, rate_hz = _layout(source, order)
        return stored_recording(source, layout, lambda: [(start, end - start)], rate_hz)
    return None


def read_sound(source: Source) -> Recording:
    if irregular := _read_irregular(source):
        return irregular

    def unreadable(error: soundfile.LibsndfileError) -> WavelockError:
        reason = error.error_string.strip(". ")
        return WavelockError(f"{source.name} is damaged, truncated or not audio ({reason})")

    try:
        info = soundfile.info(bytes(source.path))
    except soundfile.LibsndfileError as error:
        raise unreadable(error) from None
    # An 8-bit I/Q file holds a receiver's bytes as they came, so it is scaled like cu8.
    like_cu8 = info.subtype == "PCM_U8" and info.channels == 2

    def read(size: int) -> Iterator[np.ndarray]:
        try:
            with soundfile.SoundFile(bytes(source.path)) as file:
                while len(block := file.read(size, always_2d=True)):
                    yield (128 * block + 0.5) / 127.5 if like_cu8 else block
        except soundfile.LibsndfileError as error:
            raise unreadable(error) from None

    is_float = info.subtype in ("FLOAT", "DOUBLE")
    rate_hz = source.rate(info.samplerate)
    return Recording(source.name, rate_hz, info.channels, info.frames, False, is_float, read)
