"""Fitting a recording's level into 16 bits."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wavelock.golden.dsp.level import needed_gain, stepped
from wavelock.golden.errors import warn
from wavelock.host.recordings.recording import Recording


def needs_fitting(recording: Recording) -> bool:
    return recording.is_float or recording.is_wide


def input_gain(recording: Recording) -> float:
    """1, or with a warning a power of two, for floats or wide integers that ill suit 16 bits."""
    if not needs_fitting(recording) or (gain := needed_gain(recording.peak)) == 1:
        return 1.0
    warn(
        f"{recording.name} is {'over range' if gain < 1 else 'weak'} (peak {recording.peak:.3g}),"
        f" so it is scaled by {20 * math.log10(gain):+.0f} dB into 16 bits;"
        " results are at its own scale"
    )
    return gain


def fitted(recording: Recording) -> Recording:
    """`recording` at a level that suits 16 bits, for a core that does not measure the level."""
    gain = input_gain(recording)
    result = recording.mapped(lambda block: block * gain, is_float=False, is_wide=False)
    if not (recording.rest and needs_fitting(recording)):
        return result

    def rest(size: int) -> Iterator[np.ndarray]:
        steps = stepped(recording.later(size), gain if recording.peak else math.inf)
        return (block * step for block, step in steps)

    return replace(result, rest=rest)
