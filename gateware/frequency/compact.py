"""The parts of `frequency_compact`, which spend ROM and flip-flops to save logic."""

import numpy as np
from amaranth import Shape, Signal, signed

from wavelock.gateware.dsp.nco import phase_accumulator
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, cat
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mixer import PHASOR_FRACTION
from wavelock.golden.dsp.moving_average import DIVISION_BITS, division_steps
from wavelock.golden.dsp.nco import WIDTH, NcoConfig, whole_wave


def downconvert(m: Pipeline, sample: IQ, step: Timed, config: NcoConfig) -> IQ:
    """As `nco` and `mixer`, with whole waves in ROM, and only the adders that a DSP48A holds."""
    nco = m.block("nco")
    phase = phase_accumulator(nco, step, config.phase_bits)[-config.lookup_bits :]
    cos_table, sin_table = whole_wave(config)
    waves = [
        lookup(nco, table, phase, f"{name}_rom").stage(f"{name}_entry").stage(name)
        for name, table in (("cos", cos_table), ("sin", sin_table), ("minus_sin", -sin_table))
    ]
    i, q, cos, sin, minus_sin = m.block("mixer").align(*sample, *waves)

    def cascade(a: Timed, b: Timed, c: Timed, d: Timed) -> Timed:
        half, shape = 1 << (PHASOR_FRACTION - 1), signed(2 * WIDTH)
        first = ((a * b).stage("product") + half).stage("partial", shape)
        second = (c.stage("factor") * d.stage("wave")).stage("product")
        return (second + first).stage("mixed", shape).shift_right(PHASOR_FRACTION)

    return IQ(cascade(i, cos, q, sin), cascade(q, cos, i, minus_sin))


def running_sum(m: Pipeline, value: Timed, length: int, offset: int = 0) -> Timed:
    """`offset` plus the last `length` samples. The delay line is of flip-flops."""
    value = m.block("running_sum").take(value)
    line = [value]
    for n in range(length + 1):
        line.append(line[-1].previous(f"line_{n}"))
    change = value.after(line[1].value - line[-1].value).stage("change", signed(len(value) + 1))
    total = Signal(Shape(len(value) + guard_bits(length), value.shape().signed), init=offset)
    return (change + total).update(total)


def moving_average(m: Pipeline, value: Timed, length: int, name: str) -> Timed:
    """Mean of the last `length` samples, rounded half to even, by long division in ROMs."""
    m = m.block(name)
    total = m.take(running_sum(m, value, length, offset=length // 2))
    guard, position = guard_bits(length), len(value)
    rest, digits = total[-guard:], total[:0]
    for step in range(division_steps(len(value), length)):
        bits = min(DIVISION_BITS - guard, position)
        position -= bits
        dividend = np.arange(1 << (bits + guard))
        if step == 0 and value.shape().signed:
            dividend[len(dividend) // 2 :] -= len(dividend)
        quotient, remainder = np.divmod(dividend, length)
        table = remainder << bits | quotient % (1 << bits)
        if position == 0:  # the offset has rounded up; after a tie, go back to even
            table = table % (1 << bits) & ~((remainder == 0) & (length % 2 == 0)).astype(int)
        address = cat(total[position : position + bits], rest)
        entry = lookup(m, table, address, "digit_rom").stage("entry", bits + guard)
        rest, digits = entry[bits:], cat(entry[:bits], digits)
    return digits.as_signed() if value.shape().signed else digits
