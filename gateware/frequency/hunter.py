"""The hunting loop of mode `precise`: how far each sum turns from the last, and how surely."""

from typing import NamedTuple

from amaranth import Array, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import delayed, held, stage
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.frequency import gearbox
from wavelock.golden.frequency.gearbox import TURN_GUARD


class Finding(NamedTuple):
    """What the sums since the last restart show. It counts five clocks after a complete sum."""

    turn: Value  # per sum, in ERROR_BITS; this alone is ready a clock earlier
    found: Value
    hopeless: Value
    slow: Value


def _count(m: Module, complete: Value, restart: Value, valid: Value) -> Value:
    """One clock later: how many sums came before this one."""
    count = Signal(range(max(gearbox.PATIENCE) + 1), name="sum_count")
    before = Mux(restart, 0, count)
    with m.If(valid):
        m.d.sync += count.eq(before + complete)
    return stage(m, before, "sums")


def hunt(
    m: Module, which: Value, angle: Value, complete: Value, restart: Value, valid: list[Value]
) -> Finding:
    """`which` is the gearbox's stage. The rest, and `valid`, start at the angle."""
    sums = _count(m, complete, restart, valid[0])
    done = [valid[n] & delayed(m, complete, n, "complete") for n in range(4)]
    turned = (angle - held(m, angle, done[0], "last_angle"))[:ANGLE_BITS]
    inverted = delayed(m, ~turned, 2, "turned")

    octave, first = Const(0), stage(m, sums == 0, "first")
    for bit in range(1, len(sums)):
        octave = Mux(sums[bit], bit, octave)
    octave = stage(m, octave, "octave")
    slow, patient = (
        stage(m, sums >= n, "long") for n in (gearbox.SLOW_AFTER, gearbox.HOPELESS_AFTER)
    )
    # These are powers of two, and hunting stops when the count reaches one.
    spent = stage(m, (sums & Array(gearbox.PATIENCE)[which]).any(), "spent")

    turn = Signal(signed(ANGLE_BITS + TURN_GUARD), reset_less=True)  # the first sum clears it
    # turned - turn, in a form that puts no inverter into the loop.
    error = (~(inverted + turn[TURN_GUARD:]))[:ANGLE_BITS].as_signed()
    # This loop closes in one clock, so its gain is a one-hot choice and not a shifter.
    change: Value = Const(0)
    for shift in range(TURN_GUARD + 1):
        chosen = sums[shift:].any() if shift == TURN_GUARD else sums[shift:] == 1
        change |= Mux(stage(m, chosen, "gain"), error.shift_left(TURN_GUARD - shift), 0)
    with m.If(done[2]):
        m.d.sync += turn.eq(Mux(first, 0, turn + change))

    size = magnitude(stage(m, error[-3:], "hunting_error"))
    evidence = Signal(range(-2 * gearbox.HOPELESS_AFTER, max(gearbox.THRESHOLDS) + 2))
    weighed = Mux(stage(m, first, "first"), 0, evidence + Array(gearbox.EVIDENCE)[size])
    with m.If(done[3]):
        m.d.sync += evidence.eq(weighed)

    threshold = delayed(m, Array(gearbox.THRESHOLDS)[octave], 2, "threshold")
    hopeless = delayed(m, spent, 2, "spent") | (delayed(m, patient, 2, "patient") & evidence[-1])
    return Finding(
        turn=stage(m, turn[TURN_GUARD - 1 :].as_signed(), "found_turn"),
        found=stage(m, evidence >= threshold, "found"),
        hopeless=stage(m, hopeless, "hopeless"),
        slow=delayed(m, slow, 3, "slow"),
    )
