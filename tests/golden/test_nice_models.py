from dataclasses import replace

import numpy as np
import pytest

from wavelock.golden.nice import paper
from wavelock.golden.nice.bittrue import BitTrueNice
from wavelock.golden.nice.candidates import Candidates, Rules
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.experiments import Trial, bound, errors
from wavelock.golden.nice.geometry import bearing_of, direction
from wavelock.golden.nice.retina import Rows
from wavelock.golden.nice.scenarios import Scenario

GRID = paper.Grid()
FIGURES = [
    (Scenario(), 7.0, 6.2),
    (Scenario(sigma_deg=1), 14, 13),
    (Scenario(moving=True), 13, 11.5),
    (Scenario(moving=True, wild=0.1), 15.5, 13),
]


@pytest.mark.parametrize("moving_runs", [150, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("case", "graded", "polished"), FIGURES)
def test_mean_errors_in_all_directions(case, graded, polished, moving_runs):
    found = errors(Trial(case, "polished", moving_runs * (1 if case.moving else 4))).mean(axis=0)
    assert found[1] <= graded
    assert 0.85 * bound(case) < found[0] <= polished  # far below the bound, the truth has leaked


def test_least_squares_meets_the_bound_until_bearings_go_wild():
    assert [bound(case) for case, *_ in FIGURES[:3]] == pytest.approx([5.7, 11.4, 10.2], abs=0.05)
    assert errors(Trial(Scenario(), "mle", 400)).mean() == pytest.approx(5.7, rel=0.1)
    assert np.median(errors(Trial(Scenario(moving=True, wild=0.1), "mle", 50))) > 30


def test_boolean_votes_of_two_arrays_beat_those_of_one():
    one = errors(Trial(Scenario(), "boolean", 200)).mean()
    assert one == pytest.approx(8.7, rel=0.15)
    assert errors(Trial(Scenario(line_array=True), "boolean", 200)).mean() < 0.85 * one


def exact_log(case):
    log = case.log(np.random.default_rng(0))
    misses = log.path_misses(case.truth) * log.sigma
    return replace(log, bearing=log.bearing - misses[0], cone=log.cone - misses[1])


def test_the_published_method_leans_to_the_far_side_without_noise():
    (found,) = paper.still(paper.frames(exact_log(Scenario()), GRID), GRID)
    assert found == pytest.approx(10.33 + 0.5j, abs=0.01)


@pytest.mark.parametrize("fusion", ["add", "and", "or"])
def test_the_core_counts_the_votes_of_the_published_frames(fusion):
    log = Scenario(line_array=True).log(np.random.default_rng(1))
    log.bearing[3] = log.cone[5] = np.nan
    grid = paper.Grid(corner=-12 - 1j, columns=384, rows=48)  # both sides of the array
    columns = Rows(grid.centres[: grid.columns], np.full(grid.columns, 1j / 16), None, grid.rows)
    candidates = Candidates(log, columns, Rules(fusion), 512, singly=True)
    dark = BitTrueNice(NiceConfig(graded=False)).process(candidates.block)["score"]
    ours = candidates.frames - dark.reshape(grid.columns, grid.rows).T.ravel()
    votes = paper.frames(log, grid, fusion).sum(axis=1)
    assert np.abs(ours - votes).sum() < 0.02 * votes.sum()
    mirror = votes[grid.centres.real < 0].max()
    assert mirror <= 1 if fusion == "and" else mirror > 10


def test_a_mask_takes_away_the_votes_of_its_cells():
    log = exact_log(Scenario())
    votes = paper.frames(log, GRID, mask=GRID.centres.real > 9)
    assert 8.5 < paper.still(votes, GRID)[0].real < 9


@pytest.mark.parametrize("commonest", [False, True])
def test_published_cell_paths_find_a_moving_contact(commonest):
    case, grid = Scenario(moving=True), paper.Grid(corner=4 - 2j, columns=96, rows=80)
    log = exact_log(case)
    path = paper.moving(log, paper.frames(log, grid), grid, case.rules.longest_nm, commonest)
    assert case.error(log, path) < 20
    assert np.degrees(bearing_of(path[1] - path[0])) % 360 == pytest.approx(210, abs=20)


def test_any_table_of_paths_can_be_scored():
    log = exact_log(Scenario(moving=True))
    rates = np.radians([[-2], [-1], [0], [1], [2]])
    paths = 8 + 2j + np.cumsum(0.05 * direction(3.7 + rates * np.arange(64)), axis=1)
    turning = replace(log, bearing=bearing_of(paths[3] - log.own))
    assert paper.correlate(paper.frames(turning, GRID), GRID, paths).argmax() == 3


def test_the_jacobian_is_the_slope_of_the_misses():
    case = Scenario(moving=True, line_array=True)
    log = replace(case.log(np.random.default_rng(0)), depth_nm=2.0)
    for n, offset in enumerate(1e-6 * np.eye(4).view(complex)):
        slope = (log.path_misses(case.truth - offset) - log.path_misses(case.truth + offset)) / 2e-6
        assert log.jacobian(case.truth)[..., n] == pytest.approx(slope, abs=1e-5)
