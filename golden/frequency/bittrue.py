"""The bit-true model: one integer loop for each mode."""

from typing import Any

import numpy as np

from wavelock.golden.dsp.coarse_angle import coarse_angle
from wavelock.golden.dsp.fixed import kernel, round_divide, saturate, wrap
from wavelock.golden.dsp.moving_average import BitTrueMovingAverage, MovingAverageConfig, RunningSum
from wavelock.golden.dsp.polar import ANGLE_BITS, polar
from wavelock.golden.dsp.power import power
from wavelock.golden.frequency import control, lock
from wavelock.golden.frequency.arithmetic import eighths, mix, refold, remove_modulation, windowed
from wavelock.golden.frequency.compact import Reciprocal, divided, reciprocal
from wavelock.golden.frequency.config import (
    BLOCK_SHIFT,
    ERROR_BITS,
    GAIN,
    HIGH,
    LOW,
    POWER_BITS,
    RATIO_BITS,
    RATIO_FRACTION,
    SQUELCH,
    WIDTH,
    FrequencyConfig,
)
from wavelock.golden.frequency.control import TURN_GUARD, Plan
from wavelock.golden.frequency.model import FrequencyModel, Memory, Shape, Traces


@kernel
def _scaled(value: int, shift: int, bits: int) -> int:
    """`value` turns, of ERROR_BITS bits, times 2^-shift, in `bits` bits. It rounds down."""
    return value << (bits - ERROR_BITS) >> shift


@kernel
def _move(state: Any, shape: Shape, controls: np.ndarray, change: int) -> None:
    """Move the estimate. If that leaves the band, it stops at the edge that it moved toward."""
    guard = shape.estimate_bits - shape.frequency_bits
    moved = wrap(state.estimate + change, shape.estimate_bits)
    if not controls[LOW] <= moved >> guard <= controls[HIGH]:
        moved = controls[LOW if change < 0 else HIGH] << guard | moved & ((1 << guard) - 1)
    state.estimate = moved


@kernel
def _nearest_alias(value: int, order_shift: int) -> int:
    """`value`, of ERROR_BITS bits, rounded to a multiple of 1 / order turns."""
    unit = 1 << (ERROR_BITS - order_shift)
    return wrap((value + unit // 2) & -unit, ERROR_BITS)


@kernel
def _acquire(
    state: Any, shape: Shape, plan: Plan, controls: np.ndarray, angle: int, quiet: bool
) -> None:
    stage = state.stage
    error = wrap(angle - state.angle - (state.turn >> TURN_GUARD), ANGLE_BITS)
    state.angle = angle
    if state.sums:
        change = error << (TURN_GUARD - control.fll_shift(state.sums))
        state.turn = wrap(state.turn + change, ANGLE_BITS + TURN_GUARD)
    action = control.acquire(state, plan, eighths(error, ANGLE_BITS), quiet)
    if action == control.NOTHING:
        return
    value, shift = state.turn >> (TURN_GUARD - 1), 0
    if action == control.FOLD:
        value = ~(state.estimate >> (shape.estimate_bits - ERROR_BITS))
    if stage == control.UNFOLD:
        value = _nearest_alias(value, shape.order_shift)
    else:
        shift = control.SUM_SHIFTS[stage] + shape.stride_shift + shape.order_shift
    _move(state, shape, controls, _scaled(value, shift, shape.estimate_bits))


@kernel
def _track(
    state: Any, shape: Shape, plan: Plan, controls: np.ndarray, angle: int, level: int, quiet: bool
) -> int:
    """Returns the step to add to the NCO's phase."""
    gain_shift, error = state.gain_shift, 2 * angle + 1
    size = eighths(angle, ANGLE_BITS)
    action = control.track(state, plan, controls[GAIN], size, angle < 0, level, quiet)
    if action == control.NOTHING:
        return 0
    if action == control.PRESET:
        return _scaled(error, shape.order_shift, shape.frequency_bits)
    shift = gain_shift + BLOCK_SHIFT + shape.stride_shift + shape.order_shift
    _move(state, shape, controls, _scaled(error, shift, shape.estimate_bits))
    quarters, shift = control.phase_gain(gain_shift)
    return _scaled(quarters * error, shift + 2 + shape.order_shift, shape.frequency_bits)


@kernel
def _precise(
    shape: Shape, plan: Plan, memory: Memory, table: np.ndarray, x: np.ndarray, out: Traces
) -> None:
    state, controls, steps, flags = memory.record[0], memory.controls, memory.steps, memory.flags
    out_i, out_q, out_frequency, out_locked = out
    for n in range(x.shape[1]):
        slot = state.slot
        i, q = mix(state, shape, table, steps[slot], x[0, n], x[1, n])
        out_i[n], out_q[n] = saturate(i, WIDTH), saturate(q, WIDTH)
        stage = control.read_stage(state, flags[slot])
        if shape.order_shift:
            i, q = remove_modulation(i, q, 0 if stage == control.UNFOLD else shape.order_shift)
        phase_correction = 0
        if control.gather(state, stage, shape.stride_shift, i, q):
            angle, level = polar(
                state.sum_i >> shape.stride_shift, state.sum_q >> shape.stride_shift
            )
            quiet = x[2, n] < controls[SQUELCH]
            if stage == control.TRACK:
                phase_correction = _track(state, shape, plan, controls, angle, level, quiet)
            else:
                _acquire(state, shape, plan, controls, angle, quiet)

        out_frequency[n] = state.estimate >> (shape.estimate_bits - shape.frequency_bits)
        out_locked[n] = state.locked
        steps[slot], flags[slot] = out_frequency[n] + phase_correction, state.stage | state.announce
        state.announce, state.slot = 0, slot + 1 if slot + 1 < len(steps) else 0


@kernel
def _fast(
    shape: Shape, plan: Reciprocal, memory: Memory, table: np.ndarray, x: np.ndarray, out: Traces
) -> None:
    record, controls, steps, means, flags, window = memory
    out_i, out_q, out_frequency, out_locked = out
    state, bits = record[0], shape.frequency_bits
    guard = shape.estimate_bits - bits
    for n in range(x.shape[1]):
        slot = state.slot
        i, q = mix(state, shape, table, steps[slot], x[0, n], x[1, n])
        out_i[n], out_q[n] = saturate(i, WIDTH), saturate(q, WIDTH)
        if shape.order_shift:
            i, q = remove_modulation(i, q, shape.order_shift)
        state.sum_i += i - window[state.fill, 0]
        state.sum_q += q - window[state.fill, 1]
        window[state.fill, 0], window[state.fill, 1] = i, q

        narrow, quiet = flags[slot], x[2, n] < controls[SQUELCH]
        if narrow:
            i, q = state.sum_i, state.sum_q
        angle = coarse_angle(i, q) if shape.roms else polar(i, q)[0]
        turn = wrap(angle - state.angle, ANGLE_BITS) << (bits - ANGLE_BITS - shape.order_shift)
        # The NCO took its own frequency out of this turn; adding it back opens the loop's delay.
        measured = turn + (means[slot] if narrow else steps[slot])
        error = wrap(measured - (state.estimate >> guard), bits)
        tolerance = (shape.tolerance_shift if narrow else 2) + shape.order_shift
        small = (error ^ (error >> 63)) >> (bits - tolerance) == 0
        if lock.weigh_turn(state, small, narrow, quiet):
            moved = state.estimate + (error << (guard - controls[GAIN]))
            state.estimate = refold(moved, shape.estimate_bits)
        state.angle = angle

        total = windowed(state, window, state.estimate >> guard)
        mean = divided(total, plan) if shape.roms else round_divide(total, shape.maf)
        out_frequency[n] = wrap(mean, bits)
        out_locked[n] = state.locked
        steps[slot], means[slot] = state.estimate >> guard, out_frequency[n]
        flags[slot] = state.score >= lock.NARROW and shape.maf > 1
        state.slot = slot + 1 if slot + 1 < len(steps) else 0


@kernel
def _paper(shape: Shape, memory: Memory, table: np.ndarray, x: np.ndarray, out: Traces) -> None:
    """`x` has been through the input average. Its third row is filled with b."""
    record, controls, steps, _, _, window = memory
    state, guard = record[0], shape.estimate_bits - shape.frequency_bits
    for n in range(x.shape[1]):
        i, q = mix(state, shape, table, steps[0], x[0, n], x[1, n])
        i, q = saturate(i, WIDTH), saturate(q, WIDTH)
        a, b = q * state.last_i - i * state.last_q, i * i + q * q
        state.last_i, state.last_q, x[2, n] = i, q, b >> (POWER_BITS - shape.power_bits)
        quiet = b == 0 or x[2, n] < controls[SQUELCH]
        ratio = 0 if quiet else min((abs(a) << RATIO_FRACTION) // b, (1 << RATIO_BITS) - 1)
        moved = state.estimate + (-ratio if a < 0 else ratio) * controls[GAIN]
        state.estimate = refold(moved, shape.estimate_bits)
        lock.weigh(state, ratio < shape.ratio_tolerance, lock.WIDE_PENALTY, quiet)
        steps[0] = state.estimate >> guard
        out.frequency[n] = wrap(
            round_divide(windowed(state, window, steps[0]), shape.maf), shape.frequency_bits
        )
        out.i[n], out.q[n], out.locked[n] = i, q, state.locked


class BitTrueFrequency(FrequencyModel):
    number = np.int64

    def __init__(self, config: FrequencyConfig) -> None:
        super().__init__(config)
        lengths = config.maf, config.maf, config.power_length
        self._means = [BitTrueMovingAverage(MovingAverageConfig(n)).mean for n in lengths]
        if config.roms:
            summed, plan = RunningSum(config.maf), reciprocal(config.maf, config.power_bits)
            self._means[2] = lambda values: divided(summed(values), plan)  # type: ignore[arg-type, assignment, return-value]

    def _move_to(self, word: int) -> None:
        self.memory.record["estimate"] = word << (
            self.shape.estimate_bits - self.shape.frequency_bits
        )

    def _run(self, i: np.ndarray, q: np.ndarray, traces: Traces) -> np.ndarray:
        mean_i, mean_q, mean_power = self._means
        config, table = self.config, self.config.nco.table
        if config.mode == "paper":
            x = np.stack([mean_i(i), mean_q(q), i])
            _paper(self.shape, self.memory, table, x, traces)
            return mean_power(x[2])
        x = np.stack([i, q, mean_power(power(i, q) >> (POWER_BITS - config.power_bits))])
        if config.mode == "fast":
            _fast(
                self.shape,
                reciprocal(config.maf, config.frequency_bits + 1),
                self.memory,
                table,
                x,
                traces,
            )
        else:
            _precise(self.shape, self.plan, self.memory, table, x, traces)
        return x[2]
