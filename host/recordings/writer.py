"""Writes complex samples block by block, in the format that the file's name asks for."""

import json
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.outputs import Outputs
from wavelock.host.recordings.names import format_in_name
from wavelock.host.recordings.raw import RAW_TYPES

Sink = Callable[[np.ndarray], object]


def _encode(samples: np.ndarray, dtype: np.dtype) -> bytes:
    parts = np.ascontiguousarray(samples, np.complex128).view(np.float64)
    if dtype.kind != "f":
        half, limits = 2.0 ** (8 * dtype.itemsize - 1), np.iinfo(dtype)
        codes = parts * half if dtype.kind == "i" else (parts + 1) * (half - 0.5)
        if np.abs(parts).max(initial=0) > 1.01:
            warn("the output clips in an integer format; write .cf32 to keep it whole")
        parts = np.clip(np.rint(codes), limits.min, limits.max)
    return parts.astype(dtype).tobytes()


@contextmanager
def _raw(path: Path, dtype: np.dtype) -> Iterator[Sink]:
    with path.open("wb") as file:
        yield lambda samples: file.write(_encode(samples, dtype))


@contextmanager
def _npy(path: Path) -> Iterator[Sink]:
    header = {"descr": "<c8", "fortran_order": False}
    with path.open("wb") as file:
        # NumPy leaves room in a header for the length to grow.
        np.lib.format.write_array_header_1_0(file, header | {"shape": (0,)})
        start = file.tell()
        yield lambda samples: file.write(_encode(samples, RAW_TYPES["cf32"]))
        frames = (file.tell() - start) // 8
        file.seek(0)
        np.lib.format.write_array_header_1_0(file, header | {"shape": (frames,)})


@contextmanager
def _wav(path: Path, rate_hz: float, frames: int | None) -> Iterator[Sink]:
    from wavelock.host.recordings.sound_output import sound_output

    if not 1 <= rate_hz < 2**31:
        raise WavelockError(f"WAV cannot hold a rate of {rate_hz:g} Hz; write SigMF")
    if rate_hz % 1:
        warn(f"WAV holds whole rates only, so {rate_hz} Hz is rounded")
    container = "RF64" if frames is None or 8 * frames > 2**32 - 1024 else "WAV"
    with sound_output(path, round(rate_hz), 2, "FLOAT", container) as write:
        yield lambda samples: write(np.stack([samples.real, samples.imag], axis=1))


def _sigmf_pair(meta: Path, data: Path, rate_hz: float) -> AbstractContextManager[Sink]:
    fields = {"core:datatype": "cf32_le", "core:sample_rate": rate_hz, "core:version": "1.2.0"}
    content = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    meta.write_text(json.dumps(content, indent=2) + "\n")
    return _raw(data, RAW_TYPES["cf32"])


@contextmanager
def _sigmf_archive(path: Path, stem: str, rate_hz: float) -> Iterator[Sink]:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".wavelock-") as scratch:
        meta, data = (Path(scratch, f"{stem}.sigmf-{part}") for part in ("meta", "data"))
        with _sigmf_pair(meta, data, rate_hz) as sink:
            yield sink
        with tarfile.open(path, "w", format=tarfile.PAX_FORMAT) as tar:
            for part in meta, data:
                tar.add(part, f"{stem}/{part.name}")


def iq_writer(
    outputs: Outputs, path: Path, rate_hz: float, frames: int | None
) -> AbstractContextManager[Sink]:
    """A context that gives a function to call with each block, at full scale 1.

    `frames` is how many there will be, if that is known.
    """
    format, suffix = format_in_name(path.name), path.suffix.lower()
    if format in RAW_TYPES:
        return _raw(outputs.claim(path), RAW_TYPES[format])
    if format == "npy":
        return _npy(outputs.claim(path))
    if suffix == ".wav":
        return _wav(outputs.claim(path), rate_hz, frames)
    if suffix == ".sigmf":
        return _sigmf_archive(outputs.claim(path), path.stem, rate_hz)
    if suffix in (".sigmf-meta", ".sigmf-data"):
        meta, data = (outputs.claim(path.with_suffix(f".sigmf-{p}")) for p in ("meta", "data"))
        return _sigmf_pair(meta, data, rate_hz)
    raise WavelockError(
        f"cannot tell a format to write from the name {path}; end it in .sigmf-meta, .sigmf,"
        f" .wav, .npy or one of .{', .'.join(RAW_TYPES)}"
    )
