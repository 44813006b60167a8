"""The distance engine in integers."""

import numpy as np

from wavelock.golden.words.competition import Competition
from wavelock.golden.words.config import (
    COARSE_BITS,
    COARSE_FRACTION,
    SLOPE_FRACTION,
    WordsConfig,
)


class BitTrueWords(Competition):
    def __init__(self, config: WordsConfig) -> None:
        super().__init__(config, np.rint(config.memory).astype(np.int64))

    def _half(self, values: np.ndarray) -> np.ndarray:
        """Rounded down, which takes no adder. A state errs by less than one of its own bits."""
        return values >> 1

    def _firing_times(self, distances: np.ndarray, features: int, slope: int) -> np.ndarray:
        coarse = distances >> (self._config.distance_fraction - COARSE_FRACTION)
        return np.minimum(coarse, (1 << COARSE_BITS) - 1) * slope >> SLOPE_FRACTION
