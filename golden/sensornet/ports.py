"""The ports of the tracker's machine, and the models of the small units behind them.

Nodes send level errors and gradients with fewer fraction bits than the machine's word has. The
program holds both scaled down by a power of two, so that the last bit that is sent is the word's
last bit. The multiplier's own rounding then gives exactly the values that a packet carries.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.log2 import log2
from wavelock.golden.machines.beats import HANDSHAKES
from wavelock.golden.machines.fixed_point import FixedPoint, Input, Output
from wavelock.golden.machines.translation import Peripherals
from wavelock.golden.sensornet.config import (
    ERROR_FRACTION,
    GRADIENT_FRACTION,
    LOG_FRACTION,
    LOG_TABLE,
    NEAREST_M,
    POINT_FRACTION,
    REGISTERS,
    SQUARE_BITS,
    SQUARE_FRACTION,
    STATE_BITS,
    STATE_FRACTION,
    TABLE_BITS,
    WORD,
    SensornetConfig,
)


class In(IntEnum):
    """The input fields, the registers, and what the units make of the outputs."""

    X, Y, VX, VY, EXCESS, LEVEL, TIME, WEIGHT, KIND, HEARD, TIMED, LAST, TRACKER = range(13)
    MU, BETA, LEARN, SOURCE, SLOPE, LEVEL_WEIGHT, TIME_WEIGHT, RANGE_WEIGHT = range(13, 21)
    LOG_SQUARED_RANGE, RANGE = 21, 22  # The range counts as NEAREST_M at least.
    LIMITED_STATE = 23  # UNLIMITED, cut and saturated to the format of the state
    LIMITED_POINT_M, LIMITED_POINT_DB = 24, 25  # and to that of a broadcast point


class Out(IntEnum):
    X, Y, VX, VY, EXCESS, SQUARED_RANGE, UNLIMITED = range(7)


STATE_INPUTS = In.X, In.Y, In.VX, In.VY, In.EXCESS
STATE_OUTPUTS = Out.X, Out.Y, Out.VX, Out.VY, Out.EXCESS
LEAST_SQUARE = int(NEAREST_M**2 * (1 << SQUARE_FRACTION))  # It is a power of two.
ROOT_BITS = (SQUARE_BITS + 1) // 2

_ERROR_SCALE, _GRADIENT_SCALE = WORD.fraction - ERROR_FRACTION, WORD.fraction - GRADIENT_FRACTION
# A port reads as its field's value, divided by two to this power.
_SCALES = dict.fromkeys([In.LEVEL, In.SOURCE, In.SLOPE, In.TIME], _ERROR_SCALE)
_SCALES |= dict.fromkeys(
    [In.LEVEL_WEIGHT, In.TIME_WEIGHT, In.RANGE_WEIGHT], _GRADIENT_SCALE - _ERROR_SCALE
)
_SCALES |= {In.MU: -_GRADIENT_SCALE, In.LEARN: -_ERROR_SCALE}


def machine(config: SensornetConfig) -> FixedPoint:
    inputs = {
        port: Input(field.fraction + _SCALES.get(port, 0), port in (In.HEARD, In.TIMED, In.LAST))
        for port, field in zip(In, config.inputs + REGISTERS, strict=False)
    }
    for port, fraction, source, registers in (
        (In.LOG_SQUARED_RANGE, LOG_FRACTION, Out.SQUARED_RANGE, 3),
        (In.RANGE, SQUARE_FRACTION // 2 + 1 + _ERROR_SCALE, Out.SQUARED_RANGE, 2 + ROOT_BITS),
        (In.LIMITED_STATE, STATE_FRACTION, Out.UNLIMITED, 1),
        (In.LIMITED_POINT_M, POINT_FRACTION, Out.UNLIMITED, 1),
        (In.LIMITED_POINT_DB, POINT_FRACTION + _ERROR_SCALE, Out.UNLIMITED, 1),
    ):
        inputs[port] = Input(fraction, follows=source, registers=registers)
    outputs = dict.fromkeys(STATE_OUTPUTS, Output(STATE_BITS, STATE_FRACTION, signed=True))
    outputs[Out.SQUARED_RANGE] = Output(SQUARE_BITS, SQUARE_FRACTION)
    unlimited_bits = WORD.width - WORD.fraction + STATE_FRACTION
    outputs[Out.UNLIMITED] = Output(unlimited_bits, STATE_FRACTION, signed=True)
    return FixedPoint(WORD, inputs, outputs, config.tracker_bits)


@kernel
def _log_squared_range(inputs: np.ndarray, outputs: np.ndarray, state: Any) -> int:
    square = max(outputs[Out.SQUARED_RANGE.value], LEAST_SQUARE)
    return log2(square, LOG_TABLE, TABLE_BITS, LOG_FRACTION) - (SQUARE_FRACTION << LOG_FRACTION)


@kernel
def _range(inputs: np.ndarray, outputs: np.ndarray, state: Any) -> int:
    """The root is rounded down, so half a step is added to centre its error. That takes a bit."""
    return 2 * int(math.sqrt(max(outputs[Out.SQUARED_RANGE.value], LEAST_SQUARE))) + 1


@kernel
def _limit(inputs: np.ndarray, outputs: np.ndarray, state: Any) -> None:
    inputs[In.LIMITED_STATE.value] = limited = saturate(outputs[Out.UNLIMITED.value], STATE_BITS)
    point = limited >> (STATE_FRACTION - POINT_FRACTION)
    inputs[In.LIMITED_POINT_M.value] = inputs[In.LIMITED_POINT_DB.value] = point


PERIPHERALS = Peripherals(
    reads={In.LOG_SQUARED_RANGE: _log_squared_range, In.RANGE: _range},
    writes={Out.UNLIMITED: _limit},
    waits=HANDSHAKES,
)
