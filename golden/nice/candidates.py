"""One vote: a log and rows of paths as the core's input, and its output as a path."""

from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block, join
from wavelock.golden.nice.config import (
    AND,
    BEARING_BITS,
    NEW_FRAME,
    OR,
    POSITION_BITS,
    SIGMA_FRACTION,
    WEIGHT_FRACTION,
    NiceConfig,
)
from wavelock.golden.nice.geometry import Log
from wavelock.golden.nice.retina import Mask, Rows

FUSIONS = {"add": NEW_FRAME, "and": AND, "or": OR}
MASK_SHARES = np.linspace(0, 1, 9)  # where along a path the mask is looked at
PLAUSIBLE = 24  # graded cost above the lowest, up to which a path has any weight


@dataclass(frozen=True)
class Rules:
    """Which paths may stand, and how the two arrays are fused."""

    fusion: str = "add"
    longest_nm: float = np.inf
    mask: Mask | None = None
    slant: float | np.ndarray = 1.0  # slant range over range, at each time

    def masked(self, starts: np.ndarray, ends: np.ndarray | None) -> np.ndarray:
        hidden = np.zeros(starts.shape, bool)
        if self.mask:
            for share in MASK_SHARES[:1] if ends is None else MASK_SHARES:
                points = starts if ends is None else starts + share * (ends - starts)
                hidden |= np.reshape(
                    self.mask(points.real.ravel(), points.imag.ravel()), points.shape
                )
        return hidden


@dataclass(frozen=True)
class Vote:
    score: float  # the lowest cost, per frame
    path: np.ndarray


def _beats(length: int, **fields: np.ndarray | int) -> Block:
    names = [field.name for field in NiceConfig().inputs]
    return {
        name: np.broadcast_to(np.rint(fields.get(name, 0)), length).astype(np.int64)
        for name in names
    }


def _wedges(log: Log, rules: Rules, capacity: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each record's row of the log, its bearing and its fusion. A long log is thinned evenly.

    On the map a cone is two wedges, one on each side of the array, joined by OR.
    """
    flat = np.arccos(np.clip(np.cos(log.cone) * rules.slant, -1, 1))
    bearings = np.column_stack([log.heading + flat, log.heading - flat, log.bearing])
    fusions = np.tile([NEW_FRAME, OR, NEW_FRAME], (len(flat), 1))
    fusions[log.measured[1], 2] = FUSIONS[rules.fusion]
    present = ~np.isnan(bearings)
    if present.sum() > capacity:
        kept = np.linspace(0, len(flat) - 1, capacity // present.sum(axis=1).max()).round()
        present[~np.isin(np.arange(len(flat)), kept)] = False
    return np.nonzero(present)[0], bearings[present], fusions[present]


class Candidates:
    """`block` is the core's input. With `singly`, each path is a row, and so gets its score."""

    def __init__(
        self, log: Log, rows: Rows, rules: Rules, capacity: int, singly: bool = False
    ) -> None:
        self._moving = rows.ends is not None
        ends = rows.starts if rows.ends is None else rows.ends
        self._origin, self._own_ends = log.own[-1], log.own[[0, -1] if self._moving else [-1]]
        points = np.concatenate([log.own, ends, rows.starts, rows.starts + rows.count * rows.steps])
        extent = np.abs((points - self._origin).view(float)).max()
        self._unit = extent / (0.99 * 2 ** (POSITION_BITS - 1))

        # Rounding a step must not move the middle of its row.
        steps, middle = np.round(rows.steps / self._unit), (rows.count - 1) / 2
        starts = np.round(self._scaled(rows.starts + middle * rows.steps) - middle * steps)
        ends = np.round(self._scaled(ends))
        grid = starts[:, None] + steps[:, None] * np.arange(rows.count)
        allowed = ~rules.masked(
            self._true(grid), self._true(ends)[:, None] if self._moving else None
        )
        if self._moving:
            allowed &= np.abs(grid - ends[:, None]) * self._unit <= rules.longest_nm
        if singly:
            (self.row, self.column), counts = np.nonzero(allowed), np.ones(allowed.sum())
        else:  # each unbroken run of allowed paths is a row for the core
            changes = np.diff(allowed.astype(np.int8), prepend=0, append=0)
            self.row, self.column = np.nonzero(changes > 0)
            counts = np.nonzero(changes < 0)[1] - self.column
        self._starts, self._steps = grid[self.row, self.column], steps[self.row]
        self._ends = ends[self.row]
        self.paths = int(allowed.sum())
        self.block = join([self._records(log, rules, capacity), self._rows(counts)])

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        return (points - self._origin) / self._unit

    def _true(self, points: np.ndarray) -> np.ndarray:
        return self._origin + points * self._unit

    def _records(self, log: Log, rules: Rules, capacity: int) -> Block:
        rows, bearings, fusions = _wedges(log, rules, capacity)
        own = self._scaled(log.own[rows])
        self.frames = int(np.sum(fusions == NEW_FRAME))
        return _beats(
            len(rows),
            x=own.real,
            y=own.imag,
            bearing=np.rint(bearings / (2 * np.pi) * 2**BEARING_BITS) % 2**BEARING_BITS,
            sigma=log.sigma[rows] * 2**SIGMA_FRACTION,
            weight=log.shares(1 + self._moving)[rows, 0] * 2**WEIGHT_FRACTION,
            fuse=fusions,
            first=np.arange(len(rows)) == 0,
        )

    def _rows(self, counts: np.ndarray) -> Block:
        points = {"": self._starts, "end_": self._ends, "step_": self._steps}
        fields = {f"{name}x": z.real for name, z in points.items()}
        fields |= {f"{name}y": z.imag for name, z in points.items()}
        return _beats(len(counts), row=1, count=counts, **fields)

    def estimate(self, out: Block, graded: bool) -> Vote:
        """Boolean: the mean of the paths that tie for the lowest cost, as published.

        Graded: the mean of the rows' winners, each weighted by its likelihood. A far path
        explains the bearings over a longer stretch of range, so its weight is less.
        """
        excess, ties = out["score"] - out["score"].min(), out["ties"]
        paths = self._true(
            np.column_stack([self._starts + out["index_sum"] / ties * self._steps, self._ends])
        )
        paths = paths[:, : 1 + self._moving]
        weights = ties * (excess == 0)
        if graded:
            ranges = np.maximum(np.abs(paths - self._own_ends), self._unit)
            weights = (
                np.exp(-excess / 4)
                * (excess <= PLAUSIBLE)
                / ranges.prod(axis=1) ** (3 / paths.shape[1])
            )
        return Vote(float(out["score"].min()) / self.frames, weights @ paths / weights.sum())
