"""The passes over an averaged spectrum: the CFAR scan at a bin a clock, and the mirror sum."""

from typing import NamedTuple

from amaranth import Const, Mux, Signal, Value
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.delay import clock_delay
from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, cat, mux
from wavelock.golden.carrier.config import FRAME, FRAME_BITS
from wavelock.golden.carrier.ports import (
    GUARD_BINS,
    MIRROR_OFFSETS,
    REFERENCE_BINS,
    THRESHOLD_FRACTION,
    WIDE_GUARD_BINS,
    WIDE_SHIFT,
    WORD_BITS,
)

_LEVEL_BITS = WORD_BITS + REFERENCE_BINS.bit_length()
_LIMB_BITS = 17


class Scan(NamedTuple):
    """What holds throughout a scan."""

    wide: Value
    threshold: Value
    first: Value  # bin that may be a line
    more: Value


def reach(wide: Value, times: int = 1, plus: int = 0) -> Value:
    """`times` the distance from a bin to its furthest reference bin, and `plus`."""
    return Mux(wide, *(times * (g + REFERENCE_BINS) + plus for g in (WIDE_GUARD_BINS, GUARD_BINS)))


def _earlier(p: Pipeline, value: Timed, clocks: Value | int, bits: int) -> Timed:
    """`value` as it was `clocks` before, which are fewer than 2^`bits`."""
    return clock_delay(p, value, clocks, bits).stage("earlier")


def _before(value: Timed) -> Timed:
    return value.beside(value.stage("before").value)


def _level(word: Timed) -> Timed:
    assert REFERENCE_BINS == 24
    return (word.shift_left(1) + word).stage("level", _LEVEL_BITS - 3).shift_left(3)


def strongest(p: Pipeline, word: Timed, count: Timed, scan: Scan) -> list[Timed]:
    """The words of `Line` but the scale, for the bins from -reach on, of which `count` are past."""
    p = p.block("scanner")
    word, count = p.take(word), p.take(count)
    leaving = mux(
        (count >= REFERENCE_BINS).at(word.time + 2), _earlier(p, word, REFERENCE_BINS, 5), 0
    )
    change, total = (word - leaving).stage("change"), Signal(_LEVEL_BITS, reset_less=True)
    p.always(total.eq(Mux(change.valid, total + change.value, REFERENCE_BINS)))
    right = change.after(total, "right")
    left = _earlier(p, right, reach(scan.wide, 2, 1 - REFERENCE_BINS), 7)
    rises = left < right
    floor, least = mux(rises, right, left).stage("floor"), mux(rises, left, right).stage("least")

    after = _earlier(p, word, reach(scan.wide, 1, -1), 7).at(floor.time - 1)
    middle = _before(after)
    is_peak = (middle > after) & _before(after >= middle)
    next_level = _level(after)
    peak = _before(next_level)
    excess = ((level - least).stage("excess") for level in (_before(peak), next_level))
    below, above = (mux(x[-1], 0, x[:-1]).stage("clipped") for x in excess)
    own = (peak - least).stage("own", _LEVEL_BITS)
    power = ((below + above).stage("sides") + own).stage("power")

    low, high = (
        (x * scan.threshold).stage("product") for x in (floor[:_LIMB_BITS], floor[_LIMB_BITS:])
    )
    needed = cat(low[:_LIMB_BITS], addend(low[_LIMB_BITS:]) + high).stage("needed")
    steps = THRESHOLD_FRACTION - WIDE_SHIFT, THRESHOLD_FRACTION
    # A whole number exceeds a fraction just if it exceeds that fraction's whole part.
    passes = middle > mux(scan.wide, *(needed[step:] for step in steps))

    place = (count - reach(scan.wide, 2)).stage("place", FRAME_BITS + 2)
    allowed = (place - scan.first).stage("offset", FRAME_BITS) <= scan.more
    counts = (allowed & ~place[-1] & is_peak & passes).stage("counts").at(power.time)
    best = Signal(len(power), reset_less=True)
    wins = counts & (power > best) & power.valid
    starts = p.valid(0) & ~p.valid(1)
    p.always(best.eq(Mux(starts, 0, power.value)), starts | wins.value)
    won, results = wins.stage("won"), []
    for value in place[:FRAME_BITS], peak, below, above, floor, least:
        kept = Signal(len(value), name=f"best_{value.name}", reset_less=True)
        p.always(kept.eq(Mux(starts, 0, value.at(won.time).value)), starts | won.value)
        results.append(won.after(kept))
    return results


def mirrored(
    p: Pipeline, word: Timed, place: Timed, keeps: Value, starts: Value, centre: Value
) -> tuple[Value, Value]:
    """The mirror sum about `centre`, and a strobe for when it is there.

    While `keeps`, a scan's words are kept as means of the four bins that end at each `place`.
    """
    pair = (word + _before(word)).stage("pair")
    mean = (pair + _before(_before(pair)))[2:].stage("mean")
    groups = p.add("groups", Memory(shape=WORD_BITS, depth=FRAME, init=[]))
    write, read = groups.write_port(), groups.read_port()
    p.module.d.comb += [write.addr.eq(place.at(mean.time).value), write.data.eq(mean.value)]
    p.module.d.comb += write.en.eq(mean.valid & keeps)  # the first three are written again

    reading, count = Signal(), Signal(range(2 * len(MIRROR_OFFSETS)))
    q = p.branch("mirror", reading)
    m, this, other = q.module, Signal(FRAME_BITS), Signal(FRAME_BITS)
    with m.If(starts):
        m.d.sync += [this.eq(centre + MIRROR_OFFSETS[0] + 3), other.eq(centre - MIRROR_OFFSETS[0])]
        m.d.sync += [reading.eq(1), count.eq(0)]
    with m.Elif(reading):
        m.d.sync += [this.eq(other), other.eq(this + Mux(count[0], -4, 4)), count.eq(count + 1)]
        m.d.sync += reading.eq(count != 2 * len(MIRROR_OFFSETS) - 1)
    m.d.comb += read.addr.eq(this)
    is_second = q.input(count[0], "second")
    group = is_second.after(read.data).stage("group")
    image = _before(group)
    lesser = mux(group < image, group, image).stage("lesser")
    total = Signal(WORD_BITS + len(MIRROR_OFFSETS).bit_length())
    done = (lesser + total).update(total, is_second)
    q.always(total.eq(Const(0)), starts)
    return total, done.valid & ~lesser.valid
