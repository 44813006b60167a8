"""A symmetric FIR filter of even length, whose outputs are computed only where they are wanted."""

from collections.abc import Callable

import numpy as np

from wavelock.golden.dsp.fixed import kernel

TAP_FRACTION = 17


def low_pass(
    length: int, passband: float, stopband: float, before: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The first half of the taps of a filter that flattens the response `before` it.

    The edges are in cycles per sample. The error is nearly equiripple (Lawson's reweighting), and
    a twentieth as large in the stopband.
    """
    frequency = np.concatenate([np.linspace(0, passband, 100), np.linspace(stopband, 0.5, 100)])
    wanted = (frequency <= passband).astype(float)
    delays = (length - 1) / 2 - np.arange(length // 2)
    basis = 2 * np.cos(2 * np.pi * np.outer(frequency, delays)) * before(frequency)[:, None]
    basis *= np.where(wanted, 1, 20)[:, None]
    weights = np.ones(len(frequency))
    for _ in range(30):
        root = np.sqrt(weights / weights.sum())
        taps = np.linalg.lstsq(basis * root[:, None], wanted * root)[0]
        weights *= abs(basis @ taps - wanted)
    return taps / (2 * taps.sum())


@kernel
def _filtered(padded: np.ndarray, wanted: np.ndarray, half: np.ndarray) -> np.ndarray:
    out = np.zeros(len(wanted), padded.dtype)
    for n, start in enumerate(wanted):
        for k in range(len(half)):
            out[n] += half[k] * (padded[start + k] + padded[start + 2 * len(half) - 1 - k])
    return out


class Fir:
    """One real signal, in integers or in floats. Samples before the first count as zero."""

    def __init__(self, length: int, number: type) -> None:
        self._history: np.ndarray = np.zeros(length - 1, number)

    def __call__(self, values: np.ndarray, wanted: np.ndarray, half: np.ndarray) -> np.ndarray:
        """The exact sums at the samples that `wanted` marks. `half` is half of the taps."""
        padded = np.concatenate([self._history, values])
        self._history = padded[len(values) :]
        return _filtered(padded, np.flatnonzero(wanted), half)
