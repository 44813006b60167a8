"""A text file in whatever encoding it was saved."""

import codecs
import re
import sys
from pathlib import Path

from wavelock.golden.errors import WavelockError
from wavelock.host.common.inputs import protect

MAX_BYTES = 100_000_000

_MARKS = {  # UTF-32 first, because its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    for encoding, high_bytes in ("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2]):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits, separators and the names of columns are the same in every code page.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def read_bytes(path: str | Path) -> bytes:
    """A file, or standard input for `-`."""
    protect(path)
    if str(path) == "-":
        return _limited(sys.stdin.buffer.read(MAX_BYTES + 1), path)
    with Path(path).open("rb") as file:
        return _limited(file.read(MAX_BYTES + 1), path)


def _limited(data: bytes, path: str | Path) -> bytes:
    if len(data) > MAX_BYTES:
        raise WavelockError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def read_text(path: str | Path) -> str:
    """The text of a file, or of standard input for `-`, with every line end as a line feed."""
    return as_text(read_bytes(path), path)


def as_text(data: bytes, path: str | Path) -> str:
    """The same for a file's bytes. `path` names it in errors."""
    _limited(data, path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise WavelockError(f"{path} is a workbook or an archive; save the table as CSV")
    text = _decode(data).replace("\ufeff", "").rstrip("\0\x1a")
    if not text.strip():
        raise WavelockError(f"{path} is empty")
    if text.count("\0", 0, 4000) > 4:
        raise WavelockError(f"{path} is not a text file")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
