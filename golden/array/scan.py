"""The model of `array`'s beam scan: how well a bin's phases fit each direction."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.array import engines as shared
from wavelock.golden.array.config import DIRECTIONS
from wavelock.golden.array.constants.talkers import GATE_BEAMS
from wavelock.golden.array.ports import ENGINES_IDLE, In, Out
from wavelock.golden.array.tables import (
    COSINES,
    DELAY_BITS,
    LIKELIHOODS,
    MISFIT_SHIFT,
    PHASE_BITS,
    SINES,
    VOTE_BITS,
)
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.translation import Peripherals

FRAMES_TAKEN, COUNTS = shared.SHARED_COUNTS, shared.SHARED_COUNTS + 1
MOST_SENSORS = 8


class ScanEngines(NamedTuple):
    memory: np.ndarray
    counts: np.ndarray
    results: np.ndarray
    phases: np.ndarray  # [frame, bin, sensor]
    levels: np.ndarray  # [frame, bin]
    delays: np.ndarray  # [row, sensor], in turns for each bin
    likelihoods: np.ndarray
    votes: np.ndarray
    squares: np.ndarray  # the table of `tables.squares`
    beam_shift: int


@kernel
def _is_idle(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> bool:
    counts = engines.counts
    if not counts[shared.REQUESTED]:
        return True
    has_frame = counts[FRAMES_TAKEN] < len(engines.levels)
    counts[FRAMES_TAKEN] += has_frame
    return shared.answer(inputs, counts, has_frame)


@kernel
def _level(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> int:
    return engines.levels[engines.counts[FRAMES_TAKEN] - 1, outputs[Out.INDEX.value]]


@kernel
def _store_delay(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> None:
    sensor = outputs[Out.INDEX.value] % MOST_SENSORS
    engines.delays[outputs[Out.ROW.value], sensor] = outputs[Out.DATA.value]
    inputs[In.STALE.value] = 0


@kernel
def _misfit(engines: ScanEngines, row: int, bin_: int, ceiling: int) -> int:
    frame, i, q = engines.counts[FRAMES_TAKEN] - 1, 0, 0
    for sensor in range(engines.phases.shape[2]):
        expected = engines.delays[row, sensor] * bin_ >> (DELAY_BITS - PHASE_BITS)
        angle = (engines.phases[frame, bin_, sensor] - expected) & (2**PHASE_BITS - 1)
        i, q = i + COSINES[angle], q + SINES[angle]
    # max(i, ~i) is the magnitude by one's complement, which needs no adder.
    squares, shift = engines.squares, engines.beam_shift
    return ceiling - squares[max(i, ~i) >> shift] - squares[max(q, ~q) >> shift]


@kernel
def _scan(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> None:
    """Row 0 starts a scan of all directions, and any other row that of a track's gate."""
    first, bin_, total = outputs[Out.ROW.value], outputs[Out.INDEX.value], 0
    for beam in range(GATE_BEAMS if first else DIRECTIONS):
        misfit = _misfit(engines, first + beam, bin_, outputs[Out.CEILING.value])
        engines.likelihoods[beam] = likelihood = LIKELIHOODS[misfit >> MISFIT_SHIFT]
        total += likelihood
        if beam == GATE_BEAMS // 2 - 1:
            inputs[In.MISFIT_SLOPE.value] = misfit
        elif beam == GATE_BEAMS // 2:
            inputs[In.MISFIT.value] = misfit
        elif beam == GATE_BEAMS // 2 + 1:
            inputs[In.MISFIT_SLOPE.value] -= misfit
    inputs[In.LIKELIHOOD_SUM.value] = total


@kernel
def _vote(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> None:
    """Each share is rounded half up, and each sum saturates."""
    votes, weight = engines.votes, outputs[Out.DATA.value]
    for direction in range(DIRECTIONS):
        share = (weight * engines.likelihoods[direction] + (1 << (DELAY_BITS - 1))) >> DELAY_BITS
        votes[direction] = min(votes[direction] + share, 2**VOTE_BITS - 1)


@kernel
def _votes(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> int:
    return engines.votes[outputs[Out.INDEX.value]]


@kernel
def _clear_votes(inputs: np.ndarray, outputs: np.ndarray, engines: ScanEngines) -> None:
    engines.votes[outputs[Out.INDEX.value]] = 0


PERIPHERALS = Peripherals(
    reads={In.WORD: shared.read_word, In.LEVEL: _level, In.VOTES: _votes},
    writes={
        Out.REQUEST: shared.request,
        Out.STORE_DELAY: _store_delay,
        Out.SCAN: _scan,
        Out.VOTE: _vote,
        Out.CLEAR_VOTES: _clear_votes,
    },
    waits={ENGINES_IDLE: _is_idle, Handshake.OUTPUT: shared.give},
)
