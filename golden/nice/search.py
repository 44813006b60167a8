"""From a log to a path: votes on as many retinas as it takes, then the polish."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.core import Model
from wavelock.golden.errors import WavelockError
from wavelock.golden.nice.baselines import maximum_likelihood
from wavelock.golden.nice.candidates import Candidates, Rules, Vote
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.geometry import Log, polish, wrapped
from wavelock.golden.nice.retina import COLUMNS, Rows, axes, fan, retina

METHODS = ("polished", "graded", "boolean", "mle")
POOR = {True: 5.0, False: 0.5}  # a cost per frame, graded or boolean, that noise rarely reaches
ZOOM, ZOOMS = 3, 4
TOLERANCE = 5e-6  # of the maximum range: the step at which Levenberg-Marquardt stops


@dataclass(frozen=True)
class SearchPass:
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

    def _score(self, log: Log, retinas: Iterator[Rows], rules: Rules) -> list[SearchPass]:
        passes = []
        for rows in retinas:
            candidates = Candidates(log, rows, rules, self.config.records)
            if candidates.paths:
                vote = candidates.estimate(self.model.process(candidates.block), self.config.graded)
                passes.append(SearchPass(vote, rows, rules))
        return passes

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

    def best_pass(self, log: Log) -> SearchPass:
        """The best vote. While it is near or poor, the search moves in toward the own ship."""
        passes: list[SearchPass] = []
        for level in range(2 if self.moving else 1 + ZOOMS):
            passes += self._score(log, self._retinas(log, level), self.rules)
            if passes:
                best = min(passes, key=lambda search_pass: search_pass.vote.score)
                poor = best.vote.score > POOR[self.config.graded]
                if not poor and not self._too_near(log, best.vote.path, level):
                    break
        if not passes:
            raise WavelockError("the mask and the speed limit leave no path along the bearings")
        if log.depth_nm and log.measured[1].any():  # now the cones can be laid flat
            ranges = np.abs(log.shares(1 + self.moving) @ best.vote.path - log.own)
            slant = np.hypot(1, log.depth_nm / np.maximum(ranges, 1e-9))
            (best,) = self._score(log, iter([best.rows]), replace(self.rules, slant=slant))
        return best

    def solve(self, log: Log, method: str) -> tuple[np.ndarray, SearchPass | None]:
        """The path that `method` finds, and the vote behind it."""
        close_nm = TOLERANCE * self.range_nm
        if method == "mle":
            return maximum_likelihood(log, self.moving, self.range_nm / 4, close_nm), None
        search_pass = self.best_pass(log)
        if method == "polished":
            path = polish(log, search_pass.vote.path, close_nm)
            masked = self.rules.masked(path[:1], path[1:] if self.moving else None)[0]
            if abs(path[-1] - log.own[-1]) <= self.range_nm and not masked:
                return path, search_pass
        return search_pass.vote.path, search_pass
