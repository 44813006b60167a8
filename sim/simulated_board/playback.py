"""A signal as the words that simulated microphones or a converter put on a board's pins."""

from collections.abc import Iterable, Iterator

import numpy as np

from wavelock.boards.live.adc import AdcSource
from wavelock.boards.live.pdm import PdmSource
from wavelock.boards.live.source import Source
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.dsp.sigma_delta import MOST_LEVEL, Modulators

I2S_BITS = 24
_MOST_WORDS = 1 << 18  # made at a time


def _resampled(blocks: Iterable[np.ndarray], ratio: float) -> Iterator[np.ndarray]:
    if abs(ratio - 1) < 1e-12:
        yield from blocks
        return
    import soxr

    stream, size = None, max(1, int(_MOST_WORDS / ratio))
    for block in blocks:
        stream = stream or soxr.ResampleStream(1, ratio, block.shape[1], "float64")
        for start in range(0, len(block), size):
            yield stream.resample_chunk(np.ascontiguousarray(block[start : start + size]))
    if stream:
        yield stream.resample_chunk(block[:0], last=True)


def _pdm(
    source: PdmSource, blocks: Iterable[np.ndarray], decimation: int, ratio: float
) -> Iterator[np.ndarray]:
    """Silence goes first, so that the decimator's first sample is that of the signal."""
    modulate = Modulators(source.channels, np.random.default_rng(0))
    lead = round(source.decimator(decimation).first_centre_bits)
    yield modulate(np.zeros((lead, source.channels)))
    for block in _resampled(blocks, ratio * decimation):
        yield modulate(MOST_LEVEL * block.clip(-1, 1))


def pin_words(
    source: Source, blocks: Iterable[np.ndarray], decimation: int, ratio: float = 1.0
) -> Iterator[np.ndarray]:
    """`blocks` are by [time, channel], at full scale 1. `ratio` is the board's rate over theirs.

    live.cpp says what each part does with its words.
    """
    if isinstance(source, PdmSource):
        yield from _pdm(source, blocks, decimation, ratio)
        return
    for block in _resampled(blocks, ratio):
        if isinstance(source, AdcSource):
            codes = quantise(block, source.bits) + (source.is_offset << source.bits - 1)
            yield (codes % (1 << source.bits) << 16 * np.arange(source.channels)).sum(axis=1)
        else:
            yield (quantise(block, I2S_BITS) << 32 - I2S_BITS).ravel()
