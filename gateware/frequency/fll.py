"""Acquisition in mode `precise`: a frequency-locked loop on the turn from one sum to the next."""

from typing import NamedTuple

from amaranth import Const, Signal, Value, signed

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply, mux
from wavelock.gateware.dsp.rom import logic_lookup, logic_table
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.frequency import control
from wavelock.golden.frequency.control import TURN_GUARD


class Acquisition(NamedTuple):
    """What the sums since the last restart show. It counts for a complete sum."""

    turn: Timed  # per sum, in ERROR_BITS
    found: Timed
    timed_out: Timed
    slow: Timed


def _mean_turn(angle: Timed, complete: Timed, sums: Timed, first: Timed) -> tuple[Timed, Timed]:
    """The loop itself: its estimate after this sum, and this sum's error."""
    turned = (angle - angle.previous("last_angle", complete))[:ANGLE_BITS]
    turn = Signal(signed(ANGLE_BITS + TURN_GUARD), reset_less=True)  # the first sum clears it
    # turned - turn, in a form that puts no inverter into the loop.
    error = (~((~turned).at(first.time) + turn[TURN_GUARD:]))[:ANGLE_BITS].as_signed()
    # This loop closes in one clock, so its gain is a one-hot choice and not a shifter.
    terms = []
    for shift in range(TURN_GUARD + 1):
        chosen = sums[shift:].any() if shift == TURN_GUARD else sums[shift:] == 1
        terms.append(mux(chosen.stage("gain"), error.shift_left(TURN_GUARD - shift), 0))
    while len(terms) > 1:
        terms = [a | b for a, b in zip(terms[::2], terms[1::2], strict=True)]
    return mux(first, 0, terms[0] + turn).update(turn, complete), error


def fll(m: Pipeline, stage: Value, angle: Timed, complete: Timed, restart: Timed) -> Acquisition:
    """`stage` is the controller's state."""
    angle, complete, restart = m.block("fll").align(angle, complete, restart)
    count = Signal(range(max(control.TIMEOUTS) + 1))
    before = mux(restart, 0, count)
    (before + complete).update(count)
    sums = before.stage("sums")  # how many came before this one
    first = (sums == 0).stage("first")
    turn, error = _mean_turn(angle, complete, sums, first)

    size = apply(magnitude, error[-3:].stage("eighths"))
    evidence = Signal(range(-2 * control.GIVE_UP_AFTER, max(control.THRESHOLDS) + 2))
    weight = logic_lookup(control.EVIDENCE, size)
    weighed = mux(first, 0, weight + evidence).update(evidence, complete)

    octave = sums.beside(Const(0))
    for bit in range(1, len(sums)):
        octave = mux(sums[bit], bit, octave)
    threshold = logic_lookup(control.THRESHOLDS, octave.stage("octave"))
    # These are powers of two, and acquisition stops when the count reaches one.
    spent = (sums & logic_table(control.TIMEOUTS, stage)).any()
    timed_out = spent | ((sums >= control.GIVE_UP_AFTER) & weighed[-1])
    return Acquisition(
        turn=turn[TURN_GUARD - 1 :].as_signed().stage("found_turn"),
        found=(weighed >= threshold).stage("found"),
        timed_out=timed_out.stage("timed_out"),
        slow=sums >= control.SLOW_AFTER,
    )
