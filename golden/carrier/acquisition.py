"""Acquisition's part of the program: which line to follow, at which order, and when to leave it.

Powers are those of a complex signal whose full scale is 1, and frequencies are in cycles per
working sample.
"""

from functools import cache

import numpy as np
from scipy.special import fdtri

from wavelock.golden.carrier.config import (
    FFT,
    FRAME,
    MOST_FRAMES,
    ORDERS,
    SIZE_BITS,
    WIDTH,
    CarrierConfig,
)
from wavelock.golden.carrier.ports import (
    HALF_BITS,
    REFERENCE_BINS,
    SCAN_WORDS,
    SECOND_SCAN,
    SUM_SHIFT,
    THRESHOLD_FRACTION,
    WIDE_SCAN,
    Event,
    In,
    Line,
    Out,
)
from wavelock.golden.carrier.tracker import in_band, on_step_grid
from wavelock.golden.carrier.tuning import FALSE_ALARMS, KEYED_FLATNESS, ORDER_WEIGHT
from wavelock.golden.machines.former import Program, Term, maximum, minimum, rounded

_LEVEL_UNIT = 2**SUM_SHIFT / REFERENCE_BINS / FRAME / (FFT.weights**2).sum() / 4 ** (WIDTH - 1)


@cache
def threshold_curve() -> list[float]:
    """What noise exceeds with FALSE_ALARMS after K frames, as a polynomial in K^-1/2."""
    frames = np.geomspace(1, MOST_FRAMES, 40)
    ratio = fdtri(2 * frames, 2 * frames * REFERENCE_BINS, 1 - FALSE_ALARMS)
    fit = np.polyfit(frames**-0.5, ratio, 4, w=1 / ratio)
    return [round(float(term), 3) for term in fit]  # the same on every machine


def clear_average(p: Program) -> None:
    v = p.variables
    v.frames = v.powers = v.squared_powers = v.flatness = 0


def _write_threshold(p: Program, ratio: Term) -> None:
    p.write(Out.THRESHOLD, ratio * (2**THRESHOLD_FRACTION / REFERENCE_BINS))


def open_frame(p: Program) -> None:
    """Wait for a frame, and let its spectra join the average."""
    v = p.variables
    p.wait(Event.FRAME)
    power, squares = (
        p.let((p.read(high) * 2**HALF_BITS + p.read(high + 1) + 1) / 4**SIZE_BITS)
        for high in (In.WINDOWED_HIGH, In.SQUARES_HIGH)
    )
    sizes = p.let(p.read(In.SIZES) / 2**SIZE_BITS)
    v.ends = p.read(In.ENDS)
    v.frames += 1
    v.per_frames = p.inverse(v.frames)
    v.powers += power
    v.squared_powers += power * power
    v.flatness += power * (sizes * sizes / FRAME) * p.inverse(squares)
    # Frames of unequal power count as fewer.
    spread = p.let(p.root(v.squared_powers) * p.inverse(v.powers))
    first, *others = threshold_curve()
    ratio: Term | float = first
    for term in others:
        ratio = spread * ratio + term
    v.threshold = ratio
    _write_threshold(p, v.threshold)
    p.write(Out.ACCUMULATE, v.frames < 2)
    half = p.let(p.read(In.MORE_BINS) / (2 * FRAME))
    v.band_middle = p.read(In.FIRST_BIN) / FRAME + half
    v.band_reach2 = (half + 1 / FRAME) * (half + 1 / FRAME)


class _Found:
    """What a scan found. Its `power` is that of three bins over the floor, or zero."""

    def __init__(self, p: Program, scan: int) -> None:
        self.words = words = [p.read(scan * SCAN_WORDS + word) for word in Line]
        self.unit = p.let(words[Line.SCALE] * (p.variables.per_frames * _LEVEL_UNIT))
        self.excess = p.let(
            (words[Line.PEAK] - words[Line.LEAST]) + (words[Line.BELOW] + words[Line.ABOVE])
        )
        self.power = p.let(self.excess * self.unit)

    def cycles(self, p: Program) -> Term:
        tilt = (self.words[Line.ABOVE] - self.words[Line.BELOW]) * p.inverse(self.excess)
        return p.wrap((self.words[Line.BIN] + tilt) / FRAME)

    def choose(self, p: Program, spectrum: int) -> None:
        v, words = p.variables, self.words
        v.found, v.found_order, v.per_found = spectrum, ORDERS[spectrum], 1 / ORDERS[spectrum]
        v.bin, v.line, v.power = words[Line.BIN], self.cycles(p), self.power
        v.floor = words[Line.FLOOR] * self.unit
        v.density = (words[Line.FLOOR] + words[Line.LEAST]) * self.unit * (FRAME / 2)
        # The average ends when the line has twice the excess that it needs.
        sure = words[Line.PEAK] > (v.threshold * 2 - 1) * words[Line.FLOOR]
        v.final = maximum(v.full, sure * (v.frames > 3) if ORDERS[spectrum] == 4 else sure)


def _resolve(p: Program) -> None:
    """`alias`: what to add to the line before the order divides it.

    The carrier is that candidate about which the plain spectrum is most nearly symmetric. A second
    line adds candidates, because a symbol rate gives lines too, and pi/4-DQPSK has two equal ones.
    """
    v = p.variables
    _write_threshold(p, (v.threshold + 1) / 2)
    p.write(Out.SPECTRUM, v.found)
    p.write(Out.RESCAN, v.bin)
    p.wait(Event.DONE)
    second = _Found(p, SECOND_SCAN)
    apart = p.let(p.wrap(second.cycles(p) - v.line))
    v.kinds = 1 + (second.power > v.power / 4) + (second.power > v.power / 2) * 2
    v.trial, v.next_1, v.next_2, v.next_3 = 0, apart, apart / 2, apart / 2 + 0.5
    v.most_mirrored = -1
    p.label("kind")
    v.aliases = v.found_order
    p.label("alias")
    p.write(Out.MIRROR, (v.line + v.trial) * (v.per_found * FRAME))
    p.wait(Event.DONE)
    mirrored = p.read(In.ANSWER)
    v.aliases -= 1
    with p.when(mirrored > v.most_mirrored):
        v.most_mirrored, v.alias = mirrored, v.trial
    v.trial += 1
    p.jump("alias", v.aliases)
    v.trial, v.next_1, v.next_2 = v.next_1, v.next_2, v.next_3
    v.kinds -= 1
    p.jump("kind", v.kinds)


def _choose(p: Program) -> list[_Found]:
    """Choose the strongest line that is allowed, or go to "decided" if there is none to act on."""
    v = p.variables
    wanted = p.read(In.ORDER)
    allowed = [p.let(wanted * (wanted - m) * (wanted - m) < 0.5) for m in ORDERS]
    *found, wide = (_Found(p, scan) for scan in range(WIDE_SCAN + 1))
    keyed = p.let(wide.power * (v.flatness < v.powers * KEYED_FLATNESS))
    plain = p.let(maximum(found[0].power, keyed) * allowed[0])
    v.best = plain
    for n in 1, 2:
        score = p.let(found[n].power * (allowed[n] * ORDER_WEIGHT**n))
        with p.when(score > v.best):
            v.best = score
            found[n].choose(p, n)
    with p.when(v.best > plain):
        p.jump("decided", v.final, unless=True)
        _resolve(p)
        p.jump("chosen", in_band(p, (v.line + v.alias) * v.per_found))
        v.final = v.full
    p.jump("decided", plain, unless=True)
    v.alias = 0
    with p.when(keyed > found[0].power):
        wide.choose(p, 0)
        p.jump("chosen")
    found[0].choose(p, 0)
    p.label("chosen")
    return found


def _revise(p: Program, offset: Term) -> None:
    """Average an offset that agrees with the one in use. Take another once it has outvoted it."""
    v = p.variables
    change = p.let(p.wrap((offset - v.offset) * v.per_order) * v.order)
    with p.when(change * change < (2 / FRAME) ** 2):
        v.agreed = minimum(v.agreed + 1, 16)
        v.offset += on_step_grid(change * p.inverse(v.agreed))
        p.jump("decided")
    v.agreed -= 1
    with p.when(v.agreed < 1):
        _set_offset(p, offset)


def _set_offset(p: Program, offset: Term) -> None:
    p.variables.offset, p.variables.agreed = on_step_grid(p.wrap(offset / 4) * 4), 1


def _own_power(p: Program, found: list[_Found], cycles: Term) -> Term:
    """What the average holds at the line that the tracker follows."""
    v = p.variables
    p.write(Out.SPECTRUM, v.spectrum)
    middle, words = p.let(rounded(cycles * FRAME)), []
    for side in -1, 0, 1:
        p.write(Out.PROBE, middle + side)
        p.wait(Event.DONE)
        words.append(p.read(In.ANSWER))
    units = [f.unit * ((v.spectrum - n) * (v.spectrum - n) < 0.5) for n, f in enumerate(found)]
    level = (words[0] + words[1] + words[2]) * REFERENCE_BINS * (units[0] + units[1] + units[2])
    return p.let(maximum(level - v.floor * 3, 0))


def decide(p: Program, config: CarrierConfig) -> None:
    """Go to "decided" if the tracker is to stay as it is, or else take the line for its start."""
    v = p.variables
    p.wait(Event.SPECTRA)
    v.held *= 1 - 1 / 64
    v.final = v.full = p.let(v.frames > MOST_FRAMES - 1)
    found = _choose(p)

    young = (v.blocks < 32) + (v.age < 32) * (v.blocks * v.length < config.hold)
    with p.when(v.order, v.locked + young):
        half_ago = v.drift * v.per_length * ((v.frames - 2) * (FRAME / 2))
        then = p.let(v.step + (v.speed - half_ago) * v.per_length)  # in the average's middle
        whole = p.let(rounded(v.line - then))
        apart = p.let((v.line - then - whole) * FRAME)
        reach = p.let(maximum(v.per_length * 128, 2))
        same_order = p.let((v.found - v.spectrum) * (v.found - v.spectrum) < 0.5)
        with p.when(same_order, apart * apart < reach * reach):
            p.jump("take", v.power < v.first_power * 16, unless=True)
            v.held, v.votes = maximum(v.held, v.power), 0
            v.noise += (v.density - v.noise) * (v.final / 8)
            with p.when(v.gap * v.length > FRAME, v.power > v.amplitude * v.amplitude / 16):
                v.amplitude = minimum(v.amplitude, p.root(v.power))  # it faded, and did not end
            with p.when(v.final, v.found):
                _revise(p, p.let(v.alias + whole))
            p.jump("decided")
        own = _own_power(p, found, then)
        fresh = p.let(v.power > v.held / 2)
        v.votes = (v.votes + v.final) * ((v.found < v.spectrum) * (v.power > own * 0.9) * fresh)
        stronger = v.power > own * (2 + same_order * (v.found > 0) * 3)
        p.jump("decided", stronger * (fresh * v.final) + (v.votes > 2), unless=True)
    p.label("take")
    v.spectrum, v.order, v.per_order = v.found, v.found_order, v.per_found
    v.held = v.first_power = v.power
    v.votes, v.noise = 0, v.density
    _set_offset(p, v.alias)
