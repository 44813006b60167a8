"""What comes before the loop in every mode: NCO, mixer, stripper and power meter.

Times are clocks from a sample's arrival, and index the chain of valid flags.
"""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp import tabled
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.moving_average import delay_line, moving_mean
from wavelock.gateware.dsp.nco import phasor
from wavelock.gateware.dsp.pipeline import delayed, parked, stage
from wavelock.gateware.dsp.polar import polar
from wavelock.golden.dsp.polar import ANGLE_BITS, LATENCY_CLOCKS
from wavelock.golden.frequency.config import (
    ESTIMATE,
    MIXED_BITS,
    POWER_BITS,
    STRIP_CLOCKS,
    STRIP_NCO,
    WIDTH,
    FrequencyConfig,
)

Pair = tuple[Value, Value]  # I and Q


class Controls(NamedTuple):
    load: Value  # `estimate` has been written
    estimate: Value
    low: Value
    high: Value
    squelch: Value
    gain: Value


class Result(NamedTuple):
    i: Value
    q: Value
    frequency: Value
    power: Value
    locked: Value


def estimate_register(config: FrequencyConfig, spare_bits: int = 0) -> Signal:
    """The loop's estimate, with its guard bits."""
    (word,) = config.controls[ESTIMATE].initial
    guard = config.estimate_bits - config.frequency_bits
    return Signal(signed(config.estimate_bits + spare_bits), init=word << guard, name="estimate")


def obey_load(m: Module, config: FrequencyConfig, controls: Controls, estimate: Signal) -> None:
    """Let a write move `estimate`. Call this after the loop's own assignments."""
    with m.If(controls.load):
        guard = config.estimate_bits - config.frequency_bits
        m.d.sync += estimate.eq(controls.estimate.shift_left(guard))


def steering(m: Module, config: FrequencyConfig, word: Value, valid: list[Value]) -> Value:
    """At time 1: the `word` that the loop gave `config.loop_delay` samples ago."""
    return delay_line(m, word, valid[config.loop_clocks], config.loop_delay, "steering", valid[0])


def mean(
    m: Module, config: FrequencyConfig, value: Value, valid: list[Value], length: int, name: str
) -> Value:
    """The mean of the last `length` values, `config.mean_clocks` later."""
    return (tabled.moving_mean if config.roms else moving_mean)(m, value, valid, length, name)


def _rounded(m: Module, product: Value, name: str) -> Value:
    return stage(m, (product + (1 << (WIDTH - 2))).shift_right(WIDTH - 1), name, signed(MIXED_BITS))


def _chained(m: Module, first: Pair, second: Pair, name: str) -> Value:
    """The rounded sum of two products, three clocks later, with adders that a DSP48A holds."""
    total = Const(1 << (WIDTH - 2), signed(2 * WIDTH))
    for a, b in first, delayed_pair(m, second, 1, f"{name}_factor"):
        total = stage(m, stage(m, a * b, "mixer_product") + total, name, signed(2 * WIDTH))
    return total.shift_right(WIDTH - 1)


def mix(m: Module, config: FrequencyConfig, step: Value, sample: Pair, valid: list[Value]) -> Pair:
    """Add `step` (at time 1) to the NCO's phase, and turn `sample` (at `mixer_time`) back by it."""
    total = Signal(config.frequency_bits, name="phase")
    with m.If(valid[1]):
        m.d.sync += total.eq(total + step)
    phase = total.shift_left(config.nco.phase_bits - config.frequency_bits)
    i, q = sample
    if config.roms:
        waves = tabled.phasor(m, phase, config.nco)
        cos, sin, minus_sin = (stage(m, wave, "phasor") for wave in waves)
        mixed_i = _chained(m, (i, cos), (q, sin), "mixed_i")
        return mixed_i, _chained(m, (q, cos), (i, minus_sin), "mixed_q")
    cos, sin = phasor(m, phase, config.nco)
    i_cos, q_sin, q_cos, i_sin = (
        stage(m, product, "mixer_product") for product in (i * cos, q * sin, q * cos, i * sin)
    )
    return _rounded(m, i_cos + q_sin, "mixed_i"), _rounded(m, q_cos - i_sin, "mixed_q")


def strip(m: Module, config: FrequencyConfig, sample: Pair, plain: Value) -> Pair:
    """`sample` with its angle times the order, STRIP_CLOCKS later. `plain` leaves the angle."""
    angle, _ = polar(m, *sample, "strip")
    plain = delayed(m, plain, LATENCY_CLOCKS, "plain")
    phase = Mux(plain, angle, angle.shift_left(config.order_shift))[:ANGLE_BITS]
    cos, sin = phasor(m, phase, STRIP_NCO, "strip")

    a, b = (stage(m, abs(part), "strip_part", WIDTH) for part in sample)
    small, large = stage(m, Mux(a < b, a, b), "small"), stage(m, Mux(a < b, b, a), "large")
    blend = stage(m, large - large[3:] + small[1:], "blend", WIDTH)
    large = stage(m, large, "large")
    size = delayed(m, Mux(blend > large, blend, large), STRIP_CLOCKS - 2 - 3, "size")
    i, q = (_rounded(m, stage(m, size * part, "strip_product"), "stripped") for part in (cos, sin))
    return i, q


def delayed_pair(m: Module, pair: Pair, clocks: int, name: str) -> Pair:
    return delayed(m, pair[0], clocks, f"{name}_i"), delayed(m, pair[1], clocks, f"{name}_q")


def saturated(m: Module, pair: Pair) -> Pair:
    """The mixer's output in the width of the ports, one clock later."""
    i, q = (stage(m, saturate(part, WIDTH), "saturated", signed(WIDTH)) for part in pair)
    return i, q


def squared(m: Module, sample: Pair) -> Value:
    """I^2 + Q^2, two clocks later."""
    i, q = (stage(m, part * part, "square") for part in sample)
    return stage(m, i + q, "squared", POWER_BITS)


class Front(NamedTuple):
    """The start and the end of the datapath in modes `precise` and `fast`."""

    signal: Pair  # for the loop, at `config.front_clocks`
    quiet: Value  # under the squelch, at `config.angle_time`
    corrected: Pair  # at the output
    power: Value  # at the output


def front(
    m: Module,
    config: FrequencyConfig,
    controls: Controls,
    sample: Pair,
    valid: list[Value],
    step: Value,
    plain: Value | None = None,
) -> Front:
    """`step` and `plain` come from `steering`."""
    sample = delayed_pair(m, sample, 1, "sample")
    time, end = config.mixer_time, config.latency_clocks
    mixed = mix(m, config, step, delayed_pair(m, sample, time - 1, "waiting"), valid)
    time += config.mixer_clocks
    corrected = saturated(m, mixed)
    ready = time + 1
    if config.order > 1:
        mixed = strip(
            m, config, mixed, Const(0) if plain is None else delayed(m, plain, time - 1, "plain")
        )

    power = squared(m, sample)[-config.power_bits :]
    power = mean(m, config, power, valid[3:], config.power_length, "power")
    time = 3 + config.mean_clocks(config.power_bits)
    quiet = delayed(m, power < controls.squelch, config.angle_time - time, "quiet")
    both = max(ready, time)
    results = Cat(
        delayed(m, Cat(*corrected), both - ready, "corrected"),
        delayed(m, power, both - time, "power"),
    )
    results = parked(m, results, end - both, "results")
    corrected = results[:WIDTH].as_signed(), results[WIDTH : 2 * WIDTH].as_signed()
    return Front(mixed, quiet, corrected, results[2 * WIDTH :])
