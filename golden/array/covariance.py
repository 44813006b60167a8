"""The model of `array_iq`'s engines: the exact sums of products, and the oscillator."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.array import engines as shared
from wavelock.golden.array.constants.scalings import PHASOR, SUM_SHIFT
from wavelock.golden.array.ports import ENGINES_IDLE, In, Out
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.nco import phasor
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.translation import Peripherals

# Indices in `counts`: the next input beat, its sensor, the whole snapshots in the block so far, and
# whether the present snapshot ends the block. COUNTS is the length of that array.
BEAT, SENSOR, SNAPSHOTS, IS_FINAL, COUNTS = range(shared.SHARED_COUNTS, shared.SHARED_COUNTS + 5)
_TABLE, _LOOKUP_BITS = PHASOR.table, PHASOR.lookup_bits


class CovarianceEngines(NamedTuple):
    memory: np.ndarray
    counts: np.ndarray
    results: np.ndarray
    i: np.ndarray
    q: np.ndarray
    snapshot: np.ndarray  # [sensor, part]
    sums: np.ndarray  # [pair, part]; the pair of sensors n <= m is number m (m + 1) / 2 + n


@kernel
def _accumulate(engines: CovarianceEngines, block: int) -> bool:
    """Add beats until the block is complete, and say whether it is."""
    _, counts, _, i_beats, q_beats, snapshot, sums = engines
    sensor = counts[SENSOR]
    for beat in range(counts[BEAT], len(i_beats)):
        if sensor == 0:
            counts[IS_FINAL] = counts[SNAPSHOTS] + 1 >= block
            if counts[SNAPSHOTS] == 0:
                sums[:] = 0
        i, q, first = i_beats[beat], q_beats[beat], sensor * (sensor + 1) // 2
        snapshot[sensor, 0], snapshot[sensor, 1] = i, q
        sums[first + sensor, 0] += i * i + q * q
        for n in range(sensor):
            sums[first + n, 0] += snapshot[n, 0] * i + snapshot[n, 1] * q
            sums[first + n, 1] += snapshot[n, 1] * i - snapshot[n, 0] * q
        sensor += 1
        if sensor == len(snapshot):
            sensor, counts[SNAPSHOTS] = 0, counts[SNAPSHOTS] + 1
            if counts[IS_FINAL]:
                counts[BEAT], counts[SENSOR], counts[SNAPSHOTS] = beat + 1, 0, 0
                return True
    counts[BEAT], counts[SENSOR] = len(i_beats), sensor
    return False


@kernel
def _is_idle(inputs: np.ndarray, outputs: np.ndarray, engines: CovarianceEngines) -> bool:
    return shared.answer(inputs, engines.counts, _accumulate(engines, inputs[In.BLOCK.value] + 1))


@kernel
def _real(inputs: np.ndarray, outputs: np.ndarray, engines: CovarianceEngines) -> int:
    return engines.sums[outputs[Out.INDEX.value], 0] >> SUM_SHIFT


@kernel
def _imaginary(inputs: np.ndarray, outputs: np.ndarray, engines: CovarianceEngines) -> int:
    return engines.sums[outputs[Out.INDEX.value], 1] >> SUM_SHIFT


@kernel
def _turn(inputs: np.ndarray, outputs: np.ndarray, engines: CovarianceEngines) -> None:
    cos, sin = phasor(outputs[Out.TURNS.value], _LOOKUP_BITS, _TABLE)
    inputs[In.COS.value], inputs[In.SIN.value] = cos, sin


PERIPHERALS = Peripherals(
    reads={In.WORD: shared.read_word, In.REAL: _real, In.IMAGINARY: _imaginary},
    writes={Out.TURNS: _turn},
    waits={ENGINES_IDLE: _is_idle, Handshake.OUTPUT: shared.give},
)
