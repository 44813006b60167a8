"""From a word at 8 kHz to the vectors that the maps take."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

RATE_HZ = 8000
FRAME, HOP, FFT_SIZE = 128, 64, 256
FILTERS, CEPSTRA = 20, 12
PRE_EMPHASIS = 0.97
MAP_PARTS, BANK_PARTS = 9, 16
BANK_FEATURES = 2 * (CEPSTRA + 1) + 1
PLACE_SPAN = 3.0  # a part's place in the word runs from minus this to plus this
_FLOOR = 1e-12  # of the largest power: keeps the log of digital silence finite at any level


def framed(samples: np.ndarray, size: int = FRAME) -> np.ndarray:
    """A row every HOP samples. Rows of every `size` have the same centres; zeros pad the ends."""
    count = 1 + max(0, -(-(len(samples) - FRAME) // HOP))
    margin = (size - FRAME) // 2
    padded = np.pad(samples, (margin, (count - 1) * HOP + FRAME - len(samples) + margin))
    return sliding_window_view(padded, size)[::HOP]


@cache
def _mel_filters() -> np.ndarray:
    """[bin, filter]. The triangles' corners lie on whole bins."""
    mels = np.linspace(0, np.log10(1 + RATE_HZ / 2 / 700), FILTERS + 2)
    corners = np.floor((FFT_SIZE + 1) * 700 * (10**mels - 1) / RATE_HZ)
    bins = np.arange(FFT_SIZE // 2 + 1)
    return np.stack([np.interp(bins, corners[n : n + 3], [0, 1, 0]) for n in range(FILTERS)], 1)


@cache
def _cosines() -> np.ndarray:
    """Columns 1 to CEPSTRA of the orthonormal DCT-II."""
    angles = np.outer(np.arange(FILTERS) + 0.5, np.arange(1, CEPSTRA + 1)) * np.pi / FILTERS
    return np.sqrt(2 / FILTERS) * np.cos(angles)


def band_powers(samples: np.ndarray) -> np.ndarray:
    """[frame, 1 + FILTERS]: each frame's whole power, then that in each mel filter."""
    emphasised = np.append(samples[0], samples[1:] - PRE_EMPHASIS * samples[:-1])
    power = np.abs(np.fft.rfft(framed(emphasised) * np.hamming(FRAME), FFT_SIZE)) ** 2 / FFT_SIZE
    powers = np.column_stack([power.sum(axis=1), power @ _mel_filters()])
    return np.maximum(powers, max(_FLOOR * powers.max(), np.finfo(float).tiny))


def cepstra(powers: np.ndarray) -> np.ndarray:
    """[frame, 1 + CEPSTRA]: the log energy less its largest, then c1 to c12."""
    logs = np.log(powers)
    return np.column_stack([logs[:, 0] - logs[:, 0].max(), logs[:, 1:] @ _cosines()])


def middle(frames: np.ndarray, count: int) -> np.ndarray:
    return frames[np.clip(len(frames) // 2 - count // 2 + np.arange(count), 0, len(frames) - 1)]


def spread(frames: np.ndarray, count: int) -> np.ndarray:
    edges = np.arange(count + 1) * len(frames) // count
    return np.stack([frames[a : max(b, a + 1)].mean(0) for a, b in pairwise(edges)])


def word_vectors(frames: np.ndarray, bank: bool, choice: str) -> np.ndarray:
    """[part, feature], not yet scaled, from the `cepstra` of a word."""
    if choice == "middle":
        parts = middle(frames, MAP_PARTS)
    else:
        parts = spread(frames, BANK_PARTS if bank else MAP_PARTS)
    if not bank:
        return parts[:, 1:]
    padded = np.pad(parts, ((1, 1), (0, 0)), "edge")
    place = np.linspace(-PLACE_SPAN, PLACE_SPAN, len(parts))
    return np.column_stack([parts, padded[2:] - padded[:-2], place])
