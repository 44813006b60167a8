"""From a log to a path: votes on as many retinas as it takes, then the polish."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.core import Model
from wavelock.golden.errors import WavelockError
from wavelock.golden.nice.ballot import Ballot, Rules, Vote
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.geometry import Log, direction, levenberg_marquardt, polish, wrapped
from wavelock.golden.nice.retina import COLUMNS, Rows, axes, fan, retina

METHODS = ("polished", "graded", "boolean", "mle")
POOR = {True: 5.0, False: 0.5}  # a cost per frame, graded or boolean, that noise rarely reaches
ZOOM, ZOOMS = 3, 4
TOLERANCE = 5e-6  # of the maximum range: the step at which Levenberg-Marquardt stops


@dataclass(frozen=True)
class Election:
    vote: Vote
    rows: Rows
    rules: Rules


@dataclass(frozen=True)
class Search:
    """`model` runs a core with `config`."""

    model: Model
    config: NiceConfig
    moving: bool
    range_nm: float = 20.0
    rules: Rules = Rules()  # noqa: RUF009

    def _hold(self, log: Log, retinas: Iterator[Rows], rules: Rules) -> list[Election]:
        elections = []
        for rows in retinas:
            ballot = Ballot(log, rows, rules, self.config.records)
            if ballot.paths:
                vote = ballot.count(self.model.process(ballot.block), self.config.graded)
                elections.append(Election(vote, rows, rules))
        return elections

    def _retinas(self, log: Log, level: int) -> Iterator[Rows]:
        if self.moving:
            for bearings in itertools.product(axes(log, 0), axes(log, -1)):
                yield fan(log, bearings, self.range_nm, 1 + level)
            return
        covered: list[float] = []
        for axis in axes(log, -1):
            rows = retina(
                log.own[-1], axis, self.range_nm / ZOOM**level, float(np.median(log.sigma))
            )
            if np.all(np.abs(wrapped(axis - np.array(covered))) > COLUMNS / len(rows.starts) / 4):
                covered.append(axis)
                yield rows

    def _too_near(self, log: Log, path: np.ndarray, level: int) -> bool:
        """Whether the retinas of `level` are too coarse, or begin too far out, for `path`."""
        if self.moving:
            return np.abs(path - log.own[[0, -1]]).min() < 0.12 * self.range_nm
        return abs(path[0] - log.own[-1]) < self.range_nm / ZOOM**level / 4

    def elect(self, log: Log) -> Election:
        """The best vote. While it is near or poor, the search moves in toward the own ship."""
        elections: list[Election] = []
        for level in range(2 if self.moving else 1 + ZOOMS):
            elections += self._hold(log, self._retinas(log, level), self.rules)
            if elections:
                best = min(elections, key=lambda election: election.vote.score)
                poor = best.vote.score > POOR[self.config.graded]
                if not poor and not self._too_near(log, best.vote.path, level):
                    break
        if not elections:
            raise WavelockError("the mask and the speed limit leave no path along the bearings")
        if log.depth_nm and log.measured[1].any():  # now the cones can be laid flat
            ranges = np.abs(log.shares(1 + self.moving) @ best.vote.path - log.own)
            slant = np.hypot(1, log.depth_nm / np.maximum(ranges, 1e-9))
            (best,) = self._hold(log, iter([best.rows]), replace(self.rules, slant=slant))
        return best

    def solve(self, log: Log, method: str) -> tuple[np.ndarray, Election | None]:
        """The path that `method` finds, and the vote behind it."""
        close_nm = TOLERANCE * self.range_nm
        if method == "mle":
            ends = [0, -1] if self.moving else [-1]
            nearest = log.bearing[log.measured[0]][ends] if log.measured[0].any() else None
            angles = np.array([axes(log, end)[0] for end in ends]) if nearest is None else nearest
            guess = log.own[ends] + direction(angles) * self.range_nm / 4
            return levenberg_marquardt(log, guess, log.measured, close_nm), None
        election = self.elect(log)
        if method == "polished":
            path = polish(log, election.vote.path, close_nm)
            masked = self.rules.masked(path[:1], path[1:] if self.moving else None)[0]
            if abs(path[-1] - log.own[-1]) <= self.range_nm and not masked:
                return path, election
        return election.vote.path, election
