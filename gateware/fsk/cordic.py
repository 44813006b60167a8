"""A sum's magnitude and angle, a step a clock."""

from amaranth import Array, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.registers import valid_chain
from wavelock.golden.fsk.correlator import ARCTANGENTS, GROWING, ITERATIONS
from wavelock.golden.fsk.ports import ANGLE_BITS


def _added(a: Value, b: Value, subtracts: Value, bits: int) -> Value:
    """On one carry chain."""
    return a + (b ^ subtracts.replicate(bits)) + subtracts


def cordic(m: Module, real: Value, imaginary: Value, starts: Value) -> tuple[Value, Value, Value]:
    """Also returns a strobe, ITERATIONS + 1 clocks after `starts`, which may then come again."""
    bits = len(real) + 1
    x, y = (Signal(signed(bits), name=name, reset_less=True) for name in "xy")
    angle, step = Signal(ANGLE_BITS, reset_less=True), Signal(range(ITERATIONS), reset_less=True)
    grows, is_below = Signal(reset_less=True), y[-1]
    shifted = Array(y.shift_right(2 * min(n, GROWING - 1)) for n in range(8))[step[:3]]
    widened = Signal(signed(bits))
    m.d.comb += widened.eq(shifted)
    with m.If(grows):
        m.d.sync += x.eq(_added(x, widened, is_below, bits))
    arctangent = Signal(ANGLE_BITS)
    m.d.comb += arctangent.eq(Array(int(a) for a in ARCTANGENTS)[step])
    m.d.sync += [
        y.eq(_added(y, x, ~is_below, bits).shift_left(1)),
        angle.eq(_added(angle, arctangent, is_below, ANGLE_BITS)),
        step.eq(Mux(step == ITERATIONS - 1, step, step + 1)),
        grows.eq(grows & (step != GROWING - 1)),
    ]
    with m.If(starts):
        flips = real[-1].replicate(len(real)).as_signed()
        m.d.sync += [x.eq(real ^ flips), y.eq(imaginary ^ flips)]
        m.d.sync += [angle.eq(real[-1] << (ANGLE_BITS - 1)), step.eq(0), grows.eq(1)]
    return x[: bits - 1], angle, valid_chain(m, starts, ITERATIONS + 1)[-1]
