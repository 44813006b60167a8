"""A vectoring CORDIC, a step a clock. `wavelock.golden.dsp.cordic` describes its two forms."""

from typing import Any

import numpy as np
from amaranth import Array, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.multiply import add_with_carry
from wavelock.gateware.dsp.rom import logic_table
from wavelock.golden.dsp.fixed import guard_bits


def _add_or_subtract(value: Value, change: Value, subtracts: Value) -> Value:
    """`value` plus `change`, or minus it if `subtracts`, on one carry chain."""
    return add_with_carry(value, change ^ subtracts.replicate(len(change)).as_signed(), subtracts)


class Cordic(wiring.Component):
    """The magnitude and the angle of `real` + j`imaginary`, which are signed and have `width` bits.

    The clock in which `start` is high takes them, and drops any work under way. `done` is high for
    one clock, `len(rotations) + 1` clocks later. The results hold from then until the next start.

    `angle` is unsigned, in the units of `rotations`, and wraps at a turn. `magnitude` is unsigned,
    and too large by the CORDIC's gain of 1.65. Nothing saturates, so the vector must be shorter
    than 2^(`width` - 1), or than 0.6 of that in the scaled form, whose y can reach twice x.
    """

    def __init__(self, width: int, rotations: np.ndarray, scaled_x_steps: int = 0) -> None:
        self._rotations, self._scaled_x_steps = rotations, scaled_x_steps
        angle_bits = guard_bits(8 * int(rotations[0]))  # the first rotation is an eighth of a turn
        ports = {"real": In(signed(width)), "imaginary": In(signed(width)), "start": In(1)}
        super().__init__(
            ports | {"magnitude": Out(width), "angle": Out(angle_bits), "done": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, shape = Module(), signed(len(self.real) + 1)
        x, y = (Signal(shape, name=name, reset_less=True) for name in "xy")
        angle = Signal(len(self.angle), reset_less=True)
        step, running = Signal(range(len(self._rotations)), reset_less=True), Signal()
        is_below, is_last = y[-1], step == len(self._rotations) - 1

        if x_steps := self._scaled_x_steps:
            x_moves, index = Signal(reset_less=True), step[: guard_bits(x_steps)]
            m.d.sync += x_moves.eq(self.start | (x_moves & (step != x_steps - 1)))
            shifts = (2 * min(n, x_steps - 1) for n in range(1 << len(index)))
            x_change = Array(y.shift_right(shift) for shift in shifts)[index]
            next_y = _add_or_subtract(y, x, ~is_below).shift_left(1)
        else:
            x_moves, x_change = running, y >> step
            next_y = _add_or_subtract(y, x >> step, ~is_below)
        rotation = Signal(signed(len(angle)))
        m.d.comb += rotation.eq(logic_table(self._rotations, step))

        m.d.sync += [y.eq(next_y), self.done.eq(running & is_last & ~self.start)]
        with m.If(x_moves):
            m.d.sync += x.eq(_add_or_subtract(x, Value.cast(x_change), is_below))
        with m.If(running):
            m.d.sync += angle.eq(_add_or_subtract(angle, rotation, is_below))
            m.d.sync += [step.eq(step + 1), running.eq(~is_last)]
        with m.If(self.start):
            # A vector in the left half-plane first turns by half a turn. Inverting the bits
            # negates it to within one step, and needs no adder.
            is_left = self.real[-1]
            flips = is_left.replicate(len(self.real)).as_signed()
            m.d.sync += [x.eq(self.real ^ flips), y.eq(self.imaginary ^ flips)]
            m.d.sync += [angle.eq(is_left << (len(angle) - 1)), step.eq(0), running.eq(1)]
        m.d.comb += [self.magnitude.eq(x), self.angle.eq(angle)]
        return m
