"""The sums over the lags, in floats."""

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.tdoa.config import TAP_FRACTION, TdoaConfig
from wavelock.golden.tdoa.correlator import Correlator


@kernel
def _floats(sums: np.ndarray, a: np.ndarray, b: np.ndarray, lms: int, shift: int) -> None:
    lags = len(sums)
    for n in range(len(a) - lags, -1, -1):
        past, predicted = a[n : n + lags], 0.0
        for k in range(lags if lms else 0):
            predicted += sums[k] * past[k]
        factor = b[n + lags // 2] - predicted / (1 << (shift + TAP_FRACTION))
        for k in range(lags):
            sums[k] += factor * past[k]


class FloatTdoa(Correlator):
    def __init__(self, config: TdoaConfig) -> None:
        super().__init__(config, _floats, np.float64)
