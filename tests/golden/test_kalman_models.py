from dataclasses import replace

import numpy as np
import pytest
from filterpy_peer import filterpy_imm
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.kalman.experiments import PEER, REFERENCE, Trial, run_core, score, still_errors
from wavelock.golden.kalman.general import follow
from wavelock.golden.kalman.program import BitTrueKalman, tracker
from wavelock.golden.kalman.scenarios import as_block, noisy_fixes, scenario, wrapped


def corners(seed=0):
    """One run in units of sigma, on the grid of the ports."""
    return np.rint(noisy_fixes("corners", 1, np.random.default_rng(seed))[0] * 25.6) / 256


@pytest.mark.parametrize(
    ("course", "limit_m"), [("straight", 3.8), ("corners", 7.0), ("turns", 7.8), ("outliers", 7.9)]
)
def test_soft_mode_reaches_its_figures_within_one_percent_of_float(course, limit_m):
    error_m = score(Trial(course)).position_m
    assert error_m <= limit_m
    assert error_m == pytest.approx(score(Trial(course, exact=True)).position_m, rel=0.01)


def test_restart_mode_flags_the_corners_when_the_paper_does():
    found = score(Trial("corners", replace(REFERENCE, mode="restart")))
    assert found.detections == pytest.approx([63, 128], abs=1)
    assert min(found.prompt) > 0.95


def test_still_mode_is_the_running_mean_and_meets_the_bound():
    fixes = corners()
    out = run_core(KalmanConfig(mode="still"), fixes[None])[0]
    mean = np.cumsum(fixes, axis=0) / np.arange(1, len(fixes) + 1)[:, None]
    assert np.abs(out[:, :2] - mean).max() < 1 / 256
    assert not out[:, 2:].any()
    assert still_errors()[:, -1].std() == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(("mode", "threshold"), [("plain", np.inf), ("restart", 10)])
def test_float_model_equals_the_matrix_form(mode, threshold):
    config = KalmanConfig(mode=mode, agility=2**-10)
    states, flags = follow(corners(), np.eye(2), config.agility, threshold=threshold)
    out = run_core(config, corners()[None], exact=True)[0]
    assert out[:, :4] == pytest.approx(states, abs=1e-9)
    assert (out[:, 4] == flags).all()
    assert flags.any() == (mode == "restart")


def test_matrix_form_follows_a_known_acceleration_in_three_dimensions():
    t, push = 0.5 * np.arange(60)[:, None], np.array([0.0, 1.0, -9.8])
    moving = np.maximum(t - t[1], 0)
    fixes, controls = push * moving**2 / 2, np.tile(push, (60, 1))
    states, _ = follow(fixes, np.diag([1, 2, 3]), 0.01, 0.5, controls=controls)
    assert states == pytest.approx(np.hstack([fixes, push * moving]), abs=1e-6)


def test_imm_equals_filterpy_on_uneven_steps():
    fixes, steps = corners() * 10, np.random.default_rng(1).uniform(0.8, 1.2, 200)
    ours = PEER.run(steps, fixes, np.zeros(200, bool))[:, :2]
    assert ours == pytest.approx(filterpy_imm(PEER, steps, fixes), abs=1e-8)


def test_interleaved_tracks_do_not_touch_each_other():
    block = scenario(REFERENCE, np.random.default_rng(1))
    together, numbers = BitTrueKalman(REFERENCE).process(block), np.unique(block["track"])
    assert len(numbers) == 4
    for number in numbers:
        own = block["track"] == number
        alone = BitTrueKalman(REFERENCE).process({name: v[own] for name, v in block.items()})
        assert all((alone[name] == together[name][own]).all() for name in alone)


@given(st.integers(-(2**23), 2**23), st.sampled_from([16, 24]))
def test_the_origin_may_be_anywhere(shift, bits):
    config = replace(REFERENCE, position_bits=bits)
    here, there = (
        BitTrueKalman(config).process(as_block(config, corners() + d, np.ones(200), np.zeros(200)))
        for d in (0, shift / 256)
    )
    assert (wrapped(here["x"] + shift, bits) == there["x"]).all()
    assert (here["vx"] == there["vx"]).all()


@pytest.mark.parametrize("agility", [0, 2**-14, 0.001, 1, 255])
def test_covariance_stays_positive_over_long_runs_with_gaps(agility):
    config, rng = KalmanConfig(agility=agility), np.random.default_rng(3)
    model = BitTrueKalman(config)
    for gap in 1, 0, 0.001, 40, 255:
        steps = np.where(rng.random(50_000) < 0.001, gap, 1)
        steps[-3:] = 1
        out = model.process(as_block(config, rng.normal(size=(50_000, 2)), steps, 0 * steps))
        own = tracker(config.hardware()).track
        covariance = own.position_variance, own.covariance, own.velocity_variance
        a, b, c = (model.machine[variable] for variable in covariance)
        assert a > 0
        assert a * c >= b * b
        assert np.sqrt(np.mean((out["x"] / 256) ** 2)) < 1.02
