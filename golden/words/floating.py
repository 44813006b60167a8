"""The distance engine in floats."""

import numpy as np

from wavelock.golden.words.competition import Competition
from wavelock.golden.words.config import (
    TIME_STEPS,
    WordsConfig,
)


class FloatWords(Competition):
    """The weights are not rounded, and the features need not be."""

    def __init__(self, config: WordsConfig) -> None:
        super().__init__(config, config.memory.copy())

    def _half(self, values: np.ndarray) -> np.ndarray:
        return values / 2

    def _firing_times(self, distances: np.ndarray, features: int, slope: int) -> np.ndarray:
        scale = TIME_STEPS * 2.0**-self._config.distance_fraction
        return np.floor(scale * distances / (2 * features))
