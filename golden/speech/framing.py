"""Short-time spectra of a signal that comes in blocks, and the way back.

Frame l is samples 64 l - 96 to 64 l + 159, mirrored at the ends. It speaks for the hop in its
middle, samples 64 l to 64 l + 63. With another hop, these numbers scale.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

RATE_HZ = 8000
FRAME, HOP = 256, 64
BINS = FRAME // 2 + 1
MARGIN = (FRAME - HOP) // 2
_OVERLAP = FRAME // HOP


def _window(frame: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(frame) + 0.5) / frame)


WINDOW = _window(FRAME)


class Frames(NamedTuple):
    """Consecutive frames. Only the signal's last hop may be short."""

    samples: np.ndarray
    spectra: np.ndarray  # a row for each hop

    @property
    def power(self) -> np.ndarray:
        """Scaled so that white noise has its variance in every bin."""
        return (self.spectra.real**2 + self.spectra.imag**2) / (self.spectra.shape[1] - 1)


def analyse(blocks: Iterable[np.ndarray], hop: int = HOP) -> Iterator[Frames]:
    """`hop` is even."""
    frame = _OVERLAP * hop
    window, margin = _window(frame), (frame - hop) // 2

    def frames(padded: np.ndarray, samples: int) -> Frames:
        pieces = sliding_window_view(padded, frame)[::hop][: -(-samples // hop)]
        return Frames(padded[margin : margin + samples], scipy.fft.rfft(pieces * window))

    pending, lead = np.zeros(0), margin  # `lead` samples are yet to be mirrored in front
    for block in blocks:
        pending = np.concatenate([pending, block])
        if len(pending) >= 2 * frame:
            pending, lead = np.pad(pending, (lead, 0), "reflect"), 0
            samples = (len(pending) - frame) // hop * hop
            yield frames(pending, samples)
            pending = pending[samples:]
    if len(pending):
        yield frames(np.pad(pending, (lead, frame), "reflect"), lead + len(pending) - margin)


def _overlapped(pieces: np.ndarray, carried: np.ndarray, hop: int) -> np.ndarray:
    total = np.zeros((len(pieces) + _OVERLAP - 1) * hop)
    total[: len(carried)] = carried
    for start in range(0, _OVERLAP * hop, hop):
        total[start : start + len(pieces) * hop] += pieces[:, start : start + hop].ravel()
    return total


def synthesise(batches: Iterable[Frames], hop: int = HOP) -> Iterator[np.ndarray]:
    """Overlap-add: the inverse of `analyse`. Of `samples`, only the number counts."""
    total = weight = np.zeros(0)
    window = _window(_OVERLAP * hop)
    skip, owed = (len(window) - hop) // 2, 0
    for samples, spectra in batches:
        pieces = scipy.fft.irfft(spectra) * window
        total = _overlapped(pieces, total, hop)
        weight = _overlapped(np.broadcast_to(window**2, pieces.shape), weight, hop)
        done = len(pieces) * hop
        ready = total[skip:done] / weight[skip:done]
        total, weight, skip = total[done:], weight[done:], max(skip - done, 0)
        owed += len(samples) - len(ready)
        yield ready
    yield (total / weight)[skip : skip + owed]


def in_step(*streams: Iterable[np.ndarray]) -> Iterator[tuple[np.ndarray, ...]]:
    """Streams that are cut differently, as tuples of equally long blocks, up to the shortest."""
    sources = [iter(stream) for stream in streams]
    pending = [np.zeros(0) for _ in sources]
    while True:
        for n, source in enumerate(sources):
            while not len(pending[n]):
                if (block := next(source, None)) is None:
                    return
                pending[n] = block
        size = min(map(len, pending))
        yield tuple(block[:size] for block in pending)
        pending = [block[size:] for block in pending]
