"""Spectral gains with a decision-directed prior: Wiener's, and Ephraim and Malah's log-MMSE."""

import numpy as np
import scipy.special

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.speech.noise import NoiseTracker

LEAST_PRIOR = 10**-2.5

# exp(E1(v) / 2) sqrt(v) is smooth down to v = 0, and equals sqrt(v) beyond the table.
_STEP, _END = 1 / 256, 16
_V = np.maximum(np.arange(0, _END + 2 * _STEP, _STEP), 1e-30)
_LIFT = np.exp(scipy.special.exp1(_V) / 2) * np.sqrt(_V)


@kernel
def _gains(power: np.ndarray, noise: np.ndarray, last: np.ndarray, log_mmse: bool) -> np.ndarray:
    gains = np.empty_like(power)
    for frame in range(len(power)):
        for k in range(len(last)):
            snr = power[frame, k] / noise[frame, k]
            prior = max(0.9 * last[k] / noise[frame, k] + 0.1 * max(snr - 1, 0), LEAST_PRIOR)
            gain = prior / (1 + prior)
            v = max(gain * snr, 1e-30)
            if log_mmse and v < _END:
                row = int(v / _STEP)
                lift = _LIFT[row] + (v / _STEP - row) * (_LIFT[row + 1] - _LIFT[row])
                gain = min(gain * lift / np.sqrt(v), 1.0)
            gains[frame, k] = gain
            last[k] = gain * gain * power[frame, k]
    return gains


class Gains:
    """Turns the power of consecutive frames into their gains and their noise spectra."""

    def __init__(self, start: np.ndarray, log_mmse: bool) -> None:
        self._tracker, self._last = NoiseTracker(start), np.zeros_like(start)
        self._log_mmse = log_mmse

    def __call__(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        noise = self._tracker(power)
        return _gains(power, noise, self._last, self._log_mmse), noise
