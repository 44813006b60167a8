"""Mode `paper`: the loop as published. One sample is in it at a time."""

from amaranth import Const, Value, signed

from wavelock.gateware.dsp.delay import Feedback
from wavelock.gateware.dsp.divide import Divider
from wavelock.gateware.dsp.mixer import saturated
from wavelock.gateware.dsp.moving_average import quick_average
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, mux
from wavelock.gateware.dsp.power import power
from wavelock.gateware.frequency.first_order import FirstOrderLoop, limited, lock_detector
from wavelock.gateware.frequency.front import Controls, Result, downconvert
from wavelock.golden.frequency.config import RATIO_BITS, RATIO_FRACTION, WIDTH, FrequencyConfig


def _kept(value: Timed, name: str) -> Value:
    """`value` from the next clock on, until the next sample's: cheaper than a delay line."""
    return value.previous(name).value


def _ratio(m: Pipeline, a: Timed, b: Value) -> Timed:
    """a / b, unsigned and saturated. `b` must stay."""
    divider = Divider(len(b), RATIO_FRACTION, registered=False, result_bits=RATIO_BITS)
    m.add("divider", divider)
    m.module.d.comb += [
        divider.dividend.eq(a.value),
        divider.divisor.eq(b),
        divider.divide.eq(a.valid),
    ]
    return a.after(divider.result, "ratio", divider.divide_clocks)


def paper(m: Pipeline, config: FrequencyConfig, controls: Controls, sample: IQ) -> Result:
    control = Feedback(m, {"step": signed(config.frequency_bits)}, config.loop_delay)
    averaged = sample.each(lambda part: quick_average(m, part, config.maf, "input_average"))
    mixed = downconvert(m, config, averaged, control["step"])

    detector = m.block("frequency_detector")
    now = saturated(IQ(*detector.align(*mixed)), WIDTH)
    # r[n] takes the place of r[n-1] as the products are formed, and stays until the output.
    i, q = _kept(now.i, "r_i"), _kept(now.q, "r_q")
    a = ((now.q * i).stage("q_i") - (now.i * q).stage("i_q")).stage("a")
    b = detector.take(power(m, now))
    instant = b[-config.power_bits :]
    mean_power = _kept(quick_average(m, instant, config.maf, "power_average"), "power")
    quiet = _kept((instant < controls.squelch) | ~b.any(), "quiet")
    ratio = _ratio(m, abs(a).stage("size"), _kept(b, "b"))

    small, every = ratio < config.ratio_tolerance, ratio.beside(Const(1))
    locked, _ = lock_detector(m, small, ratio.beside(Const(0)), every, ratio.beside(quiet))
    size = (ratio * controls.gain).stage("change_size")
    change = mux(_kept(a[-1], "negative"), -size, size).stage("change", signed(len(size) + 1))
    word, mean = FirstOrderLoop(m, config, controls).move(change, ~quiet)
    control.close(config.clocks_per_sample, step=word)
    frequency, locked = limited(m, config, controls, mean, mean.beside(locked.value))
    i, q, mean_power = map(frequency.beside, (i, q, mean_power))
    return Result(i, q, frequency, mean_power, locked)
