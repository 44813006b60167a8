"""Chooses the reader for a file, and settles its sample rate."""

import atexit
import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.console import remedy
from wavelock.host.common.inputs import protect
from wavelock.host.recordings.names import FORMATS, format_in_name, rates_in_name, tuning_in_name
from wavelock.host.recordings.npy import read_npy
from wavelock.host.recordings.pipes import Pipe, read_live
from wavelock.host.recordings.raw import RAW_LAYOUTS, is_sdriq, read_raw, read_sdriq
from wavelock.host.recordings.recording import Recording, tuned_to
from wavelock.host.recordings.stored import Source

_MARKS = {b"fLaC": "flac", b"OggS": "ogg", b"\x93NUMPY": "npy"}
_MARKS |= {b"ID3" + bytes([version, 0]): "mp3" for version in (2, 3, 4)}
_HEAD_BYTES = 512


def _spool(read: Callable[[int], bytes]) -> Path:
    """A pipe as a temporary file, for what must be read more than once, or out of order."""
    try:
        with tempfile.NamedTemporaryFile(prefix="wavelock-input-", delete=False) as file:
            path = Path(file.name)
            atexit.register(path.unlink, missing_ok=True)
            while data := read(1 << 20):
                file.write(data)
    except OSError as error:
        raise WavelockError(
            f"cannot copy the pipe to a temporary file: {error.strerror}; TMPDIR sets the folder"
        ) from None
    return path


def _locate(file: str) -> Path:
    path = protect(file)
    if file == "-":
        if not sys.stdin or sys.stdin.isatty():
            raise WavelockError("standard input is a terminal, or closed; pipe the samples in")
        return _spool(sys.stdin.buffer.read)
    if not os.path.exists(file):  # noqa: PTH110, Path.exists raises for an overlong name
        if os.path.exists(f"{file}.sigmf-meta"):  # noqa: PTH110
            return protect(f"{file}.sigmf-meta")
        raise WavelockError(f"{file} does not exist")
    if path.is_dir():
        raise WavelockError(f"{file} is a folder, not a recording")
    if not path.is_file():
        with path.open("rb") as pipe:
            return _spool(pipe.read)
    return path


def _format_in_header(head: bytes) -> str | None:
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    if head[:4] == b"FORM" and head[8:11] == b"AIF":
        return "aiff"
    if head[257:262] == b"ustar":
        return "sigmf"
    if is_sdriq(head):
        return "sdriq"
    return next((format for mark, format in _MARKS.items() if head.startswith(mark)), None)


def _format(head: bytes, name: str, asked: str | None) -> str:
    if asked and asked.lower() not in FORMATS:
        raise WavelockError(f"format must be one of {', '.join(FORMATS)}, not {asked!r}")
    named, marked = format_in_name(name), _format_in_header(head)
    if asked:
        asked = asked.lower()
        if marked and asked in RAW_LAYOUTS:
            raise WavelockError(f"{name} has a {marked} header, so the format {asked} is wrong")
        if named in RAW_LAYOUTS and asked in RAW_LAYOUTS and named != asked:
            warn(f"{name} is named as {named}, but is read in the format {asked}, as asked")
        return asked
    if marked and named in RAW_LAYOUTS:
        warn(f"{name} has a {marked} header, and is read in that format despite its name")
    found = named if named == "sigmf" else marked or named
    if not found:
        advice = remedy(f"; give --format ({', '.join(FORMATS)})", "; convert it to WAV")
        raise WavelockError(f"cannot tell the format of {name}{advice}")
    return found


def _rate(name: str, asked_hz: float | None, header_hz: float | None) -> float:
    if asked_hz is not None:
        if header_hz and abs(asked_hz - header_hz) > 1e-9 * header_hz:
            warn(f"{name} gives its rate as {header_hz:.10g} Hz; using {asked_hz:.10g} Hz as asked")
        return asked_hz
    rates = {header_hz} if header_hz else rates_in_name(name)
    if len(rates) != 1:
        problem = "has several sample rates in its name" if rates else "gives no sample rate"
        advice = remedy("; give it with --rate", "; put one in its name, as in _48ksps")
        raise WavelockError(f"{name} {problem}{advice}")
    return float(rates.pop())


def _read(source: Source, asked: str | None) -> Recording:
    if not source.size:
        raise WavelockError(f"{source.name} is empty: it has no samples")
    with source.open() as file:
        name = source.path.name if format_in_name(source.path.name) == "sigmf" else source.name
        format = _format(file.read(_HEAD_BYTES), name, asked)
    if format in RAW_LAYOUTS:
        return read_raw(source, format)
    if format in ("npy", "sdriq"):
        return (read_npy if format == "npy" else read_sdriq)(source)
    if format == "sigmf":
        from wavelock.host.recordings.sigmf_files import DATA, META, read_archive, read_pair

        return (read_pair if source.path.suffix in (META, DATA) else read_archive)(source)
    from wavelock.host.recordings.sound import read_sound

    return read_sound(source)


def _tuned_by_name(recording: Recording) -> Recording:
    """Only I and Q are: a real channel is mostly audio, whose 0 Hz is not the tuning."""
    if recording.is_tuned or not (recording.is_complex or recording.channels == 2):
        return recording
    (tuned,) = tuned_to(tuning_in_name(recording.name, recording.rate_hz))
    captures = (capture._replace(centre_hz=tuned.centre_hz) for capture in recording.captures)
    return replace(recording, captures=tuple(captures))


def _name(file: str) -> str:
    return "standard input" if file == "-" else file


def open_recording(
    file: str | os.PathLike[str], rate_hz: float | None = None, format: str | None = None
) -> Recording:
    """Open a file, or standard input for `-`. `rate_hz` and `format` override what it says."""
    file = os.fspath(file)
    source = Source(_locate(file), _name(file), partial(_rate, _name(file), rate_hz))
    return _tuned_by_name(_read(source, format))


def open_pipe(file: str) -> Pipe | None:
    """None unless `file` is a pipe, a socket or a device other than the terminal."""
    try:
        mode = (os.fstat(sys.stdin.fileno()) if file == "-" else Path(file).stat()).st_mode
    except (AttributeError, OSError, ValueError):  # `open_recording` will say what is wrong
        return None
    if stat.S_ISREG(mode) or stat.S_ISDIR(mode) or (file == "-" and sys.stdin.isatty()):
        return None
    descriptor = os.dup(sys.stdin.fileno()) if file == "-" else file
    return Pipe(io.FileIO(descriptor), _name(file))


def open_live(pipe: Pipe, rate_hz: float | None, format: str | None) -> Recording:
    """A live recording or, in a format that cannot be read as it comes, all that `pipe` brings."""
    name, rate = pipe.name, partial(_rate, pipe.name, rate_hz)
    head = pipe.peek(32)  # no more than is needed, since a slow signal takes long to bring it
    if not head:
        raise WavelockError(f"{name} is empty: it has no samples")
    if not (format or format_in_name(name) or _format_in_header(head)):
        head = pipe.peek(_HEAD_BYTES)
    format = _format(head, name, format)
    live = read_live(pipe, format, rate)
    return _tuned_by_name(live or _read(Source(_spool(pipe.read), name, rate), format))
