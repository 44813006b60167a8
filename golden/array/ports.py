"""The ports between the trackers' programs and their engines. Each core has some of them.

An engine here is a circuit beside the machine that does the work which is too fast for a program:
the spectra and the beam scan of `array` (`scan.py`), or the sums of products and the oscillator of
`array_iq` (`covariance.py`). A gate is the fan of closely spaced beams round a track. A beam's
misfit is 1 less its normalised power, plus a tolerance, so it is least toward the source.
"""

from enum import IntEnum

from wavelock.golden.array.config import (
    DIRECTIONS,
    LAST_BIN,
    MEMORY_WORDS,
    OUTPUTS,
    ArrayConfig,
    ArrayIqConfig,
    BearingConfig,
)
from wavelock.golden.array.constants.scalings import PHASOR
from wavelock.golden.array.constants.talkers import GATE_BEAMS
from wavelock.golden.array.tables import (
    DELAY_BITS,
    LEVEL_FRACTION,
    LIKELIHOOD_FRACTION,
    MISFIT_BITS,
)
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.nco import WIDTH
from wavelock.golden.machines.fixed_point import COMMAND, FixedPoint, Handshake, Input, Output

BIN_BITS = guard_bits(LAST_BIN + 1)
# The table of delays has a row for each direction of the scan, and then those of each track's gate.
GATE_ROWS_AT = DIRECTIONS, DIRECTIONS + 8
ROWS = GATE_ROWS_AT[-1] + GATE_BEAMS

# These programs read no input stream, so that handshake says that every command is carried out.
ENGINES_IDLE = Handshake.INPUT


class In(IntEnum):
    SECOND, MOVING, BLOCK, INTERVAL = range(4)  # the registers
    WORD = 4  # of the loadable memory, at INDEX
    ENDED = 5  # The signal ended before the frame or block that was requested.

    STALE = 6  # The memory has been written since the last STORE_DELAY.
    LEVEL = 7  # of the bin INDEX
    VOTES = 8  # of this frame, for the direction INDEX
    LIKELIHOOD_SUM = 9  # over the rows of the last SCAN
    MISFIT = 10  # of a gate's middle beam
    MISFIT_SLOPE = 11  # the misfit of the beam below that one, less that of the beam above

    REAL, IMAGINARY = 12, 13  # the block's sum of products, for the pair of sensors INDEX
    COS, SIN = 14, 15  # of TURNS


class Out(IntEnum):
    AZIMUTH, RATE, STD, TRACK, ALIVE, CONFIDENT, LAST = range(7)  # the output fields
    INDEX = 7
    REQUEST = 8  # the next frame or block

    ROW = 9  # of the table of delays
    DATA = 10
    CEILING = 11  # the misfit of a beam that has no power
    STORE_DELAY = 12  # DATA, at ROW and the sensor in the low bits of INDEX
    SCAN = 13  # the bin INDEX, over all directions or over the gate at ROW
    VOTE = 14  # Add DATA times the last scan's likelihoods to the votes.
    CLEAR_VOTES = 15  # for the direction INDEX

    TURNS = 16


def _machine(
    config: BearingConfig,
    inputs: dict[In, Input],
    outputs: dict[Out, Output],
    bank_bits: int,
) -> FixedPoint:
    inputs |= dict.fromkeys([In.SECOND, In.MOVING, In.ENDED], Input(flag=True))
    inputs[In.WORD] = Input(config.memory.fraction, follows=Out.INDEX, registers=1)
    outputs |= {Out[f.name.upper()]: Output(f.width, f.fraction, f.signed) for f in OUTPUTS}
    return FixedPoint(config.word, inputs, outputs | {Out.REQUEST: COMMAND}, bank_bits)


def talker_machine(config: ArrayConfig) -> FixedPoint:
    inputs = {
        In.STALE: Input(flag=True),
        In.LEVEL: Input(LEVEL_FRACTION, follows=Out.INDEX, registers=1),
        In.VOTES: Input(LIKELIHOOD_FRACTION, follows=Out.INDEX, registers=1),
        In.LIKELIHOOD_SUM: Input(LIKELIHOOD_FRACTION),
        In.MISFIT: Input(MISFIT_BITS),
        In.MISFIT_SLOPE: Input(MISFIT_BITS),
    }
    outputs = {
        Out.INDEX: Output(BIN_BITS),
        Out.ROW: Output(guard_bits(ROWS)),
        Out.DATA: Output(DELAY_BITS, DELAY_BITS),
        Out.CEILING: Output(MISFIT_BITS, MISFIT_BITS),
    }
    outputs |= dict.fromkeys([Out.STORE_DELAY, Out.SCAN, Out.VOTE, Out.CLEAR_VOTES], COMMAND)
    return _machine(config, inputs, outputs, BIN_BITS)


def emitter_machine(config: ArrayIqConfig) -> FixedPoint:
    part = Input(config.word.fraction, follows=Out.INDEX, registers=2)
    phasor = Input(WIDTH - 1, follows=Out.TURNS, registers=PHASOR.latency_clocks)
    inputs = {In.BLOCK: Input(), In.INTERVAL: Input(config.word.fraction)}
    inputs |= {In.REAL: part, In.IMAGINARY: part, In.COS: phasor, In.SIN: phasor}
    outputs = {
        Out.INDEX: Output(guard_bits(MEMORY_WORDS)),
        Out.TURNS: Output(PHASOR.lookup_bits, PHASOR.lookup_bits),
    }
    return _machine(config, inputs, outputs, 0)
