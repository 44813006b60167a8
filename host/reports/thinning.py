"""A series of any length, kept at the size that a plot can show."""

import numpy as np


class Envelope:
    """The least, mean and greatest value in each of at most `points` equal spans.

    NaN marks a value that is missing.
    """

    def __init__(self, points: int = 2000) -> None:
        self.span = 1
        self.count = 0
        self._points = points + points % 2
        self._low, self._high, self._sum, self._seen = self._empty(self._points)

    @staticmethod
    def _empty(size: int) -> list[np.ndarray]:
        return [np.full(size, np.nan), np.full(size, np.nan), np.zeros(size), np.zeros(size)]

    def add(self, values: np.ndarray) -> None:
        if not len(values):
            return
        while self.count + len(values) > self._points * self.span:
            self._halve()
        values = np.asarray(values, float)
        first, last = self.count // self.span, (self.count + len(values) - 1) // self.span
        starts = np.maximum(np.arange(first, last + 1) * self.span - self.count, 0)
        spans, present = slice(first, last + 1), ~np.isnan(values)
        self._low[spans] = np.fmin(self._low[spans], np.fmin.reduceat(values, starts))
        self._high[spans] = np.fmax(self._high[spans], np.fmax.reduceat(values, starts))
        self._sum[spans] += np.add.reduceat(np.where(present, values, 0), starts)
        self._seen[spans] += np.add.reduceat(present, starts, dtype=float)
        self.count += len(values)

    def _halve(self) -> None:
        old = self._low, self._high, self._sum, self._seen
        merges = np.fmin, np.fmax, np.add, np.add
        self._low, self._high, self._sum, self._seen = (
            np.concatenate([merge(values[::2], values[1::2]), rest])
            for merge, values, rest in zip(merges, old, self._empty(self._points // 2), strict=True)
        )
        self.span *= 2

    def series(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The index at the middle of each span, and its least, mean and greatest value."""
        used = -(-self.count // self.span)
        starts = np.arange(used) * self.span
        middles = (starts + np.minimum(starts + self.span, self.count) - 1) / 2
        mean = self._sum[:used] / np.where(self._seen[:used], self._seen[:used], np.nan)
        return middles, self._low[:used], mean, self._high[:used]
