"""The chunks of a WAV file, and the files that libsndfile refuses or cuts short."""

import itertools
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.recording import Recording
from wavelock.host.recordings.stored import Layout, Source, stored_recording

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): "u1",
    (_PCM, 16): "i2",
    (_PCM, 24): "i4",
    (_PCM, 32): "i4",
    (_FLOAT, 32): "f4",
    (_FLOAT, 64): "f8",
}
KNOWN_CHUNKS = (b"LIST", b"JUNK", b"id3 ", b"cue ", b"bext", b"iXML", b"auxi", b"kiwi", b"data")
STREAMED = 0x7FFF0000  # from here up, a size is what programs write when they cannot know it


class Chunk(NamedTuple):
    name: bytes
    offset: int
    size: int  # as declared


def byte_order(source: Source) -> str | None:
    """As `struct` spells it, or None if this is no WAV file."""
    with source.open() as file:
        return {b"RIFF": "<", b"RF64": "<", b"RIFX": ">"}.get(file.read(4))


def is_chunk_name(name: bytes) -> bool:
    return name.isascii() and name.decode().isprintable()


def chunks(source: Source, offset: int = 12) -> Iterator[Chunk]:
    order = byte_order(source)
    with source.open() as file:
        end, long_size = source.size, None
        while order and offset + 8 <= end:
            file.seek(offset)
            name, size = struct.unpack(f"{order}4sI", file.read(8))
            if not is_chunk_name(name):
                return
            if name == b"ds64":  # RF64 keeps the data's size here
                long_size = int.from_bytes(file.read(16)[8:], "little")
            elif name == b"data" and size == 0xFFFFFFFF and long_size is not None:
                size = long_size
            yield Chunk(name, offset + 8, size)
            offset += 8 + size + size % 2


def _body(source: Source, name: bytes, most: int) -> bytes:
    chunk = next((chunk for chunk in chunks(source) if chunk.name == name), None)
    with source.open() as file:
        file.seek(chunk.offset if chunk else 0)
        return file.read(min(chunk.size, most) if chunk else 0)


def sample_layout(source: Source) -> tuple[Layout, float] | None:
    """With the rate. None if the samples are compressed, or the header is damaged."""
    order, body = byte_order(source), _body(source, b"fmt ", 26).ljust(26, b"\0")
    tag, channels, rate_hz, _, _, bits, subformat = struct.unpack(f"{order}HHIIHH8xH", body)
    bits = -(-bits // 8) * 8  # 12 or 20 bits lie at the top of whole bytes
    kind = _TYPES.get((subformat if tag == _EXTENSIBLE else tag, bits))
    if not kind or not channels:
        return None
    return Layout(np.dtype(f"{order}{kind}"), channels, packed=bits == 24), rate_hz


def tuning_hz(source: Source) -> float | None:
    """From the `auxi` chunk of SDR programs: a number after two times, or SDR Console's XML."""
    body = _body(source, b"auxi", 1 << 14)
    text = body.replace(b"\0", b"")
    if b"<?xml" in text[:8]:
        match = re.search(rb'RadioCenterFreq="(\d{1,15})"', text)
        return float(match[1]) if match else None
    return int.from_bytes(body[32:36], "little")


def _is_trailer(source: Source, offset: int) -> bool:
    """Whether all from `offset` on is chunks or tags, and not samples."""
    with source.open() as file:
        file.seek(offset)
        mark, left = file.read(4), source.size - offset
    if not left or mark in KNOWN_CHUNKS or mark[:3] == b"ID3" or (mark[:3], left) == (b"TAG", 128):
        return True
    return any(0 <= source.size - c.offset - c.size < 8 for c in chunks(source, offset))


def _true_size(source: Source, data: Chunk) -> int:
    """The bytes of samples in a file's only data chunk, whose size may be stale or have wrapped."""
    room = source.size - data.offset
    size = data.size + (room - data.size) // 2**32 * 2**32
    ends = {data.offset + size, min(data.offset + size + size % 2, source.size)}
    return size if any(_is_trailer(source, end) for end in ends) else room


def read_irregular(source: Source) -> Recording | None:
    """Read a WAV file with many data chunks, or with more samples than its header says.

    None means that the file is regular. Either way, a truncated one gets a warning.
    """
    if not byte_order(source):
        return None
    end = source.size

    def data() -> Iterator[Chunk]:
        return (chunk for chunk in chunks(source) if chunk.name == b"data")

    def spans() -> Iterator[tuple[int, int]]:
        return ((chunk.offset, min(chunk.size, end - chunk.offset)) for chunk in data())

    leading = list(itertools.islice(data(), 2))
    if not leading:
        raise WavelockError(f"{source.name} has no data chunk: it is truncated, or not a WAV file")
    missing = sum(max(0, c.offset + c.size - end) for c in data() if c.size < STREAMED)
    if missing:
        warn(f"{source.name} is truncated: {missing} bytes of samples are missing")
    first, known = leading[0], sample_layout(source)
    if len(leading) > 1:
        if not known:
            raise WavelockError(f"{source.name} is damaged, or has an unknown sample type")
        return stored_recording(source, known[0], spans, known[1])
    size = _true_size(source, first) if first.offset + first.size < end else first.size
    if size - first.size < (known[0].frame_bytes if known else 8):
        return None
    if not known:
        warn(f"{source.name} has {size - first.size} coded bytes past its end, which are left out")
        return None
    cause = "is past WAV's limit of 4 GiB" if size >= 2**32 else "was not closed properly"
    stated, found = (count // known[0].frame_bytes for count in (first.size, size))
    warn(f"{source.name} {cause}; reading all {found} samples, where its header says {stated}")
    return stored_recording(source, known[0], lambda: [(first.offset, size)], known[1])
