"""The digital down-converter."""

from typing import Any, NamedTuple

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.cic import combs, integrators
from wavelock.gateware.dsp.fir import Fir
from wavelock.gateware.dsp.fixed import round_shift
from wavelock.gateware.dsp.mixer import mixer, saturated
from wavelock.gateware.dsp.nco import phasor
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, cat, mux
from wavelock.gateware.dsp.registers import stallable
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.cic import SCALE_FRACTION, SHIFT_STEP
from wavelock.golden.dsp.ddc import FIR_DESIGNS, PHASE_BITS, WIDTH, DdcConfig
from wavelock.golden.dsp.fir import TAP_FRACTION


class Plan(NamedTuple):
    """What follows from the register `decimation`. It settles within the write port's clocks."""

    last_index: Value  # the CIC's rate, less one
    filters: Value
    halves: Value


def _plan(m: Module, config: DdcConfig, decimation: Value) -> Plan:
    rate, filtering, halving = config.plan(config.decimation)
    most = config.max_decimation
    less_one = Signal(range(max(most, 2)), init=config.decimation - 1)
    m.d.sync += less_one.eq(Mux(decimation > most, most - 1, decimation - decimation.any()))
    if not config.fir:
        return Plan(less_one, Const(0), Const(0))
    plan = Plan(Signal.like(less_one, init=rate - 1), Signal(init=filtering), Signal(init=halving))
    filters = less_one >= config.min_decimation - 1
    halves = filters & less_one[0]
    m.d.sync += [
        plan.last_index.eq(less_one >> halves),
        plan.filters.eq(filters),
        plan.halves.eq(halves),
    ]
    return plan


def _without_dc(m: Pipeline, config: DdcConfig, part: Timed, blocks: Value, pads: Value) -> Timed:
    """Zero where the core `pads`. The sum takes each output a sample late, to be quick."""
    m = m.block("dc_block")
    total, output = Signal(signed(WIDTH + 1 + config.dc_shift)), Signal(signed(WIDTH + 1))
    m.take(part).beside(total + output).update(total)
    m.always(total.eq(0), ~blocks)
    return mux(pads, 0, m.take(part) - total[config.dc_shift :].as_signed()).update(output)


class Ddc(CoreComponent):
    """Moves `centre` to DC, filters, and keeps one sample in `decimation`. A sample a clock.

    Its gain is 1 at every decimation, and a real tone keeps its amplitude. A beat with `last` is
    followed by zeros until the filters have given out its part; the final output has `last`.
    """

    def __init__(self, config: DdcConfig) -> None:
        self.config = config
        super().__init__(config)

    def _schedule(self, m: Pipeline, plan: Plan, pads: Signal) -> tuple[Timed, Timed, Timed]:
        """For each sample: whether the CIC gives an output, whether the core does, and `last`."""
        count, odd = Signal.like(plan.last_index, init=0), Signal()
        drained = Signal(range(self.config.drain_dumps))
        dumps = m.input(count >= plan.last_index, "dumps")
        gives = dumps & (odd | ~plan.halves)
        is_drained = drained == self.config.drain_dumps - 1
        last = gives & pads & is_drained
        mux(dumps, 0, count + 1).update(count)
        dumps.beside(~odd).update(odd, dumps)
        dumps.beside(Mux(pads, drained + (dumps.value & ~is_drained), 0)).update(drained)
        mux(pads, ~last, self.i.payload.last).update(pads)
        return dumps, gives, last

    def _scale(self, m: Pipeline, plan: Plan) -> tuple[Value, Value]:
        """The CIC's mantissa and exponent. They are ready before a sample has passed the mixer."""
        bits, (mantissa, exponent) = SCALE_FRACTION + SHIFT_STEP, self.config.cic.scales.T
        table = np.resize(exponent << bits | mantissa, 1 << len(plan.last_index))
        row = lookup(m, table, m.input(plan.last_index, "rate"), "scale_rom").stage("scale").value
        return row[:bits], row[bits:]

    def elaborate(self, platform: Any) -> Module:
        top, config = Module(), self.config
        centre, decimation, blocks = (self.register(top, r) for r in config.registers)
        plan, pads, ready = _plan(top, config, decimation), Signal(), Signal()
        m = Pipeline(pads | (self.i.valid & ready))
        dumps, gives, last = self._schedule(m, plan, pads)

        names = ["sample"] if config.real else ["i", "q"]
        parts = [m.input(self.i.payload[name], name) for name in names]
        parts = [_without_dc(m, config, part, blocks, pads) for part in parts]
        sample = IQ(
            parts[0], parts[0].beside(Const(0, parts[0].shape())) if config.real else parts[1]
        )
        phase = Signal(PHASE_BITS)
        m.input(phase + centre, "phase").update(phase)
        # A register of its own keeps the phasor's negation off the long route to the multipliers.
        turn = phasor(m, m.input(phase, "phase"), config.nco).stage("phasor")
        mixed = mixer(m, sample, turn, relaxed=True)
        scale = self._scale(m, plan)
        sums = mixed.each(lambda part: integrators(m, config.cic, part, *scale))

        dumps, gives, last, i, q = m.align(dumps, gives, last, *sums)
        slow = m.branch("decimated", dumps.valid & dumps.value)
        gives, last, i, q = (slow.input(x.value, x.name) for x in (gives, last, i, q))
        result = IQ(i, q).each(lambda part: combs(slow, config.cic, part))
        valid, word = result.i.valid, cat(*result, last).value
        m.module.d.comb += ready.eq(1)
        if config.fir:
            choice = Signal(range(FIR_DESIGNS), reset_less=True)
            m.always(
                choice.eq(Mux(plan.last_index < FIR_DESIGNS, plan.last_index, FIR_DESIGNS - 1))
            )
            fir = Fir(
                slow, result, gives & plan.filters, last, config.taps, choice, config.min_decimation
            )
            m.module.d.comb += ready.eq(fir.ready)
            rounded = fir.sums.each(lambda total: apply(round_shift, total, TAP_FRACTION))
            filtered = cat(*saturated(rounded.stage("rounded"), WIDTH), fir.tag)
            plain = cat(*saturated(result, WIDTH), last)
            done = filtered.valid & fir.done.at(filtered.time).value
            valid, word = Signal(), Signal(len(plain), reset_less=True)
            m.always(valid.eq(Mux(plan.filters, done, plain.valid)))
            m.always(word.eq(Mux(plan.filters, filtered.value, plain.value)))
        m.module.d.comb += [self.o.valid.eq(valid), self.o.payload.eq(word)]
        return stallable(self, m, ready & ~pads, top)
