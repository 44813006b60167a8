"""What the core's output, taken over a whole run, does and does not show."""

import math

import numpy as np


class FoldCheck:
    """Stripping by order K cannot tell offsets apart that differ by the rate over K.

    If symbols span several samples, a wrong one shows: the corrected signal still turns.
    """

    def __init__(self, order: int) -> None:
        self._order, self._turn, self._energy, self._count = order, 0j, 0.0, 0

    def add(self, corrected: np.ndarray, locked: np.ndarray) -> None:
        if self._order > 1:
            signal = corrected * locked
            self._turn += np.vdot(signal[:-1], signal[1:])
            self._energy += np.vdot(signal, signal).real
            self._count += int(locked.sum())

    @property
    def offset(self) -> float:
        """How far the carrier seems to lie from the estimate, in cycles per sample."""
        alias = round(np.angle(self._turn) / (2 * math.pi) * self._order)
        if alias and abs(self._turn) > self._energy * max(0.1, 5 / math.sqrt(self._count)):
            return alias / self._order
        return 0.0
