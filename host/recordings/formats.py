"""Chooses the reader for a file, and settles its sample rate."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import IO

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.names import FORMATS, format_in_name, rates_in_name
from wavelock.host.recordings.npy import read_npy
from wavelock.host.recordings.raw import RAW_TYPES, read_raw
from wavelock.host.recordings.recording import Recording
from wavelock.host.recordings.stored import Source


def _spool(stream: IO[bytes]) -> Path:
    """A pipe as a temporary file, since levels are surveyed before the signal is processed."""
    with tempfile.NamedTemporaryFile(prefix="wavelock-input-", delete=False) as file:
        path = Path(file.name)
        atexit.register(path.unlink, missing_ok=True)
        shutil.copyfileobj(stream, file)
    return path


def _locate(file: str) -> Path:
    if file == "-":
        if sys.stdin.isatty():
            raise WavelockError("standard input is a terminal; pipe the samples in")
        return _spool(sys.stdin.buffer)
    path = Path(file)
    if not os.path.exists(file):  # noqa: PTH110, Path.exists raises for an overlong name
        if os.path.exists(f"{file}.sigmf-meta"):  # noqa: PTH110
            return Path(f"{file}.sigmf-meta")
        raise WavelockError(f"{file} does not exist")
    if path.is_dir():
        raise WavelockError(f"{file} is a folder, not a recording")
    if not path.is_file():
        with path.open("rb") as pipe:
            return _spool(pipe)
    return path


def _format_in_header(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(512)
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    if head[257:262] == b"ustar":
        return "sigmf"
    return "flac" if head[:4] == b"fLaC" else "npy" if head[:6] == b"\x93NUMPY" else None


def _format(path: Path, name: str, asked: str | None) -> str:
    if asked and asked.lower() not in FORMATS:
        raise WavelockError(f"format must be one of {', '.join(FORMATS)}, not {asked!r}")
    named, marked = format_in_name(path.name), _format_in_header(path)
    if asked:
        asked = asked.lower()
        if marked and asked in RAW_TYPES:
            raise WavelockError(f"{name} has a {marked} header, so the format {asked} is wrong")
        if named in RAW_TYPES and asked in RAW_TYPES and named != asked:
            warn(f"{name} is named as {named}, but is read in the format {asked}, as asked")
        return asked
    if marked and named in RAW_TYPES:
        warn(f"{name} has a {marked} header, and is read in that format despite its name")
    found = named if named == "sigmf" else marked or named
    if not found:
        raise WavelockError(
            f"cannot tell the format of {name}; give --format ({', '.join(FORMATS)})"
        )
    return found


def _rate(name: str, asked_hz: float | None, header_hz: float | None) -> float:
    if asked_hz is not None:
        if header_hz and abs(asked_hz - header_hz) > 1e-9 * header_hz:
            warn(f"{name} gives its rate as {header_hz:.10g} Hz; using {asked_hz:.10g} Hz as asked")
        return asked_hz
    rates = {header_hz} if header_hz else rates_in_name(name)
    if len(rates) != 1:
        problem = "has several sample rates in its name" if rates else "gives no sample rate"
        raise WavelockError(f"{name} {problem}; give it with --rate")
    return float(rates.pop())


def open_recording(
    file: str | os.PathLike[str], rate_hz: float | None = None, format: str | None = None
) -> Recording:
    """Open a file, or standard input for `-`. `rate_hz` and `format` override what it says."""
    file = os.fspath(file)
    name = "standard input" if file == "-" else file
    source = Source(_locate(file), name, partial(_rate, name, rate_hz))
    if not source.size:
        raise WavelockError(f"{name} is empty: it has no samples")
    format = _format(source.path, name, format)
    if format in RAW_TYPES:
        return read_raw(source, format)
    if format == "npy":
        return read_npy(source)
    if format == "sigmf":
        from wavelock.host.recordings.sigmf_files import DATA, META, read_archive, read_pair

        return (read_pair if source.path.suffix in (META, DATA) else read_archive)(source)
    from wavelock.host.recordings.wav import read_sound

    return read_sound(source)
