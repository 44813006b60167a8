"""The bit-true model. Every number is one `Word`, and every operation saturates.

`w` is the word's fraction bits and width.
"""

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import kernel, saturate, wrap
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.dsp.word import rescale
from wavelock.golden.kalman.config import (
    EMPTY,
    FADING,
    LONGEST_GATED,
    LOST,
    ONE_FIX,
    POSITION_FRACTION,
    REGISTERS,
    RESTART,
    RUNNING,
    SHORTEST_START,
    SKIPPED,
    SOFT,
    STEP_FRACTION,
    STILL,
    VELOCITY_FRACTION,
    KalmanConfig,
    KalmanModel,
)

Format = tuple[int, int]

# A track's words. LAST, LAG, V and M have one for each axis.
SEEN, A, B, C, LAST, LAG, V, M, WORDS = 0, 1, 2, 3, 4, 6, 8, 10, 12


@kernel
def _add(a: int, b: int, w: Format) -> int:
    return saturate(a + b, w[1])


@kernel
def _mul(a: int, b: int, w: Format) -> int:
    return multiply(a, b, w[0], w[1])


@kernel
def _number(value: float, w: Format) -> int:
    return int(value * (1 << w[0]))


@kernel
def _power(x: int, y: int, w: Format) -> int:
    return _add(_mul(x, x, w), _mul(y, y, w), w)


@kernel
def _start(s: np.ndarray, move: tuple[int, int], step: int, w: Format) -> None:
    one = 1 << w[0]
    rate = divide(one, step, w[0], w[1]) if step >= _number(SHORTEST_START, w) else 0
    s[SEEN] = RUNNING if rate else ONE_FIX
    s[A], s[B], s[C] = one, rate, _mul(2 * rate, rate, w)
    for axis in range(2):
        s[LAG + axis], s[V + axis], s[M + axis] = 0, _mul(move[axis], rate, w), 0


@kernel
def _predict(s: np.ndarray, move: tuple[int, int], step: int, agility: int, w: Format) -> None:
    """Afterwards LAG is the innovation."""
    push = _mul(agility, step, w)
    shift = _mul(_mul(push, step, w), _number(0.5, w), w)
    b = _add(_mul(s[C], step, w), s[B], w)
    s[A] = _add(_add(_mul(_add(b, s[B], w), step, w), s[A], w), _mul(shift, shift, w), w)
    s[B] = _add(_mul(shift, push, w), b, w)
    s[C] = _add(_mul(push, push, w), s[C], w)
    for axis in range(2):
        ahead = _mul(s[V + axis], step, w)
        s[LAG + axis] = _add(_add(move[axis], s[LAG + axis], w), -ahead, w)


@kernel
def _correct(s: np.ndarray, w: Format) -> None:
    one = 1 << w[0]
    total = _add(s[A], one, w)
    share, gain = divide(one, total, w[0], w[1]), divide(s[B], total, w[0], w[1])
    for axis in range(2):
        s[V + axis] = _add(_mul(s[LAG + axis], gain, w), s[V + axis], w)
        s[LAG + axis] = _mul(s[LAG + axis], share, w)
    s[C] = max(s[C] - _mul(gain, s[B], w), 0)
    s[SEEN], s[A], s[B] = RUNNING, one - share, gain


@kernel
def _update(
    s: np.ndarray, move: tuple[int, int], step: int, settings: tuple, w: Format
) -> tuple[bool, bool]:
    """Returns the flags `manoeuvre` and `skipped`."""
    mode, precision, agility, threshold, soft_threshold, gate, kick = settings
    _predict(s, move, step, agility, w)
    lost, manoeuvre = s[A] >= _number(LOST, w), False
    total = s[A] + (1 << w[0])
    error = _mul(s[LAG], precision, w), _mul(s[LAG + 1], precision, w)
    power = _power(error[0], error[1], w)
    if lost or (mode == RESTART and power > _mul(threshold, total, w)):
        _start(s, move, step, w)
        return not lost, False
    if mode == SOFT:
        may_skip = gate > 0 and s[SEEN] != SKIPPED and step <= _number(LONGEST_GATED, w)
        if may_skip and power > _mul(gate, total, w):
            s[SEEN] = SKIPPED
            return False, True
        for axis in range(2):
            s[M + axis] = _add(_mul(s[M + axis], _number(FADING, w), w), error[axis], w)
        level = _mul(_power(s[M], s[M + 1], w), _number(1 - FADING**2, w), w)
        manoeuvre = level > _mul(soft_threshold, total, w)
        if manoeuvre:
            age = step + _number(2, w)
            cross = _mul(age, kick, w)
            s[A] = _add(_mul(cross, age, w), s[A], w)
            s[B], s[C] = _add(s[B], cross, w), _add(s[C], kick, w)
            s[M] = s[M + 1] = 0
    _correct(s, w)
    return manoeuvre, False


@kernel
def _rounded(value: int, fraction: int, w: Format) -> int:
    shift = w[0] - fraction
    return _add(value, (1 << shift) >> 1, w) >> shift


@kernel
def _run(states: np.ndarray, inputs: tuple, settings: tuple, w: Format, bits: int) -> np.ndarray:
    xs, ys, steps, tracks, firsts = inputs
    out = np.zeros((6, len(xs)), np.int64)
    up, velocity_bits = w[0] - POSITION_FRACTION, bits - POSITION_FRACTION + VELOCITY_FRACTION
    for k in range(len(xs)):
        s = states[tracks[k]]
        move = wrap(xs[k] - s[LAST], bits) << up, wrap(ys[k] - s[LAST + 1], bits) << up
        s[LAST], s[LAST + 1] = xs[k], ys[k]
        step = steps[k] << (w[0] - STEP_FRACTION)
        if firsts[k] or s[SEEN] == EMPTY:
            _start(s, move, 0, w)
        elif s[SEEN] == ONE_FIX and settings[0] != STILL:
            _start(s, move, step, w)
        else:
            if settings[0] == STILL:
                step = s[V] = s[V + 1] = s[B] = s[C] = 0
            out[4, k], out[5, k] = _update(s, move, step, settings, w)
        for axis in range(2):
            position = _add(s[LAST + axis] << up, -s[LAG + axis], w)
            out[axis, k] = wrap(_rounded(position, POSITION_FRACTION, w), bits)
            out[2 + axis, k] = saturate(_rounded(s[V + axis], VELOCITY_FRACTION, w), velocity_bits)
    return out


class BitTrueKalman(KalmanModel):
    def __init__(self, config: KalmanConfig) -> None:
        super().__init__(config)
        self._states = np.zeros((1 << config.track_bits, WORDS), np.int64)

    def process(self, block: Block) -> Block:
        config, word = self._config, self._config.word
        mode, *numbers = self._registers
        scaled = (
            rescale(value, field.fraction, word.fraction)
            for value, field in zip(numbers, REGISTERS[1:], strict=True)
        )
        inputs = tuple(block[name] for name in ("x", "y", "step", "track", "first"))
        w = word.fraction, word.width
        out = _run(self._states, inputs, (mode, *scaled), w, config.position_bits)
        names = "x", "y", "vx", "vy", "manoeuvre", "skipped"
        return {**dict(zip(names, out, strict=True)), "track": block["track"].copy()}
