"""Moving averages, rounded half to even, and the running sum."""

from collections.abc import Mapping

from amaranth import Shape, Signal, signed

from wavelock.gateware.dsp.delay import sample_delay
from wavelock.gateware.dsp.fixed import round_shift
from wavelock.gateware.dsp.pipeline import Pipeline, PipelineCore, Timed, apply, cat, mux
from wavelock.golden.dsp.fixed import guard_bits, signed_digits
from wavelock.golden.dsp.moving_average import QUICK_CLOCKS


def _change(m: Pipeline, value: Timed, length: int, relaxed: bool) -> Timed:
    """What enters the window, less what leaves it. `relaxed` gives a block RAM a whole clock."""
    oldest = sample_delay(m, value, length)
    oldest = oldest.stage("leaving") if relaxed else oldest
    return (m.take(value) - oldest).stage("change", signed(len(value) + 1))


def running_sum(m: Pipeline, value: Timed, length: int, relaxed: bool = False) -> Timed:
    """The sum of the last `length` samples. It has guard bits, so it cannot overflow."""
    total = Signal(Shape(len(value) + guard_bits(length), value.shape().signed))
    return (_change(m.block("running_sum"), value, length, relaxed) + total).update(total)


def quick_average(m: Pipeline, value: Timed, length: int, name: str = "average") -> Timed:
    """The mean of the last `length` samples in QUICK_CLOCKS, for use inside a loop.

    It multiplies the sum by a wide reciprocal, unless `length` is a power of two.
    """
    m = m.block(name)
    if length == 1:
        return m.take(value).at(value.time + QUICK_CLOCKS)
    total, guard = m.take(running_sum(m, value, length)), guard_bits(length)
    # A quotient is a tie, or at least 2**-(guard + 1) from one. With a reciprocal good to a
    # quarter of that, rounding to guard + 1 places first makes ties exact and creates none.
    shift = len(total) + guard + 2
    reciprocal = ((1 << shift) + length // 2) // length
    dropped = shift - guard - 1
    product = (total * reciprocal + (1 << (dropped - 1))).stage("product")
    return apply(round_shift, product.shift_right(dropped), guard + 1).stage("mean", value.shape())


def _divided(change: Timed, length: int) -> tuple[Timed, Timed]:
    """A quotient, and a remainder from 0 to `length`, both included.

    The reciprocal is no wider than a sample. It makes the quotient wrong by under 1 / length, so
    rounding down can only lose one where the division is exact.
    """
    guard = guard_bits(length)
    shift = len(change) - 2 + guard
    product = (change * (((1 << shift) + length // 2) // length)).stage("product")
    quotient = product.shift_right(shift).stage("quotient")
    rest = change[:guard] if len(change) > guard else change
    for place, digit in signed_digits(length):  # the low bits of quotient * length, by adders
        if place < guard:
            term = quotient.shift_left(place)
            rest = (rest - term if digit > 0 else rest + term).stage("remainder", guard)
    return quotient, rest


def moving_average(m: Pipeline, value: Timed, length: int, name: str = "average") -> Timed:
    """The mean of the last `length` samples, with one multiplier as wide as a sample.

    It keeps the sum as a quotient and a remainder, and so divides only the sum's change.
    """
    m = m.block(name)
    if length & (length - 1) == 0:
        total = m.take(running_sum(m, value, length, relaxed=True))
        return apply(round_shift, total, guard_bits(length)).stage("mean", value.shape())
    quotient, rest = _divided(_change(m, value, length, relaxed=True), length)
    remainder = Signal(len(rest), init=length // 2)  # the start makes ties round up
    over = (rest - length).stage("over", signed(len(rest) + 1)) + remainder
    carry = ~over[-1]
    tie = mux(carry, over, rest.at(over.time) + remainder).update(remainder) == 0
    mean = Signal(value.shape())
    total = (quotient.at(carry.time + 1) + mean + carry).update(mean)
    even = total[0] if length % 2 else total[0] & ~tie
    return cat(even, total[1:]).stage("mean", value.shape())


class MovingAverage(PipelineCore):
    """Mean of the last `config.length` samples, one sample per clock.

    The result is exact, and rounded half to even. Samples before reset count as zero.
    """

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        return {"mean": moving_average(m, inputs["sample"], self.config.length)}
