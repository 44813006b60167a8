"""The bit-true model: the estimator in the words of `wavelock.golden.doa.arithmetic`."""

import numpy as np

from wavelock.golden.doa.arithmetic import (
    INDEX_FRACTION,
    ONE,
    REMAINDER_BITS,
    quotient,
    root,
    rounded,
    split_index,
    stored,
    unit,
)
from wavelock.golden.doa.config import DoaConfig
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
    FIXED_WORDS,
    INPUT_SHIFT,
    Tuning,
    tune,
)
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.mac import magnitude

_PRIOR, _STEP, _FLOOR, _UNLOCKED, _TO_PORT = FIXED_WORDS


@kernel
def _prefilter(
    t: Tuning,
    snapshots: np.ndarray,
    memory: np.ndarray,
    coefficients: np.ndarray,
    level: np.ndarray,
    out: np.ndarray,
) -> None:
    sensors, sections = snapshots.shape[1], t.sections
    for k in range(len(snapshots)):
        total = 0
        for j in range(sensors):
            x = snapshots[k, j] << INPUT_SHIFT
            for n in range(len(sections)):
                x1, x2 = memory[4 * n, j], memory[4 * n + 1, j]
                y1, y2 = memory[4 * n + 2, j], memory[4 * n + 3, j]
                y = stored(sections[n, 0] * (x - x2) - sections[n, 1] * y1 - sections[n, 2] * y2)
                memory[4 * n, j], memory[4 * n + 1, j] = x, x1
                memory[4 * n + 2, j], memory[4 * n + 3, j] = y, y1
                x = y
            for n in range(len(coefficients)):
                memory[8 + n, j], x = x, stored(ONE * x - coefficients[n, 1] * memory[8 + n, j])
            out[k, j] = x
            total += magnitude(x)
        x = snapshots[k, 0] << INPUT_SHIFT
        for n in range(len(coefficients)):
            before, memory[8 + n, sensors] = memory[8 + n, sensors], x
            x = rounded(ONE * x - coefficients[n, 0] * before)
            coefficients[n, 0] = unit(coefficients[n, 0] + t.whitening_step * np.sign(x * before))
            wanted = coefficients[n, 0] if coefficients[0, 0] > t.whitening_least else 0
            coefficients[n, 1] = max(
                0,
                rounded((ONE - t.whitening_rate) * coefficients[n, 1] + t.whitening_rate * wanted),
            )
        level[MEAN] = stored(t.level_keep * level[MEAN] + t.level_rate * total)
        level[FILLED] = rounded(t.level_keep * level[FILLED] + ONE * (ONE - t.level_keep))
        # On constant input the band-pass's rounding leaves a residue that all sensors share.
        changed, level[LAST] = snapshots[k, 0] != level[LAST], snapshots[k, 0]
        level[ALIVE] = ONE if changed else max(0, level[ALIVE] - t.alive_step)
        gain = quotient(rounded(t.level_target * level[FILLED]), level[MEAN]) if level[ALIVE] else 0
        for j in range(sensors):
            out[k, j] = unit(BOOST * rounded(gain * out[k, j]))


@kernel
def _steer(t: Tuning, lines: np.ndarray, k: int, sine: int) -> tuple[int, int, int, int]:
    """The beam, its slope, the sensors' mean power, and their error across the array."""
    values = changes = squares = error = 0
    for j in range(lines.shape[1]):
        whole, phase, rest = split_index(t.index_centre + rounded(t.index_slopes[j] * sine))
        value = change = 0
        for tap in range(TAPS):
            sample = lines[np.uint64(k - whole - FIRST_TAP - tap), np.uint64(j)]
            value += t.taps[phase, 0, tap] * sample
            change += t.taps[phase, 1, tap] * sample
        change = stored(change)
        value = rounded(value - change * rounded(rest * t.remainder_scale))
        values += value
        changes += change
        squares += value * value
        error += t.levers[j] * value
    power = rounded(t.mean * stored(squares))
    return rounded(t.mean * values), stored(t.mean * changes), power, stored(error)


@kernel
def _pairs(t: Tuning, lines: np.ndarray, k: int, sine: int) -> tuple[int, int, int]:
    """The paper's measurement: curvature, gradient and squared innovation, per neighbour."""
    whole, phase, rest = split_index(t.index_centre + rounded(t.pair_index * sine))
    rest = rounded(rest * t.remainder_scale)
    taps, centre = t.pair_taps[phase], t.index_centre >> INDEX_FRACTION
    hh = he = ee = 0
    for j in range(1, lines.shape[1]):
        newer, older = lines[k - whole, j - 1], lines[k - whole - 1, j - 1]
        h = stored(taps[1, 0] * newer + taps[1, 1] * older)
        e = stored(ONE * lines[k - centre, j] - taps[0, 0] * newer - taps[0, 1] * older - h * rest)
        hh += h * h
        he += h * e
        ee += e * e
    bias = stored(ONE * t.pair_bias[phase, 0] + rest * t.pair_bias[phase, 1])
    residual = stored(t.pair_mean * stored(ee))
    gradient = stored(-t.pair_lever * stored(he) - residual * bias)
    return stored(t.pair_mean * stored(hh)), gradient, residual


@kernel
def _supervise(t: Tuning, state: np.ndarray, powers: np.ndarray) -> None:
    """Restart at the best fixed beam if it beats the tracked one, and try one more for best."""
    best, candidate = state[BEST], state[CANDIDATE]
    lead = powers[best] - state[TRACKED] - t.restart_floor
    if rounded(ONE * lead - t.restart_share * state[TOTAL]) > 0:
        state[SINE] = t.first_sine + rounded(t.sine_per_index * (best << REMAINDER_BITS))
        state[INFORMATION], state[SETTLE] = 0, t.settle
        state[SHARE], state[TRACKED] = t.restarted, powers[best]
    if powers[candidate] > powers[best]:
        state[BEST] = candidate
    state[CANDIDATE] = candidate + 1 if candidate + 1 < len(powers) else 0


@kernel
def _scan(
    t: Tuning, keep: int, ages: np.ndarray, lines: np.ndarray, k: int, powers: np.ndarray
) -> None:
    for n in range(len(powers)):
        total = 0
        for j in range(lines.shape[1]):
            total += lines[np.uint64(k - ages[n, j]), np.uint64(j)]
        beam = rounded(t.scan_gain * total)
        powers[n] = stored(keep * powers[n] + beam * beam)


@kernel
def _update(
    t: Tuning, state: np.ndarray, drift: int, weight: int, curvature: int, gradient: int
) -> int:
    """One step of the Kalman filter, in information form. Returns the scaled variance."""
    information = state[INFORMATION]
    lost = unit(rounded(drift * information) + state[SETTLE])
    information = stored((ONE - lost) * information + _STEP * stored(weight * curvature))
    variance = quotient(_STEP, stored(ONE * (information + _PRIOR)))
    state[SINE] = unit(rounded(ONE * state[SINE] - variance * stored(weight * gradient)))
    state[INFORMATION] = information
    return variance


@kernel
def _degrees(t: Tuning, sine: int, variance: int) -> tuple[int, int]:
    """The angle and its standard deviation."""
    size, terms = magnitude(sine), t.arcsine
    factor = terms[-1]
    for n in range(len(terms) - 2, -1, -1):
        factor = terms[n] + rounded(factor * size)
    angle = rounded(ONE * terms[0] - root(ONE - size) * factor)
    cosine_squared = rounded(ONE * (ONE + _FLOOR) - sine * sine)
    spread = root(quotient(rounded(variance * _FLOOR), cosine_squared))
    return np.sign(sine) * angle, stored(t.std_scale * spread)


@kernel
def _track(
    t: Tuning,
    paper: bool,
    drift: int,
    ages: np.ndarray,
    lines: np.ndarray,
    state: np.ndarray,
    powers: np.ndarray,
    out: np.ndarray,
) -> None:
    for row in range(len(out)):
        k = len(lines) - len(out) + row
        if len(powers):
            _supervise(t, state, powers)
        present = state[SHARE] > t.present
        weight = quotient(t.noise_weight, state[NOISE]) if present else 0

        beam, slope, power, error = _steer(t, lines, k, state[SINE])
        beam_power = rounded(beam * beam)
        if paper:
            curvature, gradient, residual = _pairs(t, lines, k, state[SINE])
        else:
            curvature, gradient = stored(slope * slope), stored(slope * error)
            residual = max(0, stored((ONE + t.pair_mean) * (power - beam_power)))
        residual = stored(ONE * (residual + 1) + t.noise_floor * power)
        state[NOISE] = stored(t.noise_keep * state[NOISE] + t.noise_rate * residual)

        variance = _update(t, state, drift, weight, curvature, gradient)
        if present:
            state[SETTLE] = max(0, state[SETTLE] - rounded(t.settle_rate * state[SETTLE]) - 1)

        if len(powers):
            keep = t.static_keep if state[HOLD] and not drift else t.window_keep
            state[TRACKED] = stored(keep * state[TRACKED] + t.scan_power * beam_power)
            state[TOTAL] = stored(keep * state[TOTAL] + t.scan_power * power)
            _scan(t, keep, ages, lines, k, powers)

        excess = quotient(beam_power, power + 4) - t.mean
        state[SHARE] = stored(t.window_keep * state[SHARE] + t.share_rate * excess)
        fade = t.hold_step if drift else 0
        state[HOLD] = ONE if state[SHARE] > t.confirmed else max(0, state[HOLD] - fade)

        angle, std = _degrees(t, state[SINE], variance)
        out[row, 0] = rounded(_TO_PORT * angle)
        out[row, 1] = rounded(_TO_PORT * (std if state[HOLD] else _UNLOCKED))
        out[row, 2] = state[HOLD] > 0


class BitTrueDoa(SnapshotModel):
    def __init__(self, config: DoaConfig) -> None:
        super().__init__(config, tune(config).in_words(), np.int64)

    def _run(self, snapshots: np.ndarray, lines: np.ndarray, out: np.ndarray) -> None:
        t, paper = self._tuning, self._config.method == "paper"
        _prefilter(t, snapshots, self._memory, self._coefficients, self._level, lines[-len(out) :])
        _track(t, paper, self._drift, self._ages, lines, self._state, self._powers, out)
