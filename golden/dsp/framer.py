"""Overlapping frames of a signal that comes in blocks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


class Framer:
    """Frames of `points` samples, each `hop` samples after the one before."""

    def __init__(self, points: int, hop: int, tail_frames: int = 0) -> None:
        self._points, self._hop, self._tail_frames = points, hop, tail_frames
        self._waiting = np.zeros(0, np.int64)

    def __call__(self, samples: np.ndarray, ends: bool) -> np.ndarray:
        """The frames that `samples` complete, as [frame, sample].

        If the signal `ends` with them, `tail_frames` more follow, filled up with zeros.
        """
        points, hop = self._points, self._hop
        waiting = np.concatenate([self._waiting, samples])
        count = max((len(waiting) - points) // hop + 1, 0) + self._tail_frames * ends
        self._waiting = waiting[len(waiting) if ends else count * hop :]
        padded = np.pad(waiting, (0, points + self._tail_frames * hop))
        return sliding_window_view(padded, points)[::hop][:count]
