"""A signal with a trace's frequency taken out. The core gives rows only, so this is not in it."""

import numpy as np
from scipy.signal import oaconvolve

from wavelock.golden.dsp.half_band import HALF_BAND_TAPS, HILBERT_TAPS

_REACH = HALF_BAND_TAPS // 2
_HILBERT = np.zeros(HALF_BAND_TAPS)
_HILBERT[_REACH + 1 :: 2], _HILBERT[_REACH - 1 :: -2] = HILBERT_TAPS, -HILBERT_TAPS


class Derotator:
    """Holds samples until their rows come. A real signal is made analytic first."""

    def __init__(self) -> None:
        self._held, self._done, self._turns = np.zeros(_REACH), 0, 0.0

    def add(self, samples: np.ndarray) -> None:
        self._held = np.concatenate([self._held, samples])

    def corrected(self, ends: np.ndarray, cycles: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """Up to the rows' last samples `ends`, at which they have `cycles` per sample, or NaN."""
        if not len(ends):
            return np.zeros(0, complex)
        lengths, count = np.diff(ends, prepend=self._done - 1), int(ends[-1]) + 1 - self._done
        before = np.repeat(ends, lengths) - np.arange(self._done, self._done + count)
        steps = np.repeat(cycles, lengths) - np.repeat(drift, lengths) * before
        turns = self._turns + np.cumsum(np.nan_to_num(steps))
        samples = self._held[_REACH : _REACH + count]
        if not np.iscomplexobj(samples):
            around = np.pad(self._held[: count + 2 * _REACH], (0, _REACH))
            samples = samples + 1j * oaconvolve(around, _HILBERT, "valid")[:count]
        self._held, self._done, self._turns = self._held[count:], self._done + count, turns[-1] % 1
        return samples * np.exp(-2j * np.pi * turns)
