"""Two channels as the core's input: weighted, brought to its level, and cut into frames."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import filtered
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.errors import WavelockError
from wavelock.golden.tdoa.config import TdoaConfig
from wavelock.golden.tdoa.scenarios import FRAME, LEVEL
from wavelock.golden.tdoa.weighting import Spectra

SEGMENT_S, SEGMENT_LAGS = 0.008, 12  # a segment of the spectra is at least this long


class Frames:
    """`source` gives the signal afresh at each call, in blocks with a column for each channel.

    `reach` is the longest delay that can occur, in samples. `name` is for messages.
    """

    def __init__(
        self,
        source: Callable[[], Iterable[np.ndarray]],
        rate_hz: float,
        reach: float,
        weighted: bool,
        name: str,
    ) -> None:
        size = max(min(SEGMENT_S * rate_hz, 1024), SEGMENT_LAGS * reach, 64)
        self.spectra = Spectra.of(source(), 1 << round(math.log2(size)))
        self._source, self._taps = source, self.spectra.taps() if weighted else np.ones(1)
        energy = peak = 0.0
        self._count = 0
        for piece in self._filtered():
            self._count += len(piece)
            energy, peak = energy + np.sum(piece**2), max(peak, np.abs(piece).max())
        if peak < 1e-12:
            raise WavelockError(f"{name} is silent")
        self._gain = min(LEVEL / math.sqrt(energy / (2 * self._count)), 0.999 / peak)

    def _filtered(self) -> Iterator[np.ndarray]:
        """The taps are real, so the two channels pass as one complex signal."""
        both = ((block - self.spectra.mean) @ [1, 1j] for block in self._source())
        return (np.column_stack([z.real, z.imag]) for z in filtered(both, self._taps))

    def blocks(self, config: TdoaConfig) -> Iterator[Block]:
        """Zeros at the end bring the last samples of the delayed channel into a correlation."""
        padding = config.max_lag if config.method == "correlation" else 0
        start, count = 0, self._count
        for piece in self._filtered():
            if start + len(piece) == count:
                piece = np.pad(piece, ((0, padding), (0, 0)))
            (a, b), index = quantise(piece * self._gain).T, start + np.arange(len(piece))
            last = ((index + 1) % FRAME == 0) | (index + 1 == count + padding)
            yield {"a": a, "b": b, "first": index == 0, "last": last}
            start += len(piece)
