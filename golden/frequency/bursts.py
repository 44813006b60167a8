"""Where in a recording something is on the air, and in which band."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

Span = tuple[int, int]
Signal = Callable[[], Iterable[np.ndarray]]

_FRAME_SYMBOLS = 8
_MOST_BANDS = 512
_LEVELS_DB = np.arange(-200, 40, 0.5)
_QUIET_SHARE = 0.05  # of the time, at the least, in which a band holds only its noise
# That quantile is 2 dB under the noise's mean, and noise stays within 5 dB of its mean.
_ACTIVE_DB = 7.5
_STEADY_DB = 6
_DROPOUT_SYMBOLS = 4  # a shorter dip does not end a burst


def _frames(blocks: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Rows of `size` samples. What is left at the end is dropped."""
    pending = np.zeros(0, complex)
    for block in blocks:
        pending = np.concatenate([pending, block])
        if count := len(pending) // size:
            yield pending[: count * size].reshape(count, size)
            pending = pending[count * size :]


class Activity:
    """Compares the power in bands two symbol rates wide with each band's own quiet level.

    That sees a narrow signal in a wide recording, and ignores spurs and coloured noise.
    """

    def __init__(self, signal: Signal, samples_per_symbol: float) -> None:
        self._signal = signal
        self.frame = scipy.fft.next_fast_len(math.ceil(_FRAME_SYMBOLS * samples_per_symbol))
        self._step = max(_FRAME_SYMBOLS, self.frame // _MOST_BANDS)
        # A histogram for each band, and a last one for the strongest band.
        counts = np.zeros((math.ceil(self.frame / self._step) + 1, len(_LEVELS_DB) + 1), int)
        for levels in self._levels():
            bins = np.searchsorted(_LEVELS_DB, np.column_stack([levels, levels.max(axis=1)]))
            np.add.at(counts, (np.arange(len(counts)), bins), 1)
        running = counts.cumsum(axis=1)

        def quantile(share: float) -> np.ndarray:
            bins = np.argmax(running >= share * running[:, -1:], axis=1)
            return _LEVELS_DB[np.minimum(bins, len(_LEVELS_DB) - 1)]

        quiet = quantile(_QUIET_SHARE)
        self._floors = quiet[:-1]
        self.is_steady = bool(quantile(1 - _QUIET_SHARE)[-1] - quiet[-1] < _STEADY_DB)

    def _levels(self) -> Iterator[np.ndarray]:
        for frames in _frames(self._signal(), self.frame):
            power = np.abs(scipy.fft.fft(frames) / self.frame) ** 2
            halves = np.add.reduceat(power, np.arange(0, self.frame, self._step), axis=1)
            yield 10 * np.log10(halves + np.roll(halves, 1, axis=1) + 1e-20)

    def spans(self) -> Iterator[Span]:
        """Stretches of active frames, with a frame more at each end."""
        start = stop = index = 0
        for levels in self._levels():
            for frame in index + np.flatnonzero((levels - self._floors).max(axis=1) > _ACTIVE_DB):
                if frame - 1 > stop or not stop:
                    if stop:
                        yield start * self.frame, stop * self.frame
                    start = max(0, int(frame) - 1)
                stop = int(frame) + 2
            index += len(levels)
        if stop:
            yield start * self.frame, (stop + (stop >= index)) * self.frame


def excerpts(blocks: Iterable[np.ndarray], spans: Iterable[Span]) -> Iterator[np.ndarray]:
    """The samples of each span. Spans are in order, and may overlap."""
    source, kept, kept_start = iter(blocks), np.zeros(0, complex), 0
    for start, stop in spans:
        parts, end = [kept], kept_start + len(kept)
        while end < stop and (block := next(source, None)) is not None:
            if end <= start:
                parts, kept_start = [], end
            parts.append(block)
            end += len(block)
        kept, kept_start = np.concatenate(parts)[start - kept_start :], start
        yield kept[: stop - start]


def occupied_band(samples: np.ndarray, samples_per_symbol: float) -> tuple[float, float]:
    """The lowest and highest tone, in cycles per sample; the band may reach past half the rate.

    They are where the spectrum peaks from moment to moment, which no weaker spur can move.
    """
    size = min(max(8, round(3 * samples_per_symbol)), len(samples))
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)
    frames = frames[:: max(1, size // 2, len(frames) * size >> 20)]
    padded = scipy.fft.next_fast_len(4 * size)
    power = np.abs(scipy.fft.fft(frames * np.hanning(size + 2)[1:-1], padded)) ** 2
    strength = power.max(axis=1)
    level = uniform_filter1d(strength, 8).max()  # of the strongest burst
    peaks = power.argmax(axis=1)[strength >= level / 5] / padded
    centre = np.angle(np.exp(2j * np.pi * peaks).sum()) / (2 * np.pi)
    low, high = centre + np.percentile((peaks - centre + 0.5) % 1 - 0.5, [1, 99])
    return float(low), float(high)


def keyed_spans(power: np.ndarray, samples_per_symbol: float) -> list[Span]:
    """Where the strongest transmitter is on: down to 9 dB under its level.

    Where the noise is far below, a fade may go down to 20 dB.
    """
    symbol = round(samples_per_symbol)
    level = uniform_filter1d(power, 12 * symbol).max()
    floor = np.percentile(uniform_filter1d(power, 4 * symbol), 1)
    on = uniform_filter1d(power, symbol) > max(min(level / 8, 30 * floor), level / 100)
    changes = np.flatnonzero(np.diff(on, prepend=False, append=False))
    starts, stops = changes[::2], changes[1::2]
    breaks = starts[1:] - stops[:-1] > _DROPOUT_SYMBOLS * symbol
    firsts, lasts = [*starts[:1], *starts[1:][breaks]], [*stops[:-1][breaks], *stops[-1:]]
    return [(int(first), int(last)) for first, last in zip(firsts, lasts, strict=True)]
