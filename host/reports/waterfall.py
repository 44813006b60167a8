"""The spectrogram of a complex signal of any length, kept at the size of a picture."""

import math
from typing import Any

import numpy as np
import scipy.fft

_COLUMNS, _ROWS = 800, 256
_LIVE_SIZE = 1 << 13  # the longest transform of a signal whose length is not known


class Waterfall:
    """Shows `low` to `high` cycles per sample, of a signal that will have `frames` samples.

    Where that is not known, the columns merge in pairs each time that they are full.
    """

    def __init__(self, frames: int | None, low: float = -0.5, high: float = 0.5) -> None:
        low, high = max(low, -0.5), min(high, 0.5)
        longest = _LIVE_SIZE if frames is None else max(frames / 48, min(frames, 32))
        self._size = size = 1 << int(math.log2(min(_ROWS / (high - low), longest)))
        self._rows = slice(math.floor((low + 0.5) * size), math.ceil((high + 0.5) * size))
        self._window = np.hanning(size + 2)[1:-1]
        self._grows, self._spectra = frames is None, _COLUMNS if frames is None else frames // size
        self._sums = np.zeros((min(_COLUMNS, self._spectra), self._rows.stop - self._rows.start))
        self._counts = np.zeros(len(self._sums))
        self._pending, self._done, self._frames = np.zeros(0, complex), 0, 0

    def add(self, samples: np.ndarray) -> None:
        self._frames += len(samples)
        samples = np.concatenate([self._pending, samples])
        while self._grows and self._frames // self._size > self._spectra:
            for values in self._sums, self._counts:
                values[: _COLUMNS // 2], values[_COLUMNS // 2 :] = values[::2] + values[1::2], 0
            self._spectra *= 2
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
            vmin=max(
                levels.max() - 70,
                np.percentile(levels[: max(1, np.count_nonzero(self._counts))], 10),
            ),
        )
        axis.set(xlim=(0, self._frames / rate_hz), ylim=edges * rate_hz)
        axis.grid(False)
