"""The CIC decimator of `wavelock.golden.dsp.cic`."""

from amaranth import Array, Signal, Value, signed

from wavelock.gateware.dsp.fixed import round_shift, saturate
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply
from wavelock.golden.dsp.cic import SHIFT_STEP, CicDesign


def integrators(
    m: Pipeline, design: CicDesign, value: Timed, mantissa: Value, exponent: Value
) -> Timed:
    """The half that runs at the input's rate. The last two are a row of `design.scales`."""
    product = (m.block("integrators").take(value) * mantissa).stage("product")
    shifts = range(0, SHIFT_STEP * (int(design.scales[:, 1].max()) + 1), SHIFT_STEP)
    value = apply(lambda x: Array(x.shift_left(n) for n in shifts)[exponent], product)
    value = value.stage("scaled", signed(design.width))
    for width in design.widths[: design.stages]:
        total = Signal(signed(width), name="integrator")
        value = (value[-width:] + total).update(total)
    return value


def combs(m: Pipeline, design: CicDesign, value: Timed) -> Timed:
    """The other half, on a pipeline that takes one of the integrators' outputs in each block."""
    value = m.block("combs").take(value)
    for width in design.widths[design.stages :]:
        value = (value[-width:] - value[-width:].previous("earlier")).stage("comb", signed(width))
    rounded = apply(round_shift, value, len(value) - (design.width - design.fraction))
    limited = apply(saturate, rounded.stage("rounded"), design.output_bits)
    return limited.stage("decimated", signed(design.output_bits))
