"""Two channels as the core's input: weighted, brought to its level, and cut into frames."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import filtered
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.errors import WavelockError
from wavelock.golden.tdoa.config import TdoaConfig
from wavelock.golden.tdoa.scenarios import FRAME, LEVEL
from wavelock.host.common.console import progress
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.doa.sensors import sensor_line
from wavelock.host.recordings import Recording, open_recording
from wavelock.host.tdoa.weighting import Spectra

SEGMENT_S, SEGMENT_LAGS = 0.008, 12  # a segment of the spectra is at least this long


def microphone_pair(recording: Recording, channels: Sequence[int] = (0, 1)) -> Recording:
    if recording.is_complex:
        raise WavelockError(f"{recording.name} holds complex samples, and tdoa takes real ones")
    if len(channels) != 2:
        raise WavelockError(f"a delay is between two channels, such as 0,1, not {len(channels)}")
    if not recording.peak:
        raise WavelockError(f"{recording.name} is silent")
    return sensor_line(recording, channels)


class Frames:
    """`reach` is the longest delay that can occur, in samples."""

    def __init__(self, pair: Recording, reach: float, weighted: bool) -> None:
        size = max(min(SEGMENT_S * pair.rate_hz, 1024), SEGMENT_LAGS * reach, 64)
        self.spectra = Spectra.of(pair, 1 << round(math.log2(size)))
        self._pair, self._taps = pair, self.spectra.taps() if weighted else np.ones(1)
        energy = peak = 0.0
        for piece in self._filtered():
            energy, peak = energy + np.sum(piece**2), max(peak, np.abs(piece).max())
        if peak < 1e-12:
            raise WavelockError(f"{pair.name} is silent")
        self._gain = min(LEVEL / math.sqrt(energy / (2 * pair.frames)), 0.999 / peak)

    def _filtered(self) -> Iterator[np.ndarray]:
        """The taps are real, so the two channels pass as one complex signal."""
        both = ((block - self.spectra.mean) @ [1, 1j] for block in self._pair.blocks())
        return (np.column_stack([z.real, z.imag]) for z in filtered(both, self._taps))

    def blocks(self, config: TdoaConfig) -> Iterator[Block]:
        """Zeros at the end bring the last samples of the delayed channel into a correlation."""
        padding = config.max_lag if config.method == "correlation" else 0
        start, count = 0, self._pair.frames
        for piece in progress(self._filtered(), self._pair.name, count):
            if start + len(piece) == count:
                piece = np.pad(piece, ((0, padding), (0, 0)))
            (a, b), index = quantise(piece * self._gain).T, start + np.arange(len(piece))
            last = ((index + 1) % FRAME == 0) | (index + 1 == count + padding)
            yield {"a": a, "b": b, "first": index == 0, "last": last}
            start += len(piece)


def feed(request: FeedRequest) -> Feed:
    """A file's first two channels, for `wavelock compare tdoa FILE`."""
    if not request.file:
        return scenario_feed(request)
    config = request.core.configure(**request.settings)
    pair = microphone_pair(open_recording(request.file, request.rate_hz, request.format))
    return Feed(config, Frames(pair, config.max_lag, weighted=True).blocks(config))
