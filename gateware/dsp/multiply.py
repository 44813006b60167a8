"""Multipliers for words that are wider than a DSP block: one small and slow, and one pipelined."""

from collections.abc import Callable, Sequence
from operator import add
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import Timed, apply
from wavelock.gateware.dsp.registers import stage
from wavelock.golden.dsp.word import LIMB_BITS, Word


class SerialMultiplier(wiring.Component):
    """`a * b`, rounded half up and saturated, in `word.multiply_clocks`: a limb of `a` at a time.

    `clock` counts from 0 while the operands are held. `product` is valid in the last clock.
    """

    def __init__(self, word: Word, clock_bits: int) -> None:
        self._word, shape = word, signed(word.width)
        ports = {"a": In(shape), "b": In(shape), "clock": In(clock_bits), "product": Out(shape)}
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = self._word
        limb = Signal(signed(LIMB_BITS + 1), reset_less=True)
        m.d.sync += limb.eq(self.a.shift_right(LIMB_BITS * (word.limbs - 1)))
        for n in range(word.limbs - 1):
            with m.If(self.clock == n):
                m.d.sync += limb.eq(self.a[LIMB_BITS * n : LIMB_BITS * (n + 1)])
        partial = stage(m, self.b * limb, "partial")
        high = Signal(signed(word.width + LIMB_BITS + 1), reset_less=True)
        low = Signal(LIMB_BITS * (word.limbs - 1), reset_less=True)
        half = 1 << (word.fraction - 1)
        m.d.sync += [
            high.eq(Mux(self.clock == 1, half << LIMB_BITS, high.shift_right(LIMB_BITS) + partial)),
            low.eq(Cat(low, high[:LIMB_BITS])[LIMB_BITS:]),
        ]
        rounded = Cat(low, high)[word.fraction :].as_signed()
        m.d.comb += self.product.eq(saturate(rounded, word.width))
        return m


def add_with_carry(a: Value, b: Value, carry: Value) -> Value:
    """Signed `a + b + carry`, on one adder, which Yosys leaves outside the DSP blocks."""
    return (Cat(Const(1, 1), a).as_signed() + Cat(carry, b).as_signed()).shift_right(1)


def addend(product: Timed) -> Timed:
    """The same value, in the form in which one registered product may be added to another.

    For the iCE40, Yosys 0.71 would pack that register into both DSP blocks, and lose a product. A
    gate on the lowest bit hides the register from that pass, and logic optimisation then drops it.
    """

    def hidden(value: Value) -> Value:
        same = Cat(value[0] & (value[0] | value[1]), value[1:])
        return same.as_signed() if value.shape().signed else same

    return apply(hidden, product)


class PipelinedMultiplier(wiring.Component):
    """The exact product of two signed numbers of `width` bits, one in every clock.

    `product` follows `LATENCY` clocks later, from an adder that the reader should register. Each
    pair of limbs takes a DSP block. A limb has 17 bits and a sign, or 15 and a sign for `ice40`.
    """

    LATENCY = 2

    def __init__(self, width: int, *, ice40: bool = False) -> None:
        self._limb_bits = 15 if ice40 else 17
        factor = In(signed(width))
        super().__init__({"a": factor, "b": factor, "product": Out(signed(2 * width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()

        def in_fabric(a: Value, b: Value) -> Value:
            # Yosys drops a product when it packs a second register behind it into an iCE40 block.
            return add_with_carry(a, b, Const(0, 1))

        rows = []
        for i, a in enumerate(self._limbs(self.a)):
            parts = [stage(m, a * b, f"part_{i}_{j}") for j, b in enumerate(self._limbs(self.b))]
            row = self._weighted(parts, in_fabric)
            rows.append(stage(m, row, f"row_{i}", signed(len(a) + len(self.b))))
        m.d.comb += self.product.eq(self._weighted(rows, add))
        return m

    def _limbs(self, value: Value) -> list[Value]:
        bits = self._limb_bits
        *lower, top = range(0, len(value) - 1, bits)
        unsigned = [Cat(value[n : n + bits], Const(0, 1)).as_signed() for n in lower]
        return [*unsigned, value[top:].as_signed()]

    def _weighted(self, parts: Sequence[Value], plus: Callable[[Value, Value], Value]) -> Value:
        """The sum of `parts`, each worth a limb more than the one before."""
        bits, total = self._limb_bits, parts[-1]
        for part in reversed(parts[:-1]):
            total = Cat(part[:bits], plus(total, part.shift_right(bits))).as_signed()
        return total
