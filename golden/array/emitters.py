"""The tracker of `array_iq`: beams on the covariance, with the other track projected out.

A covariance is a real matrix: the real parts above its diagonal, and below it the imaginary parts
of those same entries. Phases and places are in turns.
"""

import math

import numpy as np

from wavelock.golden.array import ekf
from wavelock.golden.array.arithmetic import integer, limited, over, root, saturated, times
from wavelock.golden.array.config import (
    BLOCK,
    DIRECTIONS,
    GAIN,
    INTERVAL,
    LINE,
    MOVING,
    OUTPUTS,
    PHASE,
    SECOND,
    TRACKS,
    ArrayIqConfig,
    X,
    Y,
)
from wavelock.golden.array.constants import emitters as rules
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import tracks as tracking
from wavelock.golden.array.ekf import ALIVE, AZIMUTH, DETECTED, QUIET, STRENGTH, VARIANCE
from wavelock.golden.array.model import BearingModel
from wavelock.golden.core import Block
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.nco import WIDTH, phasor

_TABLE, _LOOKUP_BITS = scalings.PHASOR.table, scalings.PHASOR.lookup_bits
_WORD_STEP = 2.0**-ArrayIqConfig.word.fraction
_BLOCKS, _SQUARED_WEIGHTS, _AGE = range(3)
_SENSOR, _COUNT, _FINAL = range(3)


@kernel
def _phasor(turns: float, bits: int) -> tuple[float, float]:
    if not bits:
        return math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns)
    cos, sin = phasor(integer(turns, bits) >> (bits - _LOOKUP_BITS), _LOOKUP_BITS, _TABLE)
    return cos / 2 ** (WIDTH - 1), sin / 2 ** (WIDTH - 1)


@kernel
def _steer(angle: float, memory: np.ndarray, sensors: int, bits: int) -> np.ndarray:
    """Each channel's phase for a source at `angle`, and in a second row its slope by radians."""
    cos, sin = _phasor(times(times(angle, 256 / 360, bits), 1 / 256, bits), bits)
    steering = np.empty((2, sensors))
    for m in range(sensors):
        x, y = memory[X + m], memory[Y + m]
        steering[0, m] = times(x, cos, bits) + times(y, sin, bits) + memory[PHASE + m]
        steering[1, m] = times(y, cos, bits) - times(x, sin, bits)
    return steering


@kernel
def _prepare(
    covariance: np.ndarray, scale: float, other: np.ndarray, memory: np.ndarray, bits: int
) -> tuple[np.ndarray, np.ndarray]:
    """The scaled covariance R without the track `other`, and that track's phases, if it lives.

    With its steering vector o, that is R - o v' - v o', where v = u - o (o'u) / 2M and u = Ro / M.
    """
    size = len(covariance)
    matrix, o, v = np.empty((size, size)), np.empty((2, size)), np.empty((2, size))
    for m in range(size):
        for n in range(size):
            matrix[m, n] = times(covariance[m, n], scale, bits)
    if not other[ALIVE]:
        return matrix, np.empty(0)
    phases, power = _steer(other[AZIMUTH], memory, size, bits)[0], 0.0
    for m in range(size):
        o[0, m], o[1, m] = _phasor(phases[m], bits)
    for m in range(size):
        real, imag = times(matrix[m, m], o[0, m], bits), times(matrix[m, m], o[1, m], bits)
        for n in range(size):
            if n != m:
                even, odd = matrix[min(m, n), max(m, n)], matrix[max(m, n), min(m, n)]
                sign = 1 if m < n else -1
                real += times(even, o[0, n], bits) - sign * times(odd, o[1, n], bits)
                imag += times(even, o[1, n], bits) + sign * times(odd, o[0, n], bits)
        v[0, m], v[1, m] = times(real, 1 / size, bits), times(imag, 1 / size, bits)
        power += times(v[0, m], o[0, m], bits) + times(v[1, m], o[1, m], bits)
    power = times(power, 0.5 / size, bits)
    for m in range(size):
        v[0, m] -= times(o[0, m], power, bits)
        v[1, m] -= times(o[1, m], power, bits)
    for m in range(size):
        for n in range(size):
            matrix[min(m, n), max(m, n)] -= (1 + (m == n)) * (
                times(o[0, m], v[0, n], bits) + times(o[1, m], v[1, n], bits)
            )
            if n != m:
                odd = times(o[1, m], v[0, n], bits) - times(o[0, m], v[1, n], bits)
                matrix[max(m, n), min(m, n)] -= odd if m < n else -odd
    return matrix, phases


@kernel
def _look(
    prepared: tuple[np.ndarray, np.ndarray], angle: float, memory: np.ndarray, bits: int
) -> tuple[float, float, float, float]:
    """The beam's power, the noise in each other dimension, and half the power's slope and bend."""
    matrix, other = prepared
    size = len(matrix)
    phases, slopes = _steer(angle, memory, size, bits)
    trace = beam = slope = bend = 0.0
    for m in range(size):
        trace += matrix[m, m]
        bend += times(slopes[m], slopes[m], bits)
        for n in range(m + 1, size):
            cos, sin = _phasor(phases[n] - phases[m], bits)
            beam += times(cos, matrix[m, n], bits) - times(sin, matrix[n, m], bits)
            turned = times(sin, matrix[m, n], bits) + times(cos, matrix[n, m], bits)
            slope += times(turned, slopes[m] - slopes[n], bits)
    # What the steering vector, and its derivative, have in common with the other track's.
    s_real = s_imag = t_real = t_imag = 0.0
    for m in range(len(other)):
        cos, sin = _phasor(phases[m] - other[m], bits)
        s_real, s_imag = s_real + cos, s_imag + sin
        t_real, t_imag = t_real + times(cos, slopes[m], bits), t_imag + times(sin, slopes[m], bits)
    overlap = times(times(s_real, s_real, bits) + times(s_imag, s_imag, bits), 1 / size, bits)
    inverse = over(1.0, max(size - overlap, rules.MIN_STEERING_NORM2), bits)
    power = times(beam + beam + trace, inverse, bits)
    noise = times(
        max(trace - power, scalings.SCALED_MIN_NOISE), 1 / (size - 1 - (len(other) > 0)), bits
    )
    shared = times(times(s_real, t_imag, bits) - times(s_imag, t_real, bits), 1 / size, bits)
    slope = times(slope - times(shared, power, bits), inverse, bits)
    lost = times(times(t_real, t_real, bits) + times(t_imag, t_imag, bits), inverse, bits)
    return power, noise, slope, times(max(bend - lost, 0.0), inverse, bits)


@kernel
def _start(
    tracks: np.ndarray,
    mean: np.ndarray,
    scale: float,
    needed: float,
    memory: np.ndarray,
    bits: int,
) -> bool:
    """Scan what the live track leaves. A new track reopens both, for the first sat between."""
    number = int(memory[SECOND] > 0 and tracks[0, ALIVE] > 0)
    track, other = tracks[number], tracks[1 - number]
    prepared, best, noise, angle = _prepare(mean, scale, other, memory, bits), 0.0, 1.0, 0.0
    for cell in range(DIRECTIONS // 2 + 1 if memory[LINE] > 0 else DIRECTIONS):
        if (
            not other[ALIVE]
            or ekf.apart(other[AZIMUTH], cell * tracking.SCAN_STEP_DEG)
            >= rules.MIN_START_SEPARATION_DEG
        ):
            power, rest, _, _ = _look(prepared, cell * tracking.SCAN_STEP_DEG, memory, bits)
            if power > best:
                best, noise, angle = power, rest, cell * tracking.SCAN_STEP_DEG
    snr = over(best - noise, noise, bits)
    if snr <= needed or (other[ALIVE] and best - noise <= scalings.SCALED_START_SECOND_POWER):
        return False
    better = times(snr, 1 / rules.REPLACEMENT_RATIO, bits) > track[STRENGTH]
    if track[ALIVE] and not (
        better and ekf.apart(track[AZIMUTH], angle) >= rules.MERGE_SEPARATION_DEG
    ):
        return False
    track[AZIMUTH], track[ALIVE], track[DETECTED], track[QUIET] = angle, 1, 0, 0
    for either in tracks:
        ekf.reopen(either, rules.START_VARIANCE_DEG2, memory[MOVING] > 0 and memory[INTERVAL] > 0)
    return True


@kernel
def _step(
    sums: np.ndarray,
    memory: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    bits: int,
) -> None:
    """Take a block's covariance."""
    tracks, mean, totals = state
    size, snapshots, line = len(sums), memory[BLOCK] + 1, memory[LINE] > 0
    totals[_BLOCKS] = times(totals[_BLOCKS], rules.AVERAGE_DECAY, bits) + 1
    weight, fresh, trace = over(1.0, totals[_BLOCKS], bits), np.empty((size, size)), 0.0
    kept = times(times(totals[_SQUARED_WEIGHTS], 1 - weight, bits), 1 - weight, bits)
    totals[_SQUARED_WEIGHTS] = times(weight, weight, bits) + kept
    chance = times(
        root(over(totals[_SQUARED_WEIGHTS], snapshots, bits), bits), rules.DETECTION_SIGMAS, bits
    )
    needed = max(chance, times(1.0, rules.MIN_SNR, bits))
    for m in range(size):
        for n in range(size):
            gain = times(limited(memory[GAIN + m], 0, 1), limited(memory[GAIN + n], 0, 1), bits)
            fresh[m, n] = times((sums[m, n] >> scalings.SUM_SHIFT) * _WORD_STEP, gain, bits)
            fresh[m, n] += scalings.SCALED_LOADING * (m == n)
            mean[m, n] += times(fresh[m, n] - mean[m, n], weight, bits)
        trace += mean[m, m]
    scale = over(scalings.SCALED_TRACE, trace, bits)

    moving, both = memory[MOVING] > 0, tracks[0, ALIVE] and tracks[1, ALIVE]
    model = ekf.motion(
        min(memory[INTERVAL], rules.MAX_INTERVAL_S),
        rules.MOVING_DRIFT_DEG2_S * moving,
        moving,
        bits,
    )
    for track in tracks:
        if track[ALIVE]:
            ekf.predict(track, model, bits)
    age = totals[_AGE] = min(totals[_AGE] + 1, rules.SETTLE_BLOCKS + 1)
    # Young tracks take Gauss-Newton steps on the average, before the filter takes over.
    for turn in range(TRACKS * rules.SETTLE_ROUNDS * (age <= rules.SETTLE_BLOCKS)):
        track, other = tracks[turn % 2], tracks[1 - turn % 2]
        if track[ALIVE]:
            prepared = _prepare(mean, scale, other, memory, bits)
            power, noise, slope, bend = _look(prepared, track[AZIMUTH], memory, bits)
            bend = times(max(power - noise, times(noise, rules.MIN_SETTLE_SNR, bits)), bend, bits)
            move = times(over(scalings.BEAM_STEP_SCALE, bend, bits), slope, bits)
            ekf.turn(track, limited(move, -rules.MAX_SETTLE_STEP_DEG, rules.MAX_SETTLE_STEP_DEG))

    for number in range(TRACKS):
        track, other = tracks[number], tracks[1 - number]
        if not track[ALIVE]:
            continue
        prepared = _prepare(mean, scale, other, memory, bits)
        power, noise, slope, bend = _look(prepared, track[AZIMUTH], memory, bits)
        signal = max(power - noise, 0.0)
        track[STRENGTH] = over(signal, noise, bits)
        gain = over(times(over(signal, power, bits), snapshots, bits), noise, bits)
        gain = min(times(gain, scalings.BEAM_INFORMATION_SCALE, bits), scalings.SCALED_MAX_GAIN)
        if age == rules.SETTLE_BLOCKS:
            known = times(times(times(signal, bend, bits), gain, bits), totals[_BLOCKS], bits)
            track[VARIANCE] = over(
                1.0, saturated(known + rules.PRIOR_INFORMATION_PER_DEG2, bits), bits
            )
        elif age > rules.SETTLE_BLOCKS:
            prepared = _prepare(fresh, scale, other, memory, bits)
            power, noise, slope, bend = _look(prepared, track[AZIMUTH], memory, bits)
            information = times(times(max(power - noise, 0.0), bend, bits), gain, bits)
            ekf.correct(
                track,
                times(times(slope, gain, bits), scalings.BEAM_STEP_SCALE, bits),
                information,
                bits,
            )
        ekf.fold(track, line)
        heard = track[STRENGTH] > (
            times(needed, tracking.HYSTERESIS_RATIO, bits) if track[DETECTED] else needed
        )
        track[QUIET] += 1
        if heard and not (other[ALIVE] and signal <= scalings.SCALED_KEEP_SECOND_POWER):
            track[QUIET], track[DETECTED] = 0, track[DETECTED] > 0 or age >= rules.SETTLE_BLOCKS
        if track[QUIET] > rules.HOLD_BLOCKS:
            track[DETECTED] = 0
        if track[QUIET] > (rules.HOLD_BLOCKS if other[ALIVE] else rules.LIFE_BLOCKS):
            ekf.drop(track)
    merged = ekf.apart(tracks[0, AZIMUTH], tracks[1, AZIMUTH]) < rules.MERGE_SEPARATION_DEG
    if tracks[0, ALIVE] and tracks[1, ALIVE] and merged:
        ekf.drop(tracks[int(tracks[0, STRENGTH] >= tracks[1, STRENGTH])])
        totals[_AGE] = 0
    if not both and _start(tracks, mean, scale, needed, memory, bits):
        totals[_AGE] = 0


@kernel
def _accumulate(
    samples: np.ndarray,
    start: int,
    block: int,
    counts: np.ndarray,
    snapshot: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Add beats from `start` on. Returns where a block ended, or -1 if they ran out first."""
    sensor = counts[_SENSOR]
    for beat in range(start, samples.shape[1]):
        if sensor == 0:
            counts[_FINAL] = counts[_COUNT] + 1 >= block
        i, q = samples[0, beat], samples[1, beat]
        snapshot[0, sensor], snapshot[1, sensor] = i, q
        sums[sensor, sensor] += i * i + q * q
        for n in range(sensor):
            sums[n, sensor] += snapshot[0, n] * i + snapshot[1, n] * q
            sums[sensor, n] += snapshot[1, n] * i - snapshot[0, n] * q
        sensor += 1
        if sensor == len(sums):
            sensor, counts[_COUNT] = 0, counts[_COUNT] + 1
            if counts[_FINAL]:
                counts[:] = 0
                return beat + 1
    counts[_SENSOR] = sensor
    return -1


class EmitterModel(BearingModel):
    """The sums of products are exact, so the two models differ only in the tracker."""

    def _begin(self) -> None:
        size = self._sensors
        self._counts, self._snapshot = np.zeros(3, np.int64), np.zeros((2, size), np.int64)
        self._sums = np.zeros((size, size), np.int64)
        self._state = self._tracks, np.zeros((size, size)), np.zeros(3)

    def _run(self, block: Block) -> np.ndarray:
        samples, results, at = np.stack([block["i"], block["q"]]), [], 0
        counting = int(self._memory[BLOCK]) + 1, self._counts, self._snapshot, self._sums
        while (at := _accumulate(samples, at, *counting)) >= 0:
            _step(self._sums, self._memory, self._state, self._bits)
            self._sums[:] = 0
            results.append(np.zeros((TRACKS, len(OUTPUTS))))
            ekf.give(self._tracks, self._memory, self._bits, results[-1])
        return np.reshape(results, (-1, TRACKS, len(OUTPUTS)))
