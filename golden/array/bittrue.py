"""The bit-true models: the `fft` block, a CORDIC, and the trackers in their words."""

import numpy as np

from wavelock.golden.array.config import FFT, ArrayConfig, ArrayIqConfig
from wavelock.golden.array.emitters import EmitterModel
from wavelock.golden.array.spectra import polar_spectra
from wavelock.golden.array.talkers import TalkerModel


class BitTrueArray(TalkerModel):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config, config.word.fraction)

    def _spectra(self, snapshots: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
        return polar_spectra(snapshots, frames, *FFT.tables)


class BitTrueArrayIq(EmitterModel):
    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(config, config.word.fraction)
