"""A core's streams with `tlast` and `tuser` beside the data."""

from typing import Any

from amaranth import Const, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.export.interface import Interface
from wavelock.golden.core import LAST, Config


class Sidebands(wiring.Component):
    """A result has the `tuser` of its final input beat, and `tlast` if any of its beats had it.

    Where the core has a field `last`, `tlast` is that field too.
    """

    def __init__(self, core: CoreComponent, config: Config, interface: Interface) -> None:
        self.core, self._config, self._interface = core, config, interface
        taken, given = (
            data.StructLayout({"tdata": side.payload.shape(), **interface.sidebands})
            for side in (core.i, core.o)
        )
        super().__init__({"i": In(stream.Signature(taken)), "o": Out(stream.Signature(given))})

    def _queue(self, m: Module, beats: int) -> None:
        """The queue is deeper than the core holds results, so it never stops the input."""
        config, layout = self._config, data.StructLayout(self._interface.sidebands)
        depth = config.latency_clocks // config.clocks_per_sample + 3
        m.submodules.queue = queue = SyncFIFO(width=layout.size, depth=depth)
        took, count = (
            self.i.valid & self.i.ready,
            Signal(range(beats), name="count") if beats > 1 else Const(0),
        )
        completes = count == beats - 1
        m.d.comb += [queue.w_en.eq(took & completes), queue.r_en.eq(self.o.valid & self.o.ready)]
        for name in self._interface.sidebands:
            m.d.comb += layout(queue.w_data)[name].eq(self.i.payload[name])
            m.d.comb += self.o.payload[name].eq(layout(queue.r_data)[name])
        if beats > 1:
            had_last = Signal()
            with m.If(took):
                m.d.sync += count.eq(count + 1)
                if self._interface.tlast:
                    m.d.sync += had_last.eq(had_last | self.i.payload.tlast)
                with m.If(completes):
                    m.d.sync += [count.eq(0), had_last.eq(0)]
            if self._interface.tlast:
                m.d.comb += layout(queue.w_data).tlast.eq(had_last | self.i.payload.tlast)

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._config
        m.submodules.core = core = self.core
        m.d.comb += [
            core.i.payload.eq(self.i.payload.tdata),
            core.i.valid.eq(self.i.valid),
            self.i.ready.eq(core.i.ready),
            self.o.payload.tdata.eq(core.o.payload),
            self.o.valid.eq(core.o.valid),
            core.o.ready.eq(self.o.ready),
        ]
        if self._interface.tlast and LAST in config.inputs:
            m.d.comb += core.i.payload.last.eq(self.i.payload.tdata.last | self.i.payload.tlast)
        if config.beats_per_result:
            self._queue(m, config.beats_per_result)
        else:
            m.d.comb += self.o.payload.tlast.eq(core.o.payload.last)
        return m
