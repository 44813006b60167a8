"""The sums over the lags, in integers."""

import numpy as np

from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.tdoa.config import ERROR_BITS, SUM_BITS, TAP_BITS, TAP_FRACTION, TdoaConfig
from wavelock.golden.tdoa.correlator import Correlator


@kernel
def _integers(sums: np.ndarray, a: np.ndarray, b: np.ndarray, lms: int, shift: int) -> None:
    """`a` and `b` run backwards in time, and end with the samples before these."""
    lags = len(sums)
    for n in range(len(a) - lags, -1, -1):
        past, factor = a[n : n + lags], b[n + lags // 2]
        if lms:
            predicted = 1 << (TAP_FRACTION - 1)
            for k in range(lags):
                predicted += saturate(sums[k] >> shift, TAP_BITS) * past[k]
            factor = saturate(factor - (predicted >> TAP_FRACTION), ERROR_BITS)
        for k in range(lags):
            sums[k] = saturate(sums[k] + factor * past[k], SUM_BITS)


class BitTrueTdoa(Correlator):
    def __init__(self, config: TdoaConfig) -> None:
        super().__init__(config, _integers, np.int64)
