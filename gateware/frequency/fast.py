"""Mode `fast`: a first-order loop on the angle's turn from sample to sample."""

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from wavelock.gateware.dsp import tabled
from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.moving_average import running_sum
from wavelock.gateware.dsp.pipeline import delayed, held, stage
from wavelock.gateware.dsp.polar import polar
from wavelock.gateware.frequency.follower import Follower
from wavelock.gateware.frequency.front import Controls, Pair, Result, front, steering
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.frequency.config import SUM_CLOCKS, FrequencyConfig


def _averaged(
    m: Module, config: FrequencyConfig, part: Value, narrow: Value, valid: list[Value], name: str
) -> Value:
    """The sum of the last `maf` values or, unless `narrow`, the last alone. Four clocks."""
    alone = delayed(m, part, SUM_CLOCKS, f"{name}_alone")
    if config.maf == 1:
        return stage(m, alone, name)
    summed = tabled.running_sum if config.roms else running_sum
    return stage(m, Mux(narrow, summed(m, part, valid, config.maf, f"{name}_sum"), alone), name)


def fast(
    m: Module, config: FrequencyConfig, controls: Controls, sample: Pair, valid: list[Value]
) -> Result:
    bits = config.frequency_bits
    layout = data.StructLayout({"step": signed(bits), "mean": signed(bits), "narrow": 1})
    advice = Signal(layout)
    then = layout(steering(m, config, advice.as_value(), valid))
    start = front(m, config, controls, sample, valid, then.step)

    time = config.front_clocks
    narrow = (
        delayed(m, then.narrow, time + SUM_CLOCKS - 1, "narrow") if config.maf > 1 else Const(0)
    )
    x, y = (
        _averaged(m, config, part, narrow, valid[time:], name)
        for part, name in zip(start.signal, ("x", "y"), strict=True)
    )
    angle = tabled.angle(m, x, y, "polar") if config.roms else polar(m, x, y, "polar")[0]
    narrow = delayed(m, narrow, config.angle_time - time - SUM_CLOCKS, "narrow")
    time, quiet = config.angle_time, start.quiet

    # A turn counts if both its angles come from a signal, and through the same filter.
    alike = narrow == held(m, narrow, valid[time], "was_narrow")
    counts = ~quiet & held(m, ~quiet, valid[time], "primed") & alike
    turn = stage(m, angle - held(m, angle, valid[time], "last_angle"), "turn", signed(ANGLE_BITS))
    # The NCO took its own frequency out of the turn; adding it back opens the loop's delay.
    taken = delayed(m, Mux(then.narrow, then.mean, then.step), time, "taken")
    heard = turn.shift_left(bits - ANGLE_BITS - config.order_shift) + taken
    heard, counts = stage(m, heard, "heard", signed(bits)), delayed(m, counts, 2, "counts")
    time += 2

    follower = Follower(m, config, controls)
    error = (heard - follower.word)[:bits].as_signed()
    guard = config.estimate_bits - bits
    follower.move(error.shift_left(guard) >> controls.gain, valid[time] & counts)
    time += 1

    size = magnitude(stage(m, error, "error"))
    wide, close = (
        ~size[bits - n - config.order_shift :].any() for n in (2, config.tolerance_shift)
    )
    narrow, quiet = delayed(m, narrow, 3, "narrow"), delayed(m, quiet, 3, "quiet")
    counts = stage(m, counts, "counts")
    follower.weigh(Mux(narrow, close, wide), narrow, valid[time] & counts, valid[time] & quiet)

    mean, clocks = follower.mean(valid[time:]), config.loop_clocks - time
    m.d.comb += [
        advice.step.eq(delayed(m, follower.word, clocks, "step")),
        advice.mean.eq(mean),
    ]
    if config.maf > 1:
        m.d.comb += advice.narrow.eq(delayed(m, follower.narrow, clocks - 1, "go_narrow"))
    frequency, locked = follower.limited(mean, delayed(m, follower.locked, clocks - 1, "locked"))
    return Result(*start.corrected, frequency, start.power, locked)
