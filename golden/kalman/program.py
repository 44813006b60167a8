"""The tracker's program, which the bit-true model and the gateware both run.

A fix is one measured position. The estimate of the position is not stored: it is the last fix less
the residual. docs/kalman.md has the filter's equations.
"""

from enum import IntEnum
from functools import cache

from wavelock.golden.kalman.config import (
    FADING,
    LONGEST_GATED,
    LOST,
    ONE_FIX,
    PLAIN,
    POSITION_FRACTION,
    REGISTERS,
    RESTART,
    RUNNING,
    SHORTEST_START,
    SKIPPED,
    STILL,
    VELOCITY_FRACTION,
    KalmanConfig,
)
from wavelock.golden.machines.beats import HANDSHAKES, BeatModel
from wavelock.golden.machines.fixed_assembler import FixedAssembly, assemble
from wavelock.golden.machines.fixed_point import FixedPoint, Handshake, Input, Output
from wavelock.golden.machines.formulas import maximum, read
from wavelock.golden.machines.language import Block, Program, State, Var
from wavelock.golden.machines.translation import Peripherals


class In(IntEnum):
    """The input fields, and then the registers."""

    X, Y, STEP, TRACK, FIRST = range(5)
    MODE, PRECISION, AGILITY, THRESHOLD, SOFT_THRESHOLD, GATE, KICK = range(5, 12)


class Out(IntEnum):
    X, Y, VX, VY, MANOEUVRE, SKIPPED = range(6)


class Track(State):
    """Both axes have the same covariance, which is in units of a fix's variance."""

    seen = Var(banked=True)  # EMPTY, ONE_FIX, RUNNING or SKIPPED
    position_variance = Var(banked=True)
    covariance = Var(banked=True)
    velocity_variance = Var(banked=True)
    step = Var()  # the time since the track's last fix


class Axis(State):
    last_fix = Var(banked=True)
    residual = Var(banked=True)  # the fix less its estimate; after a prediction, the innovation
    velocity = Var(banked=True)
    innovation_sum = Var(banked=True)  # It fades, and is in sigmas.
    move = Var()  # from the last fix to this one


class Tracker:
    def __init__(self, config: KalmanConfig) -> None:
        self.program = p = Program()
        self._period, self._fraction = config.period, config.fraction_bits
        self.track, self._axes = Track(p), (Axis(p), Axis(p))
        with p.loop():
            self._receive()
            with p.block() as update:
                with p.block() as running:  # It is left when the track must start again.
                    self._check_history(running)
                    self._predict()
                    running.leave(when=self.track.position_variance >= LOST)
                    self._detect(running, update)
                    self._correct()
                    update.leave()
                self._start()
            self._send()

    def _receive(self) -> None:
        p, period = self.program, self._period
        p.wait(Handshake.INPUT)
        p.select_bank(read(In.TRACK))
        p.write(Out.MANOEUVRE, 0)
        p.write(Out.SKIPPED, 0)
        self.track.step = read(In.STEP)
        for axis, fix in zip(self._axes, (read(In.X), read(In.Y)), strict=True):
            axis.move = fix - axis.last_fix
            # Positions wrap at `period`, so the move is taken the shorter way round.
            with p.if_(axis.move >= period / 2):
                axis.move -= period
            with p.if_(axis.move < -period / 2):
                axis.move += period
            axis.last_fix = fix

    def _check_history(self, running: Block) -> None:
        """A filter needs two fixes to run, or one if its target stands still."""
        p, track = self.program, self.track
        with p.if_((read(In.FIRST) < 0) | (track.seen < ONE_FIX)):  # A flag is -1 when it is set.
            track.step = 0
            running.leave()
        with p.if_(read(In.MODE) >= STILL):
            track.step = track.covariance = track.velocity_variance = 0
            for axis in self._axes:
                axis.velocity = 0
            track.seen = RUNNING
        running.leave(when=track.seen < RUNNING)

    def _start(self) -> None:
        """Start from the last two fixes, or from this one alone if they are too close in time.

        With two, the covariance is 1 / step, so it also serves to turn the move into a velocity.
        """
        p, track = self.program, self.track
        track.covariance = 0
        for axis in self._axes:
            axis.residual = axis.innovation_sum = 0
        track.position_variance, track.seen = 1, ONE_FIX
        with p.if_(track.step >= SHORTEST_START):
            track.covariance, track.seen = 1 / track.step, RUNNING
        track.velocity_variance = (track.covariance + track.covariance) * track.covariance
        for axis in self._axes:
            axis.velocity = axis.move * track.covariance

    def _predict(self) -> None:
        p, track, step = self.program, self.track, self.track.step
        with p.block():
            velocity_noise = p.let(read(In.AGILITY) * step)
            position_noise = p.let(velocity_noise * step / 2)
            coasted = p.let(track.velocity_variance * step + track.covariance)
            spread = (coasted + track.covariance) * step + track.position_variance
            track.position_variance = spread + position_noise * position_noise
            track.covariance = position_noise * velocity_noise + coasted
            track.velocity_variance += velocity_noise * velocity_noise
        for axis in self._axes:
            axis.residual = axis.move + axis.residual - axis.velocity * step

    def _detect(self, running: Block, update: Block) -> None:
        """Test the innovation for a manoeuvre, and for a lone outlier that is to be skipped."""
        p, track, mode = self.program, self.track, read(In.MODE)
        innovation_variance = track.position_variance + 1  # A fix's own variance is the unit.
        with p.block() as detection:
            detection.leave(when=mode >= PLAIN)
            x, y = errors = [p.let(axis.residual * read(In.PRECISION)) for axis in self._axes]
            power = p.let(x * x + y * y)
            with p.if_(mode >= RESTART):
                detection.leave(when=power <= innovation_variance * read(In.THRESHOLD))
                p.write(Out.MANOEUVRE, 1)
                running.leave()
            may_skip = (read(In.GATE) > 0) & (track.seen < SKIPPED) & (track.step <= LONGEST_GATED)
            with p.if_(may_skip & (power > innovation_variance * read(In.GATE))):
                track.seen = SKIPPED
                p.write(Out.SKIPPED, 1)
                update.leave()
            for axis, error in zip(self._axes, errors, strict=True):
                axis.innovation_sum = axis.innovation_sum * FADING + error
            x, y = (axis.innovation_sum for axis in self._axes)
            level = (x * x + y * y) * (1 - FADING**2)
            with p.if_(level > innovation_variance * read(In.SOFT_THRESHOLD)):
                self._widen()

    def _widen(self) -> None:
        """Allow for a change of velocity that came two time units before the last fix."""
        p, track = self.program, self.track
        age = p.let(track.step + 2)
        added_covariance = p.let(age * read(In.KICK))
        track.covariance = added_covariance + track.covariance
        track.position_variance += added_covariance * age
        track.velocity_variance += read(In.KICK)
        for axis in self._axes:
            axis.innovation_sum = 0
        p.write(Out.MANOEUVRE, 1)

    def _correct(self) -> None:
        p, track = self.program, self.track
        innovation_variance = p.let(track.position_variance + 1)
        residual_share = p.let(1 / innovation_variance)
        velocity_gain = p.let(track.covariance / innovation_variance)
        for axis in self._axes:
            axis.velocity += axis.residual * velocity_gain
            axis.residual *= residual_share
        narrowed = track.velocity_variance - velocity_gain * track.covariance
        track.velocity_variance = maximum(narrowed, 0)
        track.position_variance, track.covariance = 1 - residual_share, velocity_gain
        track.seen = RUNNING

    def _half_step(self, fraction: int) -> float:
        """Adding this rounds an output that keeps `fraction` bits, if any are cut off."""
        return 2.0 ** (-1 - fraction) if fraction < self._fraction else 0

    def _send(self) -> None:
        p, ports = self.program, [(Out.X, Out.VX), (Out.Y, Out.VY)]
        for axis, (position, velocity) in zip(self._axes, ports, strict=True):
            p.write(position, axis.last_fix - axis.residual + self._half_step(POSITION_FRACTION))
            p.write(velocity, axis.velocity + self._half_step(VELOCITY_FRACTION))
        p.wait(Handshake.OUTPUT)


@cache
def tracker(config: KalmanConfig) -> Tracker:
    return Tracker(config)


def program(config: KalmanConfig) -> FixedAssembly:
    return _program(config.hardware())


@cache
def _program(config: KalmanConfig) -> FixedAssembly:
    inputs = {
        In[field.name.upper()]: Input(field.fraction, flag=field.name == "first")
        for field in config.inputs + REGISTERS
    }
    position = Output(config.position_bits, POSITION_FRACTION, signed=True)
    velocity = Output(config.velocity_bits, VELOCITY_FRACTION, signed=True, saturates=True)
    outputs = {Out.X: position, Out.Y: position, Out.VX: velocity, Out.VY: velocity}
    outputs |= {Out.MANOEUVRE: Output(1), Out.SKIPPED: Output(1)}
    machine = FixedPoint(config.word, inputs, outputs, config.track_bits)
    return assemble(tracker(config).program, machine)


_PERIPHERALS = Peripherals(waits=HANDSHAKES)


class BitTrueKalman(BeatModel):
    def __init__(self, config: KalmanConfig) -> None:
        super().__init__(config, program(config), _PERIPHERALS)
