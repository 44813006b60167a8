"""The float model: the estimator with no rounding, and a finely divided interpolator."""

import math

import numpy as np

from wavelock.golden.doa.arithmetic import INDEX_PHASE, INDEX_SAMPLE, LARGEST, ONE
from wavelock.golden.doa.config import ANGLE_FRACTION, PRIOR_INFORMATION, DoaConfig
from wavelock.golden.doa.snapshots import (
    ALIVE,
    BEST,
    CANDIDATE,
    FILLED,
    HOLD,
    INFORMATION,
    LAST,
    MEAN,
    NOISE,
    SETTLE,
    SHARE,
    SINE,
    TOTAL,
    TRACKED,
    SnapshotModel,
)
from wavelock.golden.doa.tables import FIRST_TAP, TAPS
from wavelock.golden.doa.tuning import (
    BOOST,
    COSINE_FLOOR,
    GAIN_SCALE,
    INFORMATION_STEP,
    INPUT_SHIFT,
    UNLOCKED_STD_DEG,
    Tuning,
    tune,
)
from wavelock.golden.dsp.fixed import kernel

FINE_PHASES = 256
TINY = 1 / ONE
LIMIT = LARGEST / ONE  # of the levelling gain and the information: part of the algorithm


@kernel
def _prefilter(
    t: Tuning,
    snapshots: np.ndarray,
    memory: np.ndarray,
    coefficients: np.ndarray,
    level: np.ndarray,
    out: np.ndarray,
) -> None:
    sensors = snapshots.shape[1]
    for k in range(len(snapshots)):
        total = 0.0
        for j in range(sensors):
            x = (snapshots[k, j] << INPUT_SHIFT) / ONE
            for n in range(len(t.sections)):
                past = memory[4 * n : 4 * n + 4, j]
                y = t.sections[n, 0] * (x - past[1])
                y -= t.sections[n, 1] * past[2] + t.sections[n, 2] * past[3]
                y = y if abs(y) > 1e-100 else 0.0  # subnormal numbers are slow
                past[0], past[1], past[2], past[3] = x, past[0], y, past[2]
                x = y
            for n in range(len(coefficients)):
                memory[8 + n, j], x = x, x - coefficients[n, 1] * memory[8 + n, j]
            out[k, j] = x
            total += abs(x)
        x = (snapshots[k, 0] << INPUT_SHIFT) / ONE
        for n in range(len(coefficients)):
            before, memory[8 + n, sensors] = memory[8 + n, sensors], x
            x -= coefficients[n, 0] * before
            coefficients[n, 0] = min(
                1, max(-1, coefficients[n, 0] + t.whitening_step * np.sign(x * before))
            )
            wanted = coefficients[n, 0] if coefficients[0, 0] > t.whitening_least else 0
            coefficients[n, 1] = max(
                0, (1 - t.whitening_rate) * coefficients[n, 1] + t.whitening_rate * wanted
            )
        level[MEAN] = max(t.level_keep * level[MEAN] + t.level_rate * total, TINY)
        level[FILLED] = t.level_keep * level[FILLED] + 1 - t.level_keep
        level[ALIVE] = 1 if snapshots[k, 0] != level[LAST] else max(0, level[ALIVE] - t.alive_step)
        level[LAST] = snapshots[k, 0]
        gain = BOOST * min(t.level_target * level[FILLED] / level[MEAN], LIMIT) * (level[ALIVE] > 0)
        for j in range(sensors):
            out[k, j] = min(1, max(-1, gain * out[k, j]))


@kernel
def _split(t: Tuning, index: float) -> tuple[int, int, float]:
    """Whole samples, table phase, and the scaled distance from the middle of that phase."""
    steps = index / INDEX_SAMPLE * FINE_PHASES
    whole, phase = divmod(int(steps), FINE_PHASES)
    return whole, phase, (steps % 1 - 0.5) / FINE_PHASES * INDEX_SAMPLE * t.remainder_scale


@kernel
def _steer(t: Tuning, lines: np.ndarray, k: int, sine: float) -> tuple[float, float, float, float]:
    """The beam, its slope, the sensors' mean power, and their error across the array."""
    beam = slope = power = error = 0.0
    for j in range(lines.shape[1]):
        whole, phase, rest = _split(t, t.index_centre + t.index_slopes[j] * sine)
        value = change = 0.0
        for tap in range(TAPS):
            sample = lines[k - whole - FIRST_TAP - tap, j]
            value += t.taps[phase, 0, tap] * sample
            change += t.taps[phase, 1, tap] * sample
        value -= change * rest
        beam += t.mean * value
        slope += t.mean * change
        power += t.mean * value**2
        error += t.levers[j] * value
    return beam, slope, power, error


@kernel
def _pairs(t: Tuning, lines: np.ndarray, k: int, sine: float) -> tuple[float, float, float]:
    """The paper's measurement: curvature, gradient and squared innovation, per neighbour."""
    whole, phase, rest = _split(t, t.index_centre + t.pair_index * sine)
    taps, centre = t.pair_taps[phase], round(t.index_centre / INDEX_SAMPLE)
    curvature = gradient = residual = 0.0
    for j in range(1, lines.shape[1]):
        newer, older = lines[k - whole, j - 1], lines[k - whole - 1, j - 1]
        h = taps[1, 0] * newer + taps[1, 1] * older
        e = lines[k - centre, j] - taps[0, 0] * newer - taps[0, 1] * older - h * rest
        curvature += t.pair_mean * h * h
        gradient -= t.pair_lever * h * e
        residual += t.pair_mean * e * e
    gradient -= residual * (t.pair_bias[phase, 0] + t.pair_bias[phase, 1] * rest)
    return curvature, gradient, residual


@kernel
def _supervise(t: Tuning, state: np.ndarray, powers: np.ndarray) -> None:
    """Restart at the best fixed beam if it beats the tracked one, and try one more for best."""
    best, candidate = int(state[BEST]), int(state[CANDIDATE])
    if powers[best] > state[TRACKED] + t.restart_share * state[TOTAL] + t.restart_floor:
        state[SINE] = t.first_sine + t.sine_per_index * INDEX_PHASE * best
        state[INFORMATION], state[SETTLE] = 0, t.settle
        state[SHARE], state[TRACKED] = t.restarted, powers[best]
    if powers[candidate] > powers[best]:
        state[BEST] = candidate
    state[CANDIDATE] = (candidate + 1) % len(powers)


@kernel
def _track(
    t: Tuning,
    paper: bool,
    drift: float,
    ages: np.ndarray,
    lines: np.ndarray,
    state: np.ndarray,
    powers: np.ndarray,
    out: np.ndarray,
) -> None:
    sensors = lines.shape[1]
    for row in range(len(out)):
        k = len(lines) - len(out) + row
        if len(powers):
            _supervise(t, state, powers)
        present = state[SHARE] > t.present
        weight = min(t.noise_weight / state[NOISE], LIMIT) if present else 0.0

        beam, slope, power, error = _steer(t, lines, k, state[SINE])
        if paper:
            curvature, gradient, residual = _pairs(t, lines, k, state[SINE])
        else:
            curvature, gradient = slope**2, slope * error
            residual = max(0, power - beam**2) * sensors / (sensors - 1)
        residual += t.noise_floor * power + TINY
        state[NOISE] = t.noise_keep * state[NOISE] + t.noise_rate * residual

        lost = min(1, drift * state[INFORMATION] + state[SETTLE])
        gained = INFORMATION_STEP * weight * curvature
        state[INFORMATION] = min((1 - lost) * state[INFORMATION] + gained, LIMIT)
        variance = PRIOR_INFORMATION / (state[INFORMATION] + PRIOR_INFORMATION)
        sine = min(1, max(-1, state[SINE] - GAIN_SCALE * variance * weight * gradient))
        state[SINE] = sine
        if present:
            state[SETTLE] = max(0, (1 - t.settle_rate) * state[SETTLE] - TINY)

        if len(powers):
            keep = t.static_keep if state[HOLD] and not drift else t.window_keep
            state[TRACKED] = keep * state[TRACKED] + t.scan_power * beam**2
            state[TOTAL] = keep * state[TOTAL] + t.scan_power * power
            for n in range(len(powers)):
                fixed = 0.0
                for j in range(sensors):
                    fixed += lines[k - ages[n, j], j]
                powers[n] = keep * powers[n] + (t.scan_gain * fixed) ** 2

        excess = beam**2 / (power + 4 * TINY) - t.mean
        state[SHARE] = t.window_keep * state[SHARE] + t.share_rate * excess
        fade = t.hold_step if drift else 0
        state[HOLD] = 1 if state[SHARE] > t.confirmed else max(0, state[HOLD] - fade)

        spread = GAIN_SCALE * variance * COSINE_FLOOR / (1 - sine**2 + COSINE_FLOOR)
        std = min(t.std_scale * math.sqrt(spread), LIMIT) if state[HOLD] else UNLOCKED_STD_DEG
        out[row, 0] = math.degrees(math.asin(sine)) * (1 << ANGLE_FRACTION)
        out[row, 1] = std * (1 << ANGLE_FRACTION)
        out[row, 2] = state[HOLD] > 0


class FloatDoa(SnapshotModel):
    def __init__(self, config: DoaConfig) -> None:
        floats = (v if np.ndim(v) else float(v) for v in tune(config, FINE_PHASES))
        super().__init__(config, Tuning(*floats), float)

    def _run(self, snapshots: np.ndarray, lines: np.ndarray, out: np.ndarray) -> None:
        t, paper = self._tuning, self._config.method == "paper"
        _prefilter(t, snapshots, self._memory, self._coefficients, self._level, lines[-len(out) :])
        _track(t, paper, self._drift / ONE, self._ages, lines, self._state, self._powers, out)
