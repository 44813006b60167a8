"""The noise spectrum, from the noisy signal alone (after Gerkmann and Hendriks, 2012).

Quantiles over a whole recording come from histograms of level, so memory does not grow with it.

A muted stretch says nothing of the noise, and the tracker would need seconds to climb back from
it. Dither and resampling leave it above zero, so it is known by how far it lies below the rest.
"""

import math
from collections.abc import Iterable

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.speech.framing import BINS, Frames

FLOOR = 1e-12
_PRESENT_SNR = 10**1.5  # assumed of a bin that holds speech
_MUTED_BY_MEAN = 1e-4  # a frame is muted below this share of the recording's mean power,
_MUTED_BY_NOISE = 1e-3  # or, once the noise is surveyed, below this share of its power
_STEADY_DB = 3.0  # from the 5th to the 15th percentile of level: noise 0.3 to 3, speech 4 to 17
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


def _quantile(counts: np.ndarray, share: float) -> int:
    """The class that holds it."""
    return int(np.searchsorted(np.cumsum(counts), share * counts.sum()))


def _unmuted(levels: _ByLevel) -> np.ndarray:
    """The counts without muted frames. With no steady noise above them, those are clean pauses."""
    powers = levels.sums.mean(axis=1)
    least = _MUTED_BY_MEAN * powers.sum() / max(levels.counts.sum(), 1)
    counts = levels.counts * (powers > least * levels.counts)
    spread_db = _STEP_DB * (_quantile(counts, 0.15) - _quantile(counts, 0.05))
    return counts if spread_db < _STEADY_DB else levels.counts


def quietest_tenth(batches: Iterable[Frames], bins: int = BINS) -> np.ndarray:
    """The mean spectrum of the quietest tenth of the frames that are not muted."""
    levels = _ByLevel(bins)
    for batch in batches:
        power = batch.power
        levels.add(power[power.mean(axis=1) > 0])
    counts = _unmuted(levels)
    wanted = max(counts.sum() // 10, 1)
    taken = np.clip(wanted - (np.cumsum(counts) - counts), 0, counts)
    return np.maximum(taken / np.maximum(counts, 1) @ levels.sums / wanted, FLOOR)


@kernel
def _track(
    power: np.ndarray, live: np.ndarray, noise: np.ndarray, presence: np.ndarray
) -> np.ndarray:
    tracked = np.empty_like(power)
    for frame in range(len(power)):
        if live[frame]:
            for k in range(len(noise)):
                exponent = power[frame, k] / noise[k] * _PRESENT_SNR / (1 + _PRESENT_SNR)
                p = 1 / (1 + (1 + _PRESENT_SNR) * math.exp(-exponent))
                presence[k] = 0.95 * presence[k] + 0.05 * p
                if presence[k] > 0.99:  # or a rise of the noise would count as speech for ever
                    p = min(p, 0.99)
                expected = p * noise[k] + (1 - p) * power[frame, k]
                noise[k] = max(0.98 * noise[k] + 0.02 * expected, FLOOR)
        tracked[frame] = noise
    return tracked


class NoiseTracker:
    """Turns the power of consecutive frames into their noise spectra."""

    def __init__(self, start: np.ndarray) -> None:
        self._noise, self._presence = start.copy(), np.zeros_like(start)
        self._least = _MUTED_BY_NOISE * start.mean()

    def live(self, power: np.ndarray) -> np.ndarray:
        """Which frames are not muted."""
        return power.mean(axis=1) > self._least

    def __call__(self, power: np.ndarray) -> np.ndarray:
        return _track(power, self.live(power), self._noise, self._presence)


def noise_variance(batches: Iterable[Frames], start: np.ndarray) -> float:
    """r: the median of the noise's power over the frames that are not muted."""
    tracker, levels = NoiseTracker(start), _ByLevel(1)
    for batch in batches:
        power = batch.power
        levels.add(tracker(power)[tracker.live(power)].mean(axis=1, keepdims=True))
    if not levels.counts.any():
        return FLOOR
    middle = _quantile(levels.counts, 0.5)
    return float(levels.sums[middle, 0] / levels.counts[middle])
