"""The average's threshold, and the lines that the scanner finds with it."""

from functools import cache

import numpy as np
from scipy.special import fdtri

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FFT, FRAME, MOST_FRAMES, SIZE_BITS, WIDTH
from wavelock.golden.carrier.ports import (
    HALF_BITS,
    SUM_SHIFT,
    THRESHOLD_FRACTION,
    In,
    Line,
    Out,
    scan_port,
)
from wavelock.golden.carrier.program.frequencies import BIN, squared
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.machines.formulas import (
    Condition,
    Term,
    approximate_reciprocal,
    approximate_root,
    read,
    wrapped,
)
from wavelock.golden.machines.language import Program, Var

# The power that a step of a scan's levels stands for, after one frame and at a scale of 1.
_LEVEL_UNIT = (
    2**SUM_SHIFT / tuning.REFERENCE_BINS / FRAME / (FFT.weights**2).sum() / 4 ** (WIDTH - 1)
)


@cache
def threshold_curve() -> list[float]:
    """The ratio that noise exceeds at the rate of false alarms, as a polynomial in frames^-1/2."""
    frames = np.geomspace(1, MOST_FRAMES, 40)
    ratio = fdtri(2 * frames, 2 * frames * tuning.REFERENCE_BINS, 1 - tuning.FALSE_ALARMS)
    fit = np.polyfit(frames**-0.5, ratio, 4, w=1 / ratio)
    return [round(float(term), 3) for term in fit]  # so that every computer builds one program


def write_threshold(p: Program, ratio: Term) -> None:
    p.write(Out.THRESHOLD, ratio * (2**THRESHOLD_FRACTION / tuning.REFERENCE_BINS))


def _sum_of_squares(high: In, low: In) -> Term:
    """One step is added, so that silence divides by no zero."""
    return (read(high) * 2**HALF_BITS + read(low) + 1) / 4**SIZE_BITS


class Average(Part):
    """The datapaths hold the averaged spectra. These are the statistics of their frames."""

    frames = Var()
    per_frames = Var()
    power_sum = Var()
    squared_power_sum = Var()
    flatness_sum = Var()  # of mean(r)^2 / mean(r^2) for each frame's envelope r, times its power
    threshold = Var()  # for the ratio of a bin to its noise floor

    def clear(self) -> None:
        self.frames = self.power_sum = self.squared_power_sum = self.flatness_sum = 0

    def add(self) -> None:
        """Have the datapaths add the new frame's spectra and scan them, which ends in SPECTRA."""
        p = self.p
        power = p.let(_sum_of_squares(In.WINDOWED_HIGH, In.WINDOWED_LOW))
        squares = p.let(_sum_of_squares(In.SQUARES_HIGH, In.SQUARES_LOW))
        magnitudes = p.let(read(In.SIZES) / 2**SIZE_BITS)
        self.frames += 1
        self.per_frames = approximate_reciprocal(self.frames)
        self.power_sum += power
        self.squared_power_sum += squared(power)
        self.flatness_sum += power * (squared(magnitudes) / FRAME) * approximate_reciprocal(squares)
        self.update_threshold()
        write_threshold(p, self.threshold)
        p.write(Out.ACCUMULATE, self.frames < 2)

    def update_threshold(self) -> None:
        """Frames of unequal power count as fewer."""
        per_root_frames = self.p.let(
            approximate_root(self.squared_power_sum) * approximate_reciprocal(self.power_sum)
        )
        first, *others = threshold_curve()
        polynomial: Term | float = first
        for coefficient in others:
            polynomial = per_root_frames * polynomial + coefficient
        self.threshold = polynomial

    @property
    def is_full(self) -> Condition:
        return self.frames > MOST_FRAMES - 1

    @property
    def is_keyed(self) -> Condition:
        return self.flatness_sum < self.power_sum * tuning.KEYED_FLATNESS


class Scan:
    """The strongest line of one scan, read from the scanner. Its `power` is 0 if there is none."""

    def __init__(self, p: Program, average: Average, number: int) -> None:
        self.peak_bin, self.peak, self.below, self.above, self.noisier, self.quieter, scale = (
            p.let(read(scan_port(number, word))) for word in Line
        )
        self.unit = p.let(scale * (average.per_frames * _LEVEL_UNIT))  # a level's step, as a power
        self.excess = p.let((self.peak - self.quieter) + (self.below + self.above))
        self.power = p.let(self.excess * self.unit)

    @property
    def frequency(self) -> Term:
        centroid = self.peak_bin + (self.above - self.below) * approximate_reciprocal(self.excess)
        return wrapped(centroid * BIN)

    @property
    def floor(self) -> Term:
        return self.noisier * self.unit

    @property
    def noise_power(self) -> Term:
        return (self.noisier + self.quieter) * self.unit * (FRAME / 2)
