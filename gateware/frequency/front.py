"""What comes before the loop in every mode: NCO, mixer, modulation removal and power meter."""

from typing import NamedTuple

from amaranth import Signal, Value, signed

from wavelock.gateware.dsp.delay import ram_delay
from wavelock.gateware.dsp.mixer import mixer, rounded, saturated
from wavelock.gateware.dsp.moving_average import quick_average
from wavelock.gateware.dsp.nco import nco, phasor
from wavelock.gateware.dsp.pipeline import IQ, Operand, Pipeline, Timed, cat, mux
from wavelock.gateware.dsp.polar import Polar
from wavelock.gateware.dsp.power import power
from wavelock.gateware.frequency import compact
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.frequency.config import (
    ESTIMATE,
    MIXED_BITS,
    REMOVAL_NCO,
    WIDTH,
    FrequencyConfig,
)


class Controls(NamedTuple):
    load: Value  # `estimate` has been written
    estimate: Value
    low: Value
    high: Value
    squelch: Value
    gain: Value


class Result(NamedTuple):
    i: Timed
    q: Timed
    frequency: Timed
    power: Timed
    locked: Timed


def estimate_register(config: FrequencyConfig, spare_bits: int = 0) -> Signal:
    """The loop's estimate, with its guard bits."""
    (word,) = config.controls[ESTIMATE].initial
    guard = config.estimate_bits - config.frequency_bits
    return Signal(signed(config.estimate_bits + spare_bits), init=word << guard, name="estimate")


def obey_load(m: Pipeline, config: FrequencyConfig, controls: Controls, estimate: Signal) -> None:
    """Let a write move `estimate`. Call this after the loop's own assignments."""
    guard = config.estimate_bits - config.frequency_bits
    m.always(estimate.eq(controls.estimate.shift_left(guard)), controls.load)


def average(m: Pipeline, config: FrequencyConfig, value: Timed, length: int, name: str) -> Timed:
    return (compact.moving_average if config.roms else quick_average)(m, value, length, name)


def downconvert(m: Pipeline, config: FrequencyConfig, sample: IQ, step: Timed) -> IQ:
    """Add `step` to the NCO's phase, and turn `sample` back by that phase."""
    if config.roms:
        return compact.downconvert(m, sample, step, config.nco)
    return mixer(m, sample, nco(m, step, config.nco))


def remove_modulation(m: Pipeline, config: FrequencyConfig, sample: IQ, bypass: Operand) -> IQ:
    """The M-th power at the sample's own size: its angle times the order, unless `bypass`."""
    m = m.block("modulation_removal")
    angle = m.take(Polar(m, sample).angle)
    phase = mux(bypass, angle, angle.shift_left(config.order_shift))[:ANGLE_BITS]
    unit = IQ(*m.align(*phasor(m, phase, REMOVAL_NCO)))

    a, b = (abs(part).stage("part", WIDTH) for part in m.align(*sample))
    small, large = mux(a < b, a, b).stage("small"), mux(a < b, b, a).stage("large")
    blend = (large - large[3:] + small[1:]).stage("blend", WIDTH)
    size = mux(blend > large, blend, large)
    scaled = unit.each(lambda part: rounded((size * part).stage("product")))
    return scaled.stage("carrier", signed(MIXED_BITS))


class Front(NamedTuple):
    """The start and the end of the datapath in modes `precise` and `fast`."""

    carrier: IQ  # for the loop
    quiet: Timed  # under the squelch
    corrected: IQ  # for the output
    power: Timed  # for the output


def front(
    m: Pipeline,
    config: FrequencyConfig,
    controls: Controls,
    sample: IQ,
    step: Timed,
    bypass: Operand = 0,
) -> Front:
    """`step` is the NCO's control word. `bypass` leaves the modulation on."""
    sample = sample.stage("sample")
    mixed = downconvert(m, config, sample, step)
    carrier = remove_modulation(m, config, mixed, bypass) if config.order > 1 else mixed
    instant = power(m, sample)[-config.power_bits :]
    mean = m.take(average(m, config, instant, config.power_length, "power_average"))
    results = cat(*saturated(IQ(*m.align(*mixed)), WIDTH), mean)
    results = ram_delay(m, results, config.latency_clocks, registered=not config.roms)
    corrected = IQ(results[:WIDTH].as_signed(), results[WIDTH : 2 * WIDTH].as_signed())
    return Front(carrier, mean < controls.squelch, corrected, results[2 * WIDTH :])
