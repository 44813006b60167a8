"""The tracker's microcode."""

from collections.abc import Mapping

from amaranth import Signal, Value

from wavelock.gateware.machines.microcode import Place, Program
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

AXES = range(2)


class KalmanProgram:
    """`program` reads `sources`, the input fields and registers by name, and sets `results`.

    The covariance [a, b; b, c] is in units of a fix's variance. `lag` is the last fix minus its
    estimate, and after the prediction it is the innovation.
    """

    def __init__(self, config: KalmanConfig, sources: Mapping[str, Value]) -> None:
        self.program = p = Program(config.word)
        self.results: dict[str, Signal] = {}
        self._period = config.period
        self._in = {f.name: p.input(sources[f.name], f.fraction) for f in config.inputs + REGISTERS}
        self._out: dict[str, Place] = {}
        for name in "x", "y", "vx", "vy", "manoeuvre", "skipped":
            self._out[name], self.results[name] = p.output(name)
        self._seen, self._a, self._b, self._c = (p.state() for _ in range(4))
        self._last, self._lag, self._v, self._m = ([p.state() for _ in AXES] for _ in range(4))
        self._step, self._move = p.scratch(), [p.scratch() for _ in AXES]

        p.label("next")
        self._receive()
        self._predict()
        self._detect()
        p.label("correct")
        self._correct()
        p.label("send")
        self._send()
        p.jump("next")
        p.label("first")
        p.set(self._step, 0)
        p.label("start")
        self._start()
        p.jump("send")

    def _receive(self) -> None:
        p, given = self.program, self._in
        p.take()
        p.bank(given["track"])
        p.set([self._out["manoeuvre"], self._out["skipped"]], 0)
        p.set(self._step, given["step"])
        for name, move, last in zip("xy", self._move, self._last, strict=True):
            p.set(move, given[name] - last)
            p.set(last, given[name])
            with p.when(move >= self._period / 2):
                p.set(move, move - self._period)
            with p.when(move < -self._period / 2):
                p.set(move, move + self._period)
        p.jump("first", given["first"] >= 1)
        p.jump("first", self._seen < ONE_FIX)
        with p.when(given["mode"] >= STILL):
            p.set([self._step, *self._v, self._b, self._c], 0)
            p.set(self._seen, RUNNING)
        p.jump("start", self._seen < RUNNING)

    def _start(self) -> None:
        p, rate = self.program, self._b
        p.set([rate, *self._lag, *self._m], 0)
        p.set(self._seen, ONE_FIX)
        with p.when(self._step >= SHORTEST_START):
            p.set(rate, 1 / self._step)
            p.set(self._seen, RUNNING)
        p.set(self._a, 1)
        p.set(self._c, (rate + rate) * rate)
        for v, move in zip(self._v, self._move, strict=True):
            p.set(v, move * rate)

    def _predict(self) -> None:
        p, step, a, b, c = self.program, self._step, self._a, self._b, self._c
        push, shift, coasted = (p.scratch() for _ in range(3))
        p.set(push, self._in["agility"] * step)
        p.set(shift, push * step * 0.5)
        p.set(coasted, c * step + b)
        p.set(a, (coasted + b) * step + a + shift * shift)
        p.set(b, shift * push + coasted)
        p.set(c, push * push + c)
        for lag, move, v in zip(self._lag, self._move, self._v, strict=True):
            p.set(lag, move + lag - v * step)
        p.jump("start", a >= LOST)

    def _detect(self) -> None:
        p, given, a, b, c, m = self.program, self._in, self._a, self._b, self._c, self._m
        power, age, cross, *error = (p.scratch() for _ in range(5))
        p.jump("correct", given["mode"] >= PLAIN)
        for axis in AXES:
            p.set(error[axis], self._lag[axis] * given["precision"])
        p.set(power, error[0] * error[0] + error[1] * error[1])
        with p.when(given["mode"] >= RESTART):
            p.jump("correct", power <= (a + 1) * given["threshold"])
            p.set(self._out["manoeuvre"], 1)
            p.jump("start")
        may_skip = given["gate"] > 0, self._seen < SKIPPED, self._step <= LONGEST_GATED
        with p.when(*may_skip, power > (a + 1) * given["gate"]):
            p.set(self._seen, SKIPPED)
            p.set(self._out["skipped"], 1)
            p.jump("send")
        for axis in AXES:
            p.set(m[axis], m[axis] * FADING + error[axis])
        level = (m[0] * m[0] + m[1] * m[1]) * (1 - FADING**2)
        with p.when(level > (a + 1) * given["soft_threshold"]):
            p.set(age, self._step + 2)
            p.set(cross, age * given["kick"])
            p.set(b, cross + b)
            p.set(a, cross * age + a)
            p.set(c, c + given["kick"])
            p.set(m, 0)
            p.set(self._out["manoeuvre"], 1)

    def _correct(self) -> None:
        p, a, b, c = self.program, self._a, self._b, self._c
        total, share, gain = (p.scratch() for _ in range(3))
        p.set(total, a + 1)
        p.set(share, 1 / total)
        p.set(gain, b / total)
        for v, lag in zip(self._v, self._lag, strict=True):
            p.set(v, lag * gain + v)
            p.set(lag, lag * share)
        p.set(c, c - gain * b)
        with p.when(c < 0):
            p.set(c, 0)
        p.set(a, 1 - share)
        p.set(b, gain)
        p.set(self._seen, RUNNING)

    def _send(self) -> None:
        """Adding half a step rounds the outputs, whose lower bits are cut off."""
        p = self.program
        for name, last, lag, v in zip("xy", self._last, self._lag, self._v, strict=True):
            p.set(self._out[name], last - lag + 2.0 ** (-1 - POSITION_FRACTION))
            p.set(self._out[f"v{name}"], v + 2.0 ** (-1 - VELOCITY_FRACTION))
        p.give()
