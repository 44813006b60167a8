"""What the float and the bit-true model share: frames, the delay line and the peak.

With `b` delayed by `max_lag`, each lag sums a factor times a past sample of `a`. For correlation
the factor is `b`. For LMS it is `b` less its prediction, and the sums, times the step, are the
predictor's taps. A frame's end clears a correlation, while LMS keeps its taps.
"""

import itertools
from collections.abc import Callable

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.tdoa.config import TdoaConfig


class Correlator(Model):
    def __init__(self, config: TdoaConfig, add: Callable[..., None], dtype: type) -> None:
        self._config, self._add = config, add
        self._lms = config.registers[0].initial[0]
        self._sums: np.ndarray = np.zeros(config.lags, dtype)
        self._past = np.zeros((2, config.lags - 1), np.int64)

    def write(self, address: int, value: int) -> None:
        if address == 0:
            self._lms = int(value) & 1

    def process(self, block: Block) -> Block:
        config, samples, frames = self._config, np.array([block["a"], block["b"]]), []
        starts, ends = np.flatnonzero(block["first"]), np.flatnonzero(block["last"]) + 1
        edges = np.unique(np.concatenate([[0, samples.shape[1]], starts, ends]))
        for start, end in itertools.pairwise(edges):
            if block["first"][start]:
                self._sums[:] = self._past[:] = 0
            a, b = both = np.ascontiguousarray(
                np.hstack([samples[:, start:end][:, ::-1], self._past])
            )
            self._add(self._sums, a, b, self._lms, config.tap_shift)
            self._past = both[:, : config.lags - 1]
            if block["last"][end - 1]:
                frames.append(self._sums.copy())
                self._sums *= self._lms
        sums = np.array(frames, self._sums.dtype).reshape(-1, config.lags)
        lags = np.broadcast_to(np.arange(config.lags) - config.max_lag, sums.shape)
        best = np.maximum.accumulate(sums, axis=1)
        record = np.diff(best, axis=1, prepend=best[:, :1]) > 0
        peak = np.maximum.accumulate(np.where(record, lags, -config.max_lag), axis=1)
        last = (lags == config.max_lag).astype(np.int64)
        fields = {"sum": sums, "lag": lags, "peak": peak, "last": last}
        return {name: values.ravel() for name, values in fields.items()}
