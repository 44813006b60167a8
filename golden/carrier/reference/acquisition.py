"""Which line of the averaged spectra to offer to the tracker, and which carrier it stands for."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME
from wavelock.golden.carrier.reference.frequencies import Band, wrap
from wavelock.golden.carrier.reference.spectra import Average, Line, strongest_line


class Candidate(NamedTuple):
    """The carrier lies at (line.frequency + alias_offset) / line.order."""

    line: Line
    alias_offset: float
    ends_average: bool


def ends_average(average: Average, line: Line) -> bool:
    """Whether more frames would add nothing: the line is well clear of the threshold."""
    is_clear = line.peak > (1 + tuning.CONFIDENT_EXCESS * (average.threshold() - 1)) * line.floor
    is_early = line.order == 4 and average.frames < tuning.QPSK_LEAST_FRAMES
    return average.is_full or (is_clear and not is_early)


def tone_line(average: Average, band: Band) -> Line | None:
    """The strongest line of the plain spectrum, which keying may have widened."""
    threshold = average.threshold()
    lines = [strongest_line(average, 1, threshold, band.mask())]
    if average.is_keyed:
        threshold *= tuning.WIDE_THRESHOLD_FACTOR
        lines.append(strongest_line(average, 1, threshold, band.mask(), tuning.WIDE_GUARD_BINS))
    return max(filter(None, lines), key=lambda line: line.power, default=None)


def weighted_power(line: Line) -> float:
    return float(line.power * tuning.ORDER_WEIGHT ** np.log2(line.order))


def symmetry(spectrum: np.ndarray, carrier: float) -> float:
    """The power that the spectrum shares with its mirror image about `carrier`."""
    centre = round(carrier * FRAME)
    groups = np.add.outer(tuning.MIRROR_OFFSETS, np.arange(tuning.MIRROR_GROUP_BINS))
    above = spectrum[(centre + groups) % FRAME].sum(axis=1)
    below = spectrum[(centre - groups) % FRAME].sum(axis=1)
    return float(np.minimum(above, below).sum())


def resolve_alias(average: Average, line: Line) -> float:
    """The alias offset for which the plain spectrum is most nearly symmetric about the carrier.

    The order folds that many carriers onto one line. A second line adds more possibilities,
    because a symbol rate gives lines too, and pi/4-DQPSK has two equal ones.
    """
    threshold = 1 + tuning.SECOND_LINE_EXCESS * (average.threshold() - 1)
    around = Band(line.peak_bin - tuning.APART_BINS, 2 * tuning.APART_BINS)
    second = strongest_line(average, line.order, threshold, ~around.mask())
    shifts = [0.0]
    if second and second.power > tuning.SECOND_LINE_SHARE * line.power:
        spacing = wrap(second.frequency - line.frequency)
        shifts.append(spacing)
        if second.power > tuning.EQUAL_LINE_SHARE * line.power:
            shifts += [spacing / 2, spacing / 2 + 0.5]  # a circle has two midpoints
    offsets = [shift + cycles for shift in shifts for cycles in range(line.order)]
    plain = average.spectrum(1)
    return max(offsets, key=lambda offset: symmetry(plain, (line.frequency + offset) / line.order))


def choose_candidate(average: Average, orders: list[int], band: Band) -> Candidate | None:
    """The strongest line at any of `orders` whose carrier is in the band.

    A PSK line is offered only as the average ends, since its alias needs a settled spectrum.
    """
    threshold, everywhere = average.threshold(), Band().mask()
    tone = tone_line(average, band) if 1 in orders else None
    psk = [strongest_line(average, order, threshold, everywhere) for order in orders if order > 1]
    best = max(filter(None, [tone, *psk]), key=weighted_power, default=None)
    if best and best.order > 1:
        if not ends_average(average, best):
            return None
        alias_offset = resolve_alias(average, best)
        if band.holds((best.frequency + alias_offset) / best.order):
            return Candidate(best, alias_offset, ends_average=True)
    return Candidate(tone, 0.0, ends_average(average, tone)) if tone else None
