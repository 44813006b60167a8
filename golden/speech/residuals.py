"""The thesis's two tests of whether residuals are white, at the 5% level."""

import math

import numpy as np
import scipy.special

LAGS = 20
CHI_SQUARE_LIMIT = float(scipy.special.chdtri(LAGS, 0.05))


class ResidualTests:
    """Gathers residuals block by block."""

    def __init__(self) -> None:
        self.count = self.sign_changes = 0
        self._sums, self._last = np.zeros(LAGS + 1), np.zeros(LAGS)

    def add(self, residuals: np.ndarray) -> None:
        if not len(residuals):
            return
        joined = np.concatenate([self._last, residuals])
        self._sums += np.correlate(joined, joined[LAGS:])[::-1]
        negative = joined[LAGS - bool(self.count) :] < 0
        self.sign_changes += int(np.count_nonzero(negative[1:] != negative[:-1]))
        self.count, self._last = self.count + len(residuals), joined[-LAGS:]

    @property
    def correlation(self) -> np.ndarray:
        """R(t) / R(0) for t from 1 to 20. Silence has none."""
        return self._sums[1:] / (self._sums[0] or 1)

    @property
    def statistic(self) -> float:
        return self.count * float(self.correlation @ self.correlation)

    @property
    def uncorrelated(self) -> bool:
        return self.statistic <= CHI_SQUARE_LIMIT

    @property
    def sign_change_range(self) -> tuple[int, int]:
        reach = 0.98 * math.sqrt(self.count)
        return math.ceil(self.count / 2 - reach), math.floor(self.count / 2 + reach)

    @property
    def signs_random(self) -> bool:
        low, high = self.sign_change_range
        return low <= self.sign_changes <= high
