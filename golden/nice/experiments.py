"""Monte Carlo runs on the reference scenarios."""

from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.nice import paper
from wavelock.golden.nice.bittrue import BitTrueNice
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.floating import FloatNice
from wavelock.golden.nice.geometry import Log, covariance
from wavelock.golden.nice.scenarios import MAX_RANGE_NM, Scenario
from wavelock.golden.nice.search import Search


@dataclass(frozen=True)
class Trial:
    """Run k sees the same noise in every trial. Each run has a direction of its own."""

    scenario: Scenario
    method: str  # of `Search`, or "cells" for the paper's fixed grid, which lies to the east
    runs: int
    fusion: str = "add"
    exact: bool = False  # the float model in place of the bit-true one


def _cells(trial: Trial, log: Log) -> np.ndarray:
    grid = paper.Grid()
    votes = paper.frames(log, grid, trial.fusion)
    if trial.scenario.moving:
        return paper.moving(log, votes, grid, trial.scenario.rules.longest_nm)
    return paper.still(votes, grid)


def errors(trial: Trial) -> np.ndarray:
    """A row for each run: the error in percent of range, and that of the vote alone."""
    config = NiceConfig(graded=trial.method != "boolean")
    model = (FloatNice if trial.exact else BitTrueNice)(config)
    rules = replace(trial.scenario.rules, fusion=trial.fusion)
    search, rows = Search(model, config, trial.scenario.moving, MAX_RANGE_NM, rules), []
    for run in range(trial.runs):
        case = replace(trial.scenario, turned_deg=0 if trial.method == "cells" else 137.5 * run)
        log = case.log(np.random.default_rng(run))
        path, search_pass = (
            (_cells(trial, log), None)
            if trial.method == "cells"
            else search.solve(log, trial.method)
        )
        rows.append(
            [case.error(log, path), case.error(log, search_pass.vote.path if search_pass else path)]
        )
    return np.array(rows)


def bound(scenario: Scenario) -> float:
    """The mean error, in percent, of a Gaussian with the Cramer-Rao covariance."""
    log = scenario.log(np.random.default_rng(0))
    matrix = covariance(log, scenario.truth, log.measured)
    assert matrix is not None
    angles = np.linspace(0, np.pi, 1000, endpoint=False)
    spread = np.linalg.eigvalsh(matrix[-2:, -2:]) @ [np.cos(angles) ** 2, np.sin(angles) ** 2]
    return 100 * np.sqrt(np.pi / 2) * np.sqrt(spread).mean() / abs(scenario.truth[-1] - log.own[-1])
