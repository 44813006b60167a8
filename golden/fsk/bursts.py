"""The core's beats, gathered into bursts in seconds and hertz."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wavelock.golden.core import Block, beats, cut, join
from wavelock.golden.fsk.config import LOW_TONE, PLACE, SOFT, SYMBOL, FskConfig

LONG_SYNC_BITS = 24  # a shorter word comes by chance, so it begins a packet only behind a preamble
_PREAMBLES = "01" * 6, "10" * 6
_INVERTED = str.maketrans("01", "10")


@dataclass(frozen=True)
class Packet:
    """What follows a sync word, up to the next one or the burst's end."""

    bit: int  # the index in the burst of the first bit behind the word
    inverted: bool  # the word was, and so `hex` has been turned back
    hex: str  # whole bytes, each with its most significant bit first


@dataclass(frozen=True)
class Burst:
    start_s: float
    end_s: float
    low_hz: float | None  # None behind a discriminator, whose scale is not known
    high_hz: float | None
    baud: float  # as measured
    bits: str  # 1 is the higher tone
    packets: tuple[Packet, ...] = ()


class Reading(NamedTuple):
    burst: Burst
    fault: str | None  # "multilevel" or "slipping", if most of it was
    soft: np.ndarray  # of each beat's newest bit


def bit_string(found: Block) -> str:
    places = np.arange(int(found["count"].max()))[::-1]
    digits = (found["bits"].astype(np.int64)[:, None] >> places & 1) + ord("0")
    return digits[places < found["count"][:, None]].astype(np.uint8).tobytes().decode()


def _packets(bits: str, found: Block, sync_bits: int) -> Iterator[Packet]:
    marked = found["sync"] > 0
    ends = np.cumsum(found["count"]).astype(int)[marked].tolist()
    starts: list[tuple[int, bool]] = []
    for end, kind in zip(ends, found["sync"][marked].tolist(), strict=True):
        before = bits[max(end - sync_bits - len(_PREAMBLES[0]), 0) : max(end - sync_bits, 0)]
        is_sure = sync_bits >= LONG_SYNC_BITS or before in _PREAMBLES
        if not starts or (is_sure and end - sync_bits >= starts[-1][0]):
            starts.append((end, kind == 2))
    for (start, inverted), (stop, _) in pairwise([*starts, (len(bits) + sync_bits, False)]):
        own = bits[start : stop - sync_bits]
        own = own.translate(_INVERTED) if inverted else own
        octets = np.packbits(np.frombuffer(own.encode(), np.uint8)[: len(own) // 8 * 8] & 1)
        yield Packet(start, inverted, octets.tobytes().hex())


class BurstLog:
    """Takes the core's beats in order. A burst that passes `most_bits` comes in parts."""

    def __init__(self, config: FskConfig, rate_hz: float, most_bits: int | None = None) -> None:
        self._config, self._rate_hz, self._most_bits = config, rate_hz, most_bits
        self._open: list[Block] = []
        self._bits = 0

    def add(self, found: Block, samples: int | np.ndarray) -> list[Reading]:
        """`samples` is about how many had gone in, to undo the wrap of `place`."""
        wrap = 2.0**PLACE.width
        turns = np.rint((samples / self._config.decimation - found["place"]) / wrap)
        found = found | {"place": found["place"] + turns * wrap}
        edges = {0, beats(found), *np.flatnonzero(found["first"]).tolist()}
        readings = []
        for start, stop in pairwise(sorted(edges | {*(np.flatnonzero(found["final"]) + 1)})):
            if found["first"][start] and self._open:  # a board's line has lost the final beat
                readings.append(self._close())
            self._open.append(cut(found, start, stop))
            self._bits += int(found["count"][start:stop].sum())
            is_long = self._most_bits is not None and self._bits >= self._most_bits
            if found["final"][stop - 1] or is_long:
                readings.append(self._close())
        return readings

    def _seconds(self, place: float) -> float:
        """Of the edge before that working sample."""
        config = self._config
        delay = config.ddc.delay_samples if config.ddc else 0
        return max(float((place + 0.5) * config.decimation - 0.5 - delay), 0.0) / self._rate_hz

    def _close(self) -> Reading:
        config, found = self._config, join(self._open)
        self._open, self._bits = [], 0
        bits, places, counts = bit_string(found), found["place"], found["count"]
        period = float(np.mean(found["symbol"])) * SYMBOL.step
        if places[-1] - places[0] > 16 * period:
            period = float((places[-1] - places[0]) / (len(bits) - counts[0]))
        working_hz = self._rate_hz / config.decimation
        low_hz, high_hz = (
            None
            if config.discriminator
            else float(np.median(found[name])) * LOW_TONE.step * working_hz
            + config.centre * self._rate_hz
            for name in ("low_tone", "high_tone")
        )
        if low_hz is not None and high_hz is not None and high_hz < low_hz:
            high_hz += working_hz  # the tones lie on both sides of half the rate
        times = self._seconds(places[0] - counts[0] * period), self._seconds(places[-1])
        packets = tuple(_packets(bits, found, config.sync_bits))
        burst = Burst(*times, low_hz, high_hz, working_hz / period, bits, packets)
        faults = [k for k in ("multilevel", "slipping") if found[k] @ counts > len(bits) / 2]
        return Reading(burst, faults[0] if faults else None, found["soft"] * SOFT.step)
