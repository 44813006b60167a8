"""The datapaths that serve the program: the ring, the correlator and the stored words."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.correlator import correlate
from wavelock.golden.fsk.ports import LEVEL_BITS, Event, In, Out
from wavelock.golden.machines.language import Op
from wavelock.golden.machines.processor import execute, mask

ORIGIN, COUNTER, ADDRESS = range(3)
BIT_PORTS = Out.LOW, Out.HIGH, Out.PERIOD, Out.PLACE, Out.MARKS, Out.GIVE
_LOW, _BIT_WORDS = int(Out.LOW), len(BIT_PORTS)
_COMMANDS = mask(
    *(Out.CORRELATE, Out.ADDRESS, Out.FETCH, Out.LEVEL, Out.BACKGROUND),
    *(Out.ADVANCE, Out.RESTART, Out.GIVE),
)
_AWAITED = mask(Event.SAMPLES)


class State(NamedTuple):
    registers: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray
    words: np.ndarray  # the levels, and the backgrounds
    counts: np.ndarray  # ORIGIN, COUNTER and ADDRESS
    taps: np.ndarray
    offset: int
    gives_level: bool
    exact: bool

    @classmethod
    def first(cls, config: FskConfig, registers: np.ndarray, exact: bool) -> "State":
        ports = np.zeros(len(In)), np.zeros(len(Out))
        stores = np.zeros((2, config.words)), np.zeros(3, np.int64), np.zeros((2, config.lead))
        return cls(registers, *ports, *stores, config.sum_offset, config.discriminator, exact)


@kernel
def serve(code: np.ndarray, state: State, ring: np.ndarray, end: int) -> tuple[np.ndarray, bool]:
    """Run the program until it waits for samples beyond the `ring`, or restarts; and say which.

    `end` is the index behind the signal's last sample. Returns a row of BIT_PORTS for each bit.
    """
    registers, inputs, outputs, words, counts, taps, offset, gives_level, exact = state
    bits, given = np.empty((64, _BIT_WORDS)), 0
    at, origin, address = counts[COUNTER], counts[ORIGIN], counts[ADDRESS]
    while True:
        at = execute(code, at, registers, inputs, outputs, _COMMANDS, _AWAITED, exact)
        port = code[at - 1, 1]
        if code[at - 1, 0] == Op.WAIT.value:
            inputs[In.BEYOND.value] = max(origin - end, 0)
            if origin > ring.shape[1]:
                at, restarts = at - 1, False
                break
        elif port == Out.CORRELATE.value:
            correlate(ring, origin, outputs, taps, inputs, offset, gives_level, exact)
        elif port in (Out.ADDRESS.value, Out.FETCH.value):
            address = int(outputs[port]) % words.shape[1]
            inputs[In.LEVEL.value] = words[0, address]
            inputs[In.BACKGROUND.value] = words[1, address]
        elif port in (Out.LEVEL.value, Out.BACKGROUND.value):
            words[port - Out.LEVEL.value, address] = outputs[port] % 2**LEVEL_BITS
        elif port == Out.ADVANCE.value:
            origin += int(outputs[port])
        elif port == Out.GIVE.value:
            if given == len(bits):
                bits = np.concatenate((bits, bits))
            bits[given] = outputs[_LOW : _LOW + _BIT_WORDS]
            bits[given, Out.PLACE.value - _LOW] += origin
            given += 1
        else:
            restarts = True
            break
    counts[COUNTER], counts[ORIGIN], counts[ADDRESS] = at, origin, address
    return bits[:given], restarts
