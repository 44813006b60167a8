"""How well a bin's phases fit each direction. `bits` zero gives the float model's form."""

import math

import numpy as np

from wavelock.golden.array.arithmetic import integer, times
from wavelock.golden.array.config import DIRECTIONS, FFT, X, Y
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import talkers as rules
from wavelock.golden.array.tables import (
    COSINES,
    DELAY_BITS,
    LIKELIHOOD_FRACTION,
    LIKELIHOOD_SCALE,
    LIKELIHOODS,
    MISFIT_BITS,
    MISFIT_SCALE,
    MISFIT_SHIFT,
    PHASE_BITS,
    SINES,
    VOTE_BITS,
)
from wavelock.golden.dsp.fixed import kernel

_POINTS = FFT.points


@kernel
def _sine(quarters: float, bits: int) -> float:
    if not bits:
        return math.sin(quarters * math.pi / 2)
    quarters -= 4 * (quarters > 3)
    quarters = 2 - quarters if quarters > 1 else quarters
    square, (first, third, fifth) = times(quarters, quarters, bits), scalings.SINE_SERIES
    return times(times(times(square, fifth, bits) + third, square, bits) + first, quarters, bits)


@kernel
def steer(delays: np.ndarray, memory: np.ndarray, angle: float, step: float, bits: int) -> float:
    """Fill a row of `delays`, in turns for each bin, for `angle` and for every `step` after it.

    Returns the squared slope of delay with azimuth: summed over the sensors, averaged over the
    rows, and times scalings.SLOPE_SCALE.
    """
    slopes, weight = 0.0, scalings.SLOPE_SCALE / len(delays)
    for row in range(len(delays)):
        quarters = times(times(angle + row * step, 64 / 90, bits), 1 / 64, bits)
        sin, cos = _sine(quarters, bits), _sine(quarters + 1, bits)
        for sensor in range(delays.shape[1]):
            x, y = memory[X + sensor], memory[Y + sensor]
            delays[row, sensor] = times(
                times(x, cos, bits) + times(y, sin, bits), 1 / _POINTS, bits
            )
            slope = times(y, cos, bits) - times(x, sin, bits)
            slopes += times(times(slope, weight, bits), slope, bits)
    return slopes


@kernel
def scan(
    phases: np.ndarray,
    bin_: int,
    delays: np.ndarray,
    tolerance: float,
    squares: np.ndarray,
    bits: int,
    misfits: np.ndarray,
    likelihoods: np.ndarray,
) -> float:
    """Fill in each row's misfit and likelihood, and return the likelihoods' sum.

    Phases are in turns. The tolerance and the misfits are times MISFIT_SCALE.
    """
    rows, sensors = delays.shape
    ceiling, shift, total = int((MISFIT_SCALE + tolerance) * 2**MISFIT_BITS), 1 + (sensors > 4), 0.0
    for row in range(rows):
        if bits:
            i = q = 0
            for sensor in range(sensors):
                expected = int(delays[row, sensor] * 2**DELAY_BITS) * bin_
                heard = int(phases[sensor] * 2**PHASE_BITS)
                angle = (heard - (expected >> (DELAY_BITS - PHASE_BITS))) & (2**PHASE_BITS - 1)
                i, q = i + COSINES[angle], q + SINES[angle]
            misfit = ceiling - squares[max(i, ~i) >> shift] - squares[max(q, ~q) >> shift]
            misfits[row] = misfit / 2**MISFIT_BITS
            likelihoods[row] = LIKELIHOODS[misfit >> MISFIT_SHIFT] / 2**LIKELIHOOD_FRACTION
        else:
            beam = 0j
            for sensor in range(sensors):
                beam += np.exp(2j * math.pi * (phases[sensor] - bin_ * delays[row, sensor]))
            misfits[row] = MISFIT_SCALE * (1 - abs(beam / sensors) ** 2) + tolerance
            exact = max(misfits[row] / MISFIT_SCALE, rules.MIN_TOLERANCE)
            likelihoods[row] = LIKELIHOOD_SCALE / exact**2
        total += likelihoods[row]
    return total


@kernel
def vote(votes: np.ndarray, likelihoods: np.ndarray, weight: float, bits: int) -> None:
    for direction in range(DIRECTIONS):
        if bits:
            product = integer(weight, bits) * int(likelihoods[direction] * 2**LIKELIHOOD_FRACTION)
            total = votes[direction] * 2**LIKELIHOOD_FRACTION + ((product >> (bits - 1)) + 1 >> 1)
            votes[direction] = min(total, 2**VOTE_BITS - 1) / 2**LIKELIHOOD_FRACTION
        else:
            votes[direction] += weight * likelihoods[direction]
