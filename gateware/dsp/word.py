"""A multiplier and a divider that take several clocks. `wavelock.golden.dsp.word` is their twin.

`clock` counts from 0 while the operands are held. The result is valid in the last clock.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import stage
from wavelock.golden.dsp.word import LIMB_BITS, Word


def multiply(m: Module, a: Value, b: Value, clock: Value, word: Word) -> Value:
    """`a * b`, rounded half up and saturated, in `word.multiply_clocks`: a limb at a time."""
    limb = Signal(signed(LIMB_BITS + 1), reset_less=True)
    m.d.sync += limb.eq(a.shift_right(LIMB_BITS * (word.limbs - 1)))
    for n in range(word.limbs - 1):
        with m.If(clock == n):
            m.d.sync += limb.eq(a[LIMB_BITS * n : LIMB_BITS * (n + 1)])
    partial = stage(m, b * limb, "partial")
    high = Signal(signed(word.width + LIMB_BITS + 1), reset_less=True)
    low = Signal(LIMB_BITS * (word.limbs - 1), reset_less=True)
    half = 1 << (word.fraction - 1)
    m.d.sync += [
        high.eq(Mux(clock == 1, half << LIMB_BITS, high.shift_right(LIMB_BITS) + partial)),
        low.eq(Cat(low, high[:LIMB_BITS])[LIMB_BITS:]),
    ]
    return saturate(Cat(low, high)[word.fraction :].as_signed(), word.width)


def divide(m: Module, a: Value, b: Value, clock: Value, word: Word) -> Value:
    """`a / b`, rounded down and saturated, in `word.divide_clocks`: a bit at a time."""
    size = word.width - 1
    rest = Signal(size, reset_less=True)
    bits = Signal(size, reset_less=True)  # the dividend leaves as the quotient enters
    overflow = Signal(reset_less=True)
    dividend = Cat(Const(0, word.fraction), a[:size])
    shifted = Cat(bits[-1], rest)
    trial = shifted - b[:size]
    with m.If(clock == 0):
        m.d.sync += [
            Cat(bits, rest).eq(dividend),
            overflow.eq(dividend[size:] >= b),
        ]
    with m.Else():
        m.d.sync += [rest.eq(Mux(trial[-1], shifted, trial)), bits.eq(Cat(~trial[-1], bits))]
    return Mux(a[-1], 0, bits | overflow.replicate(size))
