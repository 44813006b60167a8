"""The datagrams between the nodes and the gateway. All are little-endian."""

import struct
from enum import IntEnum
from typing import NamedTuple

ROUNDS = 1 << 16


class Kind(IntEnum):
    ESTIMATE = 1  # x, y
    GRADIENT = 2  # node, gx, gy
    LEVEL_ESTIMATE = 3  # x, y, and the learnt level above the assumed one
    LEVEL_GRADIENT = 4  # node, gx, gy, and the level error
    HELLO = 5  # node: it waits for estimates
    PASS = 6  # node: it has no reading in this round
    DONE = 7  # node: it has no more readings
    END = 8  # the gateway stops


FROM_GATEWAY = (Kind.ESTIMATE, Kind.LEVEL_ESTIMATE, Kind.END)

_BODIES = ("hh", "Bii", "hhh", "Biii", "B", "B", "B", "")
_LAYOUTS = {int(k): struct.Struct(f"<BH{body}") for k, body in zip(Kind, _BODIES, strict=True)}


class Packet(NamedTuple):
    kind: Kind
    round: int
    values: tuple[int, ...]


def pack(kind: Kind, step: int, *values: int) -> bytes:
    return _LAYOUTS[kind].pack(kind, step % ROUNDS, *values)


def unpack(data: bytes) -> Packet | None:
    """None for a datagram of an unknown type or of the wrong length."""
    layout = _LAYOUTS.get(data[0]) if data else None
    if layout is None or len(data) != layout.size:
        return None
    kind, number, *values = layout.unpack(data)
    return Packet(Kind(kind), number, tuple(values))


def step_near(step: int, number: int) -> int:
    """The step nearest to `step` that has the round `number`."""
    return step + (number - step + ROUNDS // 2) % ROUNDS - ROUNDS // 2
