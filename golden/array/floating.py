"""The float models: an exact spectrum, exact beams, and no rounding in the trackers."""

import numpy as np

from wavelock.golden.array.config import FFT, HOP, LAST_BIN, ArrayConfig, ArrayIqConfig
from wavelock.golden.array.constants.talkers import FLOOR_POWER_LSB2
from wavelock.golden.array.emitters import EmitterModel
from wavelock.golden.array.talkers import TalkerModel


def spectra(snapshots: np.ndarray) -> np.ndarray:
    """Of every whole frame, as [frame, bin, sensor]."""
    frames = np.lib.stride_tricks.sliding_window_view(snapshots, FFT.points, axis=0)[::HOP]
    return np.fft.rfft(frames * FFT.weights)[..., : LAST_BIN + 1].transpose(0, 2, 1)


class FloatArray(TalkerModel):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config, 0)

    def _spectra(self, snapshots: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
        bins = spectra(snapshots[: (frames - 1) * HOP + FFT.points])
        levels = np.log2(np.maximum(np.abs(bins) ** 2 / FLOOR_POWER_LSB2, 1).sum(axis=2))
        return np.ascontiguousarray(np.angle(bins) / (2 * np.pi)), np.ascontiguousarray(levels)


class FloatArrayIq(EmitterModel):
    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(config, 0)
