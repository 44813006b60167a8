"""The microcode that both trackers share. `golden/array/ekf.py` is its twin."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from amaranth import Signal, Value

from wavelock.gateware.machines.microcode import Operand, Place, Term
from wavelock.gateware.machines.routines import StructuredProgram
from wavelock.golden.array.config import AXIS, LINE, OUTPUTS, BearingConfig
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import tracks as tracking

TRUE = -1  # a flag holds if it is negative, which is the cheapest test
MEMORY_WAIT = 2  # clocks from `index` to the word that it addresses


class Track:
    def __init__(self, p: StructuredProgram, extras: int) -> None:
        self.words = [p.scratch() for _ in range(10 + extras)]
        self.azimuth, self.rate, self.variance, self.cross, self.rate_variance = self.words[:5]
        self.alive, self.detected, self.quiet, self.strength, self.is_second = self.words[5:10]
        self.extras = self.words[10:]


class TrackProgram:
    """Routines work on `this` track, and `both` swaps it with the `other`.

    `sources` has the memory's `word` at `index`, and the flags `ended`, `second` and `moving`.
    `request` asks for the next frame or block, and `take` waits for it.
    """

    def __init__(
        self, config: BearingConfig, sources: Mapping[str, Value], extras: int, index_bits: int
    ) -> None:
        self.program = p = StructuredProgram(config.word)
        self.this, self.other = Track(p, extras), Track(p, extras)
        self._word = p.input(sources["word"], config.memory.fraction)
        self._ended, self._second, self._moving = (
            p.input(sources[name].as_signed()) for name in ("ended", "second", "moving")
        )
        self._index, self.index = p.output("index", index_bits, 0)
        self._request, self.request = p.command("request")
        self._out: dict[str, Place] = {}
        self.results: dict[str, Signal] = {}
        for field in OUTPUTS:
            self._out[field.name], self.results[field.name] = p.output(
                field.name, field.width, field.fraction
            )
        self._line, self._axis, self._a, self._b = (p.scratch() for _ in range(4))
        self._angle, self._move, self._gap = (p.scratch() for _ in range(3))
        self._start_rate_variance, self._finished = p.scratch(), p.scratch()

    def _read(self, place: Place, address: Operand) -> None:
        self.program.set(self._index, address)
        self.program.wait(MEMORY_WAIT)
        self.program.set(place, self._word)

    @contextmanager
    def _steps(self, *zeroed: Place) -> Iterator[None]:
        """The main loop. The block takes a frame, and must `request` the next."""
        p, this, other = self.program, self.this, self.other
        p.label("begin")
        for track in this, other:
            zeroed += track.alive, track.detected, track.strength
        p.set([*zeroed, this.is_second], 0)
        p.set(other.is_second, TRUE)
        self._request()
        p.label("next")
        p.take()
        self._read(self._axis, AXIS)
        p.jump("send", self._ended < 0)
        self._read(self._line, LINE)
        p.set(self._line, 0 - self._line)
        p.set(self._finished, 0)
        yield
        p.jump("give")
        p.label("send")
        p.set(self._finished, TRUE)
        p.label("give")
        with self._both():
            self._give()
        p.jump("begin", self._finished < 0)
        p.jump("next")

    @contextmanager
    def _both(self) -> Iterator[None]:
        with self.program.until(self.this.is_second >= 0):
            yield
            self.program.call(self._swap)

    def _swap(self) -> None:
        p = self.program
        for ours, theirs in zip(self.this.words, self.other.words, strict=True):
            p.set(self._a, ours)
            p.set(ours, theirs)
            p.set(theirs, self._a)

    def _wrap(self) -> None:
        """`angle` plus `move`, from 0 to 360."""
        p, angle = self.program, self._angle
        p.set(angle, angle + self._move)
        with p.when(angle < 0):
            p.set(angle, angle + 360)
        with p.when(angle >= 360):
            p.set(angle, angle - 360)

    def _turn(self) -> None:
        p = self.program
        p.limit(self._move, -tracking.MAX_MOVE_DEG, tracking.MAX_MOVE_DEG)
        p.set(self._angle, self.this.azimuth)
        p.call(self._wrap)
        p.set(self.this.azimuth, self._angle)

    def _shorten(self) -> None:
        """Make `gap`, the difference of two azimuths, the angle between them."""
        p, gap = self.program, self._gap
        with p.when(gap < 0):
            p.set(gap, 0 - gap)
        with p.when(gap >= 180):
            p.set(gap, 360 - gap)

    def _apart(self, difference: Operand) -> Place:
        self.program.set(self._gap, difference)
        self.program.call(self._shorten)
        return self._gap

    def _root(self) -> None:
        """`b` becomes the square root of `a`."""
        p, count = self.program, self._gap
        p.set(count, -scalings.NEWTON_STEPS)
        p.set(self._b, (self._a + 1) * 0.5)
        with p.counting(count, 0):
            p.set(self._b, (self._a / self._b + self._b) * 0.5)

    def _fold(self) -> None:
        p, this = self.program, self.this
        with p.when(self._line < 0, this.azimuth > 180):
            p.set(this.azimuth, 360 - this.azimuth)
            p.set(this.rate, 0 - this.rate)

    def _reopen(self, track: Track, variance: float) -> None:
        p = self.program
        p.set([track.rate, track.cross], 0)
        p.set(track.variance, variance)
        p.set(track.rate_variance, self._start_rate_variance)

    def _drop(self, track: Track) -> None:
        self.program.set([track.alive, track.detected, track.strength], 0)

    def _predict(self, step_s: Operand, fading: Operand, drift: Term, rate_noise: Term) -> None:
        p, this, cross = self.program, self.this, self._a
        p.set(self._move, this.rate * step_s)
        p.call(self._turn)
        p.set(this.rate, this.rate * fading)
        p.set(cross, this.rate_variance * step_s + this.cross)
        p.set(this.variance, (cross + this.cross) * step_s + this.variance + drift)
        p.limit(this.variance, tracking.MIN_VARIANCE_DEG2, tracking.MAX_VARIANCE_DEG2)
        p.set(this.cross, cross * fading)
        p.set(this.rate_variance, this.rate_variance * fading * fading + rate_noise)

    def _correct(self, score: Place, information: Place) -> None:
        p, this, kept, cross = self.program, self.this, self._a, self._b
        p.set(kept, 1 / (this.variance * information + 1))
        p.set(cross, this.cross * kept)
        p.set(this.rate_variance, this.rate_variance - cross * information * this.cross)
        p.at_least(this.rate_variance, 0)
        p.set(this.variance, this.variance * kept)
        p.set(self._move, this.variance * score)
        p.set(this.cross, cross)
        p.set(this.rate, cross * score + this.rate)
        p.limit(this.rate, -tracking.MAX_RATE_DEG_S, tracking.MAX_RATE_DEG_S)
        p.call(self._turn)

    def _give(self) -> None:
        p, this, out = self.program, self.this, self._out
        p.set([out[name] for name in ("azimuth", "rate", "std", "confident", "last")], 0)
        p.set(out["track"], this.is_second)
        with p.when(this.is_second < 0):
            p.set(out["last"], self._finished)
        p.set(out["alive"], this.alive)
        with p.when(this.alive < 0):
            p.set(self._angle, this.azimuth)
            p.set(self._move, self._axis)
            p.call(self._wrap)
            p.set(out["azimuth"], self._angle)
            p.set(out["rate"], this.rate)
            p.set(self._a, this.variance)
            p.call(self._root)
            p.set(out["std"], self._b)
            with p.when(self._b < tracking.CONFIDENT_STD_DEG):
                p.set(out["confident"], this.detected)
        p.give()

    def _define_shared(self) -> None:
        routines = self._swap, self._turn, self._wrap, self._shorten, self._root
        self.program.define(*routines)
