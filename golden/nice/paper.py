"""The method as published, in floats: frames on a fixed grid, and paths by their nearest cells.

The core computes the same tests without storing frames. This is what it is held against.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavelock.golden.nice.config import lit_edge
from wavelock.golden.nice.geometry import Log


@dataclass(frozen=True)
class Grid:
    corner: complex = -5j
    cell_nm: float = 1 / 16
    columns: int = 320  # eastward
    rows: int = 160

    @cached_property
    def centres(self) -> np.ndarray:
        north, east = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return self.corner + (east + 0.5 + 1j * (north + 0.5)) * self.cell_nm

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The number of each point's cell, or -1 off the grid."""
        cells = (points - self.corner) / self.cell_nm
        east, north = np.floor(cells.real).astype(int), np.floor(cells.imag).astype(int)
        inside = (east >= 0) & (east < self.columns) & (north >= 0) & (north < self.rows)
        return np.where(inside, north * self.columns + east, -1)


def frames(
    log: Log,
    grid: Grid,
    fusion: str = "add",
    mask: np.ndarray | None = None,
    likelihood: float = 0.5,
) -> np.ndarray:
    """Assimilation and fusion: the votes of each cell at each time.

    `mask` is true for the cells where the contact cannot be.
    """
    lit = np.abs(log.misses(grid.centres[:, None])) <= lit_edge(likelihood)
    if fusion == "and":  # a missing measurement makes no frame, so it vetoes nothing
        votes = np.all(lit | ~log.measured[:, None], axis=0) & log.measured.any(axis=0)
    else:
        votes = lit.any(axis=0) if fusion == "or" else lit.sum(axis=0)
    return votes.astype(np.int8) * (1 if mask is None else ~mask[:, None])


def correlate(votes: np.ndarray, grid: Grid, paths: np.ndarray) -> np.ndarray:
    """The score of each of any table of paths, which has a row of positions by time for each."""
    cells = grid.nearest(paths)
    return np.sum(votes[cells, np.arange(votes.shape[1])] * (cells >= 0), axis=1)


def still(votes: np.ndarray, grid: Grid) -> np.ndarray:
    scores = votes.sum(axis=1)
    return grid.centres[scores == scores.max()].mean(keepdims=True)


def moving(
    log: Log, votes: np.ndarray, grid: Grid, longest_nm: float, commonest: bool = False
) -> np.ndarray:
    """The mean of the best straight paths between cells within 3 sigma of the end bearings.

    With `commonest`, only those that have the most common course and speed count.
    """
    misses = np.abs(log.pick(np.array([0, -1])).misses(grid.centres[:, None])[0])
    starts, ends = (grid.centres[near] for near in (misses <= 3).T)
    best, shares = -1, log.shares(2)
    winners: list[np.ndarray] = []
    for start in starts:
        reached = ends[np.abs(ends - start) <= longest_nm]
        paths = np.column_stack([np.full(len(reached), start), reached])
        scores = correlate(votes, grid, paths @ shares.T)
        if scores.max(initial=-1) > best:
            best, winners = scores.max(), []
        winners.append(paths[scores == best])
    paths = np.concatenate(winners)
    if commonest:
        runs = np.round((paths[:, 1] - paths[:, 0]) / grid.cell_nm)
        values, counts = np.unique(runs, return_counts=True)
        paths = paths[runs == values[counts.argmax()]]
    return paths.mean(axis=0)
