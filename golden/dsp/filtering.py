"""Linear-phase filtering of a signal that comes in blocks."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.fft

_STOP_DB = 65


def band_pass(low: float, high: float, skirt: float) -> np.ndarray:
    """Complex taps that pass `low` to `high` flat, and are 65 dB down `skirt` beyond either.

    All three are in cycles per sample. The design is a Kaiser window on a sinc.
    """
    width = min(high - low + skirt, 1.0)
    half = math.ceil((_STOP_DB - 7.95) / (2.285 * 2 * math.pi * skirt) / 2)
    n = np.arange(-half, half + 1)
    low_pass = width * np.sinc(width * n) * np.kaiser(len(n), 0.1102 * (_STOP_DB - 8.7))
    return low_pass / low_pass.sum() * np.exp(1j * math.pi * (low + high) * n)


def filtered(
    blocks: Iterable[np.ndarray], taps: np.ndarray, prompt: bool = False
) -> Iterator[np.ndarray]:
    """`blocks` through an odd number of `taps`, with the delay taken out and the length kept.

    If `prompt`, each output comes as soon as its inputs have, and waits for no full transform.
    """
    overlap = len(taps) - 1
    size = 1 << max(14, (2 * overlap).bit_length())
    response = scipy.fft.fft(taps, size)

    def convolve(piece: np.ndarray) -> np.ndarray:
        return scipy.fft.ifft(scipy.fft.fft(piece, size) * response)[overlap : len(piece)]

    pending = np.zeros(overlap // 2, complex)
    for block in itertools.chain(blocks, [np.zeros(overlap // 2)]):
        pending = np.concatenate([pending, block])
        whole = range(0, len(pending) - size + 1, size - overlap)
        if whole:
            yield np.concatenate([convolve(pending[n : n + size]) for n in whole])
            pending = pending[whole[-1] + size - overlap :]
        if prompt and len(pending) > overlap:
            yield convolve(pending)
            pending = pending[len(pending) - overlap :]
    if len(pending) > overlap:
        yield convolve(pending)
