"""The float model: the same loops with exact phasors, angles and quotients.

It computes in turns and in cycles per sample, and converts to the ports' units at the end. It
keeps the gateware's loop delay, which is part of the algorithm.
"""

import cmath
import math
from typing import Any

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.polar import LEVEL_FRACTION
from wavelock.golden.frequency import control, lock
from wavelock.golden.frequency.config import (
    BLOCK_SHIFT,
    GAIN,
    GAIN_FRACTION,
    HIGH,
    LOW,
    POWER_BITS,
    RATIO_BITS,
    RATIO_FRACTION,
    SQUELCH,
    FrequencyConfig,
)
from wavelock.golden.frequency.control import Plan
from wavelock.golden.frequency.model import FrequencyModel, Memory, Shape, Traces

TURN = 2 * math.pi


@kernel
def _wrap(turns: float) -> float:
    return turns - math.floor(turns + 0.5)


@kernel
def _eighths(turns: float) -> int:
    return min(int(abs(turns) * 8), 3)


@kernel
def _mix(state: Any, step: float, x: complex) -> complex:
    state.phase = _wrap(state.phase + step)
    return x * cmath.exp(-1j * TURN * state.phase)


@kernel
def _remove_modulation(r: complex, order: int) -> complex:
    return r if order == 1 else abs(r) * cmath.exp(1j * order * cmath.phase(r))


@kernel
def _follow(state: Any, change: float) -> None:
    """Move a first-order loop's estimate, which may pass half a cycle by a quarter."""
    moved = 2 * _wrap((state.estimate + change) / 2)
    state.estimate = _wrap(moved) if abs(moved) >= 0.75 else moved


@kernel
def _smooth(state: Any, window: np.ndarray) -> float:
    window[state.fill, 2] = state.estimate
    state.fill = (state.fill + 1) % len(window)
    return window[:, 2].mean()


@kernel
def _move(state: Any, band: tuple[float, float], change: float) -> None:
    state.estimate = _wrap(state.estimate + change)
    if not band[0] <= state.estimate <= band[1]:
        state.estimate = band[0] if change < 0 else band[1]


@kernel
def _acquire(state: Any, shape: Shape, plan: Plan, angle: float, quiet: bool) -> float:
    """Returns the change to the estimate."""
    stage, order = state.stage, 1 << shape.order_shift
    error = _wrap(angle - state.angle - state.turn)
    state.angle = angle
    if state.sums:
        state.turn = _wrap(state.turn + error / 2 ** control.fll_shift(state.sums))
    action = control.acquire(state, plan, _eighths(error), quiet)
    if action == control.NOTHING:
        return 0.0
    if stage == control.UNFOLD:
        return _wrap(
            round(order * (state.turn if action == control.JUMP else -state.estimate)) / order
        )
    return state.turn / order / 2 ** (control.SUM_SHIFTS[stage] + shape.stride_shift)


@kernel
def _track(
    state: Any, shape: Shape, plan: Plan, final_shift: int, total: complex, quiet: bool
) -> tuple[float, float]:
    """Returns the changes to the estimate and to the NCO's phase."""
    gain_shift, angle = state.gain_shift, cmath.phase(total) / TURN
    larger = max(abs(total.real), abs(total.imag)) / 2**shape.stride_shift
    level = int(math.log2(2 * larger + 1) * 2**LEVEL_FRACTION)
    action = control.track(state, plan, final_shift, _eighths(angle), angle < 0, level, quiet)
    error = angle / 2**shape.order_shift
    if action != control.CORRECT:
        return 0.0, error if action == control.PRESET else 0.0
    quarters, shift = control.phase_gain(gain_shift)
    return error / 2 ** (
        gain_shift + BLOCK_SHIFT + shape.stride_shift
    ), error * quarters / 4 / 2**shift


@kernel
def _precise(
    shape: Shape, plan: Plan, memory: Memory, x: np.ndarray, quiet: np.ndarray, out: Traces
) -> None:
    state, controls, steps, flags = memory.record[0], memory.controls, memory.steps, memory.flags
    band = controls[LOW] / 2**shape.frequency_bits, controls[HIGH] / 2**shape.frequency_bits
    for n in range(len(x)):
        slot = state.slot
        r = _mix(state, steps[slot], x[n])
        out.i[n], out.q[n] = r.real, r.imag
        stage = control.read_stage(state, flags[slot])
        r = _remove_modulation(r, 1 if stage == control.UNFOLD else 1 << shape.order_shift)
        phase_correction = 0.0
        if control.gather(state, stage, shape.stride_shift, r.real, r.imag):
            total = complex(state.sum_i, state.sum_q)
            if stage == control.TRACK:
                change, phase_correction = _track(
                    state, shape, plan, controls[GAIN], total, quiet[n]
                )
            else:
                change = _acquire(state, shape, plan, cmath.phase(total) / TURN, quiet[n])
            if change:
                _move(state, band, change)
        out.frequency[n], out.locked[n] = state.estimate, state.locked
        steps[slot], flags[slot] = state.estimate + phase_correction, state.stage | state.announce
        state.announce, state.slot = 0, (slot + 1) % len(steps)


@kernel
def _fast(shape: Shape, memory: Memory, x: np.ndarray, quiet: np.ndarray, out: Traces) -> None:
    record, controls, steps, means, flags, window = memory
    state, order = record[0], 1 << shape.order_shift
    for n in range(len(x)):
        slot, narrow = state.slot, flags[state.slot]
        r = _mix(state, steps[slot], x[n])
        out.i[n], out.q[n] = r.real, r.imag
        r = _remove_modulation(r, order)
        window[state.fill, 0], window[state.fill, 1] = r.real, r.imag
        angle = cmath.phase(complex(window[:, 0].sum(), window[:, 1].sum()) if narrow else r) / TURN
        measured = _wrap(angle - state.angle) / order + (means[slot] if narrow else steps[slot])
        error = _wrap(measured - state.estimate)
        small = abs(error) * order < 2.0 ** -(shape.tolerance_shift if narrow else 2)
        if lock.weigh_turn(state, small, narrow, quiet[n]):
            _follow(state, error / 2 ** controls[GAIN])
        state.angle = angle
        out.frequency[n], out.locked[n] = _wrap(_smooth(state, window)), state.locked
        steps[slot], means[slot] = state.estimate, out.frequency[n]
        flags[slot] = state.score >= lock.NARROW and shape.maf > 1
        state.slot = (slot + 1) % len(steps)


@kernel
def _paper(shape: Shape, memory: Memory, x: np.ndarray, b: np.ndarray, out: Traces) -> None:
    """`x` has been through the input average, and `b` is its squared size in the power's units."""
    record, controls, steps, _, _, window = memory
    state, largest = record[0], 2.0 ** (RATIO_BITS - RATIO_FRACTION)
    for n in range(len(x)):
        r = _mix(state, steps[0], x[n])
        a = (r * complex(state.last_i, -state.last_q)).imag
        state.last_i, state.last_q = out.i[n], out.q[n] = r.real, r.imag
        quiet = b[n] == 0 or b[n] < controls[SQUELCH]
        ratio = 0.0 if quiet else min(max(a / abs(r) ** 2, -largest), largest)
        _follow(state, ratio * controls[GAIN] / 2**GAIN_FRACTION)
        small = abs(ratio) * 2**RATIO_FRACTION < shape.ratio_tolerance
        lock.weigh(state, small, lock.WIDE_PENALTY, quiet)
        steps[0] = state.estimate
        out.frequency[n], out.locked[n] = _wrap(_smooth(state, window)), state.locked


class _FloatMean:
    """A moving average that sums each window afresh, so that rounding errors do not pile up."""

    def __init__(self, length: int) -> None:
        self._history = np.zeros(length)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        length = len(self._history)
        padded = np.concatenate([self._history, values])
        self._history = padded[-length:]
        return np.convolve(padded, np.ones(length), "valid")[1:] / length


class FloatFrequency(FrequencyModel):
    number = np.float64

    def __init__(self, config: FrequencyConfig) -> None:
        super().__init__(config)
        self._mean_input, self._mean_power = _FloatMean(config.maf), _FloatMean(config.power_length)

    def _move_to(self, word: int) -> None:
        self.memory.record["estimate"] = word / 2**self.shape.frequency_bits

    def _run(self, i: np.ndarray, q: np.ndarray, traces: Traces) -> np.ndarray:
        config, x = self.config, i + 1j * q
        if config.mode == "paper":
            x = self._mean_input(x)
        b = (x.real**2 + x.imag**2) / 2 ** (POWER_BITS - config.power_bits)
        power = self._mean_power(b)
        quiet = power < self.memory.controls[SQUELCH]
        if config.mode == "paper":
            _paper(self.shape, self.memory, x, b, traces)
        elif config.mode == "fast":
            _fast(self.shape, self.memory, x, quiet, traces)
        else:
            _precise(self.shape, self.plan, self.memory, x, quiet, traces)
        traces.frequency[:] *= 2**config.frequency_bits
        return power
