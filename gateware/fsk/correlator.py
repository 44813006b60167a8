"""The correlator: a sample a clock, through as many windows as a command asks for."""

from typing import Any

from amaranth import Cat, Const, Elaboratable, Module, Signal, Value, signed

from wavelock.gateware.dsp.cordic import Cordic
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply, mux
from wavelock.gateware.dsp.registers import stage, valid_chain
from wavelock.gateware.dsp.rom import lookup
from wavelock.gateware.fsk.ring import Ring
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.fsk.config import LOOK_WINDOWS, WIDTH, FskConfig
from wavelock.golden.fsk.correlator import (
    ARCTANGENTS,
    COSINES,
    GROWING,
    ITERATIONS,
    PHASE_BITS,
    SINES,
    SUM_SHIFT,
    WEIGHT_SHIFT,
)
from wavelock.golden.fsk.ports import ANGLE_BITS, FLANK_BITS, STEP_BITS, Event, In, Out

_SPAN_BITS, _QUARTER, _ENTRY_BITS = FLANK_BITS + 3, 1 << (PHASE_BITS - 2), 8


def offset_binary(value: Value) -> Value:
    return Cat(value[:-1], ~value[-1])


class Correlator(Elaboratable):
    """`ports` are what the program reads of it. They hold until the next command."""

    def __init__(self, config: FskConfig, processor: Processor, ring: Ring) -> None:
        self._config, self._processor, self._ring = config, processor, ring
        bits = config.sum_bits
        self._sums = [Signal(signed(bits + SUM_SHIFT), name=n) for n in ("real", "imaginary")]
        self._size, self._turn = Signal(bits, name="size"), Signal(ANGLE_BITS, name="turn")
        self._total, self._change = (Signal(bits + 3, name=n) for n in ("total", "change"))
        self._along, self._rest = Signal(_SPAN_BITS), Signal(signed(_SPAN_BITS + 1))
        self._phase = Signal(STEP_BITS)
        self._opens, self._reads, self._closes = Signal(), Signal(), Signal()
        self.ports: dict[In, Value] = {In.SIZE: self._size, In.TOTAL: self._total}
        self.ports[In.CHANGE] = self._change
        if not config.discriminator:
            real, imaginary = (offset_binary(total[SUM_SHIFT:]) for total in self._sums)
            self.ports |= {In.TURN: self._turn, In.REAL: real, In.IMAGINARY: imaginary}

    def _walk(self, m: Module) -> None:
        """Windows close no faster than the CORDIC can take them."""
        processor, ring, data = self._processor, self._ring, self._processor.write_data
        along, rest, phase = self._along, self._rest, self._phase
        slope, rise = (processor.latched(m, port, FLANK_BITS + 1) for port in (Out.SLOPE, Out.RISE))
        span = processor.latched(m, Out.SPAN, _SPAN_BITS)
        stride = processor.latched(m, Out.STRIDE, self._config.capacity.bit_length())
        shift, step = processor.latched(m, Out.SHIFT, STEP_BITS), Signal(STEP_BITS)
        base, left = Signal.like(ring.address), Signal.like(self._count)
        running, pause = Signal(), Signal(range(ITERATIONS + 1))
        m.d.comb += self._reads.eq(running & ~rest[-1] & ~ring.is_taken)
        m.d.comb += self._closes.eq(running & rest[-1] & (pause == 0))
        m.d.sync += [pause.eq(pause - pause.any()), self._opens.eq(self._closes & (left != 0))]
        with m.If(self._opens):
            m.d.sync += [along.eq(rise), rest.eq(span - rise), phase.eq(0), running.eq(1)]
            m.d.sync += [ring.address.eq(base), base.eq(base + stride), left.eq(left - 1)]
        with m.Elif(self._reads):
            m.d.sync += [along.eq(along + slope), rest.eq(rest - slope), phase.eq(phase + step)]
            m.d.sync += ring.address.eq(ring.address + 1)
        with m.If(self._closes):
            m.d.sync += [running.eq(0), pause.eq(ITERATIONS), step.eq(step + shift)]
        with m.If(processor.writes[Out.STEP]):
            m.d.sync += step.eq(data)
        with m.If(processor.writes[Out.CORRELATE]):
            m.d.sync += [base.eq(ring.origin + data), left.eq(self._count), self._opens.eq(1)]

    def _taps(self, p: Pipeline) -> list[Timed]:
        """The weighted cosine and sine, and the cosine negated."""
        along, rest = (
            mux(x[FLANK_BITS:].any(), _QUARTER, x[WEIGHT_SHIFT:FLANK_BITS])
            for x in (p.input(self._along, "along"), p.input(self._rest[:-1], "rest"))
        )
        height = mux(along < rest, along, rest).stage("height")
        phase = p.input(self._phase[-PHASE_BITS:], "phase")
        table, top = (SINES & 255) << _ENTRY_BITS | COSINES & 255, len(COSINES) - _QUARTER
        places = (phase + _QUARTER).stage("ahead") - height, (phase + top).stage("behind") + height
        one, other = (
            lookup(p, table, place.stage("place", PHASE_BITS), "phasor_rom").stage("phasor")
            for place in places
        )
        halves = slice(0, _ENTRY_BITS), slice(_ENTRY_BITS, None)
        # A plain sum that two multipliers read would be packed into a DSP48A wrongly.
        cos, sin = (~(~one[half].as_signed() - other[half].as_signed()) for half in halves)
        return [tap.stage("tap", signed(_ENTRY_BITS + 1)) for tap in (cos, sin, -cos)]

    def _sum(self, p: Pipeline) -> Value:
        """Returns a strobe for each window, in the clock in which its sums are whole."""
        m, parts = p.module, []
        for part, port in zip(self._ring.parts, (Out.DC_REAL, Out.DC_IMAGINARY), strict=False):
            dc = self._processor.latched(m, port, WIDTH).as_signed()
            sample = Timed(p, part, 1, "sample").stage("sample")
            parts.append(apply(saturate, (sample - dc).stage("centred"), WIDTH).stage("part"))
        # Differences only: on iCE40, Yosys 0.71 drops a product that is added to another.
        cos, sin, minus_cos = self._taps(p)
        terms = []
        for with_q, with_i in (sin, minus_cos), (cos, sin):
            product = (parts[0] * with_i).stage("product")
            other = (parts[1] * with_q).stage("product") if parts[1:] else product.beside(Const(0))
            terms.append((other - product).stage("term"))
        opens = valid_chain(m, self._opens, terms[0].time)[-1]
        for total, term in zip(self._sums, terms, strict=True):
            (term + total).update(total)
            p.always(total.eq(0), opens)
        return valid_chain(m, self._closes, terms[0].time)[-1]

    def _gather(self, m: Module, size: Value, angle: Value, comes: Value) -> None:
        processor = self._processor
        before, count, changes = Signal(ANGLE_BITS), Signal.like(self._count), Signal()
        step, was_final = stage(m, size - self._size, "step"), Signal()
        m.d.sync += [changes.eq(comes & (count != 0)), was_final.eq(0)]
        with m.If(comes):
            m.d.sync += [self._size.eq(size), self._total.eq(self._total + size)]
            m.d.sync += [self._turn.eq(angle - before), before.eq(angle), count.eq(count + 1)]
            m.d.sync += was_final.eq(count + 1 == self._count)
        with m.If(changes):
            flipped = (step ^ step[-1].replicate(len(step)))[: len(step) - 1]
            m.d.sync += self._change.eq(self._change + flipped + step[-1])
        with m.If(processor.writes[Out.CORRELATE]):
            m.d.sync += [self._total.eq(0), self._change.eq(0), count.eq(0)]
        processor.signal(m, Event.SUMMED, was_final)

    def elaborate(self, platform: Any) -> Pipeline:
        p = Pipeline(self._reads)
        m = p.module
        self._count = self._processor.latched(m, Out.COUNT, LOOK_WINDOWS.bit_length())
        self._walk(m)
        is_whole = self._sum(p)
        real, imaginary = (total[SUM_SHIFT:].as_signed() for total in self._sums)
        if self._config.discriminator:
            self._gather(m, offset_binary(real), Const(0), is_whole)
        else:
            cordic = p.add("cordic", Cordic(len(real), ARCTANGENTS, GROWING))
            m.d.comb += [cordic.real.eq(real), cordic.imaginary.eq(imaginary)]
            m.d.comb += cordic.start.eq(is_whole)
            self._gather(m, cordic.magnitude, cordic.angle, cordic.done)
        return p
