"""The parts of `frequency_compact`, shaped for a Spartan's multipliers and shift registers."""

from amaranth import Shape, Signal, Value, signed

from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.nco import phase_accumulator
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, cat, mux
from wavelock.gateware.dsp.rom import lookups
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.mixer import PHASOR_FRACTION
from wavelock.golden.dsp.nco import WIDTH, NcoConfig, whole_wave
from wavelock.golden.frequency.compact import reciprocal


def downconvert(m: Pipeline, sample: IQ, step: Timed, config: NcoConfig) -> IQ:
    """As `nco` and `mixer`, with a whole wave in ROM, and only the adders that a DSP48A holds."""
    nco = m.block("nco")
    phase = phase_accumulator(nco, step, config.phase_bits)[-config.lookup_bits :]
    ahead = cat(phase[:-2], (phase[-2:] + 1)[:2])  # by a quarter turn, for the cosine
    waves = lookups(nco, whole_wave(config)[1], [ahead, phase], "sine_rom")
    i, q, cos, sin = m.block("mixer").align(*sample, *(wave.stage("wave") for wave in waves))

    def cascade(a: Timed, b: Timed, c: Timed, d: Timed) -> Timed:
        half, shape = 1 << (PHASOR_FRACTION - 1), signed(2 * WIDTH)
        first = ((a * b).stage("product") + half).stage("partial", shape)
        second = (c.stage("factor") * d.stage("wave", signed(WIDTH))).stage("product")
        return (second + addend(first)).stage("mixed", shape).shift_right(PHASOR_FRACTION)

    return IQ(cascade(i, cos, q, sin), cascade(q, cos, i, -sin))


def _difference(a: Value, b: Value) -> Value:
    """a - b on a carry chain of its own. Yosys would merge it with the next adder, at a cost."""
    return ((a.shift_left(1) | 1) - b.shift_left(1)).shift_right(1)


def running_sum(m: Pipeline, value: Timed, length: int, offset: int = 0) -> Timed:
    """`offset` plus the last `length` samples. The delay line has no reset, so it fits in LUTs."""
    m = m.block("running_sum")
    value, count = m.take(value), Signal(range(length + 1))
    oldest = value
    for _ in range(length):
        tap = Signal(value.shape(), reset_less=True)
        oldest.update(tap)
        oldest = value.beside(tap)
    filled = Signal()
    value.beside(count + 1).update(count)
    value.beside(filled | (count == length - 1)).update(filled)
    change = apply(_difference, value, mux(filled, oldest, 0))
    total = Signal(Shape(len(value) + guard_bits(length), value.shape().signed), init=offset)
    return (change + total).update(total)


def moving_average(m: Pipeline, value: Timed, length: int, name: str) -> Timed:
    """Mean of the last `length` samples, with an adder for each factor of the reciprocal."""
    m, plan = m.block(name), reciprocal(length, len(value))
    total = m.take(running_sum(m, value.shift_left(plan.guard), length, plan.offset))
    shape = Shape(len(value) + plan.shift + 1, value.shape().signed)
    for n in plan.factors.tolist():
        part = total.shift_right(abs(n))
        total = (total + part if n > 0 else total - part).stage("scaled", shape)
    mean = total[plan.shift : plan.shift + len(value)]
    return mean.as_signed() if value.shape().signed else mean
