"""The spectrogram of a complex signal of any length, kept at the size of a picture."""

import math
from typing import Any

import numpy as np
import scipy.fft

_COLUMNS, _ROWS = 800, 256


class Waterfall:
    """Shows `low` to `high` cycles per sample, of a signal that will have `frames` samples."""

    def __init__(self, frames: int, low: float = -0.5, high: float = 0.5) -> None:
        low, high = max(low, -0.5), min(high, 0.5)
        finest = min(_ROWS / (high - low), max(frames / 48, min(frames, 32)))
        self._size = size = 1 << int(math.log2(finest))
        self._frames = frames
        self._rows = slice(math.floor((low + 0.5) * size), math.ceil((high + 0.5) * size))
        self._window = np.hanning(size + 2)[1:-1]
        self._spectra = frames // size
        self._sums = np.zeros((min(_COLUMNS, self._spectra), self._rows.stop - self._rows.start))
        self._counts = np.zeros(len(self._sums))
        self._pending, self._done = np.zeros(0, complex), 0

    def add(self, samples: np.ndarray) -> None:
        samples = np.concatenate([self._pending, samples])
        count = min(len(samples) // self._size, self._spectra - self._done)
        pieces, self._pending = np.split(samples, [count * self._size])
        spectra = scipy.fft.fft(pieces.reshape(count, self._size) * self._window)
        power = np.abs(scipy.fft.fftshift(spectra, axes=1)[:, self._rows]) ** 2
        columns = (self._done + np.arange(count)) * len(self._sums) // self._spectra
        np.add.at(self._sums, columns, power)
        np.add.at(self._counts, columns, 1)
        self._done += count

    def draw(self, axis: Any, rate_hz: float) -> None:
        levels = 10 * np.log10(self._sums / np.maximum(self._counts, 1)[:, None] + 1e-30)
        edges = (np.array([self._rows.start, self._rows.stop]) - 0.5) / self._size - 0.5
        axis.imshow(
            levels.T,
            extent=(0, self._spectra * self._size / rate_hz, *(edges * rate_hz)),
            origin="lower",
            aspect="auto",
            vmin=max(levels.max() - 70, np.percentile(levels, 10)),
        )
        axis.set(xlim=(0, self._frames / rate_hz), ylim=edges * rate_hz)
        axis.grid(False)
