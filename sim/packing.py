"""Blocks to and from the bytes of AXI4-Stream words, lowest byte first."""

from collections.abc import Sequence

import numpy as np

from wavelock.gateware.export.interface import bit_ranges, tdata_bits
from wavelock.golden.core import Block, Field, beats


def word_bytes(fields: Sequence[Field]) -> int:
    return tdata_bits(fields) // 8


def pack(fields: Sequence[Field], block: Block) -> bytes:
    size = word_bytes(fields)
    limbs = np.zeros((beats(block), size // 8 + 1), "<u8")
    for field, high, low in bit_ranges(fields):
        bits = (block[field.name] & ((1 << field.width) - 1)).astype(np.uint64)
        limbs[:, low // 64] |= bits << np.uint64(low % 64)
        if high // 64 != low // 64:
            limbs[:, high // 64] |= bits >> np.uint64(64 - low % 64)
    return limbs.view(np.uint8)[:, :size].tobytes()


def unpack(fields: Sequence[Field], data: bytes) -> Block:
    size = word_bytes(fields)
    limbs = np.zeros((len(data) // size, size // 8 + 1), "<u8")
    limbs.view(np.uint8)[:, :size] = np.frombuffer(data, np.uint8).reshape(-1, size)
    block = {}
    for field, high, low in bit_ranges(fields):
        bits = limbs[:, low // 64] >> np.uint64(low % 64)
        if high // 64 != low // 64:
            bits |= limbs[:, high // 64] << np.uint64(64 - low % 64)
        spare = 64 - field.width
        aligned = bits << np.uint64(spare)
        values = aligned.view(np.int64) >> spare if field.signed else aligned >> np.uint64(spare)
        block[field.name] = values.astype(np.int64)
    return block
