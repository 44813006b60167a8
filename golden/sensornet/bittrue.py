"""The bit-true model. `gradient`, `gather`, `advance` and `settle` also serve the UDP protocol.

A tracker's first five words have the fraction bits of WORD. Products are rounded half up.
"""

import math

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.sensornet.config import (
    LOG_FRACTION,
    LOG_TABLE,
    NEAREST_M,
    NEIGHBOUR,
    POINT_BITS,
    POINT_FRACTION,
    READING,
    SQUARE_FRACTION,
    STATE,
    STATE_BITS,
    STATE_FRACTION,
    TABLE_BITS,
    WORD,
    SensornetConfig,
    SensornetModel,
)

# A tracker's words. W, Q and G have one for each axis, and POINT is x, y and the excess.
W, Q, EXCESS, POINT, G, ERRORS, COUNT, WORDS = 0, 2, 4, 5, 8, 10, 11, 12

WIDTH, FRACTION = WORD.width, WORD.fraction
SPARE = FRACTION - STATE_FRACTION
_TABLE = np.array(LOG_TABLE)
_LEAST_SQUARE = int(NEAREST_M**2 * (1 << SQUARE_FRACTION))


@kernel
def _half_up(value: int, shift: int) -> int:
    return (value + (1 << (shift - 1))) >> shift


@kernel
def _add(a: int, b: int) -> int:
    return saturate(a + b, WIDTH)


@kernel
def _mul(a: int, b: int) -> int:
    return multiply(a, b, FRACTION, WIDTH)


@kernel
def _log2(square: int) -> int:
    lead = math.frexp(float(square))[1] - 1
    entry = _TABLE[(square >> (lead - TABLE_BITS)) - (1 << TABLE_BITS)]
    return ((lead - SQUARE_FRACTION) << LOG_FRACTION) + entry


@kernel
def gradient(point: tuple, reading: tuple, registers: tuple) -> tuple[int, int, int]:
    """One node's gradient on each axis, and its level error, at a broadcast `point`."""
    x, y, level, time, weight, has_level, has_time = reading
    source, slope, level_weight, time_weight, range_weight = registers[3:]
    dx, dy = (point[0] << 12) - x, (point[1] << 12) - y  # 19 fraction bits
    square = max((_half_up(dx * dx, 12) + _half_up(dy * dy, 12)) >> 12, _LEAST_SQUARE)
    error = ((level - source) << 8) - (point[2] << 9) + _half_up(slope * _log2(square), 12)
    pull = _half_up(error * level_weight, 22) if has_level else 0  # 10 fraction bits
    if has_time:
        distance = 2 * int(math.sqrt(square)) + 1  # 8 fraction bits
        pull += _half_up(distance * range_weight, 18) - _half_up(time * time_weight, 21)
    pull = _half_up(pull * weight, 15)
    return _half_up(pull * dx, 19), _half_up(pull * dy, 19), error


@kernel
def gather(s: np.ndarray, gx: int, gy: int, error: int, has_level: int) -> None:
    s[G], s[G + 1] = _add(s[G], gx), _add(s[G + 1], gy)
    if has_level:
        s[ERRORS], s[COUNT] = _add(s[ERRORS], error), _add(s[COUNT], 1 << FRACTION)


@kernel
def advance(s: np.ndarray, registers: tuple) -> None:
    """The LMS step on what was gathered."""
    mu, beta, learn = registers[:3]
    for axis in range(2):
        step = _mul(s[G + axis], mu << 16)
        s[W + axis] = _add(_add(s[W + axis], s[Q + axis]), -step)
        s[Q + axis] = _add(s[Q + axis], -_mul(step, beta << 10))
    if learn and s[COUNT]:
        rate = divide(learn << 20, s[COUNT], FRACTION, WIDTH)
        s[EXCESS] = _add(_mul(rate, s[ERRORS]), s[EXCESS])


@kernel
def settle(s: np.ndarray) -> None:
    """Round and limit the state, find where the next gradients are taken, and clear the sums."""
    for n in range(POINT):
        s[n] = saturate(_half_up(s[n], SPARE), STATE_BITS) << SPARE
    for n, ahead in enumerate((s[W] + s[Q], s[W + 1] + s[Q + 1], s[EXCESS])):
        s[POINT + n] = saturate(_half_up(ahead, FRACTION - POINT_FRACTION), POINT_BITS)
    s[G:] = 0


@kernel
def _run(states: np.ndarray, inputs: tuple, registers: tuple, out: np.ndarray) -> None:
    x, y, vx, vy, excess, level, time, weight, kind, has_level, has_time, last, tracker = inputs
    given = 0
    for k in range(len(x)):
        s = states[tracker[k]]
        if kind[k] == READING:
            reading = x[k], y[k], level[k], time[k], weight[k], has_level[k], has_time[k]
            gx, gy, error = gradient((s[POINT], s[POINT + 1], s[POINT + 2]), reading, registers)
            gather(s, gx, gy, error, has_level[k])
            if last[k]:
                advance(s, registers)
        else:
            for n, value in enumerate((x[k], y[k], vx[k], vy[k], excess[k])):
                if kind[k] == NEIGHBOUR:
                    s[n] = _add(_mul(_add(value << SPARE, -s[n]), weight[k] << 11), s[n])
                else:
                    s[n] = value << SPARE
        if last[k] or kind[k] > NEIGHBOUR:
            settle(s)
        if last[k]:
            for n in range(POINT):
                out[n, given] = s[n] >> SPARE
            given += 1


class BitTrueSensornet(SensornetModel):
    def __init__(self, config: SensornetConfig) -> None:
        super().__init__(config)
        self._states = np.zeros((1 << config.tracker_bits, WORDS), np.int64)

    def process(self, block: Block) -> Block:
        trackers = block["tracker"][block["last"] != 0]
        out = np.empty((len(STATE), len(trackers)), np.int64)
        _run(self._states, tuple(block[name] for name in self._names), tuple(self._registers), out)
        return {**dict(zip(STATE, out, strict=True)), "tracker": trackers}
