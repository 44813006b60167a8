"""The datapaths that serve the program: the ring, the correlator and the stored words."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.correlator import correlate
from wavelock.golden.fsk.ports import LEVEL_BITS, Event, In, Out
from wavelock.golden.machines.translation import Peripherals

ORIGIN, END, ADDRESS, GIVEN, RESTARTED = range(5)
BIT_PORTS = Out.LOW, Out.HIGH, Out.PERIOD, Out.PLACE, Out.MARKS, Out.GIVE
_LOW, _BIT_WORDS = int(Out.LOW), len(BIT_PORTS)
_MOST_BITS = 1024  # The run pauses when it has given this many.


class Datapaths(NamedTuple):
    ring: np.ndarray  # rows of I and Q
    words: np.ndarray  # the levels, and the backgrounds
    counts: np.ndarray  # END is the index in the ring behind the signal's last sample
    taps: np.ndarray
    bits: np.ndarray  # a row of BIT_PORTS for each bit
    offset: int
    gives_level: bool
    exact: bool

    @classmethod
    def first(cls, config: FskConfig, exact: bool) -> "Datapaths":
        ring, taps = np.zeros((2, 2, config.lead))
        stores = ring, np.zeros((2, config.words)), np.zeros(5, np.int64), taps
        bits = np.zeros((_MOST_BITS, _BIT_WORDS))
        return cls(*stores, bits, config.sum_offset, config.discriminator, exact)


@kernel
def _has_samples(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> bool:
    counts = paths.counts
    inputs[In.BEYOND.value] = max(counts[ORIGIN] - counts[END], 0)
    return counts[ORIGIN] <= paths.ring.shape[1] and not counts[RESTARTED]


@kernel
def _advance(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.counts[ORIGIN] += int(outputs[Out.ADVANCE.value])


@kernel
def _restart(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.counts[RESTARTED], paths.counts[ORIGIN] = 1, 0


@kernel
def _correlate(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    ring, _, counts, taps, _, offset, gives_level, exact = paths
    correlate(ring, counts[ORIGIN], outputs, taps, inputs, offset, gives_level, exact)


@kernel
def _address(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.counts[ADDRESS] = int(outputs[Out.ADDRESS.value]) % paths.words.shape[1]


@kernel
def _fetch(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.counts[ADDRESS] = address = int(outputs[Out.FETCH.value]) % paths.words.shape[1]
    inputs[In.LEVEL.value] = paths.words[0, address]
    inputs[In.BACKGROUND.value] = paths.words[1, address]


@kernel
def _store_level(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.words[0, paths.counts[ADDRESS]] = outputs[Out.LEVEL.value] % 2**LEVEL_BITS


@kernel
def _store_background(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    paths.words[1, paths.counts[ADDRESS]] = outputs[Out.BACKGROUND.value] % 2**LEVEL_BITS


@kernel
def _has_room(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> bool:
    return paths.counts[GIVEN] < len(paths.bits)


@kernel
def _give(inputs: np.ndarray, outputs: np.ndarray, paths: Datapaths) -> None:
    bits, given = paths.bits, paths.counts[GIVEN]
    for word in range(_BIT_WORDS):
        bits[given, word] = outputs[_LOW + word]
    bits[given, Out.PLACE.value - _LOW] += paths.counts[ORIGIN]
    paths.counts[GIVEN] = given + 1


PERIPHERALS = Peripherals(
    writes={
        Out.ADVANCE: _advance,
        Out.RESTART: _restart,
        Out.CORRELATE: _correlate,
        Out.ADDRESS: _address,
        Out.FETCH: _fetch,
        Out.LEVEL: _store_level,
        Out.BACKGROUND: _store_background,
        Out.GIVE: _give,
    },
    waits={Event.SAMPLES: _has_samples, Event.ROOM: _has_room},
)
