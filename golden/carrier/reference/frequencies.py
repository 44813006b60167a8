"""Frequencies and phases, which lie on a circle."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier.config import FRAME

BIN = 1 / FRAME  # cycles per working sample


def wrap(turns: float) -> float:
    """The same place on the circle, from -0.5 up to 0.5."""
    return (turns + 0.5) % 1 - 0.5


class Band(NamedTuple):
    """The bins from `first_bin` to `first_bin + more_bins`, which may pass the last bin."""

    first_bin: int = 0
    more_bins: int = FRAME - 1

    def mask(self) -> np.ndarray:
        return (np.arange(FRAME) - self.first_bin) % FRAME <= self.more_bins

    def holds(self, frequency: float) -> bool:
        """With a bin to spare at each edge, since a line lies up to a bin from its peak."""
        middle = (self.first_bin + self.more_bins / 2) * BIN
        return abs(wrap(frequency - middle)) < (self.more_bins / 2 + 1) * BIN
