"""From a frame's levels to its cepstra, and from five frames of those to the features."""

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.rom import rom
from wavelock.gateware.dsp.single_port import RamAccess, single_port_ram
from wavelock.gateware.mfcc.background import Background
from wavelock.gateware.mfcc.bands import LEVEL
from wavelock.golden.mfcc.config import (
    BANDS,
    CEPSTRA,
    DCT_SHIFT,
    DEPTH,
    FEATURE,
    FEATURES,
    LEVEL_BITS,
    REACH,
    SILENCE,
    MfccConfig,
    cosines,
)

_ROW_BITS = 3  # the scratch RAM has a row for each recent frame: its cepstra, then its activity
_DCT_CLOCKS = 4  # from a band's address to its product


class Cepstra(wiring.Component):
    i: In(stream.Signature(LEVEL))  # type: ignore[valid-type]
    o: Out(stream.Signature(payload(MfccConfig().outputs)))  # type: ignore[valid-type]

    def _cepstrum(self, m: Module, level: Value, top: Value, reads: Value, order: Value) -> Value:
        """The sum over the levels that came a clock after `reads`. It holds for one clock.

        c0's cosines are all alike, and without them the table fits one iCE40 block RAM.
        """
        c0, *rows = np.rint(cosines()).astype(int).T.tolist()
        table = [cosine for row in rows for cosine in row]
        address, flags = Signal(range(len(table))), Signal(_DCT_CLOCKS)
        (entry,) = rom(m, table, [address], "cosines", signed(16))
        m.d.sync += flags.eq(Cat(reads, flags))
        with m.If(order == 0):
            m.d.sync += address.eq(0)
        with m.Elif(flags[0]):
            m.d.sync += address.eq(Mux(address == len(table) - 1, 0, address + 1))
        least = stage(m, top - DEPTH, "least")
        level = stage(m, level, "level")
        raised = stage(m, Mux(level < least, least, level), "raised", signed(LEVEL_BITS + 1))
        product = stage(m, raised * stage(m, Mux(order == 0, c0[0], entry), "cosine"), "term")
        total = Signal(signed(DCT_SHIFT + FEATURE.width), reset_less=True)
        # In a register of its own, or Yosys 0.71 swaps the arms and packs a DSP48A wrongly.
        restarts = stage(m, ~flags[-1], "restarts")
        m.d.sync += total.eq(Mux(restarts, 1 << DCT_SHIFT - 1, total) + product)
        return total[DCT_SHIFT:]

    def elaborate(self, platform: Any) -> Module:
        m, out = Module(), self.o.payload
        m.submodules.background = background = Background()
        band, order = Signal(range(BANDS + _DCT_CLOCKS + 1)), Signal(range(CEPSTRA + 1))
        row, known = Signal(_ROW_BITS), Signal(range(2 * REACH + 1))  # earlier frames
        ram = RamAccess(
            m,
            single_port_ram(
                m, "scratch", signed(FEATURE.width), 2 << len(order) + _ROW_BITS, spram=True
            ),
        )
        top, ends, reads = Signal(LEVEL_BITS), Signal(), Signal()
        cepstrum = self._cepstrum(m, ram.data[:LEVEL_BITS], top, reads, order)
        of_band, of_now = band, Cat(order, row, 1)
        middle, oldest = (
            stage(m, row - Mux(known < age, known, age), name, _ROW_BITS)
            for name, age in (("middle", REACH), ("oldest", 2 * REACH))
        )
        is_slope = Signal()
        # Decoded a clock ahead, because it chooses the RAM's address.
        is_summed = stage(m, band == BANDS + _DCT_CLOCKS - 1, "is_summed")

        with m.FSM():
            with m.State("gather"):
                m.d.comb += self.i.ready.eq(1)
                ram.read(of_band)  # so that the address does not wait for `valid`
                with m.If(self.i.valid & (band == BANDS)):
                    m.d.comb += [background.begins.eq(1), background.silent.eq(top == SILENCE)]
                    m.d.sync += [band.eq(0), ends.eq(self.i.payload.last)]
                    m.next = "read level"
                with m.Elif(self.i.valid):
                    ram.write(of_band, self.i.payload.level)
                    m.d.sync += band.eq(band + 1)
                    with m.If(self.i.payload.level > top):
                        m.d.sync += top.eq(self.i.payload.level)
            with m.State("read level"):
                ram.read(of_band)
                m.next = "take level"
            with m.State("take level"):
                m.d.sync += background.i.payload.eq(ram.data)
                m.next = "learn level"
            with m.State("learn level"):
                m.d.comb += background.i.valid.eq(1)
                with m.If(background.i.ready):
                    m.d.sync += band.eq(band + 1)
                    m.next = "read level"
                    with m.If(band == BANDS - 1):
                        m.d.sync += band.eq(0)
                        m.next = "transform"
            with m.State("transform"):
                ram.read(of_band)
                m.d.comb += reads.eq(band < BANDS)
                m.d.sync += band.eq(band + 1)
                with m.If(is_summed):
                    ram.write(of_now, cepstrum)
                    m.d.sync += [band.eq(0), order.eq(order + 1)]
                    with m.If(order == CEPSTRA - 1):
                        m.next = "keep activity"
            with m.State("keep activity"):
                ram.write(of_now, background.activity)
                m.next = "read activity"
            with m.State("read activity"):
                ram.read(Cat(order, middle, Const(1)))
                m.d.sync += [order.eq(1), is_slope.eq(0), out.index.eq(0), top.eq(0)]
                m.next = "take activity"
            with m.State("take activity"):
                m.d.sync += out.activity.eq(ram.data)
                m.next = "read newer"
            with m.State("read newer"):
                ram.read(Cat(order, Mux(is_slope, row, middle), Const(1)))
                m.d.sync += out.last.eq(ends & (out.index == FEATURES - 1))
                m.next = "read older"
            with m.State("read older"):
                ram.read(Cat(order, oldest, Const(1)))
                m.d.sync += out.feature.eq(ram.data)
                m.next = "subtract"
            with m.State("subtract"):
                with m.If(is_slope):
                    m.d.sync += out.feature.eq(out.feature - ram.data)
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += [out.index.eq(out.index + 1), order.eq(order + 1)]
                    m.next = "read newer"
                    with m.If(order == CEPSTRA - 1):
                        m.d.sync += [order.eq(0), is_slope.eq(1)]
                    with m.If(out.index == FEATURES - 1):
                        m.d.comb += background.restart.eq(ends)
                        m.d.sync += row.eq(row + 1)
                        m.d.sync += known.eq(Mux(ends, 0, known + (known != 2 * REACH)))
                        m.next = "gather"
        return m
