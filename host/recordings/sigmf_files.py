"""SigMF recordings and archives.

The `sigmf` package interprets names and data types. The samples are read here, because it maps or
unpacks whole files into memory, scales unsigned types differently, and skips only the first
capture's header.
"""

import json
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

from sigmf.sigmffile import dtype_info, get_sigmf_filenames

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.inputs import protect
from wavelock.host.recordings.recording import Capture, Recording
from wavelock.host.recordings.stored import Layout, Opener, Source, stored_recording

META, DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"[cr](?:(?:f32|f64|[iu]32|[iu]16)_[lb]e|[iu]8(?:_[lb]e)?)")
_ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


class Metadata:
    """The fields that say where the samples are and how they are stored."""

    def __init__(self, text: bytes, name: str) -> None:
        self._name = name
        try:
            try:
                content = json.loads(text)
            except UnicodeDecodeError:  # only descriptions can be other than ASCII
                content = json.loads(text.decode("latin-1"))
        except (ValueError, RecursionError) as error:
            raise WavelockError(f"{name}: the SigMF metadata is not valid JSON ({error})") from None
        if not isinstance(content, dict) or not isinstance(content.get("global"), dict):
            raise WavelockError(f"{name}: the SigMF metadata has no 'global' object")
        self._global = content["global"]
        self._captures = content.get("captures") or []
        if not isinstance(self._captures, list):
            raise WavelockError(f"{name}: 'captures' in the SigMF metadata is not a list")
        self.dataset = self._global.get("core:dataset")
        if self.dataset is not None and not re.fullmatch(r"[^/\\\0]{1,200}", str(self.dataset)):
            raise WavelockError(f"{name}: core:dataset must be a file name with no folder")

    def _number(self, fields: Any, key: str, default: Any, whole: bool = True) -> Any:
        value: Any = fields.get(key, default) if isinstance(fields, dict) else None
        if value is default:
            return value
        if type(value) not in (int, float) or not 0 <= value < 1e18 or (whole and value % 1):
            kind = "a whole number" if whole else "a number"
            raise WavelockError(f"{self._name}: {key} must be {kind} from 0 up, not {value!r}")
        return int(value) if whole else float(value)

    @property
    def rate_hz(self) -> float | None:
        return self._number(self._global, "core:sample_rate", None, whole=False)

    @property
    def layout(self) -> Layout:
        datatype = self._global.get("core:datatype")
        if not isinstance(datatype, str) or not _DATATYPE.fullmatch(datatype):
            raise WavelockError(f"{self._name}: core:datatype {datatype!r} is not a SigMF type")
        info = dtype_info(datatype)
        channels = self._number(self._global, "core:num_channels", 1)
        if not channels:
            raise WavelockError(f"{self._name}: core:num_channels is 0")
        return Layout(info["component_dtype"], channels, info["is_complex"])

    def _segments(self) -> list[tuple[int, dict[str, Any]]]:
        """Each capture, after the index of its first sample in this dataset."""
        starts = [self._number(capture, "core:sample_start", 0) for capture in self._captures]
        offset = self._number(self._global, "core:offset", 0)
        # Indices count from `offset`. Some writers count from the file's start all the same.
        offset = offset if min(starts, default=0) >= offset else 0
        segments = zip((start - offset for start in starts), self._captures, strict=True)
        return sorted(segments, key=lambda segment: segment[0])

    def captures(self) -> tuple[Capture, ...]:
        found: list[Capture] = []
        lead, dropped = None, 0  # `lead` is how far the receiver's count is ahead of the file's
        for start, capture in self._segments():
            index = self._number(capture, "core:global_index", None)
            if index is None and lead is None:
                index = self._number(capture, "core:sample_start", 0)
            if index is not None:
                gap, lead = 0 if lead is None else index - start - lead, index - start
                if gap < 0:
                    warn(f"{self._name}: core:global_index steps back; time goes on without a gap")
                dropped += max(gap, 0)
            centre_hz = capture.get("core:frequency")
            if centre_hz is not None and not (
                type(centre_hz) in (int, float) and abs(centre_hz) < 1e18
            ):
                warn(f"{self._name}: core:frequency is not a number, so the tuning is unknown")
                centre_hz = None
            found.append(Capture(start, dropped, centre_hz))
        return (*([] if found and not found[0].start else [Capture()]), *found)

    def spans(self, size: int) -> list[tuple[int, int]]:
        """The runs of samples in a dataset of `size` bytes: all but the headers and the trailer."""
        end = size - self._number(self._global, "core:trailing_bytes", 0)
        frame_bytes = self.layout.frame_bytes
        spans, position, headers = [], 0, 0
        for index, (first, capture) in enumerate(self._segments()):
            if header := self._number(capture, "core:header_bytes", 0):
                start = (first if index else 0) * frame_bytes + headers
                spans.append((position, min(start, end)))
                position, headers = start + header, headers + header
        return [(start, stop - start) for start, stop in [*spans, (position, end)] if stop > start]

    def recording(self, source: Source, opener: Opener, size: int) -> Recording:
        spans = self.spans(size)
        recording = stored_recording(source, self.layout, lambda: spans, self.rate_hz, opener)
        captures = self.captures()
        if len({capture.centre_hz for capture in captures} - {None}) > 1:
            warn(
                f"{self._name} is retuned between captures; frequencies are from each one's centre"
            )
        if dropped := captures[-1].dropped:
            warn(f"{self._name}: the receiver dropped {dropped} samples; times count them")
        return replace(recording, captures=captures)


def read_pair(source: Source) -> Recording:
    names = get_sigmf_filenames(source.path)
    if not names["meta_fn"].is_file():
        raise WavelockError(f"{source.name} needs its metadata, {names['meta_fn'].name}, beside it")
    metadata = Metadata(protect(names["meta_fn"]).read_bytes(), source.name)
    data = source.path.with_name(str(metadata.dataset)) if metadata.dataset else names["data_fn"]
    if not protect(data).is_file():
        raise WavelockError(f"{source.name} needs its samples, {data.name}, beside it")
    return metadata.recording(source, lambda: data.open("rb"), data.stat().st_size)


@contextmanager
def _archive(source: Source) -> Iterator[tuple[dict[str, int], Any]]:
    """The sizes of an archive's files by name, and a function that opens one."""
    try:
        if source.path.suffix.lower() == ".zip":
            with zipfile.ZipFile(source.path) as zipped:
                yield {item.filename: item.file_size for item in zipped.infolist()}, zipped.open
        else:
            with tarfile.open(source.path) as tar:
                yield {item.name: item.size for item in tar if item.isfile()}, tar.extractfile
    except _ARCHIVE_ERRORS:
        raise WavelockError(f"{source.name} is truncated, or not a SigMF archive") from None


def read_archive(source: Source) -> Recording:
    with _archive(source) as (sizes, open_member):
        # macOS adds a twin of each file, whose name starts with "._".
        found = [p for p in map(PurePosixPath, sizes) if p.suffix == META and p.name[:2] != "._"]
        if len(found) != 1:
            raise WavelockError(
                f"{source.name} holds {len(found)} recordings; unpack it, and name one {META} file"
            )
        members = {PurePosixPath(name): name for name in sizes}
        metadata = Metadata(open_member(members[found[0]]).read(), source.name)
    wanted = found[0].parent / str(metadata.dataset or found[0].stem + DATA)
    if wanted not in members:
        raise WavelockError(f"{source.name} lacks its samples, {wanted.name}")

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with _archive(source) as (_, open_member), open_member(members[wanted]) as file:
            yield file

    return metadata.recording(source, opener, sizes[members[wanted]])
