"""What both models share. They differ in how they hold a bearing and cost a miss.

For a point p, a sensor at o and a bearing b, `cross` is the distance of p from the bearing line,
and `width` is sigma times the distance along it. The miss is u = |cross| / width. A path is at
`weight * start + (1 - weight) * end`, so both are linear in its two points.
"""

import itertools
from abc import abstractmethod

import numpy as np

from wavelock.golden.core import Block, beats, cut
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.nice.config import (
    AND,
    COSTS,
    DISTANCE_FRACTION,
    NEW_FRAME,
    NORMAL_FRACTION,
    POSITION_BITS,
    RATIO_BITS,
    RATIO_FRACTION,
    SIGMA_FRACTION,
    WORST,
    NiceConfig,
    NiceModel,
)

ROW_FIELDS = "x", "y", "end_x", "end_y", "step_x", "step_y", "count"
_COSTS = np.array(COSTS)
_REACH = 1 << (POSITION_BITS - 1)


@kernel
def _exact_cost(cross: float, width: float, graded: int, edge: int) -> int:
    u = min(abs(cross) / width, 4.0) if width > 0 else 4.0
    return min(WORST, int(2 * u * u + 0.5)) if graded else int(u * 2**RATIO_FRACTION >= edge)


@kernel
def _rounded_cost(cross: int, width: int, graded: int, edge: int) -> int:
    miss = (cross ^ (cross >> 63)) >> (NORMAL_FRACTION - DISTANCE_FRACTION)
    unit = width >> (SIGMA_FRACTION - DISTANCE_FRACTION)
    ratio = (1 << RATIO_BITS) - 1
    if miss >> (RATIO_BITS - RATIO_FRACTION) < unit:
        ratio = int(float(miss << RATIO_FRACTION) / float(unit))  # exact, and quicker than //
    return _COSTS[ratio] if graded else int(ratio >= edge)


@kernel
def _vote(records: np.ndarray, rows: np.ndarray, settings: tuple, exact: bool) -> np.ndarray:
    """A record is x, y, fuse, and for cross and then width the factors of a path's four numbers."""
    graded, edge, empty = settings
    out = np.zeros((3, len(rows)), np.int64)
    terms = np.empty((len(records), 4), records.dtype)
    for k in range(len(rows)):
        x, y, end_x, end_y, step_x, step_y, count = rows[k]
        for n in range(len(records)):
            r = records[n]
            for part in range(2):
                f = 3 + 4 * part
                terms[n, part] = r[f] * (x - r[0]) + r[f + 1] * (y - r[1])
                terms[n, part] += r[f + 2] * (end_x - r[0]) + r[f + 3] * (end_y - r[1])
                terms[n, 2 + part] = r[f] * step_x + r[f + 1] * step_y
        best, ties, index_sum = empty, 0, 0
        for j in range(count):
            if not (-_REACH <= x + j * step_x < _REACH and -_REACH <= y + j * step_y < _REACH):
                break
            score = frame = 0
            for n in range(len(records)):
                cross, width = terms[n, 0] + j * terms[n, 2], terms[n, 1] + j * terms[n, 3]
                if exact:
                    cost = _exact_cost(cross, width, graded, edge)
                else:
                    cost = _rounded_cost(int(cross), int(width), graded, edge)
                if records[n, 2] == NEW_FRAME:
                    score, frame = score + frame, cost
                    if score > best:  # it can only grow
                        break
                else:
                    frame = max(frame, cost) if records[n, 2] == AND else min(frame, cost)
            score += frame
            if score < best:
                best, ties, index_sum = score, 0, 0
            if score == best:
                ties, index_sum = ties + 1, index_sum + j
        out[0, k], out[1, k], out[2, k] = best, ties, index_sum
    return out


class Voter(NiceModel):
    _number: type

    def __init__(self, config: NiceConfig) -> None:
        super().__init__(config)
        self._records: list[list[float]] = []

    @abstractmethod
    def _factors(self, bearing: int, sigma: int, weight: int) -> list[float]: ...

    def _hold(self, block: Block) -> None:
        names = "first", "x", "y", "fuse", "bearing", "sigma", "weight"
        for first, x, y, fuse, *wedge in zip(
            *(block[name].tolist() for name in names), strict=True
        ):
            if first:
                self._records = []
            if len(self._records) < self._config.records:
                self._records.append([x, y, fuse, *self._factors(*wedge)])

    def process(self, block: Block) -> Block:
        results = [np.zeros((3, 0), np.int64)]
        settings = (*self._registers, (1 << self._config.score_bits) - 1)
        edges = np.flatnonzero(np.diff(block["row"], prepend=-1))
        for span in itertools.pairwise([*edges, beats(block)]):
            run = cut(block, *span)
            if run["row"][0]:
                records: np.ndarray = np.array(self._records, self._number).reshape(-1, 11)
                rows = np.column_stack([run[name] for name in ROW_FIELDS])
                results.append(_vote(records, rows, settings, self._number is float))
            else:
                self._hold(run)
        out: np.ndarray = np.hstack(results).astype(self._number)
        return dict(zip(("score", "ties", "index_sum"), out, strict=True))
