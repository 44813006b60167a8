"""A delay of a whole number of samples, for signals that come in blocks."""

import numpy as np


class SampleDelay:
    """Gives the values of `samples` samples ago; those before the first count as zero."""

    def __init__(self, samples: int) -> None:
        self._history = np.zeros(samples, np.int64)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        padded = np.concatenate([self._history, values])
        self._history = padded[len(values) :]
        return padded[: len(values)]
