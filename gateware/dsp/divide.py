"""The library's divider: restoring division and square root, a bit a clock, on one subtractor."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import CoreComponent
from wavelock.golden.dsp.divide import DivideConfig, divide_steps, root_steps


class Divider(wiring.Component):
    """Unsigned operands of `bits` bits, and a result with `fraction` more behind its point.

    The clock in which `divide` is high takes the operands, and `divide_clocks` later `result` is
    `(dividend << fraction) // divisor`. If that does not fit, or the divisor is zero, `overflow`
    is high and `result` is all ones. With `root`, a port of that name starts the square root of
    `dividend << fraction`, which is rounded down and takes `root_clocks`. Without `divide`, the
    unit takes roots only, and is only as wide as they need. A start drops any work under way.

    If `registered`, the result holds until the next start, and `busy` is high until it is ready.
    Otherwise the caller holds `divisor`, and takes the result in the one clock in which it is
    valid. That saves a clock, a register and a counter. `result_bits` makes the quotient narrower
    than the operands, and as many clocks quicker.
    """

    def __init__(
        self,
        bits: int,
        fraction: int,
        *,
        root: bool = False,
        divide: bool = True,
        registered: bool = True,
        result_bits: int | None = None,
    ) -> None:
        if not 0 <= fraction <= bits or bits < 2:
            raise ValueError(f"a divider cannot have {bits} bits with {fraction} of fraction")
        if root and (result_bits or not registered):
            raise ValueError("a square root needs a registered divider of full width")
        if not (divide or root):
            raise ValueError("a divider must divide, or take square roots, or both")
        result_bits = (result_bits or bits) if divide else root_steps(bits, fraction)
        self._result_bits, self._divide = result_bits, divide
        self._bits, self._fraction, self._root, self._registered = bits, fraction, root, registered
        self.divide_clocks = divide_steps(result_bits) + registered
        self.root_clocks = root_steps(bits, fraction) + 1
        ports = {"dividend": In(bits), "result": Out(result_bits)}
        ports |= {"divisor": In(bits), "divide": In(1), "overflow": Out(1)} if divide else {}
        ports |= {"root": In(1)} if root else {}
        super().__init__(ports | ({"busy": Out(1)} if registered else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits, fraction, kept = self._bits, self._fraction, self._result_bits
        pairs = root_steps(bits, fraction)
        divides = self._divide
        remainder = Signal(max((bits + 1) * divides, (pairs + 2) * self._root), reset_less=True)
        trial = Signal(max(bits * divides, (pairs + 1) * self._root), reset_less=True)
        answer = Signal(kept + divides, reset_less=True)  # a quotient's first bit is its overflow
        # The dividend's bits that are still to be brought down. They leave as the answer enters,
        # so one register holds both, unless a root takes two of them for each bit of its answer.
        pending = Signal(bits + 1, reset_less=True) if self._root else answer

        difference = Signal(len(remainder) + 1)
        m.d.comb += difference.eq(remainder - (trial if self._registered else self.divisor))
        fits = ~difference[-1]
        rest = Mux(fits, difference[:-1], remainder)
        m.d.sync += remainder.eq(Cat(pending[-1], rest))
        steps = Signal(range(divide_steps(kept) + 1))
        with m.If(steps.any() if self._registered else 1):
            m.d.sync += answer.eq(Cat(fits, answer))

        if self._root:
            rooting = Signal(reset_less=True) if divides else Const(1)
            m.d.sync += pending.eq(Mux(rooting, pending.shift_left(2), pending.shift_left(1)))
            with m.If(rooting):
                m.d.sync += remainder.eq(Cat(pending[-2:], rest))
                if divides:
                    m.d.sync += trial.eq(Cat(Const(1, 2), fits, answer))
                else:  # with no divisor to hold, it needs no register
                    m.d.comb += trial.eq(Cat(Const(1, 2), answer))
        if self._registered:
            m.d.comb += self.busy.eq(steps.any())
            with m.If(self.busy):
                m.d.sync += steps.eq(steps - 1)

        first = 2 - (bits + fraction) % 2  # bits in the radicand's highest pair
        root = self.root if self._root else Const(0)

        def chosen(for_root: Value | int, for_quotient: Value | int) -> Value | int:
            if self._root and divides:
                return Mux(root, for_root, for_quotient)
            return for_quotient if divides else for_root

        with m.If(self.divide | root if divides else root):
            a = self.dividend
            m.d.sync += remainder.eq(
                chosen(a.shift_right(bits - first), a.shift_right(kept - fraction))
            )
            m.d.sync += pending.eq(chosen(a.shift_left(first + 1), a.shift_left(fraction + 1)))
            if self._registered:
                m.d.sync += steps.eq(chosen(pairs, divide_steps(kept)))
            if self._registered and divides:
                m.d.sync += trial.eq(chosen(1, self.divisor))
            if self._root:
                m.d.sync += answer.eq(0)
            if self._root and divides:
                m.d.sync += rooting.eq(root)

        found = answer if self._registered else Cat(fits, answer)
        overflow = found[kept] if divides else Const(0)
        m.d.comb += self.result.eq(found[:kept] | overflow.replicate(kept))
        if divides:
            m.d.comb += self.overflow.eq(overflow)
        return m


class Divide(CoreComponent):
    """A quotient for each beat, rounded towards zero, or a square root, rounded down.

    A result that does not fit saturates and sets `saturated`; so does a division by zero, with
    the dividend's sign. The root of a negative number is zero, and sets it too. A beat takes
    `config.clocks_per_sample` clocks, or fewer for a root, and none is taken while a result waits.
    """

    def __init__(self, config: DivideConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, beat = self.config, self.i.payload
        m.submodules.divider = divider = Divider(config.width, config.fraction, root=config.root)
        working, start = Signal(), self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(~working & ~self.o.valid)
        root = beat.root if config.root else Const(0)
        m.d.comb += [
            divider.dividend.eq(abs(beat.dividend)),
            divider.divisor.eq(abs(beat.divisor)),
            divider.divide.eq(start & ~root),
        ]
        if config.root:
            m.d.comb += divider.root.eq(start & root)

        negative, imaginary = Signal(reset_less=True), Signal(reset_less=True)
        with m.If(start):
            below = beat.dividend < 0
            m.d.sync += [
                working.eq(1),
                negative.eq(~root & (below ^ (beat.divisor < 0))),
                imaginary.eq(root & below),
            ]
        size, beyond = divider.result, divider.overflow
        if config.signed:
            size, beyond = size[:-1] | size[-1].replicate(config.width - 1), size[-1]
        with m.If(working & ~divider.busy):
            m.d.sync += [
                working.eq(0),
                self.o.valid.eq(1),
                self.o.payload.quotient.eq(Mux(imaginary, 0, _with_sign(size, negative))),
                self.o.payload.saturated.eq(beyond | imaginary),
            ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m


def _with_sign(size: Value, negative: Value) -> Value:
    """`size` or its negative, on one adder."""
    return (size ^ negative.replicate(len(size) + 1)) + negative
