"""From a clip as it was recorded to its word: one channel, at 8 kHz and full scale."""

import numpy as np

from wavelock.golden.words.endpoints import Utterance, find_word, without_padding
from wavelock.golden.words.features import RATE_HZ


def _one_channel(samples: np.ndarray) -> np.ndarray:
    """The channels' strongest common part. A plain mean would cancel those in antiphase."""
    if samples.shape[1] == 1:
        return samples[:, 0]
    mix = np.linalg.eigh(np.cov(samples.T, bias=True))[1][:, -1]
    return (samples * mix).sum(axis=1)


def _is_idle(samples: np.ndarray) -> bool:
    """Whether this is a converter at rest. Its last bit flips in clicks, which can seem pitched."""
    counts = np.unique(samples, return_counts=True)[1]
    return len(counts) <= 3 and counts.max() > 0.6 * len(samples)


def _resampled(samples: np.ndarray, rate_hz: float) -> np.ndarray:
    if rate_hz == RATE_HZ or not len(samples):
        return samples
    # A power of two, with room for the filter's ringing to die before it wraps.
    size = 1 << int(len(samples) + rate_hz / 10).bit_length()
    ratio = RATE_HZ / rate_hz
    spectrum = np.fft.rfft(samples - samples.mean(), size)
    return np.fft.irfft(spectrum, max(2, round(size * ratio)))[: round(len(samples) * ratio)]


def utterance_of(samples: np.ndarray, rate_hz: float) -> Utterance | None:
    """The likeliest word in `samples` [frame, channel], or None for silence."""
    if all(map(_is_idle, samples.T)):
        return None
    samples = _one_channel(samples / (np.abs(samples).max() or 1))
    return find_word(_resampled(without_padding(samples), rate_hz))
