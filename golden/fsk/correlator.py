"""The correlator: sums of the ring's samples under a window, each turned back by a frequency.

A window is flat, with a quarter of a sine for each flank. Its weight is the cosine of an angle, so
weight times phasor is the sum of two phasors, and needs no multiplier.
"""

import math

import numpy as np

from wavelock.golden.dsp.cordic import arctangents, cordic, gain
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.fsk.ports import ANGLE_BITS, FLANK_BITS, STEP_BITS, In, Out

PHASE_BITS, PHASOR = 8, 127  # the table's length, and its amplitude
SUM_SHIFT = 7  # a sum's bits that are dropped
ITERATIONS, GROWING = 11, 6  # of the CORDIC; the later ones would hardly change the magnitude
SUM_GAIN = 2 * PHASOR / 2**SUM_SHIFT  # of one sample at a window's top
SIZE_GAIN = SUM_GAIN * gain(GROWING)
_TURN, _FLANK, _ENTRIES = 1 << ANGLE_BITS, 1 << FLANK_BITS, 1 << PHASE_BITS
ARCTANGENTS = arctangents(ITERATIONS, ANGLE_BITS)
_PHASORS = PHASOR * np.exp(1j * math.tau * np.arange(_ENTRIES) / _ENTRIES)
COSINES, SINES = (np.rint(part).astype(np.int32) for part in (_PHASORS.real, _PHASORS.imag))
WEIGHT_SHIFT = FLANK_BITS - PHASE_BITS + 2  # a flank is a quarter of the table
_RAIL = 1 << 15


@kernel
def _taps(ports: np.ndarray, step: float, taps: np.ndarray, exact: bool) -> int:
    """Fill in the weighted cosines and sines, and return how many there are."""
    rise, slope, span = ports[Out.RISE.value], ports[Out.SLOPE.value], ports[Out.SPAN.value]
    size = int((span - rise) // slope) + 1
    if exact:
        along, rest, turned = int(rise), int(span - rise), 0
        for n in range(size):
            angle = _ENTRIES // 4 - (min(along, rest, _FLANK) >> WEIGHT_SHIFT)
            phase = turned >> (STEP_BITS - PHASE_BITS)
            ahead, behind = (phase + angle) & (_ENTRIES - 1), (phase - angle) & (_ENTRIES - 1)
            taps[0, n], taps[1, n] = COSINES[ahead] + COSINES[behind], SINES[ahead] + SINES[behind]
            along, rest, turned = along + int(slope), rest - int(slope), turned + int(step)
    else:
        phasor, turn = 2 * PHASOR + 0j, np.exp(1j * math.tau * step / 2**STEP_BITS)
        for n in range(size):
            height = min(rise + n * slope, span - rise - n * slope) / _FLANK
            weight = math.sin(math.pi / 2 * height) if height < 1 else 1.0
            taps[0, n], taps[1, n], phasor = (
                weight * phasor.real,
                weight * phasor.imag,
                phasor * turn,
            )
    return size


@kernel
def correlate(
    ring: np.ndarray,
    origin: int,
    ports: np.ndarray,
    taps: np.ndarray,
    results: np.ndarray,
    offset: int,
    gives_level: bool,
    exact: bool,
) -> None:
    """One command. `ring` has rows of I and Q, and `offset` is that of the results' offset binary.

    Doubles hold the exact model's sums without rounding.
    """
    dc_i, dc_q = ports[Out.DC_REAL.value], ports[Out.DC_IMAGINARY.value]
    step, shift = ports[Out.STEP.value], ports[Out.SHIFT.value]
    first, length = origin + int(ports[Out.CORRELATE.value]), 0
    total = change = size = angle = before = real = imaginary = 0.0
    for window in range(int(ports[Out.COUNT.value])):
        if shift or not window:
            length = _taps(ports, step + window * shift, taps, exact)
        at, real, imaginary = np.uint64(first + window * int(ports[Out.STRIDE.value])), 0.0, 0.0
        for k in range(np.uint64(length)):
            x = min(max(ring[0, at + k] - dc_i, -_RAIL), _RAIL - 1)
            y = min(max(ring[1, at + k] - dc_q, -_RAIL), _RAIL - 1)
            real += x * taps[0, k] + y * taps[1, k]
            imaginary += y * taps[0, k] - x * taps[1, k]
        real, imaginary = real / 2**SUM_SHIFT, imaginary / 2**SUM_SHIFT
        earlier, before = size, angle
        if exact:
            real, imaginary = np.floor(real), np.floor(imaginary)
            size, angle = cordic(int(real), int(imaginary), ARCTANGENTS, GROWING)
        else:
            size = math.hypot(real, imaginary) * SIZE_GAIN / SUM_GAIN
            angle = math.atan2(imaginary, real) / math.tau * _TURN
        size = real + offset if gives_level else size
        total, change = total + size, change + (abs(size - earlier) if window else 0.0)
    results[In.SIZE.value], results[In.TOTAL.value], results[In.CHANGE.value] = size, total, change
    results[In.TURN.value] = (angle - before) % _TURN
    results[In.REAL.value], results[In.IMAGINARY.value] = real + offset, imaginary + offset
