"""The decimator for PDM microphones. Only the integrators are built once for each channel."""

from typing import Any

import numpy as np
from amaranth import Array, Cat, Const, EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.rom import logic_table
from wavelock.golden.dsp.pdm import DC_SHIFT, RING, STAGES, TAP_BITS, TAPS, WIDTH, PdmConfig

_SUM_BITS = WIDTH + 2  # the FIR overshoots, and the DC block can double a sample


class CombsAndFir(wiring.Component):
    """One channel's output in RING clocks. `dump` is the one that was read at the last `step`.

    The combs run here, on the way out of the RAM, so they keep nothing between outputs. The taps
    are zero while those fill, and after the last dump: `sum` stands still at the last step.
    """

    def __init__(self, config: PdmConfig) -> None:
        self._config = config
        total = signed(_SUM_BITS + config.tap_fraction)
        super().__init__(
            {"step": In(range(RING)), "dump": In(config.cic_bits)}
            | {"start": In(total), "sum": Out(total)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, value = Module(), self.dump
        for n in range(STAGES - 1):
            # Kept inverted, since an iCE40 subtracts through a second row of LUTs.
            before = Signal(len(value), name=f"inverse_{n}", reset_less=True)
            combed = Signal(signed(len(value)), name=f"comb_{n}", reset_less=True)
            m.d.sync += [before.eq(~value), combed.eq((Cat(1, value) + Cat(1, before))[1:])]
            value = combed
        half = np.pad(self._config.taps[: TAPS // 2], ((RING - TAPS) // 2, 0))
        folded = self.step[:-1] ^ self.step[-1].replicate(len(self.step) - 1)
        tap = Signal(signed(TAP_BITS), reset_less=True)
        product = Signal(signed(len(value) + TAP_BITS), reset_less=True)
        total = Signal.like(self.sum, name="total", reset_less=True)
        m.d.sync += [
            tap.eq(logic_table(half, folded)),
            product.eq(value * tap),
            total.eq(Mux(self.step[2:] == 0, self.start, total + product)),
        ]
        m.d.comb += self.sum.eq(total)
        return m


class Pdm(CoreComponent):
    """`i` takes a bit of each microphone, and `o` gives a beat for each, microphone 0 first.

    The integrators wrap, which the combs undo. The output saturates.
    """

    def __init__(self, config: PdmConfig) -> None:
        self.config = config
        super().__init__(config)

    def _integrate(self, m: Module, takes: Value, clears: Value) -> list[Signal]:
        """The last integrator of each channel."""
        odd, lasts = Signal(), []
        m.d.sync += odd.eq(odd ^ takes)
        for channel, bit in enumerate(self.i.payload.bits):
            term = bit - odd
            for stage in range(STAGES):
                total = Signal(self.config.cic_bits, name=f"integrator_{channel}_{stage}")
                with m.If(takes):
                    m.d.sync += total.eq(total + term)
                term = total
            with m.If(clears):
                m.d.sync += total.eq(0)
            lasts.append(total)
        return lasts

    def _offset(self, m: Module, sample: Value) -> Value:
        """What the DC block adds to the channel whose turn it is. It begins as half a step."""
        shape, half = signed(WIDTH + 1 + DC_SHIFT), 1 << DC_SHIFT - 1
        if not self.config.dc_block:
            return Const(half, shape)
        ring = [Signal(shape, init=half, name=f"offset_{n}") for n in range(self.config.channels)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [a.eq(b) for a, b in zip(ring, [*ring[1:], ring[0] - sample], strict=True)]
        return ring[0]

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        channels, last_channel = range(config.channels), config.channels - 1
        m.submodules.dumps = dumps = Memory(
            shape=config.cic_bits, depth=RING * config.channels, init=[]
        )
        write, read = dumps.write_port(), dumps.read_port()
        bit, head = Signal(range(config.cic_rate)), Signal(range(RING))
        due = Signal(range(config.first_dumps), init=config.first_dumps - 1)  # dumps to a snapshot
        dumping, written = Signal(), Signal(channels)
        busy, step, channel = Signal(), Signal(range(RING)), Signal(channels)
        tail = Signal(range(RING), init=config.first_dumps - (TAPS + STAGES - 1))

        takes, ends = self.i.valid & self.i.ready, bit == config.cic_rate - 1
        dumped = dumping & (written == last_channel)
        lasts = self._integrate(m, takes, dumped)
        m.d.comb += [
            self.i.ready.eq(~dumping & ~(busy & ends & (due == 0))),
            write.addr.eq(Cat(head, written)),
            write.data.eq(Array(lasts)[written]),
            write.en.eq(dumping),
            read.addr.eq(Cat((tail + step)[: len(tail)], channel)),
            read.en.eq(~dumping),  # no read during a write, which some RAMs need logic for
        ]
        with m.If(takes):
            m.d.sync += [bit.eq(Mux(ends, 0, bit + 1)), dumping.eq(ends)]
        with m.If(dumped):
            m.d.sync += [dumping.eq(0), written.eq(0), head.eq(head + 1), due.eq(due - 1)]
            with m.If(due == 0):
                m.d.sync += [due.eq(config.fir_rate - 1), busy.eq(1)]
        with m.Elif(dumping):
            m.d.sync += written.eq(written + 1)

        fir = CombsAndFir(config)
        m.submodules.fir = EnableInserter(~dumping)(fir)
        sample = fir.sum.shift_right(config.tap_fraction)
        m.d.comb += [
            fir.step.eq(step),
            fir.dump.eq(read.data),
            fir.start.eq(self._offset(m, sample).shift_left(config.tap_fraction - DC_SHIFT)),
            self.o.payload.sample.eq(saturate(sample, WIDTH)),
            self.o.valid.eq(step.all()),
        ]
        with m.If(Mux(self.o.valid, self.o.ready, busy & ~dumping)):
            m.d.sync += step.eq(step + 1)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += channel.eq(channel + 1)
            with m.If(channel == last_channel):
                m.d.sync += [channel.eq(0), busy.eq(0), tail.eq(tail + config.fir_rate)]
        return m
