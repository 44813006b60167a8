"""Interleaved I and Q with no header."""

import numpy as np

from wavelock.golden.errors import warn
from wavelock.host.recordings.recording import Recording, full_scale
from wavelock.host.recordings.stored import Layout, Source, stored_recording

RAW_TYPES: dict[str, np.dtype] = {
    "cu8": np.dtype("u1"),
    "cs8": np.dtype("i1"),
    "cs16": np.dtype("<i2"),
    "cf32": np.dtype("<f4"),
    "cf64": np.dtype("<f8"),
}


def _likelier_format(head: bytes, format: str) -> str | None:
    """Another format, if the first bytes are much more plausible in it."""
    head = head[: len(head) // 8 * 8]
    if format.startswith("cf") or len(head) < 1024:
        return None
    exponents = np.frombuffer(head, "<u4") >> 23 & 0xFF
    exponents = exponents[exponents > 0]
    # The floats of a signal span several octaves between 2^-30 and 2. Integers hardly mimic that.
    if len(np.unique(exponents)) > 4 and exponents.min() >= 97 and exponents.max() <= 128:
        return "cf32"
    if format in ("cu8", "cs8"):
        other = "cs8" if format == "cu8" else "cu8"
        ours, theirs = (
            full_scale(np.frombuffer(head, RAW_TYPES[f])).var() for f in (format, other)
        )
        # Quiet samples of the other type jump from rail to rail; so does a clipped signal, but
        # not nearly always.
        if theirs < ours / 50:
            return other
    return None


def read_raw(source: Source, format: str) -> Recording:
    layout = Layout(RAW_TYPES[format], is_complex=True)
    recording = stored_recording(source, layout, lambda: [(0, source.size)])
    with source.open() as file:
        if other := _likelier_format(file.read(1 << 14), format):
            warn(f"{source.name} is read as {format}, but looks like {other}; is the format right?")
    return recording
