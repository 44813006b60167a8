"""The bit-true model of `spotter`."""

import numpy as np

from wavelock.golden.spotter.config import (
    ACTIVITY_SHIFT,
    COST_FRACTION,
    COST_SHIFT,
    GAIN_SHIFT,
    LIMIT,
    TOTAL_BITS,
)
from wavelock.golden.spotter.model import SpotterModel


class BitTrueSpotter(SpotterModel):
    dtype = np.int64

    def _vectors(self, products: np.ndarray) -> np.ndarray:
        return (products + (1 << GAIN_SHIFT - 1)) >> GAIN_SHIFT

    def _costs(self, distances: np.ndarray) -> np.ndarray:
        return (distances.astype(np.int64) + (1 << COST_SHIFT - 1)) >> COST_SHIFT

    def _activity_costs(self, activity: np.ndarray) -> np.ndarray:
        return activity >> ACTIVITY_SHIFT

    def _word_costs(self, totals: np.ndarray, entry: int, lengths: np.ndarray) -> np.ndarray:
        """The history keeps whole costs, modulo TOTAL_BITS."""
        before, after = (totals >> COST_FRACTION).T
        total = (after - before - (entry >> COST_FRACTION)) % (1 << TOTAL_BITS)
        return np.minimum((total << COST_FRACTION) // lengths, LIMIT.high)
