"""What both models of `mfcc` do alike: frames, the noise floor, and slopes."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Model, beats, cut, join
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.framer import Framer
from wavelock.golden.mfcc.config import (
    BANDS,
    CEPSTRA,
    DEPTH,
    FEATURES,
    FFT,
    FLOOR_FRAMES,
    HOLD_FRAMES,
    HOP,
    MARGIN,
    OPENING_FRAMES,
    REACH,
    SAMPLE,
    SILENCE,
    TAIL_FRAMES,
    MfccConfig,
)


def signals(block: Block) -> Iterator[tuple[Block, bool]]:
    """`block` cut after each `last`, and whether that piece ends a signal."""
    start = 0
    for end in (np.flatnonzero(block["last"]) + 1).tolist():
        yield cut(block, start, end), True
        start = end
    if start < beats(block):
        yield cut(block, start), False


@kernel
def _activity(
    levels: np.ndarray, floors: np.ndarray, counts: np.ndarray, rounds: bool
) -> np.ndarray:
    """Minimum statistics. `floors` has the smoothed levels, their least in two stretches, and
    their greatest.

    `counts` has the frames still to be left out, and those taken. Digital silence is left out,
    since it says nothing of the noise.
    """
    smooth, recent, earlier, peak = floors[0], floors[1], floors[2], floors[3]
    activity = np.zeros(len(levels), levels.dtype)
    for frame, level in enumerate(levels):
        if level.max() <= SILENCE:
            counts[0] = HOLD_FRAMES
        for band in range(BANDS):
            if not counts[1]:
                floors[:, band] = level[band]
            elif not counts[0]:
                rise = level[band] - smooth[band]
                smooth[band] += (rise + 2) // 4 if rounds else rise / 4
                if counts[1] % FLOOR_FRAMES == 0:
                    earlier[band], recent[band] = recent[band], smooth[band]
                recent[band] = min(recent[band], smooth[band])
                peak[band] = max(peak[band], smooth[band])
            floor = min(recent[band], earlier[band])
            activity[frame] += max(level[band] - floor - MARGIN, 0)
            if counts[1] < OPENING_FRAMES:
                activity[frame] += peak[band] - floor
        if counts[0]:
            counts[0] -= 1
        else:
            counts[1] += 1
    return activity


class MfccModel(Model):
    dtype: type

    def __init__(self, config: MfccConfig) -> None:
        self._config = config
        self._restart()

    def _restart(self) -> None:
        self._sample: int | None = None
        self._framer = Framer(FFT.points, HOP, TAIL_FRAMES)
        self._floors: np.ndarray = np.zeros((4, BANDS), self.dtype)
        self._counts = np.zeros(2, np.int64)
        self._rows: np.ndarray | None = None  # the latest cepstra, each with its activity

    @abstractmethod
    def _levels(self, frames: np.ndarray) -> np.ndarray:
        """[frame, band], which may lie below SILENCE."""

    @abstractmethod
    def _cepstra(self, levels: np.ndarray) -> np.ndarray: ...

    def _frames(self, samples: np.ndarray, ends: bool) -> np.ndarray:
        """Of the samples' first difference, which is the pre-emphasis and also takes DC away."""
        rises = np.diff(samples, prepend=samples[0] if self._sample is None else self._sample)
        self._sample = int(samples[-1])
        return self._framer(rises.clip(SAMPLE.low, SAMPLE.high), ends)

    def _features(self, frames: np.ndarray) -> Block:
        levels = np.maximum(self._levels(frames), SILENCE)
        activity = _activity(levels, self._floors, self._counts, self.dtype is np.int64)
        cepstra = self._cepstra(np.maximum(levels, levels.max(axis=1, keepdims=True) - DEPTH))
        rows = np.column_stack([cepstra, activity])
        before = rows[[0] * 2 * REACH] if self._rows is None else self._rows
        rows = np.concatenate([before, rows])
        self._rows, middle = rows[-2 * REACH :], rows[REACH:-REACH]
        slopes = rows[2 * REACH :, :CEPSTRA] - rows[: -2 * REACH, :CEPSTRA]
        return {
            "feature": np.column_stack([middle[:, 1:CEPSTRA], slopes]).ravel(),
            "activity": np.repeat(middle[:, CEPSTRA], FEATURES),
            "index": np.tile(np.arange(FEATURES), len(frames)),
            "last": np.zeros(FEATURES * len(frames), np.int64),
        }

    def process(self, block: Block) -> Block:
        results = [{field.name: np.zeros(0, np.int64) for field in self._config.outputs}]
        for piece, ends in signals(block):
            if len(frames := self._frames(piece["sample"], ends)):
                results.append(self._features(frames))
            if ends:
                results[-1]["last"][-1] = 1
                self._restart()
        return join(results)
