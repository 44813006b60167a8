"""What a listening board sends, inside the frames of `protocol`. docs/boards.md has the layout."""

import enum
import json
import struct
import zlib
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from wavelock.golden.core import Config
from wavelock.golden.errors import WavelockError

VERSION = 2
LIVE = 0x80  # in the second byte of every frame, where an engine's reply has its status
DESCRIPTION = LIVE | 0x40
# Dead channels, flags and overruns, by version. In version 1 the overruns wrap.
HEADERS = {1: struct.Struct("<BBH"), 2: struct.Struct("<BBI")}
HEADER = HEADERS[VERSION]
MOST_OVERRUNS = 1 << 31  # the count stops once it has reached this
DESCRIPTION_FILE = "wavelock_top.description"
_DEFLATE = -zlib.MAX_WBITS  # no header and no checksum


class Flag(enum.IntEnum):
    WRITES = 0x03  # 0 until a register is written; then each write gives the next of 1, 2, 3
    LOST_SAMPLES = 0x04
    LOST_RESULTS = 0x08
    LOST_LOCK = 0x10
    RESULT = 0x20  # without it, the record is a status alone


def layout(config: Config) -> int:
    """A checksum of the formats of a core's results and registers."""
    registers = [
        (r.address, len(r.initial), r.field.name, r.field.format) for r in config.registers
    ]
    outputs = [(field.name, field.format) for field in config.outputs]
    return zlib.crc32(repr((outputs, registers)).encode())


@dataclass(frozen=True, kw_only=True)
class Description:
    """What a listening bitstream holds. The board sends it, and it is stored beside the build."""

    version: int = VERSION  # of the stream
    core: str
    settings: dict[str, Any]  # those that differ from the core's defaults
    layout: int
    input: str  # as --input takes it
    rate_hz: float
    decimation: int  # periods of the input's clock pin in a sample
    every: int
    number_bytes: int
    board: str
    clock_hz: float
    baud: int
    notes: dict[str, Any]  # what else the stem needs to read the results

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=2) + "\n"

    def to_frame(self) -> bytes:
        values = json.dumps(list(asdict(self).values())[1:], separators=(",", ":"))
        return bytes([self.version, DESCRIPTION]) + zlib.compress(values.encode(), 9, _DEFLATE)

    @classmethod
    def _checked(cls, version: object, values: dict[str, Any], origin: str) -> Self:
        if version not in tuple(HEADERS):
            raise WavelockError(
                f"{origin} has version {version} of the stream's format, and this Wavelock reads"
                f" up to version {VERSION}"
            )
        values = values | {"version": version}
        for field in fields(cls):
            kind: Any = {"dict": dict, "float": int | float}.get(field.type.__name__, field.type)  # type: ignore[union-attr]
            if not isinstance(values.get(field.name), kind):
                raise WavelockError(f"{origin} is damaged: it has no valid {field.name}")
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    @classmethod
    def from_json(cls, text: bytes, origin: str) -> Self:
        try:
            values = json.loads(text)
            version = values["version"]
        except (ValueError, TypeError, KeyError):
            raise WavelockError(f"{origin} is not the description of a build") from None
        return cls._checked(version, values, origin)

    @classmethod
    def from_frame(cls, content: bytes, origin: str) -> Self:
        try:
            values = json.loads(zlib.decompress(content[2:], _DEFLATE))
            named = dict(zip((field.name for field in fields(cls)[1:]), values, strict=True))
        except (ValueError, TypeError, zlib.error):
            named = {}
        return cls._checked(content[0], named, origin)
