"""A filter for both channels that favours the frequencies at which they agree.

It is the maximum-likelihood weighting of generalised cross-correlation, from measured coherence.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

HOPS = 4  # in a segment
FEWEST_SEGMENTS = 12  # with fewer, a coherence says nothing
MOST_COHERENCE = 0.9  # so that no narrow band takes over
CHANCE = 4  # over the number of segments: twice the coherence of unrelated noise
DEPTH = 1e-6  # bands this far below the strongest are not raised any further


@dataclass(frozen=True)
class Spectra:
    mean: np.ndarray  # of each channel
    cross: np.ndarray  # magnitude, by frequency
    coherence: np.ndarray  # squared magnitude
    segments: int

    @classmethod
    def of(cls, blocks: Iterable[np.ndarray], size: int) -> Self:
        """Welch's estimate over segments of `size`. A block has a column for each channel."""
        hop, window = size // HOPS, np.hanning(size)
        pending, total, count, segments = np.zeros((0, 2)), np.zeros(2), 0, 0
        powers, cross = np.zeros((2, size // 2 + 1)), np.zeros(size // 2 + 1, complex)
        for block in blocks:
            count += len(block)
            pending, total = np.concatenate([pending, block]), total + block.sum(axis=0)
            if len(pending) >= size:
                pieces = sliding_window_view(pending, size, axis=0)[::hop]
                spectra = np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * window)
                powers += np.sum(np.abs(spectra) ** 2, axis=0)
                cross += np.sum(spectra[:, 0].conj() * spectra[:, 1], axis=0)
                pending, segments = pending[len(pieces) * hop :], segments + len(pieces)
        coherence = np.abs(cross) ** 2 / np.maximum(powers.prod(axis=0), 1e-300)
        return cls(total / count, np.abs(cross), coherence, segments)

    @property
    def related(self) -> bool:
        """Whether one band, or all together, agree better than unrelated noise would."""
        if self.segments < FEWEST_SEGMENTS:
            return True
        # About every second segment is independent. For noise, these are then exponential.
        surprise = -(self.segments / 2 - 1) * np.log1p(-np.minimum(self.coherence[1:-1], 0.999999))
        bands = len(surprise)
        return bool(surprise.max() > math.log(bands) + 9 or surprise.mean() > 1 + 7 / bands**0.5)

    def taps(self) -> np.ndarray:
        """An odd number, symmetric. Without a coherence to go by, the filter passes all."""
        coherence = np.clip(self.coherence - CHANCE / max(self.segments, 1), 0, MOST_COHERENCE)
        if self.segments < FEWEST_SEGMENTS or not coherence.any():
            return np.ones(1)
        weight = coherence / (1 - coherence) / (self.cross / self.cross.max() + DEPTH)
        response = np.fft.fftshift(np.fft.irfft(np.sqrt(weight)))
        return np.append(response, response[0]) * np.hanning(len(response) + 1)
