"""The float model of `spotter`."""

import numpy as np

from wavelock.golden.spotter.config import ACTIVITY_SHIFT, COST_SHIFT, GAIN_SHIFT
from wavelock.golden.spotter.model import SpotterModel


class FloatSpotter(SpotterModel):
    dtype = np.float64

    def _vectors(self, products: np.ndarray) -> np.ndarray:
        return products / 2**GAIN_SHIFT

    def _costs(self, distances: np.ndarray) -> np.ndarray:
        return distances / 2**COST_SHIFT

    def _activity_costs(self, activity: np.ndarray) -> np.ndarray:
        return activity / 2**ACTIVITY_SHIFT

    def _word_costs(self, totals: np.ndarray, entry: int, lengths: np.ndarray) -> np.ndarray:
        return (totals[:, 1] - totals[:, 0] - entry) / lengths
