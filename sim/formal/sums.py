"""A running sum never overflows: it equals the same sum in more bits."""

from typing import Any

from amaranth import Assert, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from wavelock.gateware.dsp.delay import DelayLine
from wavelock.gateware.dsp.moving_average import running_sum
from wavelock.gateware.dsp.pipeline import Pipeline
from wavelock.golden.dsp.moving_average import MovingAverageConfig


class ExactSum(wiring.Component):
    """`running_sum` under any samples, gaps and resets. `narrow` breaks it: one bit less."""

    def __init__(self, config: MovingAverageConfig, narrow: bool = False) -> None:
        self._config, self._narrow = config, narrow
        super().__init__({"sample": In(signed(config.width)), "valid": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m, proved, length = Module(), Pipeline(self.valid), self._config.length
        total = running_sum(proved, proved.input(self.sample, "sample"), length).value
        # Element k is the sum of the newest k samples, in bits to spare.
        wide = signed(self._config.width + length.bit_length() + 2)
        sums: list[Value] = [Const(0, wide)]
        for k in range(1, length + 1):
            sums.append(Signal(wide, name=f"newest_{k}"))
            with m.If(self.valid):
                m.d.sync += sums[k].eq(sums[k - 1] + self.sample)
        on_its_way, exact = Signal(wide), Signal(wide)
        m.d.sync += [on_its_way.eq(sums[-1]), exact.eq(on_its_way)]
        if self._narrow:  # a twin must fail on the claim itself, so it gets no lemmas
            m.d.comb += Assert(total[:-1].as_signed() == exact)
        else:
            m.d.comb += Assert(total == exact)
            self._add_lemmas(m, proved, sums)
        m.submodules.proved = proved
        return m

    def _add_lemmas(self, m: Module, proved: Pipeline, sums: list[Value]) -> None:
        """What induction must know: each sum's range, and what the delay line holds."""
        length, (field,) = self._config.length, self._config.inputs
        delay: DelayLine = proved.module.submodules.running_sum.module.submodules.delay
        line, head, tail = delay.memory, delay.head, delay.tail
        seen = Signal(range(length + 2))
        m.d.sync += seen.eq(seen + (self.valid & (seen <= length)))
        for k in range(1, length + 1):
            stored = line.read_port(domain="comb")
            m.d.comb += [
                stored.addr.eq(head - k),
                Assert(sums[k] - sums[k - 1] == Mux(seen >= k, stored.data, 0)),
                Assert((k * field.low <= sums[k]) & (sums[k] <= k * field.high)),
            ]
        m.d.comb += [
            Assert(head == (tail + length)[: len(head)]),
            Assert(delay.filled == (seen > length)),
            Assert((seen > length) | (tail == seen)),
        ]
