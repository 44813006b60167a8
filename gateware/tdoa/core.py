"""The delay between two microphones: one multiplier, which visits a lag in each clock."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.delay import CircularBuffer
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.registers import stage, valid_chain
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.tdoa.config import (
    ERROR_BITS,
    PASS_CLOCKS,
    SUM_BITS,
    TAP_BITS,
    TAP_FRACTION,
    TdoaConfig,
)


class Tdoa(CoreComponent):
    """Cross-correlation or an LMS filter between `a` and `b`, over lags of -max_lag to max_lag.

    `b` is delayed by `max_lag` samples, so a frame's sums trail its `last` by as many. Samples
    before a reset or a `first` count as zero. Sums, taps and the LMS error saturate. After a
    sample marked `last`, each lag gives a beat; correlation then starts again from zero.
    """

    def __init__(self, config: TdoaConfig) -> None:
        self.config = config
        super().__init__(config)
        self._index = Signal(range(config.lags + PASS_CLOCKS))  # of the lag that is addressed
        self._blank = Signal(init=1)  # the sums count as zero
        self._predicting, self._adding = Signal(), Signal()
        self._factor = Signal(signed(ERROR_BITS), reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, index, out = self.config, self._index, self.o.payload
        lms = self.register(m, config.registers[0])
        past, present = self._histories(m)
        stored, predicted = self._sums(m, past)
        last, best = Signal(), Signal(signed(SUM_BITS), reset_less=True)
        m.d.comb += [out.lag.eq(index - config.max_lag), out.last.eq(index == config.lags - 1)]
        done = index == config.lags + PASS_CLOCKS - 1

        with m.FSM():
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += last.eq(self.i.payload.last)
                    m.d.sync += self._blank.eq(self._blank | self.i.payload.first)
                    m.next = "fetch"
            with m.State("fetch"):
                m.next = "choose"
            with m.State("choose"):
                m.d.sync += self._factor.eq(present)
                m.next = "add"
                with m.If(lms):
                    m.next = "predict"
            with m.State("predict"):
                m.d.comb += self._predicting.eq(1)
                m.d.sync += index.eq(index + 1)
                with m.If(done):
                    error = self._factor - predicted.shift_right(TAP_FRACTION)
                    m.d.sync += [index.eq(0), self._factor.eq(saturate(error, ERROR_BITS))]
                    m.next = "add"
            with m.State("add"):
                m.d.comb += self._adding.eq(1)
                m.d.sync += index.eq(index + 1)
                with m.If(done):
                    m.d.sync += [index.eq(0), self._blank.eq(0)]
                    m.next = "take"
                    with m.If(last):
                        m.next = "address"
            for state, following in ("address", "read"), ("read", "compare"):
                with m.State(state):
                    m.next = following
            with m.State("compare"):
                is_best = (index == 0) | (stored > best)
                was_best = stage(m, is_best, "was_best")
                with m.If(is_best):
                    m.d.sync += out.peak.eq(out.lag)
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(was_best):  # a clock late, to keep its enable off the comparison's path
                    m.d.sync += best.eq(stored)
                with m.If(self.o.ready & out.last):
                    m.d.sync += [index.eq(0), self._blank.eq(~lms)]
                    m.next = "take"
                with m.Elif(self.o.ready):
                    m.d.sync += index.eq(index + 1)
                    m.next = "address"
        m.d.comb += out.sum.eq(stored)
        return m

    def _histories(self, m: Module) -> list[Value]:
        """`a` as it was `index` samples ago, and `b` `max_lag` ago, each one clock later."""
        config = self.config
        taken, seen = self.i.valid & self.i.ready, Signal(range(config.lags + 1))
        m.submodules.histories = histories = CircularBuffer(guard_bits(config.lags), taken)
        with m.If(taken):
            m.d.sync += seen.eq(Mux(self.i.payload.first, 1, seen + (seen != config.lags)))
        samples = []
        for name, age in ("a", self._index), ("b", Const(config.max_lag, len(self._index))):
            word = histories.tap(self.i.payload[name], histories.head + ~age)  # head - 1 - age
            samples.append(Mux(stage(m, seen > age, f"{name}_seen"), word, 0))
        return samples

    def _sums(self, m: Module, past: Value) -> tuple[Signal, Signal]:
        """The sum at `index` two clocks later, and the prediction at the end of its pass."""
        config, index = self.config, self._index
        m.submodules.sums = memory = Memory(
            shape=signed(SUM_BITS), depth=1 << guard_bits(config.lags), init=[]
        )
        write, read = memory.write_port(), memory.read_port()
        valid = valid_chain(m, (self._predicting | self._adding) & (index < config.lags), 4)
        stored = stage(m, Mux(self._blank, 0, read.data), "stored")
        tap = Mux(self._blank, 0, saturate(read.data.shift_right(config.tap_shift), TAP_BITS))
        factor = stage(m, Mux(self._adding, self._factor, tap), "multiplier")
        product = stage(m, factor * stage(m, past, "past"), "product")
        predicted = Signal(signed(len(product) + guard_bits(config.lags)), reset_less=True)
        with m.If(~self._predicting):
            m.d.sync += predicted.eq(1 << (TAP_FRACTION - 1))
        with m.Elif(valid[3]):
            m.d.sync += predicted.eq(predicted + product)
        m.d.comb += [
            read.addr.eq(index - self._adding),  # a sum then meets its product
            write.addr.eq(index - 4),
            write.data.eq(saturate(stage(m, stored + product, "total"), SUM_BITS)),
            write.en.eq(self._adding & valid[4]),
        ]
        return stored, predicted
