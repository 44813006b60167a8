"""From products to the word that is stored. `wavelock.golden.dsp.mac` is the twin."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.multiply import add_with_carry
from wavelock.gateware.dsp.registers import stage
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mac import SUM_GUARD_BITS, Arithmetic, Post, power_exponent


class Accumulator(wiring.Component):
    """`sum` is the rounded and saturated sum of up to `terms` products, from the `first` on.

    `Timing` says how long after its product each of the controls is due.
    """

    def __init__(self, arithmetic: Arithmetic, terms: int) -> None:
        self._arithmetic, self._terms = arithmetic, terms
        width = arithmetic.word.width
        ports = {"product": In(signed(2 * width)), "sum": Out(signed(width))}
        super().__init__(ports | dict.fromkeys(["scaled", "negative", "first"], In(1)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = self._rounded_terms(m) if self._arithmetic.round_products else self._exact_terms(m)
        m.d.comb += self.sum.eq(
            stage(m, saturate(total, len(self.sum)), "saturated", self.sum.shape())
        )
        return m

    def _exact_terms(self, m: Module) -> Value:
        """The sum starts from a half, so cutting it off rounds it."""
        fraction, bits = self._arithmetic.word.fraction, len(self.product)
        term = stage(m, (self.product ^ self.negative.replicate(bits)).as_signed()[:bits], "term")
        carry = stage(m, self.negative, "carry")
        total = Signal(signed(bits + SUM_GUARD_BITS), reset_less=True)
        before = Mux(self.first, 1 << (fraction - 1), total)
        m.d.sync += total.eq(add_with_carry(before, term, carry))
        return total[fraction:].as_signed()

    def _rounded_terms(self, m: Module) -> Value:
        word, scale_fraction = self._arithmetic.word, self._arithmetic.scale_fraction
        product = stage(m, self.product, "whole_product")
        halves = product.shift_right(word.fraction - 1)
        if scale_fraction:
            halves = Mux(self.scaled, product.shift_right(scale_fraction - 1), halves)
        # Saturation is decided beside the rounding adder: in front of it, it sets the clock.
        low, top = halves[: word.width], halves[word.width :]
        rounded = stage(m, (halves[: word.width + 1] + 1)[1:-1].as_signed(), "term")
        clipped = stage(m, Mux(product[-1], ~top.all(), top.any() | low.all()), "clipped")
        below = stage(m, product[-1], "below")
        rail = Cat((~below).replicate(word.width - 1), below).as_signed()
        term = Mux(clipped, rail, rounded)
        total = Signal(signed(word.width + guard_bits(self._terms + 1)), reset_less=True)
        addend = Mux(self.negative, ~term, term)
        m.d.sync += total.eq(Mux(self.first, 0, total) + addend + self.negative)
        return total


class PostUnit(wiring.Component):
    """`result` is `sum` after the operation `posts[select]`, in the same clock."""

    def __init__(self, arithmetic: Arithmetic, posts: Sequence[Post]) -> None:
        self._arithmetic, self._posts = arithmetic, posts
        word = signed(arithmetic.word.width)
        select = In(max(1, guard_bits(len(posts))))
        super().__init__({"sum": In(word), "select": select, "result": Out(word)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        result: Value = Const(0, len(self.sum))
        for code, post in enumerate(self._posts):
            applies, value = self._operation(post)
            word = Signal(len(self.sum), name=post.name.lower())
            m.d.comb += word.eq(value)
            result |= Mux((self.select == code) & applies, word, 0)
        m.d.comb += self.result.eq(result)
        return m

    def _operation(self, post: Post) -> tuple[Value | int, Value | int]:
        """A condition, and the result while it holds. Otherwise the result is zero."""
        value, fraction, index = self.sum, self._arithmetic.word.fraction, self._arithmetic.index
        negative, nonzero = value[-1], value.any()
        match post:
            case Post.NONE:
                return 1, value
            case Post.UNIT:
                return 1, saturate(value, fraction + 1)
            case Post.POSITIVE:
                return ~negative, value
            case Post.MAGNITUDE:
                return 1, Mux(negative, ~value, value)
            case Post.STEP:
                return nonzero & ~negative, 1 << fraction
            case Post.SIGN:
                return 1, Cat(nonzero, negative).as_signed().shift_left(fraction)
            case Post.INDEX:
                assert index
                top = index.remainder_bits - 1
                return 1, Cat(value[:top], ~value[top]).as_signed()
            case Post.POWER:
                return ~negative, self._power()

    def _power(self) -> Value:
        """A priority encoder: the highest bit of the sum chooses the one bit of the result."""
        word, scale_fraction = self._arithmetic.word, self._arithmetic.scale_fraction
        lowest: dict[int, int] = {}
        for bits in range(1, word.width):
            lowest.setdefault(power_exponent(bits, word.fraction, scale_fraction), bits - 1)
        reached = {place: self.sum[low:].any() for place, low in lowest.items()}
        zero = Const(0, 1)
        return Cat(reached.get(n, zero) & ~reached.get(n - 1, zero) for n in range(word.width))
