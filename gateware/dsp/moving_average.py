"""The moving average, and the running sum inside it."""

from typing import Any

from amaranth import Module, Mux, Shape, Signal, Value, signed
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fixed import round_shift
from wavelock.gateware.dsp.pipeline import delayed, stage, stallable, valid_chain
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.moving_average import MovingAverageConfig


def delay_line(
    m: Module, value: Value, valid: Value, length: int, name: str, wanted: Value | None = None
) -> Value:
    """One clock later: the `value` of `length` valid samples ago, or zero if there was none.

    With `wanted`, a sample reads then, fewer than `length` clocks before it writes at `valid`.
    That closes a loop whose delay is `length` samples, however the samples are spaced.
    """
    bits = length.bit_length()  # more than `length` words, so no word is read as it is written
    memory = Memory(shape=value.shape(), depth=1 << bits, init=[])
    m.submodules[name] = memory
    write, read = memory.write_port(), memory.read_port()
    head = Signal(bits, name=f"{name}_head", init=length)
    tail = Signal(bits, name=f"{name}_tail")
    filled = Signal(name=f"{name}_filled")  # a reset does not clear the memory
    m.d.comb += [write.addr.eq(head), write.data.eq(value), write.en.eq(valid), read.addr.eq(tail)]
    with m.If(valid):
        m.d.sync += head.eq(head + 1)
    with m.If(valid if wanted is None else wanted):
        m.d.sync += tail.eq(tail + 1)
        with m.If(tail == length):
            m.d.sync += filled.eq(1)
    return Mux(filled, read.data, 0)


def running_sum(m: Module, value: Value, valid: list[Value], length: int, name: str) -> Signal:
    """Sum of the last `length` samples of `value`, three clocks later.

    `valid` is the pipeline's chain of flags from `value` onward.
    """
    oldest = delay_line(m, value, valid[0], length, f"{name}_line")
    newest = stage(m, value, f"{name}_newest")
    change = stage(m, newest - oldest, f"{name}_change", signed(len(value) + 1))
    total = Signal(Shape(len(value) + guard_bits(length), value.shape().signed), name=name)
    with m.If(valid[2]):
        m.d.sync += total.eq(total + change)
    return total


def exact_mean(m: Module, total: Value, length: int, name: str) -> Signal:
    """`total / length`, rounded half to even, two clocks later."""
    guard = guard_bits(length)
    # A quotient is a tie, or at least 2**-(guard + 1) from one. With a reciprocal good to a
    # quarter of that, rounding to guard + 1 places first makes ties exact and creates none.
    shift = len(total) + guard + 2
    reciprocal = ((1 << shift) + length // 2) // length
    dropped = shift - guard - 1
    product = stage(m, total * reciprocal + (1 << (dropped - 1)), f"{name}_product")
    mean = round_shift(product.shift_right(dropped), guard + 1)
    return stage(m, mean, name, Shape(len(total) - guard, total.shape().signed))


def moving_mean(m: Module, value: Value, valid: list[Value], length: int, name: str) -> Value:
    """Mean of the last `length` samples of `value`, five clocks later."""
    if length == 1:
        return delayed(m, value, 5, name)
    return exact_mean(m, running_sum(m, value, valid, length, f"{name}_sum"), length, name)


class MovingAverage(CoreComponent):
    """Mean of the last `config.length` samples, one sample per clock.

    The sum has ceil(log2(length)) guard bits, so it cannot overflow. The result is
    rounded half to even. Samples before reset count as zero. Latency: 5 clocks.
    """

    def __init__(self, config: MovingAverageConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        valid = valid_chain(m, self.i.valid, self.config.latency_clocks)
        mean = moving_mean(m, self.i.payload.sample, valid, self.config.length, "mean")
        m.d.comb += [self.o.payload.mean.eq(mean), self.o.valid.eq(valid[-1])]
        return stallable(self, m)
