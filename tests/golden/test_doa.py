"""The figures that the bit-true model must reach, and its float references."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.doa import arithmetic, tables
from wavelock.golden.doa.bittrue import BitTrueDoa
from wavelock.golden.doa.config import DRIFT_ADDRESS, DoaConfig
from wavelock.golden.doa.experiments import Trial, run_trial
from wavelock.golden.doa.floating import FloatDoa
from wavelock.golden.doa.scenarios import (
    TONE_HZ,
    beats_of,
    bound_deg,
    plane_wave,
    reference_config,
    with_noise,
)
from wavelock.golden.errors import WavelockError
from wavelock.host.doa.api import track_of

MOVING = {
    "reference": reference_config(drift_deg=DoaConfig().drift_deg),
    "default": DoaConfig(),
    "pair": DoaConfig(sensors=2, rate_hz=16_000),
}
arrays = pytest.mark.parametrize("config", MOVING.values(), ids=MOVING)
signals = pytest.mark.parametrize("tone_hz", [None, TONE_HZ], ids=["broadband", "narrowband"])


def follow(config, signal, model=None):
    return track_of((model or BitTrueDoa(config)).process(beats_of(signal)), 0, config.rate_hz)


def heard(config, angles_deg, seconds, snr_db=10, level_dbfs=-20, sounding=1):
    rng = np.random.default_rng(1)
    wave = plane_wave(config, angles_deg, round(seconds * config.rate_hz), rng)
    return with_noise(wave * np.reshape(sounding, (-1, 1)), snr_db, rng, level_dbfs)


def times(config, seconds):
    return np.arange(round(seconds * config.rate_hz)) / config.rate_hz


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


@signals
@pytest.mark.parametrize("angle_deg", [-75, -60, -45, -30, -15, 15, 30, 45, 60, 75])
def test_beam_is_unbiased_and_near_the_bound(angle_deg, tone_hz):
    trial = Trial("beam", angle_deg, 5, 150, tone_hz=tone_hz)
    outcome = run_trial(trial)
    assert abs(outcome.bias_deg) < 0.1
    assert outcome.rms_deg < 1.3 * trial.bound_deg
    assert 0.5 < outcome.stds_deg.mean() / outcome.rms_deg < 2
    assert outcome.locked.all()


@signals
def test_no_run_is_lost_below_the_noise(tone_hz):
    trial = Trial("beam", 60, -5, 300, tone_hz=tone_hz)
    outcome = run_trial(trial)
    assert outcome.rms_deg < 1.7 * trial.bound_deg
    assert np.abs(outcome.errors_deg).max() < 3
    assert 0.5 < outcome.stds_deg.mean() / outcome.rms_deg < 2
    assert outcome.locked.all()


def test_the_bound_has_its_known_values():
    bounds = [bound_deg(reference_config(), *case, 1024) for case in ((15, 5), (75, 5), (60, -5))]
    assert bounds == pytest.approx([0.067, 0.250, 0.41], rel=0.01)


def test_the_published_filter_is_biased_and_debias_removes_it():
    paper, debias = (run_trial(Trial(name, 60, 5, 30)) for name in ("paper", "debias"))
    assert paper.bias_deg == pytest.approx(-2.8, abs=0.4)
    assert abs(debias.bias_deg) < 0.3
    assert debias.rms_deg < 0.6


@pytest.mark.parametrize("debias", [False, True])
@pytest.mark.parametrize("angle_deg", [-70, -20, 40])
def test_the_papers_method_starts_blind_with_any_sign_and_whole_delay(angle_deg, debias):
    config = reference_config(method="paper", debias=debias)
    track = follow(config, heard(config, angle_deg, 0.25))
    assert track.angle_deg[-1] == pytest.approx(angle_deg, abs=0.5)
    assert track.locked[-1]


@pytest.mark.parametrize("angle_deg", [-50, 20, 60])
def test_three_states_converge_at_a_high_snr(angle_deg):
    assert run_trial(Trial("three-state", angle_deg, 25, 5)).rms_deg < 0.5


@pytest.mark.parametrize(("name", "factor"), [("conventional", 1.4), ("mvdr", 2), ("srp-phat", 2)])
def test_baselines_come_near_the_bound_between_grid_points(name, factor):
    trial = Trial(name, -44.8, 5, 40)
    assert run_trial(trial).rms_deg < factor * trial.bound_deg


def test_mvdr_does_not_beat_the_bound_on_a_grid_point():
    trial = Trial("mvdr", 60, 20, 40, tone_hz=TONE_HZ)
    assert run_trial(trial).rms_deg > 0.8 * trial.bound_deg


@arrays
def test_a_moving_source_is_followed(config):
    angles = -30 + 10 * times(config, 6)
    track = follow(config, heard(config, angles, 6))
    settled = track.time_s > 0.25
    assert rms((track.angle_deg - angles)[settled]) < 1
    assert track.locked[settled].all()


@arrays
@pytest.mark.parametrize("snr_db", [10, math.inf], ids=["noise", "silence"])
def test_the_angle_holds_through_a_pause(config, snr_db):
    time_s = times(config, 3)
    track = follow(config, heard(config, 40, 3, snr_db, sounding=(time_s < 0.5) | (time_s > 2.5)))
    assert np.abs(track.angle_deg[time_s > 0.4] - 40).max() < 3
    assert np.ptp(track.angle_deg[(time_s > 0.8) & (time_s < 2.5)]) == 0
    locked_at = [track.locked[np.searchsorted(time_s, t)] for t in (0.45, 0.9, 2.4, 2.7)]
    assert locked_at == [True, True, False, True]


@arrays
@pytest.mark.parametrize(("before", "after"), [(-30, 30), (10, 70), (0, -60)])
def test_a_jump_is_found_in_a_quarter_of_a_second(config, before, after):
    angles = np.where(times(config, 1.5) < 1, before, after)
    track = follow(config, heard(config, angles, 1.5))
    found = track.time_s >= 1.25
    assert np.abs(track.angle_deg[found] - after).max() < 3
    assert track.locked[found].all()


@pytest.mark.parametrize("config", [reference_config(), DoaConfig(drift_deg=0)])
def test_the_level_does_not_matter(config):
    levels = -6, -12, -30, -50
    angles = [follow(config, heard(config, 60, 0.128, 5, level)).angle_deg[-1] for level in levels]
    assert np.ptp(angles) < 0.3


@pytest.mark.parametrize("sensors", [2, 3, 8, 16])
def test_noise_never_locks(sensors):
    config = DoaConfig(sensors=sensors, rate_hz=16_000, drift_deg=0)
    noise = np.random.default_rng(sensors).normal(size=(100_000, sensors))
    levels = np.repeat([0.1, 0, 0.01, 0, 1, 0.001, 0.2, 0], len(noise) // 8)[:, None]
    track = follow(config, noise * levels)
    assert not track.locked.any()
    assert (track.std_deg > 50).all()


def test_offsets_and_hum_do_not_move_the_angle():
    config = DoaConfig(rate_hz=16_000, drift_deg=0)
    hum = 0.3 * np.sin(2 * np.pi * 50 * times(config, 1))[:, None]
    signal = heard(config, -55, 1, level_dbfs=-40) + hum + [0.2, -0.1, 0, 0.3]
    assert follow(config, signal).angle_deg[-1] == pytest.approx(-55, abs=0.3)


@pytest.mark.parametrize("angle_deg", [-90, 87])
def test_end_fire_gives_a_finite_spread(angle_deg):
    track = follow(reference_config(), heard(reference_config(), angle_deg, 0.5))
    assert track.angle_deg[-1] == pytest.approx(angle_deg, abs=2.5)
    assert 0 < track.std_deg[-1] < 3


@pytest.mark.parametrize("model", [BitTrueDoa, FloatDoa])
def test_writing_the_drift_equals_configuring_it(model):
    moving, still = MOVING["reference"], reference_config()
    written, signal = model(moving), heard(still, 20, 0.2)
    written.write(DRIFT_ADDRESS, 0)
    stds = [follow(still, signal, m).std_deg for m in (written, model(still), model(moving))]
    assert np.array_equal(stds[0], stds[1])
    assert stds[0][-1] < stds[2][-1]


@pytest.mark.parametrize("drift_deg", [0, pytest.param(1.5, marks=pytest.mark.slow)])
def test_ten_million_snapshots_with_silence_and_clipping(drift_deg):
    config = DoaConfig(drift_deg=drift_deg)
    model, clean = BitTrueDoa(config), heard(config, 35, 250_000 / config.rate_hz)
    noise = np.random.default_rng(2).normal(size=clean.shape) * 0.01
    for _ in range(10):
        for signal in 30 * clean, 0 * clean, noise, clean:
            track = follow(config, signal, model)
            assert (track.std_deg > 0).all()
            assert track.angle_deg[-1] == pytest.approx(35, abs=1 if drift_deg else 0.3)
        assert track.locked[-1]


def test_the_arcsine_polynomial_is_good_to_a_thousandth_of_a_degree():
    x = np.linspace(0, 1, 10_001)
    angles = 90 - np.sqrt(1 - x) * np.polynomial.Polynomial(tables.arcsine_polynomial())(x)
    assert np.abs(angles - np.degrees(np.arcsin(x))).max() < 0.001


@given(st.integers(0, arithmetic.LARGEST))
def test_the_root_is_exact(value):
    assert arithmetic.root(value) == math.isqrt(value << arithmetic.FRACTION)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sensors": 1}, "sensors must be from 2"),
        ({"high_hz": 24_001}, "above half the sample rate"),
        ({"low_hz": 100}, "above high_hz"),
        ({"spacing_m": 35}, "cross the array"),
        ({"spacing_m": 1e-5}, "wavelength"),
        ({"debias": True}, "method paper"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(WavelockError, match=cause):
        replace(DoaConfig(), **settings)
