"""Mode `paper`: the loop as published. One sample is in it at a time."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.moving_average import moving_mean
from wavelock.gateware.dsp.pipeline import held, stage
from wavelock.gateware.frequency.follower import Follower
from wavelock.gateware.frequency.front import (
    Controls,
    Pair,
    Result,
    delayed_pair,
    mix,
    saturated,
    squared,
    steering,
)
from wavelock.golden.frequency.config import (
    MEAN_CLOCKS,
    RATIO_BITS,
    RATIO_FRACTION,
    FrequencyConfig,
)


def _ratio(m: Module, a: Value, b: Value, start: Value) -> Value:
    """a / b, unsigned and saturated, RATIO_BITS + 1 clocks after `start`. `b` must stay."""
    whole_bits = RATIO_BITS - RATIO_FRACTION
    rest, bits = Signal(len(b), name="rest"), Signal(RATIO_BITS, name="ratio")
    too_large = held(m, a[whole_bits:] >= b, start, "too_large")
    with m.If(start):
        m.d.sync += [rest.eq(a[whole_bits:]), bits.eq(Cat(Const(0, RATIO_FRACTION), a))]
    with m.Else():
        # The dividend leaves `bits` at the top as the quotient enters at the bottom.
        doubled = Cat(bits[-1], rest)
        reduced = doubled - b
        m.d.sync += [rest.eq(Mux(reduced[-1], doubled, reduced)), bits.eq(Cat(~reduced[-1], bits))]
    return bits | too_large.replicate(RATIO_BITS)


def paper(
    m: Module, config: FrequencyConfig, controls: Controls, sample: Pair, valid: list[Value]
) -> Result:
    follower = Follower(m, config, controls)
    i, q = (moving_mean(m, sample[n], valid, config.maf, f"input_{'iq'[n]}") for n in range(2))
    time = config.mixer_time
    averaged = delayed_pair(m, (i, q), time - MEAN_CLOCKS, "averaged")
    mixed = mix(m, config, steering(m, config, follower.word, valid), averaged, valid)
    time += config.mixer_clocks + 1

    # r[n] takes the place of r[n-1] as the products are formed, and stays until the output.
    now_i, now_q = saturated(m, mixed)
    i, q = held(m, now_i, valid[time], "r_i"), held(m, now_q, valid[time], "r_q")
    a = stage(m, stage(m, now_q * i, "q_i") - stage(m, now_i * q, "i_q"), "a")
    b = squared(m, (now_i, now_q))
    time += 2

    instant = b[-config.power_bits :]
    power = moving_mean(m, instant, valid[time:], config.maf, "power")
    power = held(m, power, valid[time + MEAN_CLOCKS], "power")
    quiet = held(m, (instant < controls.squelch) | ~b.any(), valid[time], "quiet")
    negative = held(m, a[-1], valid[time], "negative")
    ratio = _ratio(m, stage(m, abs(a), "size"), held(m, b, valid[time], "b"), valid[time + 1])
    time += RATIO_BITS + 2

    follower.weigh(ratio < config.ratio_tolerance, Const(0), valid[time], valid[time] & quiet)
    size = stage(m, ratio * controls.gain, "change_size")
    change = stage(m, Mux(negative, -size, size), "change", signed(len(size) + 1))
    follower.move(change, valid[time + 2] & ~quiet)

    mean = follower.mean(valid[time + 3 :])
    frequency, locked = follower.limited(mean, follower.locked)
    return Result(i, q, frequency, power, locked)
