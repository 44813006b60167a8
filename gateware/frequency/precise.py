"""Mode `precise`: sums of the mixer's output, their angles, and the arithmetic of the gears."""

from amaranth import Array, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from wavelock.gateware.dsp.pipeline import delayed, stage, valid_chain
from wavelock.gateware.dsp.polar import polar
from wavelock.gateware.frequency.front import (
    Controls,
    Pair,
    Result,
    estimate_register,
    front,
    obey_load,
    steering,
)
from wavelock.gateware.frequency.gearbox import DECISION_CLOCKS, Command, Gearbox, Sums
from wavelock.golden.dsp.polar import LATENCY_CLOCKS
from wavelock.golden.frequency import gearbox
from wavelock.golden.frequency.config import MIXED_BITS, FrequencyConfig


def _sums(
    m: Module, config: FrequencyConfig, signal: Pair, which: Value, restart: Value, valid: Value
) -> tuple[Pair, Value]:
    """One clock later: the sums so far in stage `which`, and whether they are complete."""
    left = Signal(config.block_shift, name="left")
    complete = Signal(init=1)
    first = restart | complete
    lengths = [config.stride << shift for shift in gearbox.SUM_SHIFTS]
    totals = [Signal(signed(MIXED_BITS + config.block_shift), name=f"sum_{n}") for n in "iq"]
    with m.If(valid):
        remaining = Mux(first, Array(length - 1 for length in lengths)[which], left - 1)
        m.d.sync += [left.eq(remaining), complete.eq(remaining == 0)]
        for total, part in zip(totals, signal, strict=True):
            m.d.sync += total.eq(Mux(first, 0, total) + part)
    i, q = (total.shift_right(config.stride_shift) for total in totals)
    return (i, q), complete


def _scaled(m: Module, command: Command, bits: int, name: str) -> Value:
    """The command's value as `bits` bits to the turn, shifted down, two clocks later."""
    aligned = command.value.shift_left(bits - command.turn_bits)
    fine = stage(m, aligned >> command.shift[:2], f"{name}_fine")
    coarse = stage(m, command.shift[2:], f"{name}_shift")
    return stage(m, fine >> coarse.shift_left(2), name, signed(bits))


def _move(
    m: Module, config: FrequencyConfig, controls: Controls, estimate: Signal, command: Command
) -> None:
    """Five clocks after the command, the estimate has moved, or stopped at the band's edge."""
    change = _scaled(m, command, len(estimate), "change")
    guard = len(estimate) - config.frequency_bits
    moved = stage(m, estimate + change, "moved", estimate.shape())
    word = moved[guard:].as_signed()
    outside = stage(m, word < controls.low, "under") | stage(m, word > controls.high, "over")
    edge = Mux(delayed(m, change[-1], 2, "falling"), controls.low, controls.high)
    moved = stage(m, moved, "moved")
    with m.If(valid_chain(m, command.valid, 4)[-1]):
        m.d.sync += estimate.eq(moved)
        with m.If(outside):
            m.d.sync += estimate[guard:].eq(edge)
    obey_load(m, config, controls, estimate)


def precise(
    m: Module, config: FrequencyConfig, controls: Controls, sample: Pair, valid: list[Value]
) -> Result:
    bits = config.frequency_bits
    layout = data.StructLayout(
        {"step": signed(bits), "stage": range(gearbox.TRACK + 1), "restart": 1}
    )
    advice = Signal(layout)
    then = layout(steering(m, config, advice.as_value(), valid))
    start = front(m, config, controls, sample, valid, then.step, then.stage == gearbox.UNFOLD)

    time = config.front_clocks
    which, restart = (delayed(m, then[name], time - 1, name) for name in ("stage", "restart"))
    totals, complete = _sums(m, config, start.signal, which, restart, valid[time])
    angle, level = polar(m, *totals, "polar")
    sums = Sums(
        angle,
        level,
        complete=delayed(m, complete, LATENCY_CLOCKS, "complete"),
        restart=delayed(m, restart, 1 + LATENCY_CLOCKS, "restart"),
        quiet=start.quiet,
    )
    time = config.angle_time

    estimate = estimate_register(config)
    box = Gearbox(m, config, controls.gain, estimate, sums, valid[time:])
    _move(m, config, controls, estimate, box.move)
    nudge = delayed(m, _scaled(m, box.nudge, bits, "nudge"), 3, "nudge")
    word = estimate[-bits:].as_signed()

    rest = config.loop_clocks - time - DECISION_CLOCKS
    m.d.comb += [
        advice.step.eq(stage(m, word + nudge, "step", signed(bits))),
        advice.stage.eq(delayed(m, box.stage, rest, "next_stage")),
        advice.restart.eq(delayed(m, box.announce, rest, "announce")),
    ]
    locked = delayed(m, box.locked, rest, "locked")
    return Result(*start.corrected, stage(m, word, "frequency"), start.power, locked)
