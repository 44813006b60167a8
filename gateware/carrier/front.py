"""The receiver's DC block."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import Pipeline, apply
from wavelock.gateware.dsp.registers import stallable
from wavelock.golden.carrier.config import DC_FIRST_SHIFT, DC_LAST_SHIFT, WIDTH
from wavelock.golden.core import LAST, Field
from wavelock.golden.dsp.streams import iq_fields

WORKING = payload([*iq_fields(WIDTH), LAST])


class DcBlock(wiring.Component):
    """Its gain halves as the count of samples doubles. It starts anew after `blocks` was low."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._names = [field.name for field in fields if field != LAST]
        beats = stream.Signature(payload(fields))
        super().__init__({"i": In(beats), "o": Out(beats), "blocks": In(1)})

    def elaborate(self, platform: Any) -> Module:
        p = Pipeline(self.i.valid)
        m, slowest = p.module, DC_LAST_SHIFT - DC_FIRST_SHIFT
        count, up = Signal(DC_LAST_SHIFT), Signal(range(slowest + 1), init=slowest)
        last = p.input(self.i.payload.last, "last").stage("last")
        takes, restarts = last.valid, last.valid & ~self.blocks
        with m.If(takes & (up != 0)):
            m.d.sync += count.eq(count + 1)
            with m.If((count & (count + 1) == 0) & count[DC_FIRST_SHIFT]):
                m.d.sync += up.eq(up - 1)
        with m.If(restarts):
            m.d.sync += [count.eq(0), up.eq(up.init)]
        for name in self._names:
            total, late = Signal(signed(WIDTH + 2 + DC_LAST_SHIFT)), Signal(signed(WIDTH + 2))
            sample = p.input(self.i.payload[name], name).stage(name)
            output = sample - Mux(self.blocks, total[DC_LAST_SHIFT:].as_signed(), 0)
            with m.If(takes):
                m.d.sync += [total.eq(total + (late << up)), late.eq(output.value)]
            with m.If(restarts):
                m.d.sync += [total.eq(0), late.eq(0)]
            result = apply(saturate, output.stage("output"), WIDTH).stage("saturated")
            m.d.comb += self.o.payload[name].eq(result.value)
        m.d.comb += [
            self.o.valid.eq(result.valid),
            self.o.payload.last.eq(last.at(result.time).value),
        ]
        return stallable(self, p)
