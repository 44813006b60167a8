"""Samples with no header, and what PortaPack and SDRangel add to them."""

import re
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.inputs import protect
from wavelock.host.recordings.recording import Recording, full_scale, tuned_to
from wavelock.host.recordings.stored import Layout, Source, stored_recording

RAW_TYPES: dict[str, np.dtype] = {
    "cu8": np.dtype("u1"),
    "cs8": np.dtype("i1"),
    "cs16": np.dtype("<i2"),
    "cs32": np.dtype("<i4"),
    "cf32": np.dtype("<f4"),
    "cf64": np.dtype("<f8"),
}
_REAL_TYPES: dict[str, np.dtype] = {
    "rs16": np.dtype("<i2"),
    "f32": np.dtype("<f4"),
    "f64": np.dtype("<f8"),
}
RAW_LAYOUTS = {name: Layout(dtype, is_complex=True) for name, dtype in RAW_TYPES.items()}
RAW_LAYOUTS |= {name: Layout(dtype) for name, dtype in _REAL_TYPES.items()}

SDRIQ_HEADER = struct.Struct("<IQ8xI4xI")  # rate, tuning, bits, and the CRC-32 of all before it


def _likelier_format(head: bytes, format: str) -> str | None:
    """Another format, if the first bytes are much more plausible in it."""
    head = head[: len(head) // 8 * 8]
    if RAW_LAYOUTS[format].dtype.kind == "f" or len(head) < 1024:
        return None
    exponents = np.frombuffer(head, "<u4") >> 23 & 0xFF
    exponents = exponents[exponents > 0]
    # The floats of a signal span several octaves between 2^-30 and 2. Integers hardly mimic that.
    if len(np.unique(exponents)) > 4 and exponents.min() >= 97 and exponents.max() <= 128:
        return "cf32" if format in RAW_TYPES else "f32"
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


def check_format(name: str, head: bytes, format: str) -> None:
    if other := _likelier_format(head[: 1 << 14], format):
        warn(f"{name} is read as {format}, but looks like {other}; is the format right?")


def _portapack_notes(path: Path) -> dict[str, float]:
    """The numbers in the text file that lies beside a .C16 or .C8."""
    if path.suffix.lower() in (".c16", ".c8"):
        for notes in filter(Path.is_file, map(path.with_suffix, (".TXT", ".txt"))):
            with protect(notes).open(encoding="latin-1") as file:
                pairs = re.findall(r"(\w+) *= *(\d{1,15}(?:\.\d+)?)\s*$", file.read(4096), re.M)
            return {key: float(value) for key, value in pairs}
    return {}


def read_raw(source: Source, format: str) -> Recording:
    notes, layout = _portapack_notes(source.path), RAW_LAYOUTS[format]
    whole = [(0, source.size)]
    recording = stored_recording(source, layout, lambda: whole, notes.get("sample_rate"))
    with source.open() as file:
        check_format(source.name, file.read(1 << 14), format)
    return replace(recording, captures=tuned_to(notes.get("center_frequency")))


def is_sdriq(head: bytes) -> bool:
    if len(head) < SDRIQ_HEADER.size:
        return False
    return SDRIQ_HEADER.unpack_from(head)[-1] == zlib.crc32(head[: SDRIQ_HEADER.size - 4])


def sdriq_header(name: str, head: bytes) -> tuple[Layout, float, float]:
    """The layout, the rate and the tuning."""
    rate_hz, centre_hz, bits, _ = SDRIQ_HEADER.unpack_from(head.ljust(SDRIQ_HEADER.size, b"\0"))
    if bits not in (16, 24):
        raise WavelockError(
            f"{name} has no .sdriq header: it is damaged, or from before SDRangel 4.2.1,"
            " whose rescuesdriq mends such files"
        )
    if not is_sdriq(head):
        warn(f"{name}: its header fails its checksum, so the rate and the tuning may be wrong")
    layout = RAW_LAYOUTS["cs16"] if bits == 16 else replace(RAW_LAYOUTS["cs32"], gain=256)
    return layout, rate_hz, centre_hz


def read_sdriq(source: Source) -> Recording:
    with source.open() as file:
        layout, rate_hz, centre_hz = sdriq_header(source.name, file.read(SDRIQ_HEADER.size))
    samples = [(SDRIQ_HEADER.size, max(0, source.size - SDRIQ_HEADER.size))]
    recording = stored_recording(source, layout, lambda: samples, rate_hz)
    return replace(recording, captures=tuned_to(centre_hz))
