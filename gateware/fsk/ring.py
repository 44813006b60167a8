"""The ring of working samples, which the program reads behind its origin."""

from typing import Any

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, signed
from amaranth.lib import stream

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.single_port import single_port_ram
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.core import LAST
from wavelock.golden.dsp.streams import iq_fields
from wavelock.golden.fsk.config import PLACE, WIDTH, FskConfig
from wavelock.golden.fsk.ports import Event, Out

WORKING = payload([*iq_fields(WIDTH), LAST])


class Ring(Elaboratable):
    """Takes a sample every other clock. It has zeros before a signal, and after `last`.

    It has one port: `parts` follow `address` by a clock, unless that one `is_taken` by a write.
    """

    def __init__(self, config: FskConfig, processor: Processor) -> None:
        self._config, self._processor = config, processor
        self.i = stream.Signature(WORKING).flip().create()
        self.address, self.is_taken = Signal(range(config.ring_samples)), Signal()
        self.origin, self.beyond = Signal(PLACE.width), Signal.like(self.address)
        self.parts = [Signal(signed(WIDTH), name=name) for name in "iq"[: 1 + config.has_q]]

    def elaborate(self, platform: Any) -> Module:
        m, config, processor = Module(), self._config, self._processor
        ram = single_port_ram(m, "ring", WIDTH * len(self.parts), config.ring_samples, spram=True)
        full = self.is_taken
        head = Signal.like(self.address, init=config.ring_samples - config.lead)
        word = Signal.like(ram.word, reset_less=True)
        m.d.comb += [ram.address.eq(Mux(full, head, self.address)), ram.writes.eq(full)]
        m.d.comb += [ram.word.eq(word), Cat(self.parts).eq(ram.data)]

        surplus = Signal(signed(len(head) + 1), init=-config.lead)  # samples beyond the origin
        clearing, ended, has_room, waits = Signal(init=1), Signal(), Signal(), Signal()
        advances, moved = processor.writes[Out.ADVANCE], processor.write_data[: len(head)]
        is_free, is_short = ~full, surplus[-1]
        m.d.sync += has_room.eq(surplus < processor.latched(m, Out.AHEAD, len(head)))
        m.d.comb += self.i.ready.eq(is_free & has_room & ~clearing & ~ended)
        with m.If(is_free):
            m.d.sync += word.eq(Mux(clearing | ended, 0, self.i.payload.as_value()))
            m.d.sync += full.eq(clearing | (ended & is_short) | (self.i.valid & self.i.ready))
            m.d.sync += self.beyond.eq(self.beyond + (ended & is_short))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += ended.eq(self.i.payload.last)
        with m.If(advances | full):
            m.d.sync += surplus.eq(surplus - Mux(advances, moved, Const(-1)))
        with m.If(advances):
            m.d.sync += [self.origin.eq(self.origin + moved), waits.eq(1)]
        with m.Elif(full):
            m.d.sync += [full.eq(0), head.eq(head + 1), clearing.eq(clearing & ~head.all())]

        m.d.comb += processor.events[Event.SAMPLES].eq(waits & ~is_short)
        with m.If(processor.takes[Event.SAMPLES]):
            m.d.sync += waits.eq(0)
        with m.If(processor.writes[Out.RESTART]):
            state = head, surplus, clearing, ended, self.origin, self.beyond
            m.d.sync += [signal.eq(signal.init) for signal in state]
        return m
