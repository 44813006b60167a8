"""What the host and the bridge agree on. docs/boards.md describes the exchange."""

import enum
import hashlib
import struct
import zlib
from dataclasses import dataclass
from typing import Self

VERSION = 1
BAUD_RATES = (1_000_000, 115_200)
BUFFER_BYTES = 512  # in each direction
CRC_BYTES = 4
MOST_REQUEST_BYTES = BUFFER_BYTES - CRC_BYTES
FLAG, ESCAPE, ESCAPE_MASK = 0x7E, 0x7D, 0x20
HASH_BYTES = 8

REQUEST = struct.Struct("<BB")  # sequence number, command
REPLY = struct.Struct("<BBH")  # sequence number, status, bytes of the request that were taken
REGISTER_WRITE = struct.Struct("<HI")  # address, value


class Command(enum.IntEnum):
    HELLO = 0  # reset the core, begin a session, and send the identity
    WRITE = 1
    DATA = 2


class Status(enum.IntEnum):
    DONE = 0  # the core has given all that it has
    BUSY = 1
    STUCK = 2  # the core refused a beat for longer than its latency
    DAMAGED = 3
    NO_SESSION = 4  # no HELLO since the board's reset, or a sequence number out of order


@dataclass(frozen=True)
class Identity:
    """What a bitstream holds. The hash is that of the core's Verilog, which states its config."""

    core: str
    hash: str
    version: int = VERSION

    @classmethod
    def of(cls, core: str, verilog: str) -> Self:
        return cls(core, hashlib.sha256(verilog.encode()).digest()[:HASH_BYTES].hex())

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        core = data[1 + HASH_BYTES :].decode(errors="replace")
        return cls(core, data[1 : 1 + HASH_BYTES].hex(), int.from_bytes(data[:1]))

    def to_bytes(self) -> bytes:
        return bytes([self.version]) + bytes.fromhex(self.hash) + self.core.encode()


def _escaped(byte: int) -> bytes:
    return bytes([ESCAPE, byte ^ ESCAPE_MASK])


def frame(content: bytes) -> bytes:
    """`content` and its CRC between two flags."""
    body = content + zlib.crc32(content).to_bytes(CRC_BYTES, "little")
    for byte in ESCAPE, FLAG:
        body = body.replace(bytes([byte]), _escaped(byte))
    return bytes([FLAG]) + body + bytes([FLAG])


def unframe(body: bytes) -> bytes | None:
    """The content of what came between two flags, or None if it is damaged."""
    for byte in FLAG, ESCAPE:
        body = body.replace(_escaped(byte), bytes([byte]))
    content, crc = body[:-CRC_BYTES], body[-CRC_BYTES:]
    return content if zlib.crc32(content).to_bytes(CRC_BYTES, "little") == crc else None
