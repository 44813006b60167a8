"""The tracker's program, which the bit-true model and the gateware both run."""

from functools import cache

from wavelock.golden.machines.beats import BeatModel
from wavelock.golden.machines.fixed_assembler import FixedAssembly, assemble
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.formulas import Term, read
from wavelock.golden.machines.language import Program, State, Var
from wavelock.golden.sensornet.config import (
    NEIGHBOUR,
    POINT_FRACTION,
    START,
    STATE_FRACTION,
    SensornetConfig,
)
from wavelock.golden.sensornet.ports import (
    PERIPHERALS,
    STATE_INPUTS,
    STATE_OUTPUTS,
    In,
    Out,
    machine,
)


class Estimate(State):
    x = Var(banked=True)
    y = Var(banked=True)
    vx = Var(banked=True)
    vy = Var(banked=True)
    excess = Var(banked=True)  # of the source's level over the assumed one


class Point(State):
    """Where the gradients are taken: the estimate a step ahead, as a gateway broadcasts it."""

    x = Var(banked=True)
    y = Var(banked=True)
    excess = Var(banked=True)


class Sums(State):
    """Over the readings of one step."""

    gradient_x = Var(banked=True)
    gradient_y = Var(banked=True)
    level_error = Var(banked=True)
    levels = Var(banked=True)  # how many readings had a level


class LmsTracker:
    """A bank for each tracker. The flags `heard`, `timed` and `last` are negative when set."""

    def __init__(self) -> None:
        self.program = p = Program()
        is_in_use = p.variable("is_in_use", banked=True)  # A reset clears the first variable.
        self.estimate, self.point, self.sums = Estimate(p), Point(p), Sums(p)
        with p.loop() as beats:
            p.wait(Handshake.INPUT)
            p.select_bank(read(In.TRACKER))
            with p.if_(is_in_use >= 0):
                for variable in *self.estimate, *self.point, *self.sums:
                    variable.set(0)
                is_in_use.set(-1)
            with p.if_(read(In.KIND) >= NEIGHBOUR):
                with p.if_(read(In.KIND) >= START):
                    self._start()
                with p.else_():
                    self._combine()
                    beats.repeat(when=read(In.LAST) >= 0)
            with p.else_():
                self._add_gradient()
                beats.repeat(when=read(In.LAST) >= 0)
                self._step()
            self._round_state()
            beats.repeat(when=read(In.LAST) >= 0)
            p.wait(Handshake.OUTPUT)

    def _start(self) -> None:
        for own, port in zip(self.estimate, STATE_INPUTS, strict=True):
            own.set(read(port))

    def _combine(self) -> None:
        """A neighbour's state pulls the estimate towards itself."""
        for own, port in zip(self.estimate, STATE_INPUTS, strict=True):
            own.set((read(port) - own) * read(In.WEIGHT) + own)

    def _add_gradient(self) -> None:
        """Add the gradient of one reading's squared errors, with respect to the source's position.

        The errors in level and in time both pull along the line from the node to the source.
        """
        p, point, sums = self.program, self.point, self.sums
        dy, dx = p.let(point.y - read(In.Y)), p.let(point.x - read(In.X))
        p.write(Out.SQUARED_RANGE, dy * dy + dx * dx)
        sums.levels -= read(In.HEARD)  # The flag is -1 when it is set, so this counts up.
        path_loss = read(In.LOG_SQUARED_RANGE) * read(In.SLOPE)
        error = p.let(path_loss + read(In.LEVEL) - read(In.SOURCE) - point.excess)
        pull = p.let(error * read(In.LEVEL_WEIGHT))
        with p.if_(read(In.HEARD) >= 0):
            pull.set(0)
            error.set(0)
        sums.level_error += error
        with p.if_(read(In.TIMED) < 0):
            measured = read(In.TIME) * read(In.TIME_WEIGHT)
            pull.set(read(In.RANGE) * read(In.RANGE_WEIGHT) + pull - measured)
        pull.set(pull * read(In.WEIGHT))
        sums.gradient_x += pull * dx
        sums.gradient_y += pull * dy

    def _step(self) -> None:
        """The LMS step corrects the position, and `beta` times that step corrects the velocity."""
        p, own, sums = self.program, self.estimate, self.sums
        axes = (own.x, own.vx, sums.gradient_x), (own.y, own.vy, sums.gradient_y)
        for position, velocity, gradient in axes:
            with p.block():
                step = p.let(gradient * read(In.MU))
                position.set(position + velocity - step)
                velocity.set(velocity - step * read(In.BETA))
        with p.if_((read(In.LEARN) > 0) & (sums.levels > 0)):
            own.excess += read(In.LEARN) / sums.levels * sums.level_error

    def _limited(self, value: Term, fraction: int, port: In) -> Term:
        """`value`, rounded to `fraction` bits and saturated. It holds until the next call."""
        self.program.write(Out.UNLIMITED, value + 2.0 ** (-1 - fraction))
        return read(port)

    def _round_state(self) -> None:
        """Round and limit the state, find the next point, and clear the sums."""
        p, own, point = self.program, self.estimate, self.point
        for variable, port in zip(own, STATE_OUTPUTS, strict=True):
            variable.set(self._limited(variable, STATE_FRACTION, In.LIMITED_STATE))
            p.write(port, variable)
        point.x = self._limited(own.x + own.vx, POINT_FRACTION, In.LIMITED_POINT_M)
        point.y = self._limited(own.y + own.vy, POINT_FRACTION, In.LIMITED_POINT_M)
        point.excess = self._limited(own.excess, POINT_FRACTION, In.LIMITED_POINT_DB)
        for variable in self.sums:
            variable.set(0)


@cache
def lms_tracker() -> LmsTracker:
    return LmsTracker()


def program(config: SensornetConfig) -> FixedAssembly:
    return _program(config.tracker_bits)


@cache
def _program(tracker_bits: int) -> FixedAssembly:
    return assemble(lms_tracker().program, machine(SensornetConfig(tracker_bits=tracker_bits)))


class BitTrueSensornet(BeatModel):
    def __init__(self, config: SensornetConfig) -> None:
        super().__init__(config, program(config), PERIPHERALS)
