"""A frame's bins in polar form: a phase for each sensor, and the level of them all."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.gateware.dsp.cordic import Cordic
from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.log2 import normalise_serially
from wavelock.gateware.dsp.rom import rom
from wavelock.golden.array import tables
from wavelock.golden.array.config import FFT, LAST_BIN
from wavelock.golden.array.ports import BIN_BITS
from wavelock.golden.array.tables import CORDIC_BITS, LEVEL_BITS, PHASE_BITS, PHASE_GUARD_BITS
from wavelock.golden.dsp.fixed import guard_bits


class Spectra(wiring.Component):
    """Takes each sensor's spectrum in turn, and raises `done` for a clock after the last.

    A bin is shifted up as far as it goes, and turned onto the x axis by a serial CORDIC. Between
    frames, `phase` and `level` are those at `bin` and `sensor`, a clock later.
    """

    def __init__(self, sensors: int) -> None:
        self._sensors = sensors
        ports = {"i": In(stream.Signature(payload(FFT.outputs))), "done": Out(1)}
        ports |= {"bin": In(BIN_BITS), "sensor": In(range(sensors))}
        super().__init__(ports | {"phase": Out(PHASE_BITS), "level": Out(LEVEL_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m, beat = Module(), self.i.payload
        bin_, sensor = Signal(BIN_BITS, reset_less=True), Signal.like(self.sensor)
        i, q = (Signal(signed(FFT.word_bits), name=name, reset_less=True) for name in "iq")
        scale = Signal(signed(len(beat.exponent) + 1), reset_less=True)
        level = Signal(LEVEL_BITS, reset_less=True)
        gap = Signal(signed(LEVEL_BITS + 1), reset_less=True)
        # A spare bit, since both parts may be at full scale.
        m.submodules.cordic = cordic = Cordic(CORDIC_BITS + 1, tables.ROTATIONS)
        m.d.comb += cordic.real.eq(i[-CORDIC_BITS:].as_signed())
        m.d.comb += cordic.imaginary.eq(q[-CORDIC_BITS:].as_signed())

        depth = 1 << (BIN_BITS + len(sensor))
        m.submodules.phases = phases = Memory(shape=PHASE_BITS, depth=depth, init=[])
        m.submodules.levels = levels = Memory(shape=LEVEL_BITS, depth=1 << BIN_BITS, init=[])
        phase_in, phase_out = phases.write_port(), phases.read_port()
        level_in, level_out = levels.write_port(), levels.read_port()
        mantissa = cordic.magnitude[tables.MANTISSA_SHIFT :]
        (logarithm,) = rom(m, tables.LOG_TABLE, [mantissa], "log_rom")
        half_gap, gap_bits = magnitude(gap)[1:], guard_bits(len(tables.LOG_SUM_TABLE))
        near = half_gap[:gap_bits] | half_gap[gap_bits:].any().replicate(gap_bits)
        (added,) = rom(m, tables.LOG_SUM_TABLE, [near], "log_sum_rom")
        m.d.comb += [
            phase_in.addr.eq(Cat(sensor, bin_)),
            phase_in.data.eq(cordic.angle[PHASE_GUARD_BITS:]),
            phase_out.addr.eq(Cat(self.sensor, self.bin)),
            self.phase.eq(phase_out.data),
            level_in.addr.eq(bin_),
            level_in.data.eq(level + Mux(sensor.any(), added, 0)),
            level_out.addr.eq(Mux(self.i.ready, self.bin, bin_)),
            self.level.eq(level_out.data),
        ]
        idle = Signal(init=1)
        m.d.comb += self.i.ready.eq(idle)
        m.d.sync += [self.done.eq(0), gap.eq(level - level_out.data)]
        with m.FSM():
            with m.State("take"):
                m.d.sync += [i.eq(beat.i), q.eq(beat.q), bin_.eq(beat.bin)]
                m.d.sync += scale.eq(beat.exponent + tables.FLOOR_EXPONENT)
                with m.If(self.i.valid & (beat.bin <= LAST_BIN)):
                    m.d.sync += idle.eq(0)
                    m.next = "normalise"
            with m.State("normalise"):
                m.d.comb += cordic.start.eq(1)
                with m.If(normalise_serially(m, [i, q], scale)):
                    m.next = "rotate"
            with m.State("rotate"), m.If(cordic.done):
                m.next = "level"
            with m.State("level"):
                octaves = scale.shift_left(tables.LEVEL_FRACTION + 1)
                m.d.sync += level.eq(Mux(scale[-1], 0, octaves + logarithm))
                m.next = "compare"
            with m.State("compare"):
                m.next = "choose"
            with m.State("choose"):
                with m.If(sensor.any() & gap[-1]):
                    m.d.sync += level.eq(level_out.data)
                m.next = "store"
            with m.State("store"):
                m.d.comb += [phase_in.en.eq(1), level_in.en.eq(1)]
                m.d.sync += idle.eq(1)
                m.next = "take"
                with m.If(bin_ == LAST_BIN):
                    m.d.sync += sensor.eq(sensor + 1)
                    with m.If(sensor == self._sensors - 1):
                        m.d.sync += [sensor.eq(0), self.done.eq(1)]
        return m
