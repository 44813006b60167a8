"""Mode `fast`: a first-order loop on the angle's turn from sample to sample."""

from amaranth import Const, signed

from wavelock.gateware.dsp.coarse_angle import coarse_angle
from wavelock.gateware.dsp.delay import Feedback
from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.moving_average import running_sum
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, mux
from wavelock.gateware.dsp.polar import Polar
from wavelock.gateware.frequency import compact
from wavelock.gateware.frequency.first_order import FirstOrderLoop, limited, lock_detector
from wavelock.gateware.frequency.front import Controls, Result, front
from wavelock.golden.dsp.moving_average import SUM_CLOCKS
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.frequency.config import FrequencyConfig


def _filtered(m: Pipeline, config: FrequencyConfig, carrier: IQ, narrow: Timed) -> IQ:
    """The sum of the last `maf` samples or, unless `narrow`, the last alone."""
    m = m.block("input_filter")

    def chosen(part: Timed) -> Timed:
        if config.maf == 1:
            return part.at(part.time + SUM_CLOCKS)
        summed = compact.running_sum if config.roms else running_sum
        return mux(narrow, m.take(summed(m, part, config.maf)), part)

    filtered = IQ(*m.align(*carrier)).each(chosen)
    return filtered if config.roms else filtered.stage("filtered")


def fast(m: Pipeline, config: FrequencyConfig, controls: Controls, sample: IQ) -> Result:
    bits, order_shift = config.frequency_bits, config.order_shift
    fields = {"step": signed(bits), "mean": signed(bits), "narrow": 1}
    control = Feedback(m, fields, config.loop_delay)
    start = front(m, config, controls, sample, control["step"])
    narrow = control["narrow"] if config.maf > 1 else sample.i.beside(Const(0))
    filtered = _filtered(m, config, start.carrier, narrow)
    angle = coarse_angle(m, filtered) if config.roms else Polar(m, filtered).angle

    # A turn counts if both its angles come from a signal, and through the same filter.
    detector = m.block("frequency_detector")
    angle, quiet, was = detector.align(angle, start.quiet, narrow.at(angle.time))
    counts = ~quiet & (~quiet).previous("primed") & (was == was.previous("was_narrow"))
    turn = (angle - angle.previous("last_angle")).stage("turn", signed(ANGLE_BITS))
    # The NCO took its own frequency out of the turn; adding it back opens the loop's delay.
    taken = detector.take(mux(narrow, control["mean"], control["step"]))
    measured = turn.shift_left(bits - ANGLE_BITS - order_shift) + taken

    loop = FirstOrderLoop(m, config, controls)
    error = (measured.stage("measured", signed(bits)) - loop.word)[:bits].as_signed()
    word, mean = loop.move(error.shift_left(config.estimate_bits - bits) >> controls.gain, counts)

    size = apply(magnitude, error.stage("error"))
    wide, close = (~size[bits - n - order_shift :].any() for n in (2, config.tolerance_shift))
    locked, go_narrow = lock_detector(m, mux(was, close, wide), was, counts, quiet)
    control.close(step=word, mean=mean, narrow=go_narrow)
    frequency, locked = limited(m, config, controls, mean, locked)
    return Result(*start.corrected, frequency, start.power, locked)
