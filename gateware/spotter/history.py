"""The best finished path of each recent frame, and the trace back that gives its words."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.single_port import RamAccess, ram_port
from wavelock.golden.spotter.config import (
    COST_FRACTION,
    DELAY_FRAMES,
    EXCESS_WEIGHT,
    FRAME_BITS,
    HISTORY,
    LENGTH_BITS,
    LIMIT,
    PENALTY,
    TOTAL_BITS,
    WORD_BITS,
    SpotterConfig,
)

ENTRY = data.StructLayout({"word": WORD_BITS, "length": LENGTH_BITS, "total": TOTAL_BITS})


class History(wiring.Component):
    """While it is `idle`, `adds` takes a frame's `entry`, and traces back from `age` frames ago.

    `drains` gives all words that are left, and then the beat with `last`.
    """

    def __init__(self, config: SpotterConfig) -> None:
        super().__init__(
            {"entry": In(ENTRY), "age": In(LENGTH_BITS), "adds": In(1), "drains": In(1)}
            | {"penalty": In(PENALTY.width), "limit": In(LIMIT.width), "idle": Out(1)}
            | {"ram": Out(ram_port(ENTRY.size, HISTORY))}
            | {"o": Out(stream.Signature(payload(config.outputs)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, out = Module(), self.o.payload
        ring = RamAccess(m, self.ram)
        m.submodules.divider = divider = Divider(TOTAL_BITS, COST_FRACTION, result_bits=LIMIT.width)
        frame, undecided = Signal(FRAME_BITS), Signal(LENGTH_BITS)
        age, oldest, back = Signal(range(HISTORY)), Signal(LENGTH_BITS), Signal(range(HISTORY))
        found, draining, total = Signal(), Signal(), Signal(TOTAL_BITS)
        stored = ENTRY(ring.data)
        ring.read(frame - age)
        m.d.comb += [divider.dividend.eq(total), divider.divisor.eq(out.length)]
        with m.FSM():
            with m.State("begin"):
                ring.write(frame - age, 0)
                m.next = "idle"
            with m.State("idle"):
                m.d.comb += self.idle.eq(1)
                m.d.sync += [age.eq(0), draining.eq(self.drains), found.eq(0)]
                with m.If(self.adds):
                    m.d.sync += [frame.eq(frame + 1), undecided.eq(undecided + ~undecided.all())]
                    m.next = "add"
                with m.Elif(self.drains):
                    m.next = "read"
            with m.State("add"):
                ring.write(frame - age, self.entry)
                m.d.sync += age.eq(self.age)
                m.next = "read"
            with m.State("read"):
                m.next = "take"
                with m.If(age >= undecided):
                    m.next = "decide"
            with m.State("take"):
                m.d.sync += back.eq(age + stored.length[1:])
                m.next = "step"
            with m.State("step"):
                m.d.sync += age.eq(age + Mux(stored.length, stored.length, 1))
                is_due = draining | (age >= DELAY_FRAMES)
                with m.If(stored.length.any() & is_due & (back < undecided)):
                    m.d.sync += [found.eq(1), oldest.eq(age), total.eq(stored.total)]
                    m.d.sync += [out.word.eq(stored.word), out.length.eq(stored.length)]
                m.next = "read"
            with m.State("decide"):
                m.next = "idle"
                with m.If(found):
                    m.d.sync += [age.eq(oldest + out.length), undecided.eq(oldest), found.eq(0)]
                    m.d.sync += total.eq(total - self.penalty * (EXCESS_WEIGHT >> COST_FRACTION))
                    m.next = "read start"
                with m.Elif(draining):
                    m.d.sync += [out.eq(0), out.start.eq(frame), out.last.eq(1)]
                    m.d.sync += [frame.eq(0), undecided.eq(0), age.eq(0)]
                    m.next = "close"
            with m.State("read start"):
                m.d.sync += [out.start.eq(frame - age), out.last.eq(0), age.eq(0)]
                m.next = "subtract"
            with m.State("subtract"):
                m.d.sync += total.eq(total - stored.total)
                m.next = "divide"
            with m.State("divide"):
                m.d.comb += divider.divide.eq(1)
                m.next = "judge"
            with m.State("judge"), m.If(~divider.busy):
                m.d.sync += [
                    out.cost.eq(divider.result),
                    out.accepted.eq(divider.result <= self.limit),
                ]
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "idle"
                    with m.If(draining):
                        m.next = "read"
            with m.State("close"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "begin"
        return m
