"""Cores in a row, as one component."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.dsp.fixed import round_shift, saturate
from wavelock.gateware.dsp.skid import SkidBuffer
from wavelock.golden.chain import ChainConfig, Stage
from wavelock.golden.core import LAST, Field
from wavelock.golden.join import Join, Wire


def _converted(wire: Wire, value: Value) -> Value:
    shift, target = wire.dropped_bits, wire.target
    value = round_shift(value, shift) if shift > 0 else value.shift_left(-shift)
    if not wire.saturates:
        return value
    return saturate(
        value if value.shape().signed else value - 0, target.width + (not target.signed)
    )


class Coupling(wiring.Component):
    """One join: the fields converted, and a skid buffer, so that no path runs through two cores."""

    def __init__(self, source: Stage, join: Join) -> None:
        self._join = join
        given, taken = (stream.Signature(payload(f)) for f in (source.outputs, join.targets))
        super().__init__({"i": In(given), "o": Out(taken)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(payload(self._join.targets))
        for wire in self._join.wires:
            value = _converted(wire, self.i.payload[wire.source.name])
            m.d.comb += skid.i.payload[wire.target.name].eq(value)
        m.d.comb += [skid.i.valid.eq(self.i.valid), self.i.ready.eq(skid.i.ready)]
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        return m


def _buffered(m: Module, name: str, source: Any, depth: int) -> Any:
    """The stream `source` behind a FIFO, which fits a block RAM."""
    layout = source.payload.shape()
    m.submodules[name] = fifo = SyncFIFOBuffered(width=layout.size, depth=depth + 1)
    behind = stream.Signature(layout).create(path=(name,))
    m.d.comb += [
        fifo.w_data.eq(source.payload),
        fifo.w_en.eq(source.valid),
        source.ready.eq(fifo.w_rdy),
        behind.payload.eq(fifo.r_data),
        behind.valid.eq(fifo.r_rdy),
        fifo.r_en.eq(behind.ready),
    ]
    return behind


class LastCarrier(wiring.Component):
    """Takes `last` round a core that gives a beat for each beat.

    After a beat with `last` it lets no other in, so that beat is the final one to come out.
    """

    def __init__(self, stage: Stage, core: CoreComponent) -> None:
        self._core, self._most = core, stage.config.latency_clocks + 1
        taken, given = (stream.Signature(payload(f)) for f in (stage.inputs, stage.outputs))
        super().__init__({"i": In(taken), "o": Out(given)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        inside, draining = Signal(range(self._most + 1)), Signal()
        took, gave = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        last = draining & (inside == 1)
        m.d.comb += [
            core.i.payload.eq(self.i.payload.as_value()),
            core.i.valid.eq(self.i.valid & ~draining),
            self.i.ready.eq(core.i.ready & ~draining),
            self.o.payload.eq(core.o.payload.as_value()),
            self.o.payload[LAST.name].eq(last),
            self.o.valid.eq(core.o.valid),
            core.o.ready.eq(self.o.ready),
        ]
        m.d.sync += [
            inside.eq(inside + took - gave),
            draining.eq((took & self.i.payload[LAST.name]) | (draining & ~(gave & last))),
        ]
        return m


class Chain(CoreComponent):
    """`cores`, one for each of the config's stages, behind one write port."""

    def __init__(self, config: ChainConfig, cores: Sequence[CoreComponent]) -> None:
        self.config, self._cores = config, cores
        super().__init__(config)

    def _decode(self, m: Module, stage: Stage, core: CoreComponent) -> None:
        bits = stage.address_bits
        m.d.comb += [
            core.cfg.we.eq(self.cfg.we & (self.cfg.addr[bits:] == stage.base >> bits)),
            core.cfg.addr.eq(self.cfg.addr[:bits]),
            core.cfg.data.eq(self.cfg.data),
        ]

    def _bypass(self, m: Module, n: int, field: Field, given: Any) -> Value:
        """`field` of core n's stream `given`, beside the result of the same sample.

        The queue is deeper than the later cores and their joins hold beats, so it never fills.
        """
        later = self.config.configs[n + 1 :]
        depth = sum(config.latency_clocks // config.clocks_per_sample + 4 for config in later)
        queue = SyncFIFOBuffered(width=field.width, depth=depth)
        m.submodules[f"{field.name}_bypass"] = queue
        m.d.comb += [
            queue.w_data.eq(given.payload[field.name]),
            queue.w_en.eq(given.valid & given.ready),
            queue.r_en.eq(self.o.valid & self.o.ready),
        ]
        return queue.r_data

    def elaborate(self, platform: Any) -> Module:
        m, stages = Module(), self.config.stages
        source, outputs = wiring.flipped(self.i), []
        for n, (stage, core) in enumerate(zip(stages, self._cores, strict=True)):
            if n:
                coupling = Coupling(stages[n - 1], self.config.joins[n - 1])
                m.submodules[f"to_{stage.label}"] = coupling
                wiring.connect(m, source, coupling.i)
                source = coupling.o
            if depth := self.config.fifo_depths[n]:
                source = _buffered(m, f"{stage.label}_fifo", source, depth)
            if stage.config.registers:
                self._decode(m, stage, core)
            m.submodules[stage.label] = part = (
                LastCarrier(stage, core) if stage.carries_last else core
            )
            wiring.connect(m, source, part.i)
            source = part.o
            outputs.append(source)
        passed = [self._bypass(m, n, field, outputs[n]) for n, field in self.config.bypasses]
        m.d.comb += [
            self.o.payload.eq(Cat(source.payload, *passed)),
            self.o.valid.eq(source.valid),
            source.ready.eq(self.o.ready),
        ]
        return m
