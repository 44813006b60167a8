"""The bit-true steps that the loops share."""

from typing import Any

import numpy as np

from wavelock.golden.dsp.fixed import kernel, wrap
from wavelock.golden.dsp.mixer import mixer, rounded
from wavelock.golden.dsp.nco import phasor
from wavelock.golden.dsp.polar import ANGLE_BITS, polar
from wavelock.golden.frequency.config import REMOVAL_NCO
from wavelock.golden.frequency.model import Shape

_REMOVAL_TABLE, _REMOVAL_BITS = REMOVAL_NCO.table, REMOVAL_NCO.lookup_bits


@kernel
def mix(state: Any, shape: Shape, table: np.ndarray, step: int, i: int, q: int) -> tuple[int, int]:
    """Advance the NCO by `step`, and turn the sample back by its phase."""
    state.phase = (state.phase + step) & ((1 << shape.frequency_bits) - 1)
    top = state.phase << shape.lookup_bits >> shape.frequency_bits
    cos, sin = phasor(top, shape.lookup_bits, table)
    return mixer(i, q, cos, sin)


@kernel
def remove_modulation(i: int, q: int, shift: int) -> tuple[int, int]:
    """The sample with its angle times 2^shift, and its size kept to within 3%."""
    top = (polar(i, q)[0] << shift >> (ANGLE_BITS - _REMOVAL_BITS)) & ((1 << _REMOVAL_BITS) - 1)
    cos, sin = phasor(top, _REMOVAL_BITS, _REMOVAL_TABLE)
    small, large = min(abs(i), abs(q)), max(abs(i), abs(q))
    size = max(large, large - (large >> 3) + (small >> 1))
    return rounded(size * cos), rounded(size * sin)


@kernel
def eighths(error: int, bits: int) -> int:
    """The size of an error, in whole eighths of a turn of `bits` bits."""
    return (error ^ (error >> 63)) >> (bits - 3)


@kernel
def refold(estimate: int, bits: int) -> int:
    """An estimate brought back within 3/4 of a cycle, where it has `bits` bits to the cycle.

    It may pass half a cycle, so that noise there does not throw it to the other end of the range
    and spoil its moving average.
    """
    estimate = wrap(estimate, bits + 1)
    beyond = (estimate ^ (estimate >> 63)) >> (bits - 2) == 3
    return wrap(estimate, bits) if beyond else estimate


@kernel
def windowed(state: Any, window: np.ndarray, word: int) -> int:
    """The sum of the last estimates. This moves the window on."""
    state.total += word - window[state.fill, 2]
    window[state.fill, 2] = word
    state.fill = state.fill + 1 if state.fill + 1 < len(window) else 0
    return state.total
