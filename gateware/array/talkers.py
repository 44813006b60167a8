"""The microcode of `array`. `golden/array/talkers.py` is its twin."""

from collections.abc import Mapping

from amaranth import Value

from wavelock.gateware.array.spectra import BIN_BITS
from wavelock.gateware.array.tracks import TRUE, TrackProgram
from wavelock.golden.array import ekf
from wavelock.golden.array.config import (
    DIRECTIONS,
    FFT,
    HIGH_BIN,
    LAST_BIN,
    LOW_BIN,
    ArrayConfig,
    X,
    Y,
)
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import talkers as rules
from wavelock.golden.array.constants import tracks as tracking
from wavelock.golden.array.tables import (
    DELAY_BITS,
    LEVEL_FRACTION,
    LIKELIHOOD_FRACTION,
    MISFIT_BITS,
    MISFIT_SCALE,
)
from wavelock.golden.dsp.fixed import guard_bits

GATE_ROWS_AT = DIRECTIONS, DIRECTIONS + 8  # in the table of delays
ROWS = GATE_ROWS_AT[-1] + rules.GATE_BEAMS


class TalkerProgram(TrackProgram):
    """Bank n has bin n's envelope, and direction n's cell of the map.

    `sources` also has `stale`, the `level` and the `votes` at `index`, and the scan's results.
    """

    def __init__(self, config: ArrayConfig, sources: Mapping[str, Value]) -> None:
        super().__init__(config, sources, extras=4, index_bits=BIN_BITS)
        p, self._config = self.program, config
        self._stale = p.input(sources["stale"].as_signed())
        self._level = p.input(sources["level"], LEVEL_FRACTION)
        self._votes_in, self._total = (
            p.input(sources[name], LIKELIHOOD_FRACTION) for name in ("votes", "total")
        )
        self._tilt, self._misfit = (p.input(sources[n], MISFIT_BITS) for n in ("tilt", "misfit"))
        self._data, self.data = p.output("data", DELAY_BITS)
        self._row, self.row = p.output("row", guard_bits(ROWS), 0)
        self._ceiling, self.ceiling = p.output("ceiling", MISFIT_BITS, MISFIT_BITS)
        self._store, self.store = p.command("store")
        self._scan, self.scan = p.command("scan")
        self._vote, self.vote = p.command("vote")
        self._clear, self.clear = p.command("clear")
        self._envelope, self._cell = p.state(), p.state()
        self._frames, self._votes, self._spread, self._chance = (p.scratch() for _ in range(4))
        self._count, self._stop, self._step, self._weight = (p.scratch() for _ in range(4))
        self._slopes, self._needed = p.scratch(), p.scratch()

        with self._steps(self._frames, self._votes):
            self._prepare()
            self._listen()
            self._request()
            self._gather()
            with self._both(), p.when(self.this.alive < 0):
                self._review()
            self._start()
        p.define(self._steer, self._sine, self._threshold, self._choose_cell)
        self._define_shared()

    def _sine(self) -> None:
        """`b` becomes the sine of `a` quarter turns."""
        p, a, b, (first, third, fifth) = self.program, self._a, self._b, scalings.SINE_SERIES
        with p.when(a > 3):
            p.set(a, a - 4)
        with p.when(a >= 1):
            p.set(a, 2 - a)
        p.set(b, a * a)
        p.set(b, ((b * fifth + third) * b + first) * a)

    def _steer(self) -> None:
        """Rows `count` to `stop` of the delays, for `angle` and each `step` after it."""
        p = self.program
        quarters, sin, sensor, x, y = (p.scratch() for _ in range(5))
        p.set(self._slopes, 0)
        with p.counting(self._count, self._stop):
            p.set(self._row, self._count)
            p.set([quarters, self._a], self._angle * (64 / 90) * (1 / 64))
            p.call(self._sine)
            p.set(sin, cos := self._b)
            p.set(self._a, quarters + 1)
            p.call(self._sine)
            p.set(sensor, X)
            with p.counting(sensor, X + self._config.sensors):
                self._read(x, sensor)
                self._read(y, sensor + (Y - X))
                p.set(self._data, (x * cos + y * sin) * (1 / FFT.points))
                self._store()
                p.set(self._a, y * cos - x * sin)
                p.set(self._slopes, self._a * self._weight * self._a + self._slopes)
            p.set(self._angle, self._angle + self._step)

    def _steer_rows(self, rows: int, step_deg: float) -> None:
        p = self.program
        p.set(self._stop, self._count + rows)
        p.set(self._step, step_deg)
        p.set(self._weight, scalings.SLOPE_SCALE / rows)
        p.call(self._steer)

    def _prepare(self) -> None:
        p, this, a, bits = self.program, self.this, self._a, self._config.word.fraction
        slope, width, score, information = this.extras
        drift, rate_noise = p.scratch(), p.scratch()
        step_s, fading, still_drift, _ = ekf.motion(
            scalings.ROUNDED_FRAME_S, rules.STILL_DRIFT_DEG2_S, False, bits
        )
        *_, moving_drift, moving_noise = ekf.motion(
            scalings.ROUNDED_FRAME_S, rules.MOVING_DRIFT_DEG2_S, True, bits
        )
        p.set(drift, self._moving * (still_drift - moving_drift) + still_drift)
        p.set(rate_noise, self._moving * -moving_noise)
        p.set(self._start_rate_variance, self._moving * -tracking.START_RATE_VARIANCE_DEG2_S2)
        with p.when(self._stale < 0):
            p.set([self._count, self._angle], 0)
            self._steer_rows(DIRECTIONS, tracking.SCAN_STEP_DEG)
            p.set(self._spread, self._slopes)
        p.set(self._votes, self._votes * rules.VOTE_DECAY)
        with self._both(), p.when(this.alive < 0):
            self._predict(step_s, fading, drift, rate_noise)
            p.set(this.strength, this.strength * rules.VOTE_DECAY)
            p.set(self._angle, this.azimuth - 2 * rules.GATE_STEP_DEG)
            first, second = GATE_ROWS_AT
            p.set(self._count, this.is_second * (first - second) + first)
            self._steer_rows(rules.GATE_BEAMS, rules.GATE_STEP_DEG)
            p.set(slope, self._spread * rules.MIN_SENSITIVITY_RATIO)
            p.at_least(slope, self._slopes)
            p.set([score, information, a], 0)
            with p.when(self._line < 0):
                # Twice the azimuth makes both ends of the line one.
                p.set(a, this.azimuth + this.azimuth)
                with p.when(a >= 360):
                    p.set(a, a - 360)
                p.set(a, self._apart(a) * 0.5 * (1 / rules.GATE_HALF_WIDTH_DEG))
                p.at_most(a, 1)
            p.set(width, (a + 1) * (rules.GATE_STEP_DEG / tracking.SCAN_STEP_DEG))

    def _listen(self) -> None:
        """Every bin of the band."""
        p, bin_, rise, envelope = self.program, self._count, self._b, self._envelope
        self._read(bin_, LOW_BIN)
        p.at_least(bin_, 0)
        self._read(self._stop, HIGH_BIN)
        p.at_most(self._stop, LAST_BIN)
        p.label("bin")
        with p.when(bin_ <= self._stop):
            p.set(self._index, bin_)
            p.bank(bin_)
            with p.when(self._frames < 1):
                p.set(envelope, 0)
            p.set(rise, self._level - envelope - rules.ONSET_RISE_OCTAVES)
            p.set(envelope, envelope - rules.ENVELOPE_DECAY_OCTAVES)
            p.at_least(envelope, self._level)
            with p.when(rise > 0, self._frames >= rules.WARM_UP_FRAMES):
                self._onset()
            p.set(bin_, bin_ + 1)
            p.jump("bin")
        p.take()

    def _onset(self) -> None:
        """The divisions that need no total run during the long scan, and the rest as it votes."""
        p, bin_, rise, a = self.program, self._count, self._b, self._a
        wave, tolerance, weight, total = (p.scratch() for _ in range(4))
        owns, claims, gains, tilts = ([p.scratch(), p.scratch()] for _ in range(4))
        tracks = self.this, self.other
        p.set(wave, bin_ * scalings.BIN_SQUARED_SCALE * bin_)
        widening = self._spread * (scalings.TOLERANCE_SCALE / self._config.sensors)
        p.set(tolerance, widening * wave + rules.MIN_TOLERANCE)
        p.at_most(tolerance, rules.MAX_TOLERANCE)
        p.set(tolerance, tolerance * MISFIT_SCALE)
        p.set(self._ceiling, tolerance + MISFIT_SCALE)
        p.set(claims, 0)
        p.take()
        for n, track in enumerate(tracks):
            with p.when(track.alive < 0):
                p.set(self._row, GATE_ROWS_AT[n])
                self._scan()
                p.take()
                p.set(owns[n], self._total * track.extras[1])
                p.set(claims[n], owns[n] * track.detected * -rules.DETECTED_PRIOR_WEIGHT)
                p.set(tilts[n], self._tilt)
                p.set(gains[n], self._misfit)
        p.set(self._row, 0)
        self._scan()
        for gain in gains:
            p.at_least(gain, tolerance)
            p.set(gain, 1 / gain)
        p.set(a, 1 - rise * scalings.EXP2_SLOPE)
        p.at_least(a, 0)
        for _ in range(scalings.EXP2_SQUARINGS):
            p.set(a, a * a)
        p.set(weight, 1 - a)
        p.set(self._votes, weight + self._votes)
        p.take()
        p.set(total, self._total)
        p.set(self._data, weight / (total + claims[0] + claims[1]))
        self._vote()
        for n, track in enumerate(tracks):
            *_, score, information = track.extras
            with p.when(track.alive < 0):
                p.set(a, owns[n] / (total + claims[1 - n]))
                p.at_most(a, 1)
                p.set(a, a * weight)
                p.set(track.strength, a + track.strength)
                p.set(a, a * gains[n])
                p.set(score, a * tilts[n] + score)
                p.set(information, a * wave + information)

    def _gather(self) -> None:
        """Move the frame's votes into the map."""
        p, cell = self.program, self._cell
        p.set(self._count, 0)
        with p.counting(self._count, DIRECTIONS):
            p.set(self._index, self._count)
            p.bank(self._count)
            p.set(cell, cell * rules.VOTE_DECAY + self._votes_in)
            self._clear()
            with p.when(self._frames < rules.WARM_UP_FRAMES):
                p.set(cell, 0)
        with p.when(self._frames < rules.WARM_UP_FRAMES):
            p.set(self._frames, self._frames + 1)
        p.set(self._chance, self._votes * rules.GATE_SHARE)
        with p.when(self._line < 0):
            p.set(self._chance, self._chance + self._chance)

    def _choose_cell(self) -> None:
        """The bank of direction `count`, which may be a turn or two too large."""
        p, a = self.program, self._a
        p.set(a, self._count)
        with p.until(a < 0):
            p.set(a, a - DIRECTIONS)
        p.bank(a + DIRECTIONS)

    def _threshold(self) -> None:
        p, needed, other = self.program, self._needed, self.other.strength
        p.set(needed, (self._chance - other * rules.GATE_SHARE) * rules.MIN_RATIO_TO_CHANCE)
        p.set(self._a, other * rules.MIN_RATIO_TO_OTHER_TRACK)
        p.at_least(needed, self._a)
        p.at_least(needed, rules.MIN_VOTES)

    def _review(self) -> None:
        p, this, other = self.program, self.this, self.other
        slope, _, score, information = this.extras
        p.set(score, score * scalings.VOTE_SCORE_SCALE)
        p.set(
            information,
            information * (scalings.VOTE_INFORMATION_SCALE / self._config.sensors) * slope,
        )
        self._correct(score, information)
        self._fold()
        p.set(self._count, this.azimuth * (1 / tracking.SCAN_STEP_DEG) + (DIRECTIONS - 1))
        p.set(self._stop, self._count + rules.GATE_CELLS)
        with p.counting(self._count, self._stop):
            p.call(self._choose_cell)
            p.set(self._cell, 0)
        p.call(self._threshold)
        with p.when(this.detected < 0):
            p.set(self._needed, self._needed * tracking.HYSTERESIS_RATIO)
        p.set(this.quiet, this.quiet + 1)
        with p.when(this.strength > self._needed):
            p.set(this.quiet, 0)
            p.set(this.detected, TRUE)
        with p.when(this.quiet > rules.HOLD_FRAMES):
            p.set(this.detected, 0)
        gap = self._apart(this.azimuth - other.azimuth)
        p.jump("drop", this.quiet > rules.LIFE_FRAMES)
        with p.when(
            other.alive < 0, gap < rules.GATE_HALF_WIDTH_DEG, this.strength <= other.strength
        ):
            p.label("drop")
            self._drop(this)

    def _start(self) -> None:
        p, this, other, count = self.program, self.this, self.other, self._count
        window = far_left, left, centre, right, far_right = [p.scratch() for _ in range(5)]
        held, here, best, angle, rise, fall = (p.scratch() for _ in range(6))
        p.set(best, 0)
        p.set(count, DIRECTIONS - 2)
        p.set(self._stop, 2 * DIRECTIONS + 2)
        with p.when(self._line < 0):
            p.set(self._stop, DIRECTIONS + DIRECTIONS // 2 + 3)
        with p.counting(count, self._stop):
            p.call(self._choose_cell)
            for older, newer in zip(window, [*window[1:], self._cell], strict=True):
                p.set(older, newer)
            with p.when(centre > left, centre >= right, count >= DIRECTIONS + 2):
                p.set(held, (far_left + far_right) * rules.GATE_EDGE_SHARE + left + centre + right)
                p.jump("taken", held <= best)
                p.set(here, (count - (DIRECTIONS + 2)) * tracking.SCAN_STEP_DEG)
                for track in this, other:
                    with p.when(track.alive < 0):
                        p.jump(
                            "taken",
                            self._apart(track.azimuth - here) < rules.MIN_START_SEPARATION_DEG,
                        )
                p.set(best, held)
                p.set(angle, here)
                p.set(rise, centre - left)
                p.set(fall, centre - right)
                p.label("taken")
        with p.when(self._line < 0):
            p.set(best, best + best)
        with p.when(self._second < 0, this.strength > other.strength):
            p.call(self._swap)
        p.call(self._threshold)
        with p.when(best > self._needed, best > this.strength * rules.REPLACEMENT_RATIO):
            p.set(this.azimuth, angle)
            p.set(this.strength, best)
            p.set(this.alive, TRUE)
            p.set([this.detected, this.quiet], 0)
            p.set(self._move, (rise / (rise + fall) - 0.5) * tracking.SCAN_STEP_DEG)
            p.call(self._turn)
            self._reopen(this, rules.START_VARIANCE_DEG2)
            self._fold()
        with p.when(this.is_second < 0):
            p.call(self._swap)
