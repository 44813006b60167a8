"""The microcode of `array_iq`. `golden/array/emitters.py` is its twin."""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import combinations, product
from operator import add

from amaranth import Value

from wavelock.gateware.array.tracks import MEMORY_WAIT, TRUE, TrackProgram
from wavelock.gateware.machines.microcode import Operand, Place, Term
from wavelock.golden.array.config import GAIN, MEMORY_WORDS, PHASE, ArrayIqConfig, X, Y
from wavelock.golden.array.constants import emitters as rules
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import tracks as tracking
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.nco import WIDTH

Matrix = dict[tuple[int, int], Place]


def _sum(terms: Iterable[Term]) -> Term:
    return reduce(add, terms)


class EmitterProgram(TrackProgram):
    """Unrolled over the sensors.

    `sources` also has `block`, `interval`, the sums `real` and `imag` of the pair at `index`, and
    the `cos` and `sin` of `turns`.
    """

    def __init__(self, config: ArrayIqConfig, sources: Mapping[str, Value]) -> None:
        super().__init__(config, sources, extras=0, index_bits=guard_bits(MEMORY_WORDS))
        p, bits = self.program, config.word.fraction
        self._size, self._sensors = config.sensors, range(config.sensors)
        self._block, self._interval = p.input(sources["block"]), p.input(sources["interval"], bits)
        self._real, self._imag = (
            p.input(sources[name].shift_right(scalings.SUM_SHIFT), bits)
            for name in ("real", "imag")
        )
        self._cos, self._sin = (p.input(sources[name], WIDTH - 1) for name in ("cos", "sin"))
        turn_bits = scalings.PHASOR.lookup_bits
        self._turns, self.turns = p.output("turns", turn_bits, turn_bits)
        self._fresh, self._mean, self._matrix = (self._new_matrix() for _ in range(3))
        self._x, self._y, self._lead = (self._new_vector() for _ in range(3))
        self._phases, self._slopes, self._others = (self._new_vector() for _ in range(3))
        self._blocks, self._squared_weights, self._age = (p.scratch() for _ in range(3))
        self._scale, self._needed, self._trace, self._inverse = (p.scratch() for _ in range(4))
        self._power, self._noise, self._slope, self._bend = (p.scratch() for _ in range(4))
        self._common = [p.scratch() for _ in range(4)]

        with self._steps(self._blocks, self._squared_weights, self._age):
            self._receive()
            self._request()
            both = p.scratch()
            p.set(both, self.this.alive + self.other.alive + 1)
            self._advance()
            with self._both(), p.when(self.this.alive < 0):
                self._review()
            self._merge()
            with p.when(both >= 0):
                self._start()
        p.define(self._measure_mean, self._take_mean, self._project, self._measure)
        p.define(self._normalise, self._steer)
        self._define_shared()

    def _new_vector(self) -> list[Place]:
        return [self.program.scratch() for _ in self._sensors]

    def _new_matrix(self) -> Matrix:
        return {entry: self.program.scratch() for entry in product(self._sensors, self._sensors)}

    def _phasor(self, turns: Operand) -> tuple[Place, Place]:
        self.program.set(self._turns, turns)
        self.program.wait(scalings.PHASOR.latency_clocks + 1)
        return self._cos, self._sin

    def _receive(self) -> None:
        """Read the geometry, and take the calibrated covariance into its average."""
        p, a, gains, weight = self.program, self._a, self._new_vector(), self._power
        for places, address in (self._x, X), (self._y, Y), (self._lead, PHASE), (gains, GAIN):
            for m, place in enumerate(places):
                self._read(place, address + m)
        for gain in gains:
            p.limit(gain, 0, 1)
        p.set(self._blocks, self._blocks * rules.AVERAGE_DECAY + 1)
        p.set(weight, 1 / self._blocks)
        p.set(a, 1 - weight)
        p.set(self._squared_weights, self._squared_weights * a * a + weight * weight)
        p.set(a, self._squared_weights / (self._block + 1))
        p.call(self._root)
        p.set(self._needed, self._b * rules.DETECTION_SIGMAS)
        p.at_least(self._needed, rules.MIN_SNR)
        pairs = [(n, m) for m in self._sensors for n in range(m + 1)]
        for pair, (n, m) in enumerate(pairs):
            p.set(self._index, pair)
            p.wait(MEMORY_WAIT - 1)
            p.set(a, gains[n] * gains[m])
            if n == m:
                p.set(self._fresh[m, m], a * self._real + scalings.SCALED_LOADING)
            else:
                p.set(self._fresh[n, m], a * self._real)
                p.set(self._fresh[m, n], self._imag * a)
        for entry, mean in self._mean.items():
            # The first block's weight is 1, so what the average held before does not count.
            p.set(mean, (self._fresh[entry] - mean) * weight + mean)
        p.set(self._scale, scalings.SCALED_TRACE / _sum(self._mean[m, m] for m in self._sensors))

    def _steer(self) -> None:
        """The channels' phases for `angle`, which leaves its cosine in `a` and its sine in `b`."""
        p = self.program
        cos, sin = self._phasor(self._angle * (256 / 360) * (1 / 256))
        p.set(self._a, cos)
        p.set(self._b, sin)
        for phase, x, y, lead in zip(self._phases, self._x, self._y, self._lead, strict=True):
            p.set(phase, x * cos + (y * sin + lead))

    def _take(self, covariance: Matrix) -> None:
        for entry, place in self._matrix.items():
            self.program.set(place, covariance[entry] * self._scale)
        self.program.call(self._project)

    def _take_mean(self) -> None:
        self._take(self._mean)

    def _measure_mean(self) -> None:
        self.program.call(self._take_mean)
        self.program.call(self._measure)

    def _project(self) -> None:
        """Take the other track out of `matrix`, and find its trace."""
        p, matrix, size, power = self.program, self._matrix, self._size, self._power
        o_real, o_imag, v_real, v_imag = (self._new_vector() for _ in range(4))
        with p.when(self.other.alive < 0):
            p.set(self._angle, self.other.azimuth)
            p.call(self._steer)
            for m in self._sensors:
                p.set(self._others[m], self._phases[m])
                cos, sin = self._phasor(self._phases[m])
                p.set(o_real[m], cos)
                p.set(o_imag[m], sin)
            for m in self._sensors:
                real, imag = matrix[m, m] * o_real[m], matrix[m, m] * o_imag[m]
                for n in (n for n in self._sensors if n != m):
                    even, odd = matrix[min(m, n), max(m, n)], matrix[max(m, n), min(m, n)]
                    real, imag = even * o_real[n] + real, even * o_imag[n] + imag
                    turned = odd * o_imag[n], odd * o_real[n]
                    real = real - turned[0] if m < n else turned[0] + real
                    imag = turned[1] + imag if m < n else imag - turned[1]
                p.set(v_real[m], real * (1 / size))
                p.set(v_imag[m], imag * (1 / size))
            dot = _sum(v * o for v, o in zip(v_real + v_imag, o_real + o_imag, strict=True))
            p.set(power, dot * (0.5 / size))
            for v, o in zip(v_real + v_imag, o_real + o_imag, strict=True):
                p.set(v, v - o * power)

            def even_part(m: int, n: int) -> Term:
                return o_real[m] * v_real[n] + o_imag[m] * v_imag[n]

            def odd_part(m: int, n: int) -> Term:
                return o_imag[m] * v_real[n] - o_real[m] * v_imag[n]

            for m in self._sensors:
                p.set(matrix[m, m], matrix[m, m] - even_part(m, m) * 2)
            for m, n in combinations(self._sensors, 2):
                p.set(matrix[m, n], matrix[m, n] - (even_part(m, n) + even_part(n, m)))
                p.set(matrix[n, m], odd_part(n, m) - odd_part(m, n) + matrix[n, m])
        p.set(self._trace, _sum(matrix[m, m] for m in self._sensors))

    def _beam(self, with_slope: bool) -> None:
        """Half of what the pairs add to the beam's power, at `phases`."""
        p, matrix, phases, slopes = self.program, self._matrix, self._phases, self._slopes
        p.set([self._power, self._slope], 0)
        for m, n in combinations(self._sensors, 2):
            cos, sin = self._phasor(phases[n] - phases[m])
            p.set(self._power, cos * matrix[m, n] - sin * matrix[n, m] + self._power)
            if with_slope:
                turned = sin * matrix[m, n] + cos * matrix[n, m]
                p.set(self._slope, turned * (slopes[m] - slopes[n]) + self._slope)

    def _overlap(self, with_slope: bool) -> None:
        """What the steering vector, and its derivative, have in common with the other track's."""
        p, (s_real, s_imag, t_real, t_imag) = self.program, self._common
        p.set(self._common, 0)
        with p.when(self.other.alive < 0):
            for phase, other, slope in zip(self._phases, self._others, self._slopes, strict=True):
                cos, sin = self._phasor(phase - other)
                p.set(s_real, cos + s_real)
                p.set(s_imag, sin + s_imag)
                if with_slope:
                    p.set(t_real, cos * slope + t_real)
                    p.set(t_imag, sin * slope + t_imag)

    def _normalise(self) -> None:
        """The beam's power for a steering vector of unit length, and the noise that it leaves."""
        p, (s_real, s_imag, *_), a, size = self.program, self._common, self._a, self._size
        p.set(a, size - (s_real * s_real + s_imag * s_imag) * (1 / size))
        p.at_least(a, rules.MIN_STEERING_NORM2)
        p.set(self._inverse, 1 / a)
        p.set(self._power, (self._power + self._power + self._trace) * self._inverse)
        p.set(a, self._trace - self._power)
        p.at_least(a, scalings.SCALED_MIN_NOISE)
        p.set(self._noise, a * (1 / (size - 1)))
        with p.when(self.other.alive < 0):
            p.set(self._noise, a * (1 / (size - 2)))

    def _measure(self) -> None:
        """At this track's azimuth: `power`, `noise`, `slope` and `bend`."""
        p, (s_real, s_imag, t_real, t_imag) = self.program, self._common
        p.set(self._angle, self.this.azimuth)
        p.call(self._steer)
        for slope, x, y in zip(self._slopes, self._x, self._y, strict=True):
            p.set(slope, y * self._a - x * self._b)
        self._beam(with_slope=True)
        self._overlap(with_slope=True)
        p.call(self._normalise)
        shared = (s_real * t_imag - s_imag * t_real) * (1 / self._size)
        p.set(self._slope, (self._slope - shared * self._power) * self._inverse)
        lost = (t_real * t_real + t_imag * t_imag) * self._inverse
        p.set(self._bend, _sum(slope * slope for slope in self._slopes) - lost)
        p.at_least(self._bend, 0)
        p.set(self._bend, self._bend * self._inverse)

    def _advance(self) -> None:
        """Predict; and while the tracks are young, take Gauss-Newton steps on the average."""
        p, a = self.program, self._a
        step_s, fading, drift, rate_noise, rounds = (p.scratch() for _ in range(5))
        p.set(step_s, self._interval)
        p.at_most(step_s, rules.MAX_INTERVAL_S)
        p.set(fading, 1 - step_s * (1 / tracking.RATE_TIME_CONSTANT_S))
        p.set([drift, rate_noise, self._start_rate_variance], 0)
        with p.when(self._moving < 0, step_s > 0):
            p.set(drift, step_s * rules.MOVING_DRIFT_DEG2_S)
            p.set(rate_noise, step_s * tracking.RATE_NOISE_DEG2_S3)
            p.set(self._start_rate_variance, tracking.START_RATE_VARIANCE_DEG2_S2)
        with self._both(), p.when(self.this.alive < 0):
            self._predict(step_s, fading, drift, rate_noise)
        p.set(self._age, self._age + 1)
        p.at_most(self._age, rules.SETTLE_BLOCKS + 1)
        p.set(rounds, 0)
        young = p.when(self._age <= rules.SETTLE_BLOCKS)
        with young, p.counting(rounds, rules.SETTLE_ROUNDS), self._both():
            p.jump("settled", self.this.alive >= 0)
            p.call(self._measure_mean)
            p.set(self._b, self._noise * rules.MIN_SETTLE_SNR)
            p.set(a, self._power - self._noise)
            p.at_least(a, self._b)
            p.set(self._move, scalings.BEAM_STEP_SCALE / (a * self._bend) * self._slope)
            p.limit(self._move, -rules.MAX_SETTLE_STEP_DEG, rules.MAX_SETTLE_STEP_DEG)
            p.call(self._turn)
            p.label("settled")

    def _review(self) -> None:
        p, this, other, age = self.program, self.this, self.other, self._age
        signal, gain, score, information = (p.scratch() for _ in range(4))
        p.call(self._measure_mean)
        p.set(signal, self._power - self._noise)
        p.at_least(signal, 0)
        p.set(this.strength, signal / self._noise)
        p.set(
            gain,
            signal
            / self._power
            * (self._block + 1)
            / self._noise
            * scalings.BEAM_INFORMATION_SCALE,
        )
        p.at_most(gain, scalings.SCALED_MAX_GAIN)
        with p.when(age >= rules.SETTLE_BLOCKS, age <= rules.SETTLE_BLOCKS):
            known = signal * self._bend * gain * self._blocks
            p.set(this.variance, 1 / (known + rules.PRIOR_INFORMATION_PER_DEG2))
        with p.when(age > rules.SETTLE_BLOCKS):
            self._take(self._fresh)
            p.call(self._measure)
            p.set(information, self._power - self._noise)
            p.at_least(information, 0)
            p.set(information, information * self._bend * gain)
            p.set(score, self._slope * gain * scalings.BEAM_STEP_SCALE)
            self._correct(score, information)
        self._fold()
        p.set(self._a, self._needed)
        with p.when(this.detected < 0):
            p.set(self._a, self._needed * tracking.HYSTERESIS_RATIO)
        p.set(this.quiet, this.quiet + 1)
        with p.when(this.strength > self._a):
            with p.when(other.alive < 0):
                p.jump("faint", signal <= scalings.SCALED_KEEP_SECOND_POWER)
            p.set(this.quiet, 0)
            with p.when(age >= rules.SETTLE_BLOCKS):
                p.set(this.detected, TRUE)
            p.label("faint")
        with p.when(this.quiet > rules.HOLD_BLOCKS):
            p.set(this.detected, 0)
            p.jump("drop", other.alive < 0)
            with p.when(this.quiet > rules.LIFE_BLOCKS):
                p.label("drop")
                self._drop(this)

    def _merge(self) -> None:
        p, this, other = self.program, self.this, self.other
        gap = self._apart(this.azimuth - other.azimuth)
        with p.when(this.alive < 0, other.alive < 0, gap < rules.MERGE_SEPARATION_DEG):
            p.set(self._age, 0)
            with p.when(this.strength < other.strength):
                self._drop(this)
            with p.when(this.alive < 0):
                self._drop(other)

    def _start(self) -> None:
        p, this, other = self.program, self.this, self.other
        here, stop, best, noise, angle, snr = (p.scratch() for _ in range(6))
        with p.when(self._second < 0, this.alive < 0):
            p.call(self._swap)
        p.call(self._take_mean)
        p.set([here, best], 0)
        p.set(noise, 1)
        p.set(stop, 360)
        with p.when(self._line < 0):
            p.set(stop, 181)
        with p.counting(here, stop, tracking.SCAN_STEP_DEG):
            with p.when(other.alive < 0):
                p.jump("taken", self._apart(other.azimuth - here) < rules.MIN_START_SEPARATION_DEG)
            p.set(self._angle, here)
            p.call(self._steer)
            self._beam(with_slope=False)
            self._overlap(with_slope=False)
            p.call(self._normalise)
            with p.when(self._power > best):
                p.set(best, self._power)
                p.set(noise, self._noise)
                p.set(angle, here)
            p.label("taken")
        p.set(best, best - noise)
        p.set(snr, best / noise)
        with p.when(snr > self._needed):
            with p.when(other.alive < 0):
                p.jump("none", best <= scalings.SCALED_START_SECOND_POWER)
            with p.when(this.alive < 0):
                p.jump("none", snr * (1 / rules.REPLACEMENT_RATIO) <= this.strength)
                p.jump("none", self._apart(this.azimuth - angle) < rules.MERGE_SEPARATION_DEG)
            p.set(this.azimuth, angle)
            p.set(this.alive, TRUE)
            p.set([this.detected, this.quiet, self._age], 0)
            for track in this, other:
                self._reopen(track, rules.START_VARIANCE_DEG2)
            p.label("none")
        with p.when(this.is_second < 0):
            p.call(self._swap)
