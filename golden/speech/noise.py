"""The noise spectrum, from the noisy signal alone (after Gerkmann and Hendriks, 2012).

Quantiles over a whole recording come from histograms of level, so memory does not grow with it.
"""

import math
from collections.abc import Iterable

import numpy as np

from wavelock.golden.fixed import kernel
from wavelock.golden.speech.framing import BINS, Frames

FLOOR = 1e-12
_PRESENT_SNR = 10**1.5  # assumed of a bin that holds speech
_LOWEST_DB, _HIGHEST_DB, _STEP_DB = -150, 20, 0.05


class _ByLevel:
    """Sums of rows, sorted into classes by the row's mean."""

    def __init__(self, columns: int) -> None:
        self.counts = np.zeros(round((_HIGHEST_DB - _LOWEST_DB) / _STEP_DB))
        self.sums = np.zeros((len(self.counts), columns))

    def add(self, rows: np.ndarray) -> None:
        steps = (10 * np.log10(rows.mean(axis=1)) - _LOWEST_DB) / _STEP_DB
        classes = np.clip(steps, 0, len(self.counts) - 1).astype(int)
        np.add.at(self.counts, classes, 1)
        np.add.at(self.sums, classes, rows)


def quietest_tenth(batches: Iterable[Frames]) -> np.ndarray:
    """The mean spectrum of the quietest tenth of the frames that are not all zero."""
    levels = _ByLevel(BINS)
    for batch in batches:
        power = batch.power
        levels.add(power[power.mean(axis=1) > 0])
    wanted = max(levels.counts.sum() // 10, 1)
    taken = np.clip(wanted - (np.cumsum(levels.counts) - levels.counts), 0, levels.counts)
    return np.maximum(taken / np.maximum(levels.counts, 1) @ levels.sums / wanted, FLOOR)


@kernel
def _track(power: np.ndarray, noise: np.ndarray, presence: np.ndarray) -> np.ndarray:
    tracked = np.empty_like(power)
    for frame in range(len(power)):
        if power[frame].any():
            for k in range(len(noise)):
                exponent = power[frame, k] / noise[k] * _PRESENT_SNR / (1 + _PRESENT_SNR)
                p = 1 / (1 + (1 + _PRESENT_SNR) * math.exp(-exponent))
                presence[k] = 0.95 * presence[k] + 0.05 * p
                if presence[k] > 0.99:  # or a rise of the noise would count as speech for ever
                    p = min(p, 0.99)
                heard = p * noise[k] + (1 - p) * power[frame, k]
                noise[k] = max(0.98 * noise[k] + 0.02 * heard, FLOOR)
        tracked[frame] = noise
    return tracked


class NoiseTracker:
    """Turns the power of consecutive frames into their noise spectra."""

    def __init__(self, start: np.ndarray) -> None:
        self._noise, self._presence = start.copy(), np.zeros(BINS)

    def __call__(self, power: np.ndarray) -> np.ndarray:
        return _track(power, self._noise, self._presence)


def noise_variance(batches: Iterable[Frames], start: np.ndarray) -> float:
    """r: the median of the noise's power over the frames that are not all zero."""
    tracker, levels = NoiseTracker(start), _ByLevel(1)
    for batch in batches:
        power = batch.power
        levels.add(tracker(power)[power.any(axis=1)].mean(axis=1, keepdims=True))
    if not levels.counts.any():
        return FLOOR
    middle = np.searchsorted(np.cumsum(levels.counts), levels.counts.sum() / 2)
    return float(levels.sums[middle, 0] / levels.counts[middle])
