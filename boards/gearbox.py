"""Bytes to and from a core's ports, however wide those are."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.boards.protocol import REGISTER_WRITE
from wavelock.gateware.export.verilog import bit_ranges, ports, tdata_bits
from wavelock.golden.core import Config


class Gearbox(wiring.Component):
    """Gathers bytes into input beats or, with `writing`, register writes; splits output beats.

    The lowest byte comes first. `finished` says that the core has been quiet for longer than its
    latency, and `stuck` that it has left a beat untaken for that long. `locked` is that field of
    the last output or, for a core without one, whether there was any output.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "i": In(stream.Signature(8)),
                "writing": In(1),
                "o": Out(stream.Signature(8)),
                "core": In(wiring.Signature(ports(config))),
                "finished": Out(1),
                "stuck": Out(1),
                "locked": Out(1),
            }
        )

    def _gather(self, m: Module) -> None:
        core, write_bytes = self.core, REGISTER_WRITE.size
        beat_bytes = tdata_bits(self._config.inputs) // 8
        word = Signal(8 * max(beat_bytes, write_bytes), reset_less=True)
        gathered = Signal(range(len(word) // 8))
        m.d.comb += [
            self.i.ready.eq(~core.s_axis_tvalid),
            core.s_axis_tdata.eq(word[-8 * beat_bytes :]),
            Cat(core.cfg_addr, core.cfg_data).eq(word[-8 * write_bytes :]),
        ]
        m.d.sync += core.cfg_we.eq(0)
        with m.If(core.s_axis_tready):
            m.d.sync += core.s_axis_tvalid.eq(0)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [word.eq(Cat(word[8:], self.i.payload)), gathered.eq(gathered + 1)]
            with m.If(gathered == Mux(self.writing, write_bytes - 1, beat_bytes - 1)):
                m.d.sync += [
                    gathered.eq(0),
                    core.cfg_we.eq(self.writing),
                    core.s_axis_tvalid.eq(~self.writing),
                ]

    def _split(self, m: Module) -> None:
        core, outputs = self.core, self._config.outputs
        beat_bytes = tdata_bits(outputs) // 8
        index = Signal(range(max(beat_bytes, 2)))
        m.d.comb += [
            self.o.valid.eq(core.m_axis_tvalid),
            self.o.payload.eq(core.m_axis_tdata.word_select(index, 8)),
            core.m_axis_tready.eq(self.o.ready & (index == beat_bytes - 1)),
        ]
        with m.If(self.o.valid & self.o.ready):
            lock = [low for field, _, low in bit_ranges(outputs) if field.name == "locked"]
            m.d.sync += [
                index.eq(Mux(core.m_axis_tready, 0, index + 1)),
                self.locked.eq(core.m_axis_tdata[lock[0]] if lock else 1),
            ]

    def elaborate(self, platform: Any) -> Module:
        m, core = Module(), self.core
        self._gather(m)
        self._split(m)
        patience = self._config.latency_clocks + 1
        left = Signal(range(patience + 1))
        moving = (self.i.valid & self.i.ready) | (core.s_axis_tvalid & core.s_axis_tready)
        with m.If(moving | core.m_axis_tvalid):
            m.d.sync += left.eq(patience)
        with m.Elif(left != 0):
            m.d.sync += left.eq(left - 1)
        m.d.comb += [
            self.finished.eq((left == 0) & ~core.s_axis_tvalid),
            self.stuck.eq((left == 0) & core.s_axis_tvalid),
        ]
        return m
