"""The tracker's microcode, and the small units that it reaches through ports.

Level errors and gradients are held scaled down, so that the word's last bit is theirs. Products
then round them to the formats in which nodes send them.
"""

from collections.abc import Mapping

from amaranth import Module, Signal, Value

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.machines.microcode import Instruction, Op, Place, Program, Term
from wavelock.gateware.sensornet.ranging import at_least_nearest, logarithm, square_root
from wavelock.golden.sensornet.config import (
    ERROR_FRACTION,
    GRADIENT_FRACTION,
    LOG_FRACTION,
    POINT_FRACTION,
    REGISTERS,
    SQUARE_BITS,
    SQUARE_FRACTION,
    STATE,
    STATE_BITS,
    STATE_FRACTION,
    WORD,
    SensornetConfig,
)

ERROR_SCALE = WORD.fraction - ERROR_FRACTION
GRADIENT_SCALE = WORD.fraction - GRADIENT_FRACTION
_SCALES = dict.fromkeys(["level", "source", "slope", "time"], ERROR_SCALE)
_SCALES |= {f"{n}_weight": GRADIENT_SCALE - ERROR_SCALE for n in ("level", "time", "range")}
_SCALES |= {"mu": -GRADIENT_SCALE, "learn": -ERROR_SCALE}


class LmsProgram:
    """`program` reads `sources`, the input fields and registers by name, and sets `results`."""

    def __init__(self, m: Module, config: SensornetConfig, sources: Mapping[str, Value]) -> None:
        self.program = p = Program(WORD)
        self.results: dict[str, Signal] = {}
        self._in: dict[str, Place] = {}
        for field in config.inputs + REGISTERS:
            # A flag reads as negative when it is set, which a jump tests with no subtraction.
            value = sources[field.name]
            value = value.as_signed() if field.name in ("heard", "timed", "last") else value
            self._in[field.name] = p.input(value, field.fraction + _SCALES.get(field.name, 0))
        self._live = p.state()
        self._state = [p.state() for _ in STATE]
        self._point = [p.state() for _ in range(3)]
        self._sums = [p.state() for _ in range(4)]  # gradients, level errors, and their count

        p.label("next")
        p.take()
        p.bank(self._in["tracker"])
        p.jump("empty", self._live >= 0)
        p.label("sort")
        p.jump("state", self._in["kind"] >= 1)
        self._sense(m)
        p.jump("next", self._in["last"] >= 0)
        self._advance()
        p.label("settle")
        self._settle(m)
        with p.when(self._in["last"] < 0):
            p.give()
        p.jump("next")
        p.label("state")
        self._receive_state()
        p.label("empty")
        p.set([*self._state, *self._point, *self._sums], 0)
        p.set(self._live, -1)
        p.jump("sort")

    def _sense(self, m: Module) -> None:
        p, given, (gx, gy, errors, count) = self.program, self._in, self._sums
        (square, square_word), (start, start_word) = p.output("square"), p.output("start")
        held = at_least_nearest(m, square_word[WORD.fraction - SQUARE_FRACTION :][:SQUARE_BITS])
        log = p.input(logarithm(m, held), LOG_FRACTION)
        root = square_root(m, held, start_word[WORD.fraction])
        distance = p.input(root, SQUARE_FRACTION // 2 + 1 + ERROR_SCALE)
        dx, dy, error, pull = (p.scratch() for _ in range(4))

        p.set(dy, self._point[1] - given["y"])
        p.set(dx, self._point[0] - given["x"])
        p.set(square, dy * dy + dx * dx)
        # This pulse lasts as long as the logarithm takes, and the level term outlasts the root.
        p.set(start, 1)
        p.set(start, 0)
        p.set(error, log * given["slope"] + given["level"] - given["source"] - self._point[2])
        p.set(pull, error * given["level_weight"])
        with p.when(given["heard"] >= 0):
            p.set([pull, error], 0)
        p.set(count, count - given["heard"])
        p.set(errors, errors + error)
        with p.when(given["timed"] < 0):
            late = given["time"] * given["time_weight"]
            p.set(pull, distance * given["range_weight"] + pull - late)
        p.set(pull, pull * given["weight"])
        p.set(gx, pull * dx + gx)
        p.set(gy, pull * dy + gy)

    def _advance(self) -> None:
        p, given, (*gradient, errors, count) = self.program, self._in, self._sums
        x, y, vx, vy, excess = self._state
        step = p.scratch()
        for w, q, g in zip((x, y), (vx, vy), gradient, strict=True):
            p.set(step, g * given["mu"])
            p.set(w, w + q - step)
            p.set(q, q - step * given["beta"])
        with p.when(given["learn"] > 0, count > 0):
            p.set(excess, given["learn"] / count * errors + excess)

    def _receive_state(self) -> None:
        p, given = self.program, self._in
        pairs = list(zip(self._state, STATE, strict=True))
        p.jump("start", given["kind"] >= 2)
        for own, name in pairs:
            p.set(own, (given[name] - own) * given["weight"] + own)
        p.jump("next", given["last"] >= 0)
        p.jump("settle")
        p.label("start")
        for own, name in pairs:
            p.set(own, given[name])
        p.jump("settle")

    def _settle(self, m: Module) -> None:
        p, (x, y, vx, vy, excess) = self.program, self._state
        limiter, word = p.output("limiter")
        cut = word.shift_right(WORD.fraction - STATE_FRACTION)
        limited = stage(m, saturate(cut, STATE_BITS), "limited")
        coarse = limited.shift_right(STATE_FRACTION - POINT_FRACTION)

        def limit(value: Term, fraction: int) -> None:
            p.set(limiter, value + 2.0 ** (-1 - fraction))
            p.code += [Instruction(Op.NOP)] * 2

        fine = p.input(limited, STATE_FRACTION)
        for own, name in zip(self._state, STATE, strict=True):
            out, self.results[name] = p.output(name)
            limit(own, STATE_FRACTION)
            p.set([own, out], fine)
        metres, decibels = (p.input(coarse, POINT_FRACTION + scale) for scale in (0, ERROR_SCALE))
        aims = (x + vx, metres), (y + vy, metres), (excess, decibels)
        for point, (ahead, rounded) in zip(self._point, aims, strict=True):
            limit(ahead, POINT_FRACTION)
            p.set(point, rounded)
        p.set(self._sums, 0)
