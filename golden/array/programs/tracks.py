"""What both programs share: the main loop, and a Kalman filter of azimuth and rate."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from wavelock.golden.array.config import AXIS, LINE
from wavelock.golden.array.constants import scalings, tracks
from wavelock.golden.array.ports import ENGINES_IDLE, In, Out
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.formulas import Condition, Operand, Term, clip, maximum, read
from wavelock.golden.machines.language import Program, State, Var
from wavelock.golden.machines.statements import Variable

SET = -1  # A flag is -1 or 0, as the ports give it, because the sign is the cheapest test.


def is_set(flag: Term) -> Condition:
    return flag < 0


class Track(State):
    """Angles are in degrees, and times in seconds."""

    azimuth = Var()
    rate = Var()
    variance = Var()  # of the azimuth
    covariance = Var()
    rate_variance = Var()
    strength = Var()  # what is held against the threshold of detection
    quiet_steps = Var()  # since it was last above that threshold
    alive = Var()
    detected = Var()
    is_second = Var()  # It is track 1 of the output.


class Shared(State):
    is_line = Var()  # The sensors lie on a line.
    axis = Var()  # what is added to each azimuth that is given
    start_rate_variance = Var()
    has_ended = Var()


T = TypeVar("T", bound=Track)


class TrackProgram(Generic[T]):
    """All routines work on `this` track. To reach the `other`, the program swaps the two."""

    def __init__(self, track: type[T]) -> None:
        self.program = p = Program()
        self.this, self.other, self.shared = track(p), track(p), Shared(p)

    @contextmanager
    def _steps(self, *zeroed: Variable) -> Iterator[None]:
        """The main loop. Its block takes a frame, and requests the next one.

        Each signal begins with no track, and with the variables `zeroed` at zero.
        """
        p, this, other, shared = self.program, self.this, self.other, self.shared
        with p.loop():
            for variable in *zeroed, this.is_second:
                variable.set(0)
            self._drop(this)
            self._drop(other)
            other.is_second = SET
            p.write(Out.REQUEST)
            with p.block() as steps:
                p.wait(ENGINES_IDLE)
                shared.has_ended = read(In.ENDED)
                shared.axis = self._stored(AXIS)
                with p.if_(~is_set(shared.has_ended)):
                    shared.is_line = -self._stored(LINE)
                    yield
                with self._each_track():
                    self._give()
                steps.repeat(when=~is_set(shared.has_ended))

    def _stored(self, address: Operand) -> Term:
        """A word of the loadable memory. It holds until INDEX is next written."""
        self.program.write(Out.INDEX, address)
        return read(In.WORD)

    @contextmanager
    def _each_track(self) -> Iterator[None]:
        """Run the body twice, with each track in turn as `this`. They end in their own order."""
        with self.program.block() as turn:
            yield
            self.program.call(self._swap)
            turn.repeat(when=is_set(self.this.is_second))

    @contextmanager
    def _each_live_track(self) -> Iterator[None]:
        with self._each_track(), self.program.if_(is_set(self.this.alive)):
            yield

    def _swap(self) -> None:
        kept = self.program.variable()
        for ours, theirs in zip(self.this, self.other, strict=True):
            kept.set(ours)
            ours.set(theirs)
            theirs.set(kept)

    def _restore_order(self) -> None:
        with self.program.if_(is_set(self.this.is_second)):
            self.program.call(self._swap)

    # Subroutines

    def _wrapped(self, angle: Variable) -> Variable:
        """From 0 to 360, for an angle that is less than a turn outside that."""
        with self.program.if_(angle < 0):
            angle.set(angle + 360)
        with self.program.if_(angle >= 360):
            angle.set(angle - 360)
        return angle

    def _separation(self, difference: Variable) -> Variable:
        """The angle between two azimuths."""
        with self.program.if_(difference < 0):
            difference.set(-difference)
        with self.program.if_(difference >= 180):
            difference.set(360 - difference)
        return difference

    def _turn(self, move: Variable) -> None:
        """Add `move` degrees, up to a limit, to this track's azimuth."""
        move.set(clip(move, -tracks.MAX_MOVE_DEG, tracks.MAX_MOVE_DEG))
        self.this.azimuth = self.program.call(self._wrapped, move + self.this.azimuth)

    def _root(self, square: Variable) -> Variable:
        """The square root by Newton's method, which needs no circuit but the machine's divider."""
        root = self.program.let((square + 1) / 2)
        with self.program.count(-scalings.NEWTON_STEPS, 0):
            root.set((square / root + root) / 2)
        return root

    # The filter

    def _drop(self, track: Track) -> None:
        track.alive = track.detected = track.strength = 0

    def _reset_filter(self, track: Track, variance: float) -> None:
        track.rate = track.covariance = 0
        track.variance, track.rate_variance = variance, self.shared.start_rate_variance

    def _keep_left_of_line(self) -> None:
        """A line cannot tell its sides apart, so its tracks stay on the left one."""
        this = self.this
        with self.program.if_(is_set(self.shared.is_line) & (this.azimuth > 180)):
            this.azimuth, this.rate = 360 - this.azimuth, -this.rate

    def _predict(self, step_s: Operand, decay: Operand, drift: Term, rate_noise: Term) -> None:
        """The rate is multiplied by `decay`. `drift` and `rate_noise` are added variances."""
        p, this = self.program, self.this
        p.call(self._turn, this.rate * step_s)
        this.rate *= decay
        coasted = p.let(this.rate_variance * step_s + this.covariance)
        variance = (coasted + this.covariance) * step_s + this.variance + drift
        this.variance = clip(variance, tracks.MIN_VARIANCE_DEG2, tracks.MAX_VARIANCE_DEG2)
        this.covariance = coasted * decay
        this.rate_variance = this.rate_variance * decay * decay + rate_noise

    def _correct(self, score: Variable, information: Variable) -> None:
        """The measurement update, from the slope and the curvature of a step's log-likelihood."""
        p, this = self.program, self.this
        with p.block():
            kept_share = p.let(1 / (this.variance * information + 1))
            covariance = p.let(this.covariance * kept_share)
            narrowed = this.rate_variance - covariance * information * this.covariance
            this.rate_variance = maximum(narrowed, 0)
            this.variance, this.covariance = this.variance * kept_share, covariance
            rate = covariance * score + this.rate
            this.rate = clip(rate, -tracks.MAX_RATE_DEG_S, tracks.MAX_RATE_DEG_S)
        p.call(self._turn, this.variance * score)

    def _give(self) -> None:
        """Send this track's output beat. Writing a flag of -1 to a port of one bit gives 1."""
        p, this = self.program, self.this
        for port in Out.AZIMUTH, Out.RATE, Out.STD, Out.CONFIDENT, Out.LAST:
            p.write(port, 0)
        p.write(Out.TRACK, this.is_second)
        with p.if_(is_set(this.is_second)):
            p.write(Out.LAST, self.shared.has_ended)
        p.write(Out.ALIVE, this.alive)
        with p.if_(is_set(this.alive)):
            p.write(Out.AZIMUTH, p.call(self._wrapped, this.azimuth + self.shared.axis))
            p.write(Out.RATE, this.rate)
            p.write(Out.STD, std := p.call(self._root, this.variance))
            with p.if_(std < tracks.CONFIDENT_STD_DEG):
                p.write(Out.CONFIDENT, this.detected)
        p.wait(Handshake.OUTPUT)
